/*
 * layer.h
 *    An immutable summary of some rows, with a certificate of its worst error.
 */
#ifndef SYNOPSIS_TEMPORAL_LAYER_H
#define SYNOPSIS_TEMPORAL_LAYER_H

#include "kinds/temporal/bounds.h"
#include "kinds/temporal/entry_list.h"
#include "kinds/temporal/entry_sorter.h"

typedef enum LayerForm
{
	LAYER_ROWS,   /* the rows themselves, their keys perhaps rounded */
	LAYER_POINTS, /* see points.c */
	LAYER_ANCHORS /* see anchors.c */
} LayerForm;

/* What a layer knows about one channel without unpacking anything. */
typedef struct Ledger
{
	double net;        /* the amount added, less the amount removed */
	double gross;      /* both together */
	double error;      /* of a sum over all keys */
	double key_error;  /* more, for a range of keys */
	double rank_error; /* more, at most, from anchors, which find their own bounds */
} Ledger;

typedef struct Layer
{
	LayerForm form;
	bool whole;     /* every weight is an integer */
	bool removals;  /* it holds rows with a negative count */
	Position first; /* no row starts earlier, and none ends later than last */
	Position last;
	int64 entries;
	uint32 nkeys;
	Ledger ledgers[NUM_CHANNELS];
	Reader body; /* a dictionary of keys, and then the form's own bytes */

	bool unfinished; /* made while adding rows to this state, and not read from a stored one */
	MemoryContext context;
	struct OpenLayer *open; /* NULL until the body is needed */
} Layer;

/* The sweeps make two lists or trees for each channel. */
#define STARTS 0
#define ENDS 1

typedef struct OpenLayer
{
	MemoryContext context;
	Position *keys;
	EntryList rows;
	double units[NUM_CHANNELS];
	EntryList points[NUM_CHANNELS][2];
	struct AnchorTree *anchors[NUM_CHANNELS][2];
} OpenLayer;

/* A layer with its own copy of the body. */
extern Layer *layer_copy(const Layer *layer, MemoryContext context);
extern void layer_free(Layer *layer);
extern void layer_write(const Layer *layer, StringInfo out);
extern Layer layer_read(Reader *in); /* its body points into the input */
extern OpenLayer *layer_open(Layer *layer);
extern void write_dictionary(StringInfo out, const Position *keys, uint32 count, bool rounded);

/* Whether it holds its rows as they were given. */
extern bool layer_is_exact(const Layer *layer);
/* The most by which the middle of layer_bounds can miss. */
extern double layer_error(const Layer *layer, int channel);
/* What turning that many entries into quanta can lose, as can adding them up as doubles. */
extern double rounding_error(double gross, bool whole, double entries);

extern Bounds layer_bounds(Layer *layer, int channel, const Window *window);

/* Adds its rows or points to a spool.  Anchors cannot be taken apart. */
extern void layer_unpack(Layer *layer, Spool *spool);

#endif
