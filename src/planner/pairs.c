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
#include "optimizer/clauses.h"
#include "optimizer/optimizer.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"

#include "kinds/sketch/sketch_estimate.h"
#include "planner/clauses.h"
#include "planner/guard.h"
#include "planner/level.h"
#include "planner/probes.h"
#include "planner/synopses.h"

typedef struct Question
{
	PlannerInfo *root;
	ScanPair *pair;
	List *all; /* its clauses, and then its filters */

	Finding *finding;
	bool *covered; /* for each of all, whether the finding's rows allow for it */
} Question;

/* A pair is asked about as a join, and for each index that a nested loop could probe. */
typedef struct KnownPair
{
	List *clauses;
	List *filters;
	Finding finding;
} KnownPair;

/* A test of two shapes: "left predicate right". */
typedef struct ShapeTest
{
	Node *shapes[2];
	SketchPredicate predicate;
} ShapeTest;

/* A clause of the query lacks nothing by being written the other way round. */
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
	ListCell *wanted;
	ListCell *cell;

	foreach(wanted, make_ands_implicit(canonicalize_qual(condition, false)))
	{
		int count = list_length(*clauses);

		foreach(cell, *clauses)
			if (is_same_clause(lfirst_node(RestrictInfo, cell)->clause, lfirst(wanted)))
				*clauses = foreach_delete_current(*clauses, cell);
		if (list_length(*clauses) == count)
			return false;
	}
	return true;
}

static bool
translate_join(const Question *question, Translation *sample)
{
	const Inputs *inputs = &sample->definition->parsed.inputs;
	List *clauses = list_copy(question->all);

	if (inputs->relid[0] != scanned_table(question->root, sample->scans[0]) ||
		inputs->relid[1] != scanned_table(question->root, sample->scans[1]) ||
		!remove_condition(&clauses,
						  (Expr *) as_planned(sample->definition, (Node *) inputs->condition,
											  sample->scans[0]->relid, sample->scans[1]->relid)))
		return false;
	translate_clauses(sample, clauses);
	return true;
}

/* Among those that cover as much, 'ajs' comes last: filters on the join key bias it. */
static bool
is_better_join(const Translation *sample, const Translation *best)
{
	const State *model;

	if (best->definition == NULL)
		return true;
	if (list_length(sample->rest) != list_length(best->rest))
		return list_length(sample->rest) < list_length(best->rest);
	model = definition_model(best->definition);
	return strcmp(model->kind->method(model), "ajs") == 0;
}

static bool
answer_by_join_sample(Question *question)
{
	Translation best = {0};
	ListCell *cell;

	foreach(cell, usable_synopses(question->root, question->pair->scans[0], KIND_JOIN))
		for (int left = 0; left < 2; left++)
		{
			Translation sample = {question->root,
								  lfirst(cell),
								  {question->pair->scans[left], question->pair->scans[1 - left]}};

			if (translate_join(question, &sample) && is_better_join(&sample, &best))
				best = sample;
		}
	if (best.definition == NULL)
		return false;

	question->finding->synopses[0] = best.definition->view;
	question->finding->rows = count_translated(&best, planning_state(best.definition));
	foreach(cell, question->all)
		question->covered[foreach_current_index(cell)] = !list_member_ptr(best.rest, lfirst(cell));
	return true;
}

