/*
 * stored_text.c
 *    Converts text to UTF-8 where it would come back unchanged, and keeps it local where not.
 *
 * WIN1252 has bytes with no equivalent, EUC_JP has pairs of characters that share one, and
 * MULE_INTERNAL has no conversion at all.  Whether text is local depends on nothing but the text
 * and the encoding, so a DELETE gives the same bytes as the INSERT did.
 *
 * Cost: none in UTF8 and SQL_ASCII.  Elsewhere, text that is not ASCII is converted twice.
 */
#include "postgres.h"

#include "catalog/pg_conversion.h"
#include "catalog/pg_namespace.h"
#include "utils/memutils.h"

#include "base/stored_text.h"

/* The server's own conversions, whatever the search path. */
static FmgrInfo to_utf8;
static FmgrInfo from_utf8;

bool
database_converts_to_utf8(void)
{
	static bool looked_up = false;

	if (!looked_up)
	{
		Oid to = FindDefaultConversion(PG_CATALOG_NAMESPACE, GetDatabaseEncoding(), PG_UTF8);
		Oid from = FindDefaultConversion(PG_CATALOG_NAMESPACE, PG_UTF8, GetDatabaseEncoding());

		if (OidIsValid(to) && OidIsValid(from))
		{
			fmgr_info_cxt(to, &to_utf8, TopMemoryContext);
			fmgr_info_cxt(from, &from_utf8, TopMemoryContext);
		}
		looked_up = true;
	}
	return OidIsValid(to_utf8.fn_oid);
}

static bool
is_ascii(const char *characters, int length)
{
	for (int i = 0; i < length; i++)
		if (IS_HIGHBIT_SET(characters[i]))
			return false;
	return true;
}

/* Stops before the first character that has no equivalent. */
static char *
convert_prefix(FmgrInfo *conversion, int from, int to, const char *characters, int length)
{
	char *converted =
		MemoryContextAllocHuge(CurrentMemoryContext, (Size) length * MAX_CONVERSION_GROWTH + 1);

	(void) FunctionCall6(conversion, Int32GetDatum(from), Int32GetDatum(to),
						 CStringGetDatum(characters), CStringGetDatum(converted),
						 Int32GetDatum(length), BoolGetDatum(true));
	return converted;
}

/* NULL for text that would not come back as it is. */
static char *
faithful_utf8(const char *characters, int length)
{
	char *utf8;
	bool faithful = false;

	if (!database_converts_to_utf8())
		return NULL;
	utf8 = convert_prefix(&to_utf8, GetDatabaseEncoding(), PG_UTF8, characters, length);
	if (strlen(utf8) < MaxAllocSize)
	{
		char *back =
			convert_prefix(&from_utf8, PG_UTF8, GetDatabaseEncoding(), utf8, (int) strlen(utf8));

		faithful = strlen(back) == (Size) length && memcmp(back, characters, length) == 0;
		pfree(back);
	}
	if (faithful)
		return utf8;
	pfree(utf8);
	return NULL;
}

bool
text_is_local(const char *string)
{
	int length = (int) strlen(string);
	char *utf8;

	if (!text_needs_conversion() || is_ascii(string, length))
		return false;
	utf8 = faithful_utf8(string, length);
	if (utf8 == NULL)
		return true;
	pfree(utf8);
	return false;
}

void
write_local_encoding(StringInfo out)
{
	write_byte(out, GetDatabaseEncoding());
}

void
read_local_encoding(Reader *in)
{
	int encoding = read_byte(in);

	if (!PG_VALID_BE_ENCODING(encoding))
		state_damaged("A text value has the unknown encoding %d.", encoding);
	if (encoding != GetDatabaseEncoding())
		ereport(ERROR, errcode(ERRCODE_UNTRANSLATABLE_CHARACTER),
				errmsg("synopsis state has text in encoding %s, and this database has %s",
					   pg_encoding_to_char(encoding), GetDatabaseEncodingName()),
				errdetail("The text has a character with no exact equivalent in UTF8."),
				errhint("Read the state in a database with encoding %s, or build it again here.",
						pg_encoding_to_char(encoding)));
}

bool
append_text(StringInfo out, const char *characters, int length)
{
	bool converts = text_needs_conversion() && !is_ascii(characters, length);
	char *utf8 = converts ? faithful_utf8(characters, length) : NULL;

	if (utf8 != NULL)
	{
		appendStringInfoString(out, utf8);
		pfree(utf8);
		return false;
	}
	if (converts)
		write_local_encoding(out);
	appendBinaryStringInfo(out, characters, length);
	return converts;
}

const char *
take_text(Reader *in, bool local, int *length)
{
	int encoding = local ? GetDatabaseEncoding() : stored_encoding();
	const char *stored;
	const char *converted;

	if (local)
		read_local_encoding(in);
	*length = (int) reader_left(in);
	stored = (const char *) read_part(in, *length).next;
	if (!pg_verify_mbstr(encoding, stored, *length, true))
		state_damaged("A name or text value is not valid %s.", pg_encoding_to_char(encoding));
	if (encoding == GetDatabaseEncoding() || is_ascii(stored, *length))
		return stored;

	converted = pg_any_to_server(stored, *length, encoding);
	if (converted != stored)
		*length = (int) strlen(converted);
	return converted;
}

char *
take_cstring(Reader *in, bool local)
{
	int length;
	const char *characters = take_text(in, local, &length);

	return pnstrdup(characters, length);
}

void
write_string(StringInfo out, const char *string)
{
	int start = reserve_header(out);
	bool local = append_text(out, string, (int) strlen(string));

	fill_header(out, start, out->len - start - 1, local);
}

char *
read_string(Reader *in)
{
	bool local;
	Reader bytes = read_part(in, read_header(in, &local));

	return take_cstring(&bytes, local);
}

static Datum
call_io_function(FmgrInfo *function, Datum value, Oid parameter)
{
	if (!OidIsValid(parameter))
		return PointerGetDatum(SendFunctionCall(function, value));
	return ReceiveFunctionCall(function, (StringInfo) DatumGetPointer(value), parameter, -1);
}

/* Local text uses client encoding SQL_ASCII, which the server validates but does not convert. */
Datum
call_in_stored_encoding(FmgrInfo *function, Datum value, Oid parameter, bool local)
{
	int client_encoding = pg_get_client_encoding();
	int encoding = stored_encoding();
	volatile Datum result = 0;

	if (local || (text_needs_conversion() && !database_converts_to_utf8()))
		encoding = PG_SQL_ASCII;
	if (client_encoding == encoding)
		return call_io_function(function, value, parameter);

	if (SetClientEncoding(encoding) < 0 &&
		(PrepareClientEncoding(encoding) < 0 || SetClientEncoding(encoding) < 0))
		elog(ERROR, "could not convert between %s and UTF8", GetDatabaseEncodingName());
	PG_TRY();
	{
		result = call_io_function(function, value, parameter);
	}
	PG_FINALLY();
	{
		(void) SetClientEncoding(client_encoding);
	}
	PG_END_TRY();
	return result;
}
