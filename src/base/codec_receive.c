/*
 * codec_receive.c
 *    Readers for types whose receive function refuses or changes what their send function wrote.
 *
 * The bytes are still the type's own, and may come from anyone.  Each reader builds only values
 * that any role can also make in SQL, so the type's functions meet nothing new.
 */
#include "postgres.h"

#include "libpq/pqformat.h"
#include "port/pg_bswap.h"
#include "tsearch/ts_type.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/fmgroids.h"
#include "utils/syscache.h"

#include "base/codec_private.h"
#include "base/compat.h"

static StringInfo
message_of_rest(Reader *in)
{
	StringInfo message = makeStringInfo();
	int length = (int) reader_left(in);

	appendBinaryStringInfo(message, (const char *) read_part(in, length).next, length);
	return message;
}

static void
end_message(StringInfo message)
{
	Reader rest = reader_over(message->data + message->cursor, message->len - message->cursor);

	read_end(&rest);
	pfree(message->data);
	pfree(message);
}

static Datum
receive(Codec *codec, StringInfo message, bool local)
{
	Datum value = call_in_stored_encoding(&codec->receive, PointerGetDatum(message),
										  codec->input_parameter, local);

	end_message(message);
	/* With no conversion, nothing else notices UTF-8 that is taken for the server's encoding. */
	if (!local && codec->may_be_local && !database_converts_to_utf8() &&
		text_is_local(OutputFunctionCall(&codec->output, value)))
		ereport(ERROR, errcode(ERRCODE_UNTRANSLATABLE_CHARACTER),
				errmsg("synopsis state has text in UTF8, which does not convert to %s",
					   GetDatabaseEncodingName()),
				errhint("Read the state in a database with another encoding."));
	return value;
}

static Datum
take_sent(Codec *codec, Reader *in, bool local)
{
	if (local)
		read_local_encoding(in);
	return receive(codec, message_of_rest(in), local);
}

static Datum
take_printed(Codec *codec, Reader *in, bool local)
{
	return InputFunctionCall(&codec->input, take_cstring(in, local), codec->input_parameter, -1);
}

static uint32
read_network32(Reader *in)
{
	uint32 word;

	memcpy(&word, read_part(in, sizeof(word)).next, sizeof(word));
	return pg_ntoh32(word);
}

static uint64
read_network64(Reader *in)
{
	uint64 high = read_network32(in);

	return high << 32 | read_network32(in);
}

/* SQL can make a negative radius, the box around such a circle, and a line with no direction. */
static Datum
take_doubles(Codec *codec, Reader *in, bool local)
{
	char *value = palloc0(codec->length);

	for (Size offset = 0; offset + sizeof(uint64) <= (Size) codec->length; offset += sizeof(uint64))
	{
		uint64 bits = read_network64(in);

		memcpy(value + offset, &bits, sizeof(bits));
	}
	return PointerGetDatum(value);
}

/* AT TIME ZONE takes any interval as the zone. */
static Datum
take_timetz(Codec *codec, Reader *in, bool local)
{
	TimeTzADT *value = palloc0(sizeof(TimeTzADT));

	value->time = (int64) read_network64(in);
	value->zone = (int32) read_network32(in);
	if (value->time < 0 || value->time > USECS_PER_DAY)
		state_damaged("A time is out of range.");
	return TimeTzADTPGetDatum(value);
}

Datum
empty_vector(Oid element_type)
{
	ArrayType *array = palloc0(ARR_OVERHEAD_NONULLS(1));

	SET_VARSIZE(array, ARR_OVERHEAD_NONULLS(1));
	array->ndim = 1;
	array->elemtype = element_type;
	return PointerGetDatum(array);
}

/* An int2vector or oidvector may be empty, and trim_array() gives one that counts from 1. */
static Datum
take_vector(Codec *codec, Reader *in, bool local)
{
	StringInfo message = message_of_rest(in);
	ArrayType *array = DatumGetArrayTypeP(
		OidReceiveFunctionCall(F_ARRAY_RECV, message, codec->input_parameter, -1));

	end_message(message);
	if (ARR_NDIM(array) == 0)
		return empty_vector(codec->input_parameter);
	if (ARR_NDIM(array) != 1 || ARR_HASNULL(array))
		state_damaged("A vector has nulls, or several dimensions.");
	return PointerGetDatum(array);
}

/* Passes over one item of a tsquery.  For a phrase, returns its distance and leaves zero there. */
static int16
extract_distance(StringInfo message, Reader *in)
{
	uint8 *distance;
	int16 value;

	if (read_byte(in) == QI_VAL)
	{
		(void) read_part(in, 2); /* the weights, and the flag for a prefix */
		(void) read_part(in, strnlen((const char *) in->next, reader_left(in)) + 1);
		return 0;
	}
	if (read_byte(in) != OP_PHRASE)
		return 0;
	distance = (uint8 *) message->data + (read_part(in, 2).next - (uint8 *) message->data);
	value = (int16) (distance[0] << 8 | distance[1]);
	distance[0] = distance[1] = 0;
	return value;
}

