/*
 * named_operators.h
 *    Rewrites an expression so that its printed form means the same under any search path.
 */
#ifndef SYNOPSIS_NAMED_OPERATORS_H
#define SYNOPSIS_NAMED_OPERATORS_H

#include "nodes/primnodes.h"

/* The expression must be immutable, since parts of it may be repeated. */
extern Node *with_named_operators(Node *expression);

#endif
