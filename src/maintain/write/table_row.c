/*
 * table_row.c
 *    The tuples of one table or partition, as Rows.
 *
 * A synopsis's inputs number columns as the source does; a partition may have another order.
 */
#include "postgres.h"

#include "access/attmap.h"
#include "access/detoast.h"
#include "access/htup_details.h"
#include "executor/executor.h"
#include "optimizer/optimizer.h"
#include "rewrite/rewriteManip.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "base/compat.h"
#include "maintain/define/rights.h"
#include "maintain/define/triggers.h"
#include "maintain/write/table_row.h"

/* With the buffer's other changes, a larger row could exceed the 1 GB that a piece can hold. */
#define MAX_ROW_BYTES ((Size) 700 * 1024 * 1024)

/* One column of a field: a column of the table, or else an expression. */
typedef struct ValueSource
{
	AttrNumber column;
	ExprState *expression;
	bool to_float; /* it gives a numeric, for a cast to float8 that must not fail */
} ValueSource;

struct TableRow
{
	Row row;
	ValueSource **sources; /* by field */
	ExprContext *evaluation;
	List *read_columns;
	Rights rights;
	bool is_interpreted;
};

static void
load_field(Row *row, int index)
{
	TableRow *table_row = (TableRow *) row;
	Field *field = &row->fields[index];
	const ValueSource *sources = table_row->sources[index];

	for (int i = 0; i < field->ncolumns; i++)
		if (sources[i].expression == NULL)
			field->values[i] = slot_getattr(table_row->evaluation->ecxt_scantuple,
											sources[i].column, &field->nulls[i]);
		else
		{
			gate_require(table_row->rights);
			field->values[i] =
				ExecEvalExpr(sources[i].expression, table_row->evaluation, &field->nulls[i]);
			if (sources[i].to_float && !field->nulls[i])
				field->values[i] =
					DirectFunctionCall1(numeric_float8_no_overflow, field->values[i]);
		}
}

/* A numeric beyond the range of a float8 becomes infinite or zero, which every kind can take. */
static ValueSource
prepare_value(Node *expression)
{
	bool to_float =
		IsA(expression, FuncExpr) && ((FuncExpr *) expression)->funcid == F_FLOAT8_NUMERIC;

	if (IsA(expression, Var) && ((Var *) expression)->varattno > 0)
		return (ValueSource){.column = ((Var *) expression)->varattno};
	if (to_float)
		expression = linitial(((FuncExpr *) expression)->args);
	return (ValueSource){.expression = ExecInitExpr(expression_planner((Expr *) expression), NULL),
						 .to_float = to_float};
}

static AttrMap *
map_columns(Oid source, List *columns, Relation table)
{
	AttrMap *map = make_attrmap(columns == NIL ? 0 : llast_int(columns));

	foreach_int(column, columns)
		map->attnums[column - 1] =
			get_attnum(RelationGetRelid(table), get_attname(source, column, false));
	return map;
}

static List *
in_table_terms(List *expressions, int side, const AttrMap *map, Relation table)
{
	bool whole_row;
	Node *mapped =
		map_variable_attnos((Node *) expressions, side + 1, 0, map, InvalidOid, &whole_row);
	Node *expanded = compat_expand_generated(mapped, table, side + 1);

	/* A virtual column may call only built-in functions, but this one reaches a user's. */
	if (list_member_oid(list_difference_oid(functions_in(expanded), functions_in(mapped)),
						F_SATISFIES_HASH_PARTITION))
		ereport(
			ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("a synopsis cannot use a virtual column that calls satisfies_hash_partition()"),
			errhint("Leave the column out, or make it STORED."));
	return (List *) expanded;
}

TableRow *
table_row_create(const Inputs *inputs, Rights rights, Relation table, int64 part)
{
	int side = part_side(part);
	TableRow *table_row = palloc0(sizeof(TableRow));
	AttrMap *map = map_columns(inputs->relid[side], inputs_columns(inputs, side), table);
	List *fields = in_table_terms(inputs->fields[side], side, map, table);
	List *condition = in_table_terms(list_make1(inputs->condition), side, map, table);

	gate_require(rights);
	table_row->rights = rights;
	inputs_describe_row(inputs, side, &table_row->row);
	table_row->row.part = part;
	table_row->row.load = load_field;
	table_row->evaluation = CreateStandaloneExprContext();
	table_row->sources = palloc(table_row->row.nfields * sizeof(ValueSource *));
	for (int i = 0; i < table_row->row.nfields; i++)
	{
		List *expressions = list_nth(fields, i);

		table_row->sources[i] = palloc(list_length(expressions) * sizeof(ValueSource));
		foreach_ptr(Node, expression, expressions)
		{
			ValueSource source = prepare_value(expression);

			table_row->sources[i][foreach_current_index(expression)] = source;
			table_row->is_interpreted |= source.expression != NULL &&
										 calls_interpreted_code((Node *) source.expression->expr);
		}
	}

	foreach_ptr(Var, var, pull_var_clause((Node *) list_make2(fields, condition), 0))
		if (var->varno == side + 1 && var->varattno > 0)
			table_row->read_columns =
				list_append_unique_int(table_row->read_columns, var->varattno);
	return table_row;
}

bool
table_row_is_interpreted(const TableRow *table_row)
{
	return table_row->is_interpreted;
}

Row *
table_row_use(TableRow *table_row, TupleTableSlot *slot)
{
	table_row->evaluation->ecxt_scantuple = slot;
	row_advance(&table_row->row);
	return &table_row->row;
}

/* Equal values that are stored differently count as a change, which is harmless. */
bool
table_row_changed(const TableRow *table_row, TupleTableSlot *before, TupleTableSlot *after)
{
	foreach_int(number, table_row->read_columns)
	{
		Form_pg_attribute column = TupleDescAttr(before->tts_tupleDescriptor, number - 1);
		bool old_null;
		bool new_null;
		Datum old_value = slot_getattr(before, number, &old_null);
		Datum new_value = slot_getattr(after, number, &new_null);

		if (old_null != new_null ||
			(!old_null && !datumIsEqual(old_value, new_value, column->attbyval, column->attlen)))
			return true;
	}
	return false;
}

/* Only a value that is stored out of line can be that large. */
bool
table_row_is_too_large(const TableRow *table_row, TupleTableSlot *slot)
{
	HeapTuple tuple =
		slot->tts_ops->get_heap_tuple != NULL ? slot->tts_ops->get_heap_tuple(slot) : NULL;

	for (int i = 0; (tuple == NULL || HeapTupleHasExternal(tuple)) && i < table_row->row.nfields;
		 i++)
	{
		Size bytes = 0;

		for (int j = 0; j < table_row->row.fields[i].ncolumns; j++)
		{
			AttrNumber column = table_row->sources[i][j].column;
			bool isnull = true;
			Datum value = column == 0 ? 0 : slot_getattr(slot, column, &isnull);

			if (!isnull && TupleDescAttr(slot->tts_tupleDescriptor, column - 1)->attlen == -1)
				bytes += toast_raw_datum_size(value);
		}
		if (bytes > MAX_ROW_BYTES)
			return true;
	}
	return false;
}
