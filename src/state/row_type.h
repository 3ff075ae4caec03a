/*
 * row_type.h
 *    The columns of the rows that a state keeps, stored by name, to be valid in any database.
 *
 * A RowType never changes once made, so states may share one.  NULL stands for a state that has
 * not met a row yet.
 */
#ifndef SYNOPSIS_ROW_TYPE_H
#define SYNOPSIS_ROW_TYPE_H

#include "state/row.h"

typedef struct RowType RowType;

/* The constructors allocate in the current context. */
extern RowType *row_type_from_desc(TupleDesc desc);
extern RowType *row_type_read(Reader *in);
extern void row_type_write(const RowType *type, StringInfo out);

/* For bind(): the type to keep, given the one kept so far.  Raises an error if they differ. */
extern RowType *row_type_bind(RowType *kept, const Field *field, MemoryContext context);
/* For merge(): likewise; other is copied if it is the one to keep. */
extern RowType *row_type_merge(RowType *kept, const RowType *other, MemoryContext context);

extern int row_type_columns(const RowType *type);
/* Like "id int4, name text". */
extern char *row_type_text(const RowType *type);

/*
 * A maintained synopsis keeps the names that its columns had at creation, as its view does.  This
 * is the name that a column has in the source now, or NULL if that is the same.
 */
extern const char *row_type_source_name(const RowType *type, int column);
extern void row_type_set_source_name(RowType *type, int column, const char *name);

/* These look the types up in the catalog on first use. */
extern TupleDesc row_type_desc(RowType *type);
extern Codec *row_type_codec(RowType *type, int column);

#endif
