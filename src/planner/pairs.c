/*
 * pairs.c
 *    How many rows the inner join of two scans has, by a join sample or by two sketches.
 *
 * A join sample serves when every clause of its condition is among the query's, and it evaluates
 * the other clauses and both scans' filters on its pairs.  Two sketches serve for an overlap or
 * containment of their shapes, which is taken to be independent of the filters.  Failing both, the
 * tables' own samples may be probed.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "nodes/makefuncs.h"
#include "nodes/nodeFuncs.h"
#include "optimizer/optimizer.h"
#include "utils/lsyscache.h"

#include "kinds/sketch/sketch_estimate.h"
#include "planner/pairs.h"
#include "planner/probes.h"
#include "planner/synopses.h"

/* A pair is asked about as a join, and for each index that a nested loop could probe. */
typedef struct KnownPair
{
	List *clauses;
	List *filters;
	PlannerEstimate estimate;
} KnownPair;

ScanPair
scan_pair(RelOptInfo *a, RelOptInfo *b, List *clauses)
{
	return (ScanPair){.scans = {a, b},
					  .clauses = clauses,
					  .filters = list_concat_copy(a->baserestrictinfo, b->baserestrictinfo),
					  .filtered = a->rows * b->rows,
					  .join = {.type = T_SpecialJoinInfo,
							   .jointype = JOIN_INNER,
							   .min_lefthand = a->relids,
							   .min_righthand = b->relids,
							   .syn_lefthand = a->relids,
							   .syn_righthand = b->relids}};
}

/* Two clauses are the same also if one is written the other way round. */
static bool
is_same_clause(Expr *clause, Expr *wanted)
{
	OpExpr *test = (OpExpr *) clause;
	OpExpr *other = (OpExpr *) wanted;

	return equal(clause, wanted) ||
		   (IsA(test, OpExpr) && IsA(other, OpExpr) && list_length(test->args) == 2 &&
			test->opno == get_commutator(other->opno) && test->inputcollid == other->inputcollid &&
			equal(linitial(test->args), lsecond(other->args)) &&
			equal(lsecond(test->args), linitial(other->args)));
}

/* Takes the condition's clauses out of the list, or returns false if one is not there. */
static bool
remove_condition(List **clauses, Expr *condition)
{
	ListCell *cell;

	foreach_ptr(Expr, wanted, make_ands_implicit(canonicalize_qual(condition, false)))
	{
		int count = list_length(*clauses);

		foreach(cell, *clauses)
			if (is_same_clause(lfirst_node(RestrictInfo, cell)->clause, wanted))
				*clauses = foreach_delete_current(*clauses, cell);
		if (list_length(*clauses) == count)
			return false;
	}
	return true;
}

static bool
translate_join(const PlannerQuestion *question, ClauseTranslation *sample)
{
	const Inputs *inputs = &sample->definition->parsed.inputs;
	List *clauses = list_copy(question->clauses);

	if (inputs->relid[0] != scanned_table(question->root, sample->scans[0]) ||
		inputs->relid[1] != scanned_table(question->root, sample->scans[1]) ||
		!remove_condition(&clauses,
						  (Expr *) as_planned(sample->definition, (Node *) inputs->condition,
											  sample->scans[0]->relid, sample->scans[1]->relid)))
		return false;
	translate_clauses(sample, clauses);
	return true;
}

static bool
answer_by_join_sample(PlannerQuestion *question)
{
	RelOptInfo **scans = question->pair->scans;
	ClauseTranslation best = {0};

	foreach_ptr(Definition, definition, usable_synopses(question->root, scans[0], KIND_JOIN))
		for (int left = 0; left < 2; left++)
		{
			ClauseTranslation sample = {question->root, definition, {scans[left], scans[1 - left]}};

			if (translate_join(question, &sample) && is_better_sample(&sample, &best))
				best = sample;
		}
	if (best.definition != NULL)
		answer_by_sample(question, &best);
	return best.definition != NULL;
}

/* The two shapes that a clause tests, or NIL.  For arrays, these operators mean something else. */
static List *
tested_shapes(Expr *clause, ShapePredicate *predicate)
{
	static const struct
	{
		const char *name;
		ShapePredicate predicate;
	} names[] = {{"&&", SHAPE_OVERLAPS}, {"st_intersects", SHAPE_OVERLAPS}, {"@>", SHAPE_CONTAINS},
				 {"~", SHAPE_CONTAINS},  {"<@", SHAPE_CONTAINED},           {"@", SHAPE_CONTAINED}};
	const char *name = NULL;
	List *operands = NIL;

	if (IsA(clause, OpExpr))
	{
		name = get_opname(((OpExpr *) clause)->opno);
		operands = ((OpExpr *) clause)->args;
	}
	else if (IsA(clause, FuncExpr))
	{
		name = get_func_name(((FuncExpr *) clause)->funcid);
		operands = ((FuncExpr *) clause)->args;
	}
	if (name == NULL || list_length(operands) != 2 ||
		OidIsValid(get_base_element_type(exprType(linitial(operands)))))
		return NIL;

	for (size_t i = 0; i < lengthof(names); i++)
		if (strcmp(name, names[i].name) == 0)
		{
			*predicate = names[i].predicate;
			return operands;
		}
	return NIL;
}

