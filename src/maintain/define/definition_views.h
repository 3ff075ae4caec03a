/*
 * definition_views.h
 *    The two views of a maintained synopsis, written as SQL and read back from the catalog.
 */
#ifndef SYNOPSIS_DEFINITION_VIEWS_H
#define SYNOPSIS_DEFINITION_VIEWS_H

#include "nodes/parsenodes.h"

#include "maintain/define/inputs.h"

/* What a definition view says. */
typedef struct ParsedDefinition
{
	Oid definition;
	Oid store;
	int64 id;     /* names the synopsis in its triggers, where an OID would not survive a dump */
	bytea *empty; /* a state with its parameters */
	Inputs inputs;
} ParsedDefinition;

/* The query of the definition view. */
extern char *definition_view_sql(const ParsedDefinition *parsed);
/* The query of the view that users name; model is bound. */
extern char *user_view_sql(Oid definition, const State *model);

/* The query of a definition view, as it is but for the parameters. */
extern Query *definition_query_with(Oid definition, bytea *empty);

/* NULL for a relation that is not a definition view. */
extern ParsedDefinition *parse_definition(Oid definition);
/* Those of every synopsis that counts a table's rows, of those with one id, and of all. */
extern List *definitions_over(Oid relid);
extern List *definitions_with_id(Oid relid, int64 id);
extern List *all_definitions(void);
/* One, for a store. */
extern List *definitions_with_store(Oid store);

/* InvalidOid for a relation that is not a synopsis's view. */
extern Oid definition_of_view(Oid view);
/* All but other sessions' temporary ones. */
extern List *all_synopsis_views(void);
/* There is one, except in the middle of a restore or a drop. */
extern List *views_of_definition(Oid definition);

#endif
