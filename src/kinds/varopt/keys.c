/*
 * keys.c
 *    Sorts keys by their types' own B-tree order, and reads that order as a hierarchy.
 *
 * Sorting makes every node of a hierarchy a run of neighbours: the rows that agree on their first
 * keys, the addresses within a prefix, or the arrays that begin alike.  So the level at which each
 * row meets the one before it describes the whole tree.
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/inet.h"
#include "utils/lsyscache.h"
#include "utils/sortsupport.h"
#include "utils/typcache.h"

#include "kinds/varopt/keys.h"

/* A step is a bit of an address or an element of an array.  Later ones are not told apart. */
#define LONGEST_PATH 1000
#define EQUAL_STEPS (LONGEST_PATH + 1)

typedef struct KeyColumn
{
	Codec *codec;
	SortSupportData order;
	bool is_address;
	TypeCacheEntry *element; /* for an array */
} KeyColumn;

struct VarOptKeys
{
	int count;
	bool lost_label; /* set by a codec that meets an enum label that no longer exists */
	KeyColumn columns[FLEXIBLE_ARRAY_MEMBER];
};

static Oid
default_order(Oid type)
{
	return lookup_type_cache(getBaseType(type), TYPECACHE_LT_OPR)->lt_opr;
}

static int
compare_unordered(Datum a, Datum b, SortSupport order)
{
	return 0;
}

Oid
key_sort_operator(Oid type)
{
	Oid less = default_order(type);

	if (!OidIsValid(less))
		ereport(ERROR, errcode(ERRCODE_UNDEFINED_FUNCTION),
				errmsg("a VarOpt key cannot be of type %s", format_type_be(type)),
				errdetail("The type has no default B-tree order."),
				errhint("Use sortable parts of it as keys, such as a point's coordinates "
						"with structure 'product'."));
	return less;
}

VarOptKeys *
keys_prepare(RowType *type)
{
	int count = row_type_columns(type);
	VarOptKeys *keys = palloc0(offsetof(VarOptKeys, columns) + count * sizeof(KeyColumn));

	Assert(count <= MAX_KEYS);
	keys->count = count;
	for (int i = 0; i < count; i++)
	{
		Form_pg_attribute attribute = TupleDescAttr(row_type_desc(type), i);
		Oid base = getBaseType(attribute->atttypid);
		Oid element = get_element_type(base);
		Oid less = default_order(base);
		KeyColumn *column = &keys->columns[i];

		column->codec = codec_forgiving_labels(attribute->atttypid, &keys->lost_label);
		column->order.ssup_cxt = CurrentMemoryContext;
		column->order.ssup_collation = attribute->attcollation;
		if (!OidIsValid(less))
		{
			column->order.comparator = compare_unordered;
			continue;
		}
		PrepareSortSupportFromOrderingOp(less, &column->order);
		column->is_address = base == INETOID || base == CIDROID;
		if (OidIsValid(element))
			column->element = lookup_type_cache(element, TYPECACHE_CMP_PROC_FINFO);
	}
	return keys;
}

int
keys_count(const VarOptKeys *keys)
{
	return keys->count;
}

/*
 * An enum's label may be renamed while a writer's buffer holds it, and the write must not fail.
 * The order of keys affects only the variance, so such a key sorts as NULL.
 */
void
keys_decode(VarOptKeys *keys, Reader bytes, NullableDatum *key)
{
	for (int i = 0; i < keys->count; i++)
	{
		keys->lost_label = false;
		key[i].value = codec_read(keys->columns[i].codec, &bytes, &key[i].isnull);
		key[i].isnull |= keys->lost_label;
	}
}

pg_attribute_always_inline int
key_compare(VarOptKeys *keys, int column, NullableDatum a, NullableDatum b)
{
	SortSupport order = &keys->columns[column].order;

	/* Integers, dates and timestamps are compared in line, as in the server's own sorts. */
#if SIZEOF_DATUM >= 8
	if (order->comparator == ssup_datum_signed_cmp)
		return ApplySignedSortComparator(a.value, a.isnull, b.value, b.isnull, order);
#endif
	if (order->comparator == ssup_datum_int32_cmp)
		return ApplyInt32SortComparator(a.value, a.isnull, b.value, b.isnull, order);
	return ApplySortComparator(a.value, a.isnull, b.value, b.isnull, order);
}

typedef struct SortColumns
{
	VarOptKeys *keys;
	int first;
	int end;
} SortColumns;

static pg_attribute_always_inline int
compare_points(const VarOptPoint *a, const VarOptPoint *b, SortColumns *by)
{
	for (int i = by->first; i < by->end; i++)
	{
		int order = key_compare(by->keys, i, a->key[i], b->key[i]);

		if (order != 0)
			return order;
	}
	return (a->tie > b->tie) - (a->tie < b->tie);
}

#define ST_SORT sort_points
#define ST_ELEMENT_TYPE VarOptPoint
#define ST_COMPARE(a, b, by) compare_points(a, b, by)
#define ST_COMPARE_ARG_TYPE SortColumns
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

void
keys_sort(VarOptKeys *keys, int first, int count, VarOptPoint *points, int npoints)
{
	SortColumns by = {keys, first, first + count};

	sort_points(points, npoints, &by);
}

bool
key_is_path(const VarOptKeys *keys, int column)
{
	return keys->columns[column].is_address || keys->columns[column].element != NULL;
}

/* The first step of an address is its family. */
static int
shared_bits(inet *a, inet *b)
{
	if (ip_family(a) != ip_family(b))
		return 0;
	return 1 + bitncommon(ip_addr(a), ip_addr(b), Min(ip_bits(a), ip_bits(b)));
}

static int
shared_elements(KeyColumn *column, ArrayType *a, ArrayType *b)
{
	ArrayIterator in_a = array_create_iterator(a, 0, NULL);
	ArrayIterator in_b = array_create_iterator(b, 0, NULL);
	NullableDatum x;
	NullableDatum y;
	int steps = 0;

	while (steps < LONGEST_PATH && array_iterate(in_a, &x.value, &x.isnull) &&
		   array_iterate(in_b, &y.value, &y.isnull) && x.isnull == y.isnull &&
		   (x.isnull ||
			DatumGetInt32(FunctionCall2Coll(&column->element->cmp_proc_finfo,
											column->order.ssup_collation, x.value, y.value)) == 0))
		steps++;
	array_free_iterator(in_a);
	array_free_iterator(in_b);
	return steps;
}

int
key_shared_steps(VarOptKeys *keys, int column, NullableDatum a, NullableDatum b)
{
	if (key_compare(keys, column, a, b) == 0)
		return EQUAL_STEPS;
	if (a.isnull || b.isnull || !key_is_path(keys, column))
		return 0;
	if (keys->columns[column].is_address)
		return shared_bits(DatumGetInetPP(a.value), DatumGetInetPP(b.value));
	return shared_elements(&keys->columns[column], DatumGetArrayTypeP(a.value),
						   DatumGetArrayTypeP(b.value));
}

int
keys_level(VarOptKeys *keys, KeyNesting nesting, const NullableDatum *a, const NullableDatum *b)
{
	if (nesting == NEST_NOTHING)
		return 0;

	for (int i = 0; i < keys->count; i++)
	{
		int steps = key_shared_steps(keys, i, a[i], b[i]);

		if (steps < EQUAL_STEPS)
			return nesting == NEST_EQUAL_KEYS ? 0 : i * EQUAL_STEPS + steps;
	}
	return DEEPEST_LEVEL;
}
