/*
 * function_changes.c
 *    Whether a change to a function changes what a synopsis's expressions give.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_proc.h"
#include "utils/builtins.h"
#include "utils/inval.h"
#include "utils/syscache.h"

#include "base/compat.h"
#include "base/hash.h"
#include "maintain/define/function_changes.h"

struct varlena *
function_column(HeapTuple function, AttrNumber column)
{
	bool isnull;
	Datum value = SysCacheGetAttr(PROCOID, function, column, &isnull);

	return isnull ? NULL : PG_DETOAST_DATUM(value);
}

static uint64
hash_value(const struct varlena *value, uint64 seed)
{
	return value == NULL ? hash_mix(seed)
						 : hash_seeded(VARDATA(value), VARSIZE(value) - VARHDRSZ, seed);
}

/* A stored tree may say where each node stood in its statement, and reading it forgets that. */
static uint64
hash_tree(const text *tree, uint64 seed)
{
	return hash_value(
		tree == NULL ? NULL : cstring_to_text(nodeToString(stringToNode(text_to_cstring(tree)))),
		seed);
}

static uint64
hash_aggregate(Oid function, uint64 seed)
{
	HeapTuple tuple = SearchSysCacheCopy1(AGGFNOID, ObjectIdGetDatum(function));

	return tuple == NULL
			   ? seed
			   : hash_seeded(GETSTRUCT(tuple), tuple->t_len - tuple->t_data->t_hoff, seed);
}

/* A C function's library is left out, since an extension's update renames it with no change. */
uint32
function_fingerprint(Oid function)
{
	HeapTuple tuple = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(function));
	Form_pg_proc form;
	uint64 hash;

	if (tuple == NULL)
		return 0;
	form = (Form_pg_proc) GETSTRUCT(tuple);
	hash = hash_word(form->prolang, form->proisstrict + 2 * form->prosecdef +
										4 * (form->provolatile == PROVOLATILE_IMMUTABLE));
	hash = hash_value(function_column(tuple, Anum_pg_proc_prosrc), hash);
	hash = hash_value(function_column(tuple, Anum_pg_proc_proconfig), hash);
	hash = hash_tree(function_column(tuple, Anum_pg_proc_prosqlbody), hash);
	hash = hash_tree(function_column(tuple, Anum_pg_proc_proargdefaults), hash);
	return (uint32) hash_aggregate(function, hash) | 1;
}

/* A plan that has inlined one function does not depend on another that it reduced to a constant. */
void
invalidate_plans_calling(Oid function)
{
	Relation catalog = table_open(ProcedureRelationId, AccessShareLock);
	HeapTuple tuple = SearchSysCacheCopy1(PROCOID, ObjectIdGetDatum(function));

	if (tuple != NULL)
		CacheInvalidateHeapTuple(catalog, tuple, NULL);
	table_close(catalog, AccessShareLock);
}
