/*
 * stored_text.h
 *    Text in a state.  It is UTF-8, or "local": in the database's encoding, after a byte naming it.
 */
#ifndef SYNOPSIS_STORED_TEXT_H
#define SYNOPSIS_STORED_TEXT_H

#include "fmgr.h"
#include "mb/pg_wchar.h"

#include "base/bytes.h"

/* The encoding of text that is not local: UTF-8, unless this database does not know its own. */
static inline int
stored_encoding(void)
{
	return GetDatabaseEncoding() == PG_SQL_ASCII ? PG_SQL_ASCII : PG_UTF8;
}

/* If not, no text of this database is local. */
static inline bool
text_needs_conversion(void)
{
	return GetDatabaseEncoding() != stored_encoding();
}

/* Whether the server has any conversion between this database's encoding and UTF-8. */
extern bool database_converts_to_utf8(void);
extern bool text_is_local(const char *string);

/* What local bytes begin with.  Reading raises an error in a database of another encoding. */
extern void write_local_encoding(StringInfo out);
extern void read_local_encoding(Reader *in);

/* Appends text with no length, and returns whether it is local. */
extern bool append_text(StringInfo out, const char *characters, int length);
/* Takes the rest of the input.  The result is in the server's encoding, and may not end in NUL. */
extern const char *take_text(Reader *in, bool local, int *length);
extern char *take_cstring(Reader *in, bool local);

/* Text with its length in front. */
extern void write_string(StringInfo out, const char *string);
extern char *read_string(Reader *in);

/*
 * Send and receive functions convert text to and from the client's encoding, so this calls one with
 * that set to the stored encoding.  parameter is InvalidOid for a send function.
 */
extern Datum call_in_stored_encoding(FmgrInfo *function, Datum value, Oid parameter, bool local);

#endif
