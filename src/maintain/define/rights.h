/*
 * rights.h
 *    Whose rights the code that a synopsis can reach must run with.
 */
#ifndef SYNOPSIS_RIGHTS_H
#define SYNOPSIS_RIGHTS_H

#include "base/gate.h"
#include "maintain/define/inputs.h"

/* What the gate of a synopsis with this owner grants, where it evaluates the expressions. */
extern Rights inputs_rights(const Inputs *inputs, Oid owner);
/* Whether settings cannot matter to work that only stores, decodes and sorts its values. */
extern bool inputs_has_compiled_types(const Inputs *inputs);

/* The role to run a query on one source as, from inside a gate; InvalidOid if none is safe. */
extern Oid inputs_query_role(const Inputs *inputs, int side, Oid gate_role);

/* The syscache hashes of the users' functions, operators and domains that the expressions call. */
extern List *inputs_code_hashes(const Inputs *inputs);

/* What an expression calls, as lists of OIDs. */
extern List *functions_in(Node *expression);
extern List *operators_in(Node *expression);

/* Whether an expression over the inputs is immutable, once simplified with the owner's rights. */
extern bool is_immutable_for(const Inputs *inputs, Oid owner, Node *expression);

/* Whether an expression calls nothing but immutable functions that are compiled into the server. */
extern bool is_built_in_code(Node *expression);
/* Whether it may run a function that looks up names and privileges as it goes. */
extern bool calls_interpreted_code(Node *expression);

#endif
