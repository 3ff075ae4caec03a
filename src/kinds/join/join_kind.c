/*
 * join_kind.c
 *    Join samples as a kind of synopsis.
 *
 * A join sample exists only as a maintained synopsis.  Its state, as a value, answers queries, but
 * takes no more rows and merges with no other, since it lacks the rows that they would join.
 */
#include "postgres.h"

#include "kinds/join/join_changes.h"
#include "kinds/join/query_rows.h"
#include "kinds/join/source_indexes.h"

static State *
join_empty_like(const State *base, MemoryContext context)
{
	const JoinState *model = (const JoinState *) base;
	JoinState *empty =
		join_state_create(model->method, model->size, model->seed, model->driver, context);

	empty->types[0] = model->types[0];
	empty->types[1] = model->types[1];
	return &empty->base;
}

static void
join_bind(State *base, const Row *row)
{
	JoinState *state = (JoinState *) base;

	if (row->nfields != JOIN_FIELDS || !row->fields[FIELD_KEPT].from_definition)
		ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				errmsg("rows cannot be added to or removed from the state of a join sample"),
				errdetail("The state has neither the join's condition nor its tables."),
				errhint("Change the tables, and call synopsis.state() again."));

	join_rows_forget(state);
	state->types[row->side] =
		row_type_bind(state->types[row->side], &row->fields[FIELD_KEPT], base->context);
}

static const char *
join_method(const State *base)
{
	return join_method_names[((const JoinState *) base)->method];
}

static void
join_describe(State *base, Description *out)
{
	static const char *const drivers[] = {NULL, "left", "right"};
	const JoinState *state = (JoinState *) base;

	describe_int(out, "size", state->size);
	describe_int(out, "seed", (int64) state->seed);
	describe_int(out, "right_rows", state->rows[1]);
	describe_text(out, "left_columns", row_type_text(state->types[0]));
	describe_text(out, "right_columns", row_type_text(state->types[1]));

	if (state->method == JOIN_RJS)
	{
		describe_int(out, "pairs", state->pairs.count);
		describe_float(out, "rate", threshold_rate(state->pairs.threshold));
		describe_text(out, "driver", drivers[state->driver + 1]);
		return;
	}
	describe_int(out, "pairs", state->links.current ? state->links.count : 0);
	describe_int(out, "left_sampled", state->samples[0].count);
	describe_int(out, "right_sampled", state->samples[1].count);
	if (state->method == JOIN_AJS)
		describe_int(out, "half_pairs", state->pairs.count);
}

static bool
has_shrunk(const Reservoir *reservoir)
{
	return reservoir->threshold < EVERY_PRIORITY && reservoir->count < reservoir->size / 2;
}

static const char *
join_degraded(State *base)
{
	const JoinState *state = (JoinState *) base;

	if (has_shrunk(&state->pairs))
		return psprintf("the sample has shrunk to %d of %d pairs", state->pairs.count,
						state->pairs.size);
	for (int side = 0; side < 2 && state->method != JOIN_RJS; side++)
		if (has_shrunk(&state->samples[side]))
			return psprintf("the sample of the %s table has shrunk to %d of %d rows",
							side == 0 ? "left" : "right", state->samples[side].count,
							state->samples[side].size);
	return NULL;
}

/*
 * Without its key the sample is still all the pairs under its threshold, and so is right again if
 * the key returns.  But a driving row may then have any number of pairs, which the bounds deny.
 */
static const char *
join_adapt(State *base, const Sources *sources)
{
	JoinState *empty = (JoinState *) base;
	const KeyPlan *plan;

	if (empty->driver == NO_SIDE)
		return NULL;
	plan = key_plan_create(sources->condition);
	if (can_drive(sources, plan, empty->driver))
		return NULL;
	empty->driver = choose_driver(sources, plan);
	return "The columns that it joins on are no longer a key of their table.";
}

/* Until it is folded, each new reader would draw the sample afresh. */
static bool
join_urgent(const State *change)
{
	return ((const JoinState *) change)->overflowed;
}

static RowSet *
join_row_set(State *base)
{
	return join_rows((JoinState *) base)->set;
}

static Estimate
join_answer(State *base, const Selection *selection)
{
	const JoinRows *rows = join_rows((JoinState *) base);

	if (rows->set->type == NULL)
		state_is_a_change();
	return join_estimate(rows, selection);
}

const Kind join_kind = {
	.name = "join",
	.code = KIND_JOIN,
	.ordered = true,
	.fold_ratio = 16, /* every new reader joins the rows that are not yet in the base */
	.read_parameters = join_read_parameters,
	.empty_like = join_empty_like,
	.write_parameters = join_write_parameters,
	.read_body = join_read_body,
	.write_body = join_write_body,
	.bind = join_bind,
	.apply = join_apply,
	.merge = join_merge,
	.method = join_method,
	.describe = join_describe,
	.degraded = join_degraded,
	.narrow = join_narrow,
	.build = join_build,
	.adapt = join_adapt,
	.verify = join_verify,
	.row_set = join_row_set,
	.estimate = join_answer,
	.urgent = join_urgent,
	.needs_sources = join_needs_sources,
	.settle = join_settle,
	.forget_part = join_forget_part,
};
