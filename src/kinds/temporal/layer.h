/*
 * layer.h
 *    An immutable summary of some rows, which records its own worst error.
 */
#ifndef SYNOPSIS_TEMPORAL_LAYER_H
#define SYNOPSIS_TEMPORAL_LAYER_H

#include "kinds/temporal/anchors.h"

/* Stored in every layer. */
typedef enum LayerForm
{
	LAYER_ROWS,    /* the rows themselves, their keys perhaps rounded */
	LAYER_POINTS,  /* see points.c */
	LAYER_ANCHORS, /* see anchors.c */
	NUM_LAYER_FORMS
} LayerForm;

/* What a layer knows about one channel without unpacking anything. */
typedef struct ChannelTotals
{
	double net;        /* the amount added, less the amount removed */
	double gross;      /* both together */
	double error;      /* of a sum over all keys */
	double key_error;  /* more, for a range of keys */
	double rank_error; /* more, at most, from anchors, which find their own bounds */
} ChannelTotals;

typedef struct TemporalLayer
{
	LayerForm form;
	bool whole;             /* every weight is an integer */
	bool removals;          /* it holds rows with a negative count */
	TemporalPosition first; /* no row starts earlier, and none ends later than last */
	TemporalPosition last;
	int64 entries;
	uint32 nkeys;
	ChannelTotals channels[NUM_CHANNELS];
	Reader body; /* a dictionary of keys, and then the form's own bytes */

	bool unfinished; /* made while adding rows to this state, and not read from a stored one */
	MemoryContext context;
	struct OpenLayer *open; /* NULL until the body is needed */
} TemporalLayer;

/* A layer's body, unpacked as far as queries need. */
typedef struct OpenLayer
{
	MemoryContext context;
	TemporalPosition *keys;
	EntryList rows;
	double units[NUM_CHANNELS];        /* what a count of 1 stands for; 0 if the channel is empty */
	EntryList points[NUM_CHANNELS][2]; /* STARTS and ENDS */
	AnchorTree *anchors[NUM_CHANNELS][2]; /* STARTED and ALIVE; NULL if the channel is empty */
} OpenLayer;

/* A layer with its own copy of the body. */
extern TemporalLayer *layer_copy(const TemporalLayer *layer, MemoryContext context);
extern void layer_free(TemporalLayer *layer);
extern void layer_write(const TemporalLayer *layer, StringInfo out);
extern TemporalLayer layer_read(Reader *in); /* its body points into the input */
extern OpenLayer *layer_open(TemporalLayer *layer);
extern void write_dictionary(StringInfo out, const TemporalPosition *keys, uint32 count,
							 bool rounded);

/* Whether it holds its rows as they were given. */
extern bool layer_is_exact(const TemporalLayer *layer);
/* The most by which the middle of layer_bounds can miss. */
extern double layer_error(const TemporalLayer *layer, int channel);
/* For anchors: the worst error, in any range of keys, of the amount alive at a time. */
extern double layer_instant_error(TemporalLayer *layer, int channel, TemporalPosition time);

extern TemporalBounds layer_bounds(TemporalLayer *layer, int channel, const TemporalWindow *window);

/* Adds its rows or points to a sorter.  Anchors cannot be taken apart. */
extern void layer_unpack(TemporalLayer *layer, EntrySorter *sorter);

#endif
