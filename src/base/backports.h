/*
 * backports.h
 *    Macros of newer servers, under their own names, for the older ones.
 *
 * The Makefile includes this file ahead of every source, so that they are there on any version.
 */
#ifndef SYNOPSIS_BACKPORTS_H
#define SYNOPSIS_BACKPORTS_H

#include "postgres.h"

#include "fmgr.h"
#include "nodes/pg_list.h"

/* The server has these loops from 17 on.  Each declares its variable, which holds the element. */
#if PG_VERSION_NUM < 170000
#define foreach_element(declarator, var, list, element)                                            \
	for (ForEachState var##__state = {(list), -1}; var##__state.i < 0;)                            \
		for (declarator = 0; ++var##__state.i < list_length(var##__state.l) &&                     \
							 (var = element(var##__state.l, var##__state.i), true);)
#define foreach_ptr(type, var, list) foreach_element(type *var, var, list, list_nth)
#define foreach_int(var, list) foreach_element(int var, var, list, list_nth_int)
#define foreach_oid(var, list) foreach_element(Oid var, var, list, list_nth_oid)
#endif

/* From 16 on, it exports the function from a library whose other symbols are hidden. */
#if PG_VERSION_NUM < 160000
#undef PG_FUNCTION_INFO_V1
#define PG_FUNCTION_INFO_V1(name)                                                                  \
	extern PGDLLEXPORT const Pg_finfo_record *pg_finfo_##name(void);                               \
	const Pg_finfo_record *pg_finfo_##name(void)                                                   \
	{                                                                                              \
		static const Pg_finfo_record version = {1};                                                \
		return &version;                                                                           \
	}                                                                                              \
	extern PGDLLEXPORT Datum name(PG_FUNCTION_ARGS)
#endif

#endif
