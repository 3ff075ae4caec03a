/*
 * disagreements.h
 *    How a kind reports a difference: from its source, in verify(), or from a state to be merged.
 */
#ifndef SYNOPSIS_DISAGREEMENTS_H
#define SYNOPSIS_DISAGREEMENTS_H

typedef struct Disagreements
{
	struct ReturnSetInfo *result; /* NULL only to count them */
	int64 count;
} Disagreements;

/*
 * Adds a row to the result of verify().  subject is a constant noun phrase, such as "sampled row".
 * The others say what the source implies and what the synopsis has; NULL stands for nothing.
 */
extern void disagree(Disagreements *out, const char *subject, const char *expected,
					 const char *found);
/* For a comparison that has to start again. */
extern void forget_disagreements(Disagreements *out);

/* Does nothing if the counts are equal. */
extern void compare_counts(Disagreements *out, const char *subject, int64 expected, int64 found);

/* The error for states that differ: merge_mismatch("sizes", "100", "200"). */
extern void merge_mismatch(const char *what, const char *first, const char *second)
	__attribute__((noreturn));

#endif
