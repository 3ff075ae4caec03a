/*
 * anchor_tree.c
 *    Every version of a list of anchors, searchable in logarithmic time.
 *
 * What is stored is the versions and, for each, the anchors that moved.  In memory they become a
 * persistent binary search tree: its shape is fixed by the anchors' numbers, and a version shares
 * with the one before every subtree in which nothing moved.  A search is a binary search for the
 * version and one descent, O(log versions + log anchors) in the worst case.  This stands for the
 * paper's multi-version B-tree, whose wide nodes suit a disk.
 *
 * The first few searches of a connection do without it, and replay the moves just before their
 * version until they have seen the two anchors on either side of their key.
 *
 * tree     varint versions, blob of them, list of moves (see entry_list.c)
 * version  position time (later ones: wide distance), signed step, total, rise, fall, moves
 *
 * Amounts are in the channel's units.  A move is an entry whose start is its version's number, and
 * whose count is the anchor's number less that of the version's last move.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "utils/memutils.h"

#include "base/array.h"
#include "kinds/temporal/anchor_tree.h"

#define NO_RANK PG_UINT32_MAX
#define MAX_QUANTA (INT64CONST(1) << 53)
#define MIN_VERSION_BYTES 6
#define SEARCHES_BEFORE_TREE 16

struct AnchorWriter
{
	uint32 *key_ranks; /* as last set */
	int64 known;
	Size capacity;

	int64 nversions;
	int64 moves; /* in the open version */
	int64 last_moved;
	TemporalPosition last_time;
	StringInfoData versions;
	EntryListWriter *list;
};

typedef struct TreeNode
{
	uint32 key_rank;
	uint32 children[2];
} TreeNode;

typedef struct Move
{
	int64 number;
	uint32 key_rank;
} Move;

struct AnchorTree
{
	Reader stored_versions;
	EntryList stored_moves;

	AnchorVersion *versions; /* NULL until they are needed */
	int nversions;
	int64 width;           /* the most anchors in a version */
	MemoryContext context; /* that it was read in, and then a child that has the versions */
	int searches;

	TreeNode *nodes; /* NULL until it is built; node 0 is the empty tree, and its own children */
	Size nnodes;
	Size capacity;
};

AnchorWriter *
anchor_writer_create(uint32 nranks)
{
	AnchorWriter *writer = palloc0(sizeof(AnchorWriter));

	writer->capacity = 64;
	writer->key_ranks = palloc(writer->capacity * sizeof(uint32));
	writer->list = list_writer_create(nranks, false);
	initStringInfo(&writer->versions);
	return writer;
}

bool
anchor_writer_set(AnchorWriter *writer, int64 number, uint32 key_rank)
{
	Assert(number >= writer->last_moved && number <= writer->known);
	if (number == writer->known)
	{
		array_reserve(CurrentMemoryContext, writer->key_ranks, writer->capacity, number + 1);
		writer->key_ranks[writer->known++] = NO_RANK;
	}
	if (writer->key_ranks[number] == key_rank)
		return false;

	writer->key_ranks[number] = key_rank;
	list_writer_add(writer->list, &(TemporalEntry){writer->nversions, AFTER_ALL, key_rank, 0,
												   number - writer->last_moved, EVERY_CHANNEL});
	writer->last_moved = number;
	writer->moves++;
	return true;
}

void
anchor_writer_end_version(AnchorWriter *writer, const AnchorVersion *version)
{
	StringInfo out = &writer->versions;

	if (writer->nversions++ == 0)
		write_position(out, version->time);
	else
		write_wide(out, version->time - writer->last_time);
	write_signed(out, version->step);
	write_signed(out, version->total);
	write_signed(out, version->rose);
	write_signed(out, version->fell);
	write_signed(out, writer->moves);
	writer->last_time = version->time;
	writer->moves = writer->last_moved = 0;
}

void
anchor_writer_finish(AnchorWriter *writer, StringInfo out)
{
	write_varint(out, writer->nversions);
	write_blob(out, writer->versions.data, writer->versions.len);
	list_writer_finish(writer->list, out);
	pfree(writer->versions.data);
	pfree(writer->key_ranks);
	pfree(writer);
}

AnchorTree *
anchor_tree_read(Reader *in, uint32 nranks)
{
	AnchorTree *tree = palloc0(sizeof(AnchorTree));

	tree->context = CurrentMemoryContext;
	tree->nversions = read_count(in, MIN_VERSION_BYTES);
	tree->stored_versions = read_blob(in);
	tree->stored_moves = read_entry_list(in, nranks);
	return tree;
}

