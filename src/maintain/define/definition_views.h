/*
 * definition_views.h
 *    The two views of a maintained synopsis, written as SQL and read back from the catalog.
 */
#ifndef SYNOPSIS_OUTLINE_H
#define SYNOPSIS_OUTLINE_H

#include "nodes/parsenodes.h"

#include "maintain/define/inputs.h"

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

/* The query of a definition view, as it is but for the parameters. */
extern Query *outline_query_with(Oid definition, bytea *empty);

/* NULL for a relation that is not a definition view. */
extern Outline *outline_read(Oid definition);
/* Those of every synopsis that counts a table's rows, of those with one id, and of all. */
extern List *outlines_over(Oid relid);
extern List *outlines_with_id(Oid relid, int64 id);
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
