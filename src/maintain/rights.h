/*
 * rights.h
 *    Whose rights the code that a synopsis can reach must run with.
 */
#ifndef SYNOPSIS_RIGHTS_H
#define SYNOPSIS_RIGHTS_H

#include "base/gate.h"
#include "maintain/recipe.h"

/* What the gate of a synopsis with this owner grants. */
extern Rights recipe_rights(const Recipe *recipe, Oid owner);

/* The role as which a query on one source is planned, from inside the gate of that role. */
extern Oid recipe_planning_role(const Recipe *recipe, int side, Oid gate_role);

/* The syscache hashes of the users' functions and domains that the expressions call. */
extern List *recipe_code_hashes(const Recipe *recipe);

/* Whether an expression calls nothing but immutable functions that are compiled into the server. */
extern bool is_built_in_code(Node *expression);

#endif
