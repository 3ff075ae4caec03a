/*
 * compat.h
 *    Every difference between the supported server versions, 15 to 18.
 */
#ifndef SYNOPSIS_COMPAT_H
#define SYNOPSIS_COMPAT_H

#include "catalog/pg_class.h"
#include "catalog/pg_namespace.h"
#include "utils/acl.h"
#include "utils/regproc.h"

#if PG_VERSION_NUM < 150000
#error "PostgreSQL 15 or later is needed"
#endif

#if PG_VERSION_NUM >= 160000
#include "varatt.h"
#define owns_relation(relid, role) object_ownercheck(RelationRelationId, relid, role)
#define parse_qualified_name(string) stringToQualifiedNameList(string, NULL)
#define compat_make_range(cache, lower, upper, empty) make_range(cache, lower, upper, empty, NULL)
#else
#define owns_relation(relid, role) pg_class_ownercheck(relid, role)
#define parse_qualified_name(string) stringToQualifiedNameList(string)
#define compat_make_range(cache, lower, upper, empty) make_range(cache, lower, upper, empty)
#endif

#if PG_VERSION_NUM >= 180000
#define compat_index_beginscan(heap, index, snapshot)                                              \
	index_beginscan(heap, index, snapshot, NULL, 0, 0)
#define compat_executor_run(query) ExecutorRun(query, ForwardScanDirection, 0)
#else
#define compat_index_beginscan(heap, index, snapshot) index_beginscan(heap, index, snapshot, 0, 0)
#define compat_executor_run(query) ExecutorRun(query, ForwardScanDirection, 0, true)
#endif

#endif