/* A copy of the subtree for the numbers from low up to high, with the moves, which are sorted. */
static uint32
with_moves(AnchorTree *tree, uint32 old, int64 low, int64 high, const Move **move)
{
	int64 middle = low + (high - low) / 2;
	TreeNode node;

	if ((*move)->number >= high)
		return old;
	node = tree->nodes[old];
	node.children[0] = with_moves(tree, node.children[0], low, middle, move);
	if ((*move)->number == middle)
		node.key_rank = (*move)++->key_rank;
	node.children[1] = with_moves(tree, node.children[1], middle + 1, high, move);

	if (tree->nnodes == PG_UINT32_MAX)
		ereport(ERROR, errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
				errmsg("temporal synopsis has too many anchor segments"),
				errhint("Use a larger epsilon."));
	array_reserve(CurrentMemoryContext, tree->nodes, tree->capacity, tree->nnodes + 1);
	tree->nodes[tree->nnodes] = node;
	return tree->nnodes++;
}

/*
 * Release 1.0 rounded a row's start and its end differently.  So where next to nothing is alive, it
 * may have stored a total and a step below zero, or more anchors than the total has steps.  The
 * drift is within the layer's rounding error, so such a total stands for 0, and no search looks at
 * the extra anchors.
 */
static void
read_versions(AnchorTree *tree)
{
	Reader in = tree->stored_versions;
	int64 most_moves = Min(8 * (int64) reader_left(&tree->stored_moves.bytes), PG_INT32_MAX);

	tree->versions = palloc_extended(tree->nversions * sizeof(AnchorVersion), MCXT_ALLOC_HUGE);
	for (int i = 0; i < tree->nversions; i++)
	{
		AnchorVersion *version = &tree->versions[i];

		version->time =
			i == 0 ? read_position(&in) : position_after(version[-1].time, read_wide(&in));
		version->step = read_bounded(&in, -MAX_QUANTA, MAX_QUANTA, "step");
		version->total = read_bounded(&in, -MAX_QUANTA, MAX_QUANTA, "total");
		if (version->total < 0)
		{
			version->total = 0;
			version->step = Max(version->step, 1);
		}
		if (version->step < 1)
			state_damaged("A version has no step.");
		version->rose = read_bounded(&in, 0, MAX_QUANTA, "rise");
		version->fell = read_bounded(&in, 0, MAX_QUANTA, "fall");
		version->moves = read_bounded(&in, 0, most_moves, "number of moves");
		tree->width = Max(tree->width, version->total / version->step);
		if (tree->width > most_moves)
			state_damaged("A version has anchors that were never placed.");
	}
	read_end(&in);
}

/* Keeps the moves of anchors that some version has, and ends them with a number past them all. */
static void
read_moves(const AnchorTree *tree, EntryListCursor *cursor, uint32 count, Move *moves)
{
	int64 number = 0;

	for (uint32 i = 0; i < count; i++)
	{
		const TemporalEntry *entry = list_cursor_next(cursor);

		if (entry == NULL || entry->count < (i > 0) || entry->count > PG_INT32_MAX)
			state_damaged("An anchor is missing or out of order.");
		number += entry->count;
		if (number < tree->width)
			*moves++ = (Move){number, (uint32) entry->key};
	}
	moves->number = PG_INT64_MAX;
}

/* The nodes grow in the current context, and are copied when whole, in case of a cancel. */
static void
build_tree(AnchorTree *tree)
{
	EntryListCursor *cursor = list_cursor_create(&tree->stored_moves);
	Move *moves = palloc_extended((tree->width + 1) * sizeof(Move), MCXT_ALLOC_HUGE);
	AnchorTree growing = *tree;
	uint32 root = 0;

	growing.capacity = 64;
	growing.nodes = palloc0(growing.capacity * sizeof(TreeNode));
	growing.nnodes = 1;
	for (int i = 0; i < tree->nversions; i++)
	{
		const Move *next = moves;

		CHECK_FOR_INTERRUPTS();
		read_moves(tree, cursor, tree->versions[i].moves, moves);
		root = tree->versions[i].root = with_moves(&growing, root, 0, tree->width, &next);
	}
	tree->nodes = MemoryContextAllocHuge(tree->context, growing.nnodes * sizeof(TreeNode));
	memcpy(tree->nodes, growing.nodes, growing.nnodes * sizeof(TreeNode));
	pfree(growing.nodes);
	pfree(moves);
	pfree(cursor);
}

