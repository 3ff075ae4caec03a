/*
 * export.h
 *    Exports SQL-callable functions from a library whose other symbols are hidden.
 *
 * PostgreSQL does so itself from 16 on.  The Makefile includes this file ahead of every source.
 */
#ifndef SYNOPSIS_EXPORT_H
#define SYNOPSIS_EXPORT_H

#include "postgres.h"

#include "fmgr.h"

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
