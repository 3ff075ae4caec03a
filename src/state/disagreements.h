/*
 * disagreements.h
 *    The rows that verify() returns: the ways in which a synopsis differs from its source.
 */
#ifndef SYNOPSIS_DISAGREEMENTS_H
#define SYNOPSIS_DISAGREEMENTS_H

typedef struct Disagreements
{
	struct ReturnSetInfo *result; /* NULL only to count them */
	int64 count;
} Disagreements;

/*
 * subject is a short, constant noun phrase, such as "sampled row".  The other two say what the
 * source implies and what the synopsis has, in a few words each; NULL stands for nothing.
 */
extern void disagree(Disagreements *out, const char *subject, const char *expected,
					 const char *found);
/* For a comparison that has to start again. */
extern void forget_disagreements(Disagreements *out);

/* Does nothing if the counts are equal. */
extern void compare_counts(Disagreements *out, const char *subject, int64 expected, int64 found);

#endif
