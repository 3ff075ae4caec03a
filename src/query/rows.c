/*
 * rows.c
 *    rows(s, NULL::rowtype): the sampled rows as values of a type that the caller names.
 *
 * A state may come from anyone, so each value is checked against the domains and type modifiers of
 * the type that it is returned as.  A maintained synopsis's values came from columns of the types
 * that it keeps, so those types' domains, which are the owner's code, are not checked again.
 */
#include "postgres.h"

#include "access/htup_details.h"
#include "catalog/pg_type.h"
#include "executor/executor.h"
#include "funcapi.h"
#include "miscadmin.h"
#include "optimizer/optimizer.h"
#include "parser/parse_coerce.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/typcache.h"

#include "base/compat.h"
#include "query/estimate.h"
#include "state/state.h"

/* One column of the result type. */
typedef struct Output
{
	int source; /* the state's column */
	Codec *codec;
	Rights rights;           /* to decode with; the reader's own where domains are checked */
	ExprState *apply_typmod; /* or NULL */
} Output;

typedef struct Conversion
{
	Oid type;
	Rights rights; /* the synopsis's */
	bool composite;
	TupleDesc desc; /* of one column, unless it is composite */
	Output *outputs;
	void *domain_cache;
	ExprContext *context;

	int nstored;
	Reader *stored; /* where each of a row's values begins */
} Conversion;

static int
column_named(TupleDesc desc, const char *name)
{
	for (int i = 0; i < desc->natts; i++)
		if (strcmp(NameStr(TupleDescAttr(desc, i)->attname), name) == 0)
			return i;
	return -1;
}

static void
refuse_type(const Conversion *conversion, RowType *kept, const char *cause)
{
	ereport(
		ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
		errmsg("type %s does not match the rows of the synopsis", format_type_be(conversion->type)),
		errdetail("%s The synopsis keeps (%s).", cause, row_type_text(kept)),
		errhint("Name a type with some or all of those columns, as in NULL::mytable."));
}

/* By name if the state has them all, and otherwise by position. */
static void
match_columns(Conversion *conversion, RowType *kept)
{
	TupleDesc stored = row_type_desc(kept);
	const char *missing = NULL;
	int position = 0;

	for (int i = 0; i < conversion->desc->natts; i++)
	{
		Form_pg_attribute wanted = TupleDescAttr(conversion->desc, i);

		if (wanted->attisdropped)
			continue;
		conversion->outputs[i].source = column_named(stored, NameStr(wanted->attname));
		if (conversion->outputs[i].source < 0)
			missing = NameStr(wanted->attname);
		position++;
	}
	if (missing == NULL)
		return;
	if (position != stored->natts)
		refuse_type(conversion, kept,
					conversion->composite ? psprintf("Column \"%s\" is not kept.", missing)
										  : "It is not a row type.");

	position = 0;
	for (int i = 0; i < conversion->desc->natts; i++)
		if (!TupleDescAttr(conversion->desc, i)->attisdropped)
			conversion->outputs[i].source = position++;
}

static ExprState *
typmod_coercion(Oid type, int32 typmod)
{
	CaseTestExpr *value = makeNode(CaseTestExpr);

	value->typeId = getBaseTypeAndTypmod(type, &typmod);
	value->typeMod = -1;
	if (typmod < 0)
		return NULL;
	return ExecInitExpr(expression_planner((Expr *) coerce_to_target_type(
							NULL, (Node *) value, value->typeId, value->typeId, typmod,
							COERCION_ASSIGNMENT, COERCE_IMPLICIT_CAST, -1)),
						NULL);
}

static void
prepare_output(Conversion *conversion, RowType *kept, int column)
{
	Output *output = &conversion->outputs[column];
	Form_pg_attribute wanted = TupleDescAttr(conversion->desc, column);
	Form_pg_attribute stored = TupleDescAttr(row_type_desc(kept), output->source);

	if (getBaseType(wanted->atttypid) != getBaseType(stored->atttypid))
		refuse_type(conversion, kept,
					psprintf("It has type %s for column \"%s\".", format_type_be(wanted->atttypid),
							 NameStr(stored->attname)));
	if (OidIsValid(conversion->rights.role) && wanted->atttypid == stored->atttypid)
	{
		output->codec = codec_for(wanted->atttypid);
		output->rights = conversion->rights;
	}
	else
		output->codec = codec_checking_domains(wanted->atttypid);
	output->apply_typmod = typmod_coercion(wanted->atttypid, wanted->atttypmod);
}

