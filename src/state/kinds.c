/*
 * kinds.c
 *    The table of kinds.
 */
#include "postgres.h"

#include "state/kind.h"

extern const Kind sample_kind;
extern const Kind temporal_kind;
extern const Kind sketch_kind;
extern const Kind varopt_kind;
extern const Kind join_kind;
extern const Kind venn_kind;

static const Kind *const kinds[] = {&sample_kind, &temporal_kind, &sketch_kind,
									&varopt_kind, &join_kind,     &venn_kind};

const Kind *
kind_with_code(int code)
{
	for (size_t i = 0; i < lengthof(kinds); i++)
		if ((int) kinds[i]->code == code)
			return kinds[i];
	return NULL;
}