/* A sketch of geometries is defined on their cast to box. */
static bool
is_sketched_shape(Node *shape, Node *sketched)
{
	return equal(shape, sketched) ||
		   (IsA(sketched, FuncExpr) &&
			((FuncExpr *) sketched)->funcformat != COERCE_EXPLICIT_CALL &&
			exprType(sketched) == BOXOID && equal(shape, linitial(((FuncExpr *) sketched)->args)));
}

/* The sketches of a shape, on whichever of the scans it comes from. */
static List *
sketches_of(const PlannerQuestion *question, Node *shape)
{
	RelOptInfo **scans = question->pair->scans;
	List *sketches = NIL;

	for (int i = 0; i < 2; i++)
		foreach_ptr(Definition, definition, usable_synopses(question->root, scans[i], KIND_SKETCH))
		{
			const Inputs *inputs = &definition->parsed.inputs;
			Node *sketched = linitial((List *) linitial(inputs->fields[0]));

			if (inputs->relid[0] == scanned_table(question->root, scans[i]) &&
				is_sketched_shape(shape, as_planned(definition, sketched, scans[i]->relid, 0)))
				sketches = lappend(sketches, definition);
		}
	return sketches;
}

/* The scans' rows already allow for their filters, so the sketches give only a selectivity. */
static bool
join_sketches(PlannerQuestion *question, Definition *left, Definition *right,
			  ShapePredicate predicate)
{
	PlannerEstimate *estimate = question->estimate;
	State *states[2];

	estimate->synopses[1] = right->view;
	states[0] = consult_synopsis(question, left);
	states[1] = left == right ? states[0] : planning_state(right);
	if (states[0]->rows <= 0 || states[1]->rows <= 0 ||
		!sketch_join_size(states[0], states[1], (ShapeCondition){predicate, 0}, &estimate->rows))
	{
		estimate->synopses[0] = estimate->synopses[1] = InvalidOid;
		return false;
	}
	estimate->rows =
		estimate_scaled(estimate->rows, question->pair->filtered / (double) states[0]->rows /
											(double) states[1]->rows);
	for (int i = list_length(question->pair->clauses); i < list_length(question->clauses); i++)
		question->covered[i] = true;
	return true;
}

static bool
answer_by_sketches(PlannerQuestion *question)
{
	ShapePredicate predicate = SHAPE_OVERLAPS;
	List *shapes;

	foreach_ptr(RestrictInfo, clause, question->pair->clauses)
		if ((shapes = tested_shapes(clause->clause, &predicate)) != NIL)
			foreach_ptr(Definition, left, sketches_of(question, linitial(shapes)))
				foreach_ptr(Definition, right, sketches_of(question, lsecond(shapes)))
					if (join_sketches(question, left, right, predicate))
					{
						question->covered[foreach_current_index(clause)] = true;
						return true;
					}
	return false;
}

static void
answer(void *argument)
{
	PlannerQuestion *question = argument;

	if (!answer_by_join_sample(question) && !answer_by_sketches(question) &&
		probe_samples(question))
		memset(question->covered, true, list_length(question->clauses) * sizeof(bool));
}

static bool
has_same_clauses(List *clauses, List *others)
{
	int found = 0;

	foreach_ptr(RestrictInfo, clause, clauses)
		foreach_ptr(RestrictInfo, other, others)
			if (is_same_clause(clause->clause, other->clause))
			{
				found++;
				break;
			}
	return found == list_length(clauses) && found == list_length(others);
}

bool
estimate_pair_rows(PlannerLevel *level, ScanPair *pair, PlannerEstimate *estimate)
{
	PlannerQuestion question = {.root = level->root, .pair = pair, .estimate = estimate};
	MemoryContext caller;
	KnownPair *added;

	foreach_ptr(KnownPair, known, level->known_pairs)
		if (has_same_clauses(known->clauses, pair->clauses) &&
			has_same_clauses(known->filters, pair->filters))
		{
			*estimate = known->estimate;
			estimate->stock = pair->stock;
			return true;
		}

	question.clauses = list_concat_copy(pair->clauses, pair->filters);
	if (!ask_synopses(&question, answer))
		return false;
	estimate->stock = pair->stock;
	estimate->stock_is_derived = bms_overlap(level->corrected, pair->scans[0]->relids) ||
								 bms_overlap(level->corrected, pair->scans[1]->relids);

	caller = MemoryContextSwitchTo(level->context);
	added = palloc(sizeof(KnownPair));
	*added = (KnownPair){list_copy(pair->clauses), list_copy(pair->filters), *estimate};
	level->known_pairs = lappend(level->known_pairs, added);
	MemoryContextSwitchTo(caller);
	return true;
}