/* Arrays have operators of the same names, which mean something else. */
static bool
read_shape_test(Expr *clause, ShapeTest *test)
{
	static const struct
	{
		const char *name;
		SketchPredicate predicate;
	} names[] = {{"&&", SKETCH_OVERLAPS},  {"st_intersects", SKETCH_OVERLAPS},
				 {"@>", SKETCH_CONTAINS},  {"~", SKETCH_CONTAINS},
				 {"<@", SKETCH_CONTAINED}, {"@", SKETCH_CONTAINED}};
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
		return false;

	for (size_t i = 0; i < lengthof(names); i++)
		if (strcmp(name, names[i].name) == 0)
		{
			*test = (ShapeTest){{linitial(operands), lsecond(operands)}, names[i].predicate};
			return true;
		}
	return false;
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
sketches_of(const Question *question, Node *shape)
{
	List *sketches = NIL;

	for (int i = 0; i < 2; i++)
		foreach_ptr(Definition, definition,
					usable_synopses(question->root, question->pair->scans[i], KIND_SKETCH))
		{
			const Inputs *inputs = &definition->parsed.inputs;
			Node *sketched = linitial((List *) linitial(inputs->fields[0]));

			if (inputs->relid[0] == scanned_table(question->root, question->pair->scans[i]) &&
				is_sketched_shape(
					shape, as_planned(definition, sketched, question->pair->scans[i]->relid, 0)))
				sketches = lappend(sketches, definition);
		}
	return sketches;
}

/* The scans' rows already allow for their filters, so the sketches give only a selectivity. */
static bool
join_sketches(Question *question, Definition *left, Definition *right, SketchPredicate predicate)
{
	Finding *finding = question->finding;
	State *states[2];

	finding->synopses[0] = left->view;
	finding->synopses[1] = right->view;
	states[0] = planning_state(left);
	states[1] = left == right ? states[0] : planning_state(right);
	if (states[0]->rows <= 0 || states[1]->rows <= 0 ||
		!sketch_join_size(states[0], states[1], (SketchCondition){predicate, 0}, &finding->rows))
	{
		finding->synopses[0] = finding->synopses[1] = InvalidOid;
		return false;
	}
	finding->rows =
		estimate_scaled(finding->rows, question->pair->filtered / (double) states[0]->rows /
										   (double) states[1]->rows);
	for (int i = list_length(question->pair->clauses); i < list_length(question->all); i++)
		question->covered[i] = true;
	return true;
}

static bool
answer_by_sketches(Question *question)
{
	ListCell *clause;
	ListCell *left;
	ListCell *right;
	ShapeTest test;

	foreach(clause, question->pair->clauses)
		if (read_shape_test(lfirst_node(RestrictInfo, clause)->clause, &test))
			foreach(left, sketches_of(question, test.shapes[0]))
				foreach(right, sketches_of(question, test.shapes[1]))
					if (join_sketches(question, lfirst(left), lfirst(right), test.predicate))
					{
						question->covered[foreach_current_index(clause)] = true;
						return true;
					}
	return false;
}

static void
answer(void *argument)
{
	Question *question = argument;

	if (!answer_by_join_sample(question) && !answer_by_sketches(question) &&
		probe_samples(question->root, question->pair, question->finding))
		memset(question->covered, true, list_length(question->all) * sizeof(bool));
}

static bool
ask_about_pair(Level *level, ScanPair *pair, Finding *finding)
{
	PlannerInfo *root = level->root;
	List *clauses = pair->clauses;
	Question question = {root, pair, list_concat_copy(clauses, pair->filters), finding};
	List *rest[2] = {NIL, NIL}; /* of the join, and of the scans */
	ListCell *cell;

	if (has_unknown_parameters(question.all))
		return false;

	*finding =
		(Finding){.stock = pair->stock,
				  .stock_is_derived = bms_overlap(
					  level->corrected, bms_union(pair->scans[0]->relids, pair->scans[1]->relids)),
				  .source_rows = -1};
	question.covered = palloc0(list_length(question.all) * sizeof(bool));
	finding->failure = run_guarded(answer, &question);
	if (finding->failure != NULL || !OidIsValid(finding->synopses[0]))
		return OidIsValid(finding->synopses[0]);

	foreach(cell, question.all)
		if (!question.covered[foreach_current_index(cell)])
		{
			bool is_filter = foreach_current_index(cell) >= list_length(clauses);

			rest[is_filter] = lappend(rest[is_filter], lfirst(cell));
		}
	finding->rows = estimate_scaled(
		finding->rows, clauselist_selectivity(root, rest[0], 0, JOIN_INNER, &pair->join) *
						   clauselist_selectivity(root, rest[1], 0, JOIN_INNER, NULL));
	return true;
}

static bool
has_same_clauses(List *clauses, List *others)
{
	int found = 0;
	ListCell *cell;

	foreach(cell, clauses)
		foreach_ptr(RestrictInfo, clause, others)
			if (is_same_clause(lfirst_node(RestrictInfo, cell)->clause, clause->clause))
			{
				found++;
				break;
			}
	return found == list_length(clauses) && found == list_length(others);
}

bool
find_joined_rows(Level *level, ScanPair *pair, Finding *finding)
{
	MemoryContext caller;
	KnownPair *known;
	ListCell *cell;

	foreach(cell, level->known_pairs)
	{
		known = lfirst(cell);
		if (has_same_clauses(known->clauses, pair->clauses) &&
			has_same_clauses(known->filters, pair->filters))
		{
			*finding = known->finding;
			finding->stock = pair->stock;
			return true;
		}
	}
	if (!ask_about_pair(level, pair, finding))
		return false;

	caller = MemoryContextSwitchTo(level->context);
	known = palloc(sizeof(KnownPair));
	*known = (KnownPair){list_copy(pair->clauses), list_copy(pair->filters), *finding};
	level->known_pairs = lappend(level->known_pairs, known);
	MemoryContextSwitchTo(caller);
	return true;
}
