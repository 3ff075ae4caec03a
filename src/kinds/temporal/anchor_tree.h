/*
 * anchor_tree.h
 *    Every version of a list of anchors, searchable in logarithmic time.
 *
 * Anchor number i, from 0, is the lowest key whose rank reaches i + 1 steps.
 */
#ifndef SYNOPSIS_TEMPORAL_ANCHOR_TREE_H
#define SYNOPSIS_TEMPORAL_ANCHOR_TREE_H

#include "kinds/temporal/entry_list.h"

/* Amounts are in quanta.  The version has total / step anchors. */
typedef struct AnchorVersion
{
	TemporalPosition time; /* it stands from then until the next one's */
	int64 step;
	int64 total;
	int64 rose; /* the amounts that started, and that ended, while it stood */
	int64 fell;
	uint32 moves; /* how many anchors differ from the version before */
	uint32 root;  /* its node, once the tree is built */
} AnchorVersion;

typedef struct AnchorWriter AnchorWriter;
typedef struct AnchorTree AnchorTree;

extern AnchorWriter *anchor_writer_create(uint32 nranks);
/* Takes a version's anchors in order.  Returns whether this one has moved. */
extern bool anchor_writer_set(AnchorWriter *writer, int64 number, uint32 key_rank);
extern void anchor_writer_end_version(AnchorWriter *writer, const AnchorVersion *version);
extern void anchor_writer_finish(AnchorWriter *writer, StringInfo out);

/* The tree, and whatever its searches unpack later, belong to the current context. */
extern AnchorTree *anchor_tree_read(Reader *in, uint32 nranks);
/* For these two, a NULL tree is one with no versions. */
extern const AnchorVersion *anchor_tree_versions(AnchorTree *tree, int *count);
/* The version that stands at a time: NULL before the first. */
extern const AnchorVersion *anchor_tree_version(AnchorTree *tree, TemporalPosition time);
/* How many anchors have a lower key rank: the paper's timestamp search. */
extern int64 anchors_below(AnchorTree *tree, const AnchorVersion *version, uint32 key_rank);
extern uint32 anchor_key_rank(AnchorTree *tree, const AnchorVersion *version, int64 number);

#endif
