/*
 * inputs.h
 *    What a synopsis reads: its sources, and the expressions that make a row's fields of them.
 */
#ifndef SYNOPSIS_INPUTS_H
#define SYNOPSIS_INPUTS_H

#include "base/type_parts.h"
#include "state/kind.h"

typedef struct Inputs
{
	int nsources;
	Oid relid[MAX_SOURCES];
	/* For each source, a list of fields, each a list of expressions; a Var's varno is side + 1. */
	List *fields[MAX_SOURCES];
	Bitmapset *records[MAX_SOURCES]; /* the fields that are records */
	Expr *condition;                 /* a join's, or NULL */
} Inputs;

extern void inputs_add_field(Inputs *inputs, int side, List *expressions, bool is_record);

/* Describes a side's fields, in the current context; the caller supplies row->load. */
extern void inputs_describe_row(const Inputs *inputs, int side, Row *row);
extern void inputs_bind(const Inputs *inputs, State *state, Rights rights);

/* The numbers of a source's columns that the fields or the condition read. */
extern List *inputs_columns(const Inputs *inputs, int side);
/* See Sources.is_unique. */
extern bool inputs_field_is_unique(const Inputs *inputs, int side, int field, Snapshot as_of);

/* All fields and the condition, as one tree. */
extern Node *inputs_expressions(const Inputs *inputs);

/* Whether a field holds or computes with such a type, also inside an array, range or composite. */
extern bool inputs_has_type(const Inputs *inputs, TypeTest test, void *argument);
extern bool inputs_uses_type(const Inputs *inputs, Oid type);
extern bool inputs_is_parallel_safe(const Inputs *inputs);

/* An expression as SQL over the aliases l and r, to be read under a locked search path. */
extern char *inputs_expression_sql(const Inputs *inputs, Expr *expression);

#endif
