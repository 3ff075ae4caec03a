/*
 * outline.h
 *    The two views of a maintained synopsis, written as SQL and read back from the catalog.
 */
#ifndef SYNOPSIS_OUTLINE_H
#define SYNOPSIS_OUTLINE_H

#include "maintain/recipe.h"

/* What a definition view says. */
typedef struct Outline
{
	Oid definition;
	Oid store;
	int64 id;     /* names the synopsis in its triggers, where an OID would not survive a dump */
	bytea *empty; /* a state with its parameters */
	Recipe recipe;
} Outline;

/* The query of the definition view. */
extern char *outline_sql(const Outline *outline);
/* The query of the view that users name; model is bound. */
extern char *user_view_sql(Oid definition, const State *model);

/* NULL for a relation that is not a definition view. */
extern Outline *outline_read(Oid definition);
/* Those of every synopsis that counts a table's rows, and of all in the database. */
extern List *outlines_over(Oid relid);
extern List *all_outlines(void);
/* One, for a store. */
extern List *outlines_with_store(Oid store);

/* InvalidOid for a relation that is not a synopsis's view. */
extern Oid definition_of_view(Oid view);
/* All but other sessions' temporary ones. */
extern List *all_synopsis_views(void);
/* There is one, except in the middle of a restore or a drop. */
extern List *views_of_definition(Oid definition);

#endif
