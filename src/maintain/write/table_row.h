/*
 * table_row.h
 *    The tuples of one table or partition, as Rows.
 */
#ifndef SYNOPSIS_TABLE_ROW_H
#define SYNOPSIS_TABLE_ROW_H

#include "executor/tuptable.h"
#include "utils/relcache.h"

#include "maintain/define/inputs.h"

typedef struct TableRow TableRow;

/* Allocated in the current context.  Make it, and load the Row's fields, inside the gate. */
extern TableRow *table_row_create(const Inputs *inputs, Rights rights, Relation table, int64 part);
/* See calls_interpreted_code; a function that has been inlined does not count. */
extern bool table_row_is_interpreted(const TableRow *table_row);
extern Row *table_row_use(TableRow *table_row, TupleTableSlot *slot);

/* Whether two tuples differ in a column that the synopsis reads. */
extern bool table_row_changed(const TableRow *table_row, TupleTableSlot *before,
							  TupleTableSlot *after);

/* Whether a tuple's values are more than a piece could hold. */
extern bool table_row_is_too_large(const TableRow *table_row, TupleTableSlot *slot);

#endif