static Conversion
prepare_conversion(Oid type, const RowSet *set)
{
	RowType *kept = set->type;
	Conversion conversion = {.type = type,
							 .rights = set->rights,
							 .composite = type_is_rowtype(type),
							 .context = CreateStandaloneExprContext(),
							 .nstored = row_type_columns(kept),
							 .stored = palloc(row_type_columns(kept) * sizeof(Reader))};

	if (type == RECORDOID)
		refuse_type(&conversion, kept, "It has no columns of its own.");
	if (conversion.composite)
		conversion.desc = lookup_rowtype_tupdesc_copy(getBaseType(type), -1);
	else
	{
		conversion.desc = CreateTemplateTupleDesc(1);
		TupleDescInitEntry(conversion.desc, 1, "", type, -1, 0);
	}

	conversion.outputs = palloc0(conversion.desc->natts * sizeof(Output));
	match_columns(&conversion, kept);
	for (int i = 0; i < conversion.desc->natts; i++)
		if (!TupleDescAttr(conversion.desc, i)->attisdropped)
			prepare_output(&conversion, kept, i);
	return conversion;
}

static Datum
convert_value(Conversion *conversion, const Output *output, bool *isnull)
{
	Reader in;
	Datum value;
	Gate gate;

	*isnull = true;
	if (output->codec == NULL)
		return 0;
	in = conversion->stored[output->source];
	gate_enter(&gate, output->rights);
	value = codec_read(output->codec, &in, isnull);
	gate_leave(&gate);
	if (output->apply_typmod == NULL)
		return value;

	conversion->context->caseValue_datum = value;
	conversion->context->caseValue_isNull = *isnull;
	return ExecEvalExpr(output->apply_typmod, conversion->context, isnull);
}

static Datum
convert_row(Conversion *conversion, Reader row, bool *isnull)
{
	Datum *values = palloc(conversion->desc->natts * sizeof(Datum));
	bool *nulls = palloc(conversion->desc->natts * sizeof(bool));
	Datum item;

	for (int i = 0; i < conversion->nstored; i++)
	{
		conversion->stored[i] = row;
		codec_skip(&row);
	}
	read_end(&row);
	if (!conversion->composite)
		return convert_value(conversion, &conversion->outputs[0], isnull);

	for (int i = 0; i < conversion->desc->natts; i++)
		values[i] = convert_value(conversion, &conversion->outputs[i], &nulls[i]);
	item = HeapTupleGetDatum(heap_form_tuple(conversion->desc, values, nulls));
	*isnull = false;
	if (conversion->type != conversion->desc->tdtypeid)
		check_domain(item, false, conversion->type, &conversion->domain_cache,
					 conversion->context->ecxt_per_query_memory);
	return item;
}

PG_FUNCTION_INFO_V1(synopsis_rows);
Datum
synopsis_rows(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	Conversion conversion;
	State *state;
	RowSet *set;

	InitMaterializedSRF(fcinfo, 0);
	if (PG_ARGISNULL(0))
		return 0;
	state = row_sample_argument(fcinfo, 0, InvalidOid);
	set = state_row_set(state);
	if (set->type == NULL)
		return 0;

	conversion = prepare_conversion(get_fn_expr_argtype(fcinfo->flinfo, 1), set);
	for (int i = 0; i < set->count; i++)
	{
		MemoryContext caller = MemoryContextSwitchTo(conversion.context->ecxt_per_tuple_memory);
		Datum values[2] = {0, Float8GetDatum(set->weights[i])};
		bool nulls[2] = {false, false};

		CHECK_FOR_INTERRUPTS();
		values[0] = convert_row(&conversion, set->rows[i], &nulls[0]);
		tuplestore_putvalues(result->setResult, result->setDesc, values, nulls);
		MemoryContextSwitchTo(caller);
		ResetExprContext(conversion.context);
	}
	FreeExprContext(conversion.context, true);
	return 0;
}
