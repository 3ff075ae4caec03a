/*
 * definition.h
 *    A maintained synopsis as a backend knows it: what its views say, its parts, its parameters.
 *
 * A Definition is replaced when the catalog changes, but lasts at least to the transaction's end.
 */
#ifndef SYNOPSIS_DEFINITION_H
#define SYNOPSIS_DEFINITION_H

#include "datatype/timestamp.h"
#include "storage/lockdefs.h"

#include "maintain/define/definition_views.h"

/* A table or partition that holds rows of a source. */
typedef struct Part
{
	int64 id; /* first, for compare_int64 */
	Oid relid;
	Oid triggers[2];         /* by TriggerJob */
	struct Capture *capture; /* made by the row trigger */
} Part;

/* A part that new queries leave out, since its concurrent detach has begun. */
typedef struct LeavingPart
{
	int64 id;
	TransactionId since; /* see Detaching */
} LeavingPart;

typedef struct Definition
{
	ParsedDefinition parsed;
	Oid view; /* InvalidOid in the middle of a restore */
	Oid owner;
	Rights rights;            /* what its gate grants */
	Rights expression_rights; /* the same role, for work that evaluates its expressions */
	bool has_store;   /* the store is the owner's; without that, only its view leads to it */
	bool has_claim;   /* to the sources; see trust.c */
	bool owner_reads; /* it has that claim, and the owner may read every row of the sources */
	bool temporary;
	bool has_unlogged_part;

	int nparts;
	Part *parts;         /* those that have their triggers, by id */
	List *leaving;       /* LeavingParts */
	const char *problem; /* why the catalog alone shows it to be stale, or NULL */
	uint64 generation;   /* a hash of the parameters */

	bool valid;
	int references; /* cache entries, which keep it beyond the transaction */
	MemoryContext context;
	List *tables; /* the sources and their descendants, with those that are leaving */
	int nqueried; /* how many of them come before those, and are read by a query */
	List *gone;   /* the ids, as int64 *, of former parts whose pieces are still in the store */
	List *code;   /* see inputs_code_hashes */
	bool store_is_bare;       /* false if that is not known */
	bool suits_catalog;       /* likewise; see Kind.adapt */
	TransactionId suits_from; /* suits_catalog was checked before this transaction began */
	bool knows_stale_flags;
	List *flagged_by; /* the transactions, as ints, that made the stale flags in its store */
	State *model;
	State *filter;
	TimestampTz fold_requested;
} Definition;

extern void definitions_init(void);

/* These give NULL if there is none.  All but definition_for_view do so too without has_store. */
extern Definition *definition_get(Oid definition);
extern Definition *definition_for_view(Oid view);
extern Definition *definition_for_trigger(Oid trigger, Oid relid, int64 synopsis, int64 part);
extern Definition *definition_reload(Definition *definition);
/* With its store locked, and so with the owner that it has until the transaction ends. */
extern Definition *definition_locking_store(Oid definition, LOCKMODE lock);

/* The view that leads to it, or InvalidOid. */
extern Oid definition_view(Oid definition);
extern bool is_leaving(const Definition *definition, int64 part);
extern bool has_same_parts(const Definition *definition, const Definition *other);
extern Part *definition_part(const Definition *definition, int64 id);

/* Makes every backend load it again once this command is done. */
extern void definition_changed(Oid definition);

/* A bound state with its parameters and no rows. */
extern State *definition_model(Definition *definition);
/* For a join: the change that takes away a part with so many rows, in the current context. */
extern State *part_removal(Definition *definition, int64 part, int64 rows);

/*
 * Another session's temporary store cannot be written.  So such a synopsis is made stale by a
 * comment on its definition view: this prefix, and then the reason.
 */
#define STALE_COMMENT "Stale: "
extern const char *stale_comment(Oid definition); /* the reason, or NULL */

/* A join keeps one stream of pieces for all its parts; other kinds have one for each. */
static inline bool
has_one_stream(const Definition *definition)
{
	return definition->parsed.inputs.nsources > 1;
}

#endif