/* Dropping stop words can leave a query with no items, or add up to any distance in a phrase. */
static Datum
take_tsquery(Codec *codec, Reader *in, bool local)
{
	StringInfo message;
	Reader items;
	uint32 count;
	int16 *distances;
	TSQuery query;

	if (local)
		read_local_encoding(in);
	message = message_of_rest(in);
	items = reader_over(message->data, message->len);
	count = read_network32(&items);
	if (count > reader_left(&items) / 2)
		state_damaged("A tsquery announces more items than it has.");
	if (count == 0)
	{
		read_end(&items);
		query = palloc0(HDRSIZETQ);
		SET_VARSIZE(query, HDRSIZETQ);
		return PointerGetDatum(query);
	}

	distances = palloc(count * sizeof(int16));
	for (uint32 i = 0; i < count; i++)
		distances[i] = extract_distance(message, &items);
	query = DatumGetTSQuery(receive(codec, message, local));
	for (uint32 i = 0; i < count; i++)
		if (distances[i] != 0)
			GETQUERY(query)[i].qoperator.distance = distances[i];
	pfree(distances);
	return PointerGetDatum(query);
}

/*
 * XML is read as text, since parsing depends on xmloption and xmlelement() does not check what it
 * makes.  Each function of the type parses its argument anyway.
 */
static Datum
take_xml(Codec *codec, Reader *in, bool local)
{
	char *xml = take_cstring(in, local);

	/* Sending and printing each drop a leading newline. */
	return CStringGetTextDatum(xml[0] == '\n' ? psprintf("\n%s", xml) : xml);
}

/* PostGIS refuses a one-point line or an open ring as binary, but not as the same bytes in hex. */
static Datum
take_postgis(Codec *codec, Reader *in, bool local)
{
	Size length = reader_left(in);
	char *hex = palloc_extended(2 * length + 1, MCXT_ALLOC_HUGE);
	Datum value;

	hex[hex_encode((const char *) read_part(in, length).next, length, hex)] = '\0';
	value = InputFunctionCall(&codec->input, hex, codec->input_parameter, -1);
	pfree(hex);
	return value;
}

#define HSTORE_NULL_LENGTH PG_UINT32_MAX

static bool
hstore_lengths_fit(Reader in)
{
	(void) read_network32(&in);
	while (reader_left(&in) >= sizeof(uint32))
	{
		uint32 length = read_network32(&in);

		if (length == HSTORE_NULL_LENGTH)
			continue;
		if (length > reader_left(&in))
			return false;
		in.next += length;
	}
	return reader_left(&in) == 0;
}

/*
 * hstore converts each string that it sends, but gives the length that it had before.  The next
 * length shows where a string ends: below 16 MB it begins with 0x00 or 0xFF, which no UTF-8 has.
 */
static Datum
take_hstore(Codec *codec, Reader *in, bool local)
{
	StringInfo message;

	if (local || hstore_lengths_fit(*in))
		return take_sent(codec, in, local);

	message = makeStringInfo();
	pq_sendint32(message, read_network32(in));
	while (reader_left(in) > 0)
	{
		bool isnull = read_network32(in) == HSTORE_NULL_LENGTH;
		const uint8 *start = in->next;

		while (!isnull && in->next < in->end && *in->next != 0x00 && *in->next != 0xFF)
			in->next++;
		pq_sendint32(message, isnull ? HSTORE_NULL_LENGTH : (uint32) (in->next - start));
		appendBinaryStringInfo(message, (const char *) start, (int) (in->next - start));
	}
	return receive(codec, message, local);
}

/* As contrib/seg has it on disk. */
typedef struct Segment
{
	float4 lower;
	float4 upper;
	char lower_digits;
	char upper_digits;
	char lower_sign;
	char upper_sign;
} Segment;

static Segment *
parse_segment(Codec *codec, char *string)
{
	return (Segment *) DatumGetPointer(
		InputFunctionCall(&codec->input, string, codec->input_parameter, -1));
}

/* seg_inter() can give "3 .. 2", and seg_union() "..", so each end is parsed as a half-line. */
static Datum
take_seg(Codec *codec, Reader *in, bool local)
{
	char *string = take_cstring(in, local);
	char *dots = strstr(string, "..");
	Segment *segment;
	const Segment *above;

	if (dots == NULL || codec->length != sizeof(Segment))
		return PointerGetDatum(parse_segment(codec, string));

	above = parse_segment(codec, dots[2 + strspn(dots + 2, " ")] == '\0' ? pstrdup("0 ..") : dots);
	dots[2] = '\0';
	segment = parse_segment(codec, dots == string ? pstrdup(".. 0") : string);
	segment->upper = above->upper;
	segment->upper_digits = above->upper_digits;
	segment->upper_sign = above->upper_sign;
	return PointerGetDatum(segment);
}

/* A type is known by the C symbol that reads it, which only a superuser can choose. */
CodecReader
reader_in_place_of(Oid function, CodecForm form)
{
	static const struct
	{
		const char *symbol;
		CodecReader reader;
	} readers[] = {
		{"box_recv", take_doubles},      {"circle_recv", take_doubles},
		{"line_recv", take_doubles},     {"timetz_recv", take_timetz},
		{"int2vectorrecv", take_vector}, {"oidvectorrecv", take_vector},
		{"tsqueryrecv", take_tsquery},   {"xml_recv", take_xml},
		{"LWGEOM_recv", take_postgis},   {"geography_recv", take_postgis},
		{"hstore_recv", take_hstore},    {"seg_in", take_seg},
	};
	HeapTuple tuple = SearchSysCache1(PROCOID, ObjectIdGetDatum(function));
	CodecReader reader = form == FORM_BINARY ? take_sent : take_printed;
	char *symbol;
	bool isnull;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for function %u", function);
	symbol = TextDatumGetCString(SysCacheGetAttr(PROCOID, tuple, Anum_pg_proc_prosrc, &isnull));
	ReleaseSysCache(tuple);

	for (size_t i = 0; i < lengthof(readers); i++)
		if (strcmp(readers[i].symbol, symbol) == 0)
			reader = readers[i].reader;
	pfree(symbol);
	return reader;
}
