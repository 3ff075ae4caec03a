/*
 * inputs.h
 *    How a maintained synopsis gets a row's fields from its sources.
 */
#ifndef SYNOPSIS_RECIPE_H
#define SYNOPSIS_RECIPE_H

#include "base/type_parts.h"
#include "state/kind.h"

typedef struct Recipe
{
	int nsources;
	Oid relid[MAX_SOURCES];
	/* For each source, a list of fields, each a list of expressions; a Var's varno is side + 1. */
	List *fields[MAX_SOURCES];
	Bitmapset *records[MAX_SOURCES]; /* the fields that are records */
	Expr *condition;                 /* a join's, or NULL */
} Recipe;

extern void recipe_add_field(Recipe *recipe, int side, List *expressions, bool is_record);

/* Describes a side's fields, in the current context; the caller supplies row->load. */
extern void recipe_describe_row(const Recipe *recipe, int side, Row *row);
extern void recipe_bind(const Recipe *recipe, State *state, Rights rights);

/* The numbers of a source's columns that the fields or the condition read. */
extern List *recipe_columns(const Recipe *recipe, int side);
/* See Sources.is_unique. */
extern bool recipe_field_is_unique(const Recipe *recipe, int side, int field, Snapshot as_of);

/* All fields and the condition, as one tree. */
extern Node *recipe_expressions(const Recipe *recipe);

/* Whether a field holds or computes with such a type, also inside an array, range or composite. */
extern bool recipe_has_type(const Recipe *recipe, TypeTest test, void *argument);
extern bool recipe_uses_type(const Recipe *recipe, Oid type);
extern bool recipe_is_parallel_safe(const Recipe *recipe);

/* An expression as SQL over the aliases l and r, to be read under a locked search path. */
extern char *recipe_expression_sql(const Recipe *recipe, Expr *expression);

#endif
