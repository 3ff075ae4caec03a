/*
 * code_dependencies.h
 *    All in the catalog that decides what a synopsis's expressions give.
 */
#ifndef SYNOPSIS_CODE_DEPENDENCIES_H
#define SYNOPSIS_CODE_DEPENDENCIES_H

#include "catalog/pg_cast.h"

#include "maintain/define/body_words.h"
#include "maintain/define/inputs.h"

/* A function that is not compiled, as one caller runs it. */
typedef struct FunctionBody
{
	Oid function;
	List *words;     /* NIL if it is standard SQL, whose names were resolved when it was made */
	List *path;      /* the schemas, as Strings, set by it or a caller; NIL under the gate's */
	Oid role;        /* whose schema "$user" is */
	bool is_certain; /* no guess about a name led to it */
} FunctionBody;

typedef struct CodeDependencies
{
	/*
	 * ObjectAddresses.  A domain's OID in pg_constraint stands for its checks, and InvalidOid in
	 * pg_ts_config for every configuration and dictionary.
	 */
	List *objects;
	List *bodies;
	bool is_cut_short; /* the search gave up, so every object counts as used */
} CodeDependencies;

extern CodeDependencies *code_dependencies(const Inputs *inputs, Oid owner);
extern bool code_uses(const CodeDependencies *code, Oid catalog, Oid object);
extern bool code_has_quoted_body(const CodeDependencies *code);
/* A quoted body finds its casts anew in each session, among the types that it can have in hand. */
extern bool code_has_types_of(const CodeDependencies *code, const FormData_pg_cast *cast);
/* Whether a quoted body looks up that name in that schema, or for NULL any name. */
extern bool code_looks_up(const CodeDependencies *code, const char *schema, const char *name);

/* The functions or operators of a schema with that name. */
extern List *objects_named(Oid catalog, const char *name, Oid schema);
/* The type of that name, unless it is a table's. */
extern Oid type_named(const char *name, Oid schema);

/*
 * A build and a change to the code that it uses wait for each other's commit, since neither could
 * see the other.  Builds do not wait for builds, nor changes for changes.
 */
extern void lock_code(const Inputs *inputs, Oid owner);
/* For a caller that has locked the sources against writers.  It lets go of them while it waits. */
extern CodeDependencies *lock_code_behind_sources(const Inputs *inputs, Oid owner);
extern void lock_out_builds(Oid catalog, Oid object);

#endif
