/*
 * estimate.c
 *    estimate_count, estimate_sum and estimate_avg, for every kind that keeps rows.
 *
 * This finds the sampled rows that a query selects; the kind knows what they say about the source.
 */
#include "postgres.h"

#include "funcapi.h"
#include "nodes/makefuncs.h"

#include "base/arguments.h"
#include "query/estimate.h"
#include "query/evaluate.h"
#include "query/expression_cache.h"
#include "query/numbers.h"
#include "state/maintained.h"

State *
row_sample_argument(FunctionCallInfo fcinfo, int index, Oid view)
{
	State *state =
		OidIsValid(view) ? synopsis_state(view, NULL) : state_argument(fcinfo, index, NULL);

	if (state->kind->row_set == NULL)
		ereport(ERROR, errcode(ERRCODE_WRONG_OBJECT_TYPE),
				errmsg("synopsis \"%s\" keeps no rows", state_argument_name(fcinfo, index)),
				errdetail("Its kind is %s, and this function needs sample, varopt or join.",
						  state->kind->name),
				errhint("Use the query functions of its own kind."));
	return state;
}

static ParamListInfo
parameter_arguments(FunctionCallInfo fcinfo, int first)
{
	Datum *values = NULL;
	Oid *types = NULL;
	bool *nulls = NULL;
	int count = 0;
	ParamListInfo parameters;

	if (PG_NARGS() > first)
		count = extract_variadic_args(fcinfo, first, false, &values, &types, &nulls);
	parameters = makeParamList(Max(count, 0));
	for (int i = 0; i < count; i++)
		parameters->params[i] = (ParamExternData){
			.value = values[i], .isnull = nulls[i], .pflags = PARAM_FLAG_CONST, .ptype = types[i]};
	return parameters;
}

/* Fills in the selection.  number has no text for a count, which has no values to return. */
static QueryNumbers
apply_query(RowSet *set, const ExpressionSource *predicate, const ExpressionSource *number,
			Selection *selection)
{
	Expression condition = cached_expression(predicate);
	Expression value = number->text != NULL ? cached_expression(number) : (Expression){0};
	bool *selected = select_rows(set, condition, predicate->parameters);
	QueryNumbers numbers = {0};

	selection->selected = selected;
	selection->unfiltered = condition.simple != NULL && make_ands_implicit(condition.simple) == NIL;
	selection->everything = selection->unfiltered && number->text == NULL;
	selection->column = expression_column(value);
	selection->others_comparable =
		selection->column >= 0 && !expression_uses(condition, selection->column);
	if (number->text != NULL)
		numbers = evaluate_numbers(set, value, number->parameters, selected);
	selection->values = numbers.values;
	return numbers;
}

static Datum
estimate_call(FunctionCallInfo fcinfo, Aggregate aggregate)
{
	bool counting = aggregate == AGGREGATE_COUNT;
	int predicate_index = counting ? 1 : 2;
	ParamListInfo parameters = parameter_arguments(fcinfo, predicate_index + 1);
	ExpressionSource predicate = {text_argument(fcinfo, predicate_index, "predicate"),
								  ROLE_PREDICATE, .parameters = parameters};
	const char *number_text = counting ? NULL : text_argument(fcinfo, 1, "expression");
	ExpressionSource number;
	Selection selection = {.aggregate = aggregate, .column = -1};
	QueryNumbers numbers = {0};
	Estimate estimate;
	Oid view;
	State *state;
	RowSet *set;

	if (PG_ARGISNULL(0))
		PG_RETURN_NULL();
	view = state_argument_view(fcinfo, 0);
	state = row_sample_argument(fcinfo, 0, view);
	predicate.qualifiers.view = view;
	predicate.qualifiers.nsources = synopsis_sources(view, predicate.qualifiers.sources);
	set = state_row_set(state);
	predicate.type = set->type;
	predicate.owner = set->rights.role;
	number = predicate;
	number.text = number_text;
	number.role = ROLE_NUMBER;

	if (set->type != NULL)
		numbers = apply_query(set, &predicate, &number, &selection);
	else
	{
		expression_check_syntax(&predicate);
		if (!counting)
			expression_check_syntax(&number);
	}
	estimate = state->kind->estimate(state, &selection);
	if (numbers.values != NULL)
		estimate = allow_for_rounding(estimate, set, &selection, &numbers);
	return estimate_datum(fcinfo, estimate);
}

SQL_FUNCTION_VARIANT(synopsis_estimate_count, estimate_call, AGGREGATE_COUNT);
SQL_FUNCTION_VARIANT(synopsis_estimate_sum, estimate_call, AGGREGATE_SUM);
SQL_FUNCTION_VARIANT(synopsis_estimate_avg, estimate_call, AGGREGATE_AVG);
