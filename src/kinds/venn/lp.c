/*
 * lp.c
 *    GLPK, called so that it cannot abort, hang or leak in a backend.
 *
 * Each problem is made, solved and deleted within one call, which runs no server code, so no error
 * or cancel can pass through GLPK's frames or strand its memory.  GLPK's own errors, which would
 * end in abort(), jump back here and free all that it holds.  A solve has three columns, at most
 * MAX_SIDES rows and an iteration limit, so interrupts are never more than that away.  The limit
 * is not one of time, which would make samples depend on the machine's load.
 */
#include "postgres.h"

#include "kinds/venn/lp.h"

#ifdef WITH_GLPK

#include <glpk.h>
#include <math.h>
#include <setjmp.h>

#include "miscadmin.h"

#define MAX_ITERATIONS 500

enum
{
	COLUMN_X = 1,
	COLUMN_V,
	COLUMN_DEPTH,
	NCOLUMNS = COLUMN_DEPTH
};

/* Static, because automatic variables that change after setjmp do not survive the jump. */
static jmp_buf escape;
static char first_message[256];

static void
on_error(void *argument)
{
	longjmp(escape, 1);
}

static int
on_output(void *argument, const char *text)
{
	if (first_message[0] == '\0')
		strlcpy(first_message, text, Min(sizeof(first_message), strcspn(text, "\n") + 1));
	return 1;
}

/* Maximizes depth, subject to x * side.x + v * side.v + depth <= side.bound for each side. */
static bool
solve(const LpPolygon *polygon, LpPoint *point)
{
	static const int columns[] = {0, COLUMN_X, COLUMN_V, COLUMN_DEPTH};
	glp_prob *problem = glp_create_prob();
	glp_smcp options;
	bool solved;

	glp_set_obj_dir(problem, GLP_MAX);
	glp_add_cols(problem, NCOLUMNS);
	for (int column = 1; column <= NCOLUMNS; column++)
		glp_set_col_bnds(problem, column, GLP_FR, 0, 0);
	glp_set_obj_coef(problem, COLUMN_DEPTH, 1);

	glp_add_rows(problem, polygon->count);
	for (int i = 0; i < polygon->count; i++)
	{
		const LpHalfPlane *side = &polygon->sides[i];
		double coefficients[] = {0, side->x, side->v, 1};

		glp_set_mat_row(problem, i + 1, NCOLUMNS, columns, coefficients);
		glp_set_row_bnds(problem, i + 1, GLP_UP, 0, side->bound);
	}

	glp_init_smcp(&options);
	options.msg_lev = GLP_MSG_OFF;
	options.it_lim = MAX_ITERATIONS;
	solved = glp_simplex(problem, &options) == 0 && glp_get_status(problem) == GLP_OPT;
	*point = (LpPoint){glp_get_col_prim(problem, COLUMN_X), glp_get_col_prim(problem, COLUMN_V)};
	glp_delete_prob(problem);
	return solved;
}

static bool
solve_catching_errors(const LpPolygon *polygon, LpPoint *point)
{
	bool solved;

	/* Any other call would set up the environment too, but abort if it could not. */
	if (glp_init_env() > 1)
		ereport(ERROR, errcode(ERRCODE_OUT_OF_MEMORY), errmsg("could not start GLPK"));

	first_message[0] = '\0';
	if (setjmp(escape) != 0)
	{
		glp_free_env();
		ereport(ERROR, errcode(ERRCODE_EXTERNAL_ROUTINE_EXCEPTION),
				errmsg("GLPK failed while finding the samples of method \"venn\""),
				errdetail_internal("%s", first_message),
				errhint("Method \"kernel\" solves no linear programs."));
	}
	glp_term_hook(on_output, NULL);
	glp_error_hook(on_error, NULL);
	solved = solve(polygon, point);
	glp_error_hook(NULL, NULL);
	glp_term_hook(NULL, NULL);
	return solved;
}

/* Input and result are both checked: GLPK "solves" a problem with a NaN, and may be off by 1e-7. */
bool
lp_deepest_point(const LpPolygon *polygon, LpPoint *point)
{
	CHECK_FOR_INTERRUPTS();
	for (int i = 0; i < polygon->count; i++)
		if (!isfinite(polygon->sides[i].x + polygon->sides[i].v + polygon->sides[i].bound))
			return false;
	if (polygon->count == 0 || !solve_catching_errors(polygon, point))
		return false;
	for (int i = 0; i < polygon->count; i++)
		if (!(half_plane_excess(polygon->sides[i], *point) <= 0))
			return false;
	return true;
}

void
lp_require(void)
{
}

#else

bool
lp_deepest_point(const LpPolygon *polygon, LpPoint *point)
{
	lp_require();
	return false;
}

void
lp_require(void)
{
	ereport(ERROR, errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
			errmsg("method \"venn\" is not supported by this build"),
			errdetail("The extension was built without GLPK."),
			errhint("Use method \"kernel\", or build with WITH_GLPK=yes."));
}

#endif