/* The tree changes only when its versions are whole, so an error leaves nothing behind. */
static void
unpack_versions(AnchorTree *tree)
{
	AnchorTree opened = *tree;
	MemoryContext caller;

	opened.context =
		AllocSetContextCreate(CurrentMemoryContext, "anchor tree", ALLOCSET_SMALL_SIZES);
	caller = MemoryContextSwitchTo(opened.context);
	read_versions(&opened);
	MemoryContextSwitchTo(caller);
	MemoryContextSetParent(opened.context, tree->context);
	*tree = opened;
}

const AnchorVersion *
anchor_tree_versions(AnchorTree *tree, int *count)
{
	if (tree != NULL && tree->versions == NULL)
		unpack_versions(tree);
	*count = tree != NULL ? tree->nversions : 0;
	return tree != NULL ? tree->versions : NULL;
}

const AnchorVersion *
anchor_tree_version(AnchorTree *tree, TemporalPosition time)
{
	int low = 0;
	int high;
	const AnchorVersion *versions = anchor_tree_versions(tree, &high);

	while (low < high)
	{
		int middle = low + (high - low) / 2;

		if (versions[middle].time <= time)
			low = middle + 1;
		else
			high = middle;
	}
	return low > 0 ? &versions[low - 1] : NULL;
}

/* Sets the key ranks of the first count anchors that moved in the versions from first to last. */
static void
replay(const AnchorTree *tree, int64 first, int64 last, uint32 *key_ranks, int64 count)
{
	EntryListCursor *cursor = list_cursor_create(&tree->stored_moves);
	const TemporalEntry *move;
	TemporalPosition version = -1;
	int64 number = 0;

	list_cursor_skip(cursor, first);
	while ((move = list_cursor_next(cursor)) != NULL && move->start <= last)
	{
		number = (move->start == version ? number : 0) + move->count;
		version = move->start;
		if (version >= first && number >= 0 && number < count)
			key_ranks[number] = (uint32) move->key;
	}
	pfree(cursor);
}

static int64
search_by_replay(const AnchorTree *tree, const AnchorVersion *version, uint32 key_rank)
{
	int64 last = version - tree->versions;
	int64 count = version->total / version->step;
	uint32 *key_ranks = palloc_extended(count * sizeof(uint32), MCXT_ALLOC_HUGE);
	int64 below = 0;

	for (int64 i = 0; i < count; i++)
		key_ranks[i] = NO_RANK;
	for (int64 span = 1; span / 4 <= last; span *= 4)
	{
		replay(tree, last + 1 - span, last, key_ranks, count);
		for (int64 i = below; i < count; i++)
			if (key_ranks[i] < key_rank)
				below = i + 1;
		if (below == count || key_ranks[below] != NO_RANK)
			break;
	}
	pfree(key_ranks);
	return below;
}

static int64
search_tree(const AnchorTree *tree, const AnchorVersion *version, uint32 key_rank)
{
	int64 count = version->total / version->step; /* later nodes are left from other versions */
	const TreeNode *node = &tree->nodes[version->root];
	int64 low = 0;

	for (int64 high = tree->width; low < high;)
	{
		int64 middle = low + (high - low) / 2;
		bool below = middle < count && node->key_rank < key_rank;

		if (below)
			low = middle + 1;
		else
			high = middle;
		node = &tree->nodes[node->children[below]];
	}
	return low;
}

int64
anchors_below(AnchorTree *tree, const AnchorVersion *version, uint32 key_rank)
{
	if (tree->nodes == NULL && tree->searches++ < SEARCHES_BEFORE_TREE)
		return search_by_replay(tree, version, key_rank);
	if (tree->nodes == NULL)
		build_tree(tree);
	return search_tree(tree, version, key_rank);
}

uint32
anchor_key_rank(AnchorTree *tree, const AnchorVersion *version, int64 number)
{
	const TreeNode *node;
	int64 low = 0;
	int64 high = tree->width;

	Assert(number >= 0 && number < version->total / version->step);
	if (tree->nodes == NULL)
		build_tree(tree);
	node = &tree->nodes[version->root];

	for (int64 middle = high / 2; middle != number; middle = low + (high - low) / 2)
	{
		if (middle < number)
			low = middle + 1;
		else
			high = middle;
		node = &tree->nodes[node->children[middle < number]];
	}
	return node->key_rank;
}
