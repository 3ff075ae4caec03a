/*
 * compat.h
 *    The differences between the supported server versions, 15 to 18; see also backports.h.
 */
#ifndef SYNOPSIS_COMPAT_H
#define SYNOPSIS_COMPAT_H

#include "access/htup_details.h"
#include "catalog/pg_class.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_namespace.h"
#include "catalog/pg_proc.h"
#include "commands/defrem.h"
#include "parser/parse_node.h"
#include "utils/acl.h"
#include "utils/regproc.h"

#if PG_VERSION_NUM < 150000
#error "PostgreSQL 15 or later is needed"
#endif

#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#define owns_relation(relid, role) object_ownercheck(RelationRelationId, relid, role)
#define may_call_function(function, role)                                                          \
	(object_aclcheck(ProcedureRelationId, function, role, ACL_EXECUTE) == ACLCHECK_OK)
#define parse_qualified_name(string) stringToQualifiedNameList(string, NULL)
#define compat_make_range(cache, lower, upper, empty) make_range(cache, lower, upper, empty, NULL)
/* With no check of privileges. */
#define compat_define_index(relid, index)                                                          \
	DefineIndex(relid, index, InvalidOid, InvalidOid, InvalidOid, -1, false, false, true, false,   \
				true)
#else
#define owns_relation(relid, role) pg_class_ownercheck(relid, role)
#define may_call_function(function, role)                                                          \
	(pg_proc_aclcheck(function, role, ACL_EXECUTE) == ACLCHECK_OK)
#define parse_qualified_name(string) stringToQualifiedNameList(string)
#define compat_make_range(cache, lower, upper, empty) make_range(cache, lower, upper, empty)
#define compat_define_index(relid, index)                                                          \
	DefineIndex(relid, index, InvalidOid, InvalidOid, InvalidOid, false, false, true, false, true)
#endif

#if PG_VERSION_NUM >= 180000
#include "rewrite/rewriteHandler.h"
#define compat_expand_generated(node, table, varno)                                                \
	expand_generated_columns_in_expr(node, table, varno)
#define compat_index_beginscan(heap, index, snapshot, nkeys)                                       \
	index_beginscan(heap, index, snapshot, NULL, nkeys, 0)
#define compat_executor_run(query) ExecutorRun(query, ForwardScanDirection, 0)
/* True if no other path may be added, as for WHERE CURRENT OF. */
#define compat_tidscan_paths(root, rel) create_tidscan_paths(root, rel)
#else
#define compat_expand_generated(node, table, varno) (node)
#define compat_index_beginscan(heap, index, snapshot, nkeys)                                       \
	index_beginscan(heap, index, snapshot, nkeys, 0)
#define compat_executor_run(query) ExecutorRun(query, ForwardScanDirection, 0, true)
#define compat_tidscan_paths(root, rel) (create_tidscan_paths(root, rel), false)
#endif

/* Makes a query over one table, which the ParseState lists, need another role's privileges. */
static inline void
compat_check_as_user(Query *query, const ParseState *parse, Oid role)
{
#if PG_VERSION_NUM >= 160000
	query->rteperminfos = parse->p_rteperminfos;
	linitial_node(RTEPermissionInfo, query->rteperminfos)->checkAsUser = role;
#else
	linitial_node(RangeTblEntry, query->rtable)->checkAsUser = role;
#endif
}

/* From 18 on, a column may be declared NOT NULL while rows that are already there have NULLs. */
static inline bool
compat_not_null_is_valid(Oid relid, AttrNumber column)
{
#if PG_VERSION_NUM >= 180000
	HeapTuple constraint = findNotNullConstraintAttnum(relid, column);

	return constraint != NULL && ((Form_pg_constraint) GETSTRUCT(constraint))->convalidated;
#else
	return true;
#endif
}

/* Whether a command is ALTER TABLE with SET EXPRESSION, which rewrites a generated column. */
static inline bool
compat_sets_expression(const Node *command)
{
#if PG_VERSION_NUM >= 170000
	if (IsA(command, AlterTableStmt))
		foreach_ptr(AlterTableCmd, change, ((const AlterTableStmt *) command)->cmds)
			if (change->subtype == AT_SetExpression)
				return true;
#endif
	return false;
}

#endif
