/*
 * sources.h
 *    The tables behind a maintained synopsis, for a kind that reads them itself.
 *
 * While a kind holds a Sources, it runs inside the synopsis's gate, and the active snapshot is the
 * one that matches the pieces.
 */
#ifndef SYNOPSIS_SOURCES_H
#define SYNOPSIS_SOURCES_H

#include "nodes/primnodes.h"
#include "utils/snapshot.h"

#include "state/row.h"

#define MAX_SOURCES 2

/* Gets each row, in a context that is then reset.  Returning false ends the scan. */
typedef bool (*RowVisitor)(Row *row, void *argument);

typedef struct Sources
{
	int count;
	Oid relid[MAX_SOURCES];

	/* For each source, a list of fields, each a list of expressions; a Var's varno is side + 1. */
	List *fields[MAX_SOURCES];
	Expr *condition; /* a join's, or NULL */

	/* The keys are those that this snapshot sees, or for NULL the present ones. */
	Snapshot keys_as_of;
	/* Whether an index proves that no two rows of a source have the same values in a field. */
	bool (*is_unique)(const struct Sources *sources, int side, int field);

	/* Starts a scan, ending any other. */
	void (*begin_scan)(struct Sources *sources, int side);
	/* NULL at the end.  It checks for interrupts, reports progress and frees the last row. */
	Row *(*next_row)(struct Sources *sources);
	/* Reset by next_row: switch to it for work on one row. */
	MemoryContext row_context;

	/* A whole scan, which leaves one that is under way as it is. */
	void (*visit_rows)(struct Sources *sources, int side, RowVisitor visit, void *argument);

	/*
	 * A query on a source is planned and run as this role, or if that is InvalidOid not at all.  It
	 * needs the privileges of the owner.
	 */
	Oid (*query_role)(struct Sources *sources, int side);
	Oid owner;

	/* A source's qualified name. */
	char *(*table_sql)(struct Sources *sources, int side);
	/* The Row.part of the rows whose tableoid this is. */
	int64 (*part_of)(struct Sources *sources, int side, Oid relid);
} Sources;

#endif
