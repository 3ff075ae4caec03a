/*
 * join_changes.h
 *    The functions of the join kind that record, merge and settle changes.
 */
#ifndef SYNOPSIS_JOIN_CHANGES_H
#define SYNOPSIS_JOIN_CHANGES_H

#include "state/kind.h"

extern void join_apply(State *base, Row *row, int sign);
extern void join_forget_part(State *base, int side, int64 part, int64 rows);
extern void join_narrow(State *filter, State *whole);
extern void join_merge(State *base, State *later);
extern void join_build(State *base, Sources *sources);
extern bool join_needs_sources(const State *state);
extern void join_settle(State *base, Sources *sources);

#endif
