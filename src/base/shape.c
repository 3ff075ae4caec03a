/*
 * shape.c
 *    Reads the types that stand for an interval or a box.
 *
 * Other extensions' types, such as PostGIS geometry, are read through their cast to box, so nothing
 * is linked.  Coordinates are doubles: integers are exact up to 2^53, and timestamps keep their
 * microseconds within a century of the year 2000.
 */
#include "postgres.h"

#include <ctype.h>
#include <math.h>

#include "catalog/pg_proc.h"
#include "catalog/pg_type.h"
#include "common/shortest_dec.h"
#include "miscadmin.h"
#include "parser/parse_coerce.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/date.h"
#include "utils/geo_decls.h"
#include "utils/lsyscache.h"
#include "utils/rangetypes.h"
#include "utils/timestamp.h"

#include "base/compat.h"
#include "base/shape.h"

typedef enum ShapeForm
{
	FORM_SCALAR,
	FORM_RANGE,
	FORM_ARRAY,
	FORM_POINT,
	FORM_BOX,
	FORM_CIRCLE,
	FORM_CAST
} ShapeForm;

struct ShapeType
{
	ShapeForm form;
	Oid scalar;            /* of a single value, a range's bounds or an array's elements */
	TypeCacheEntry *cache; /* of a range, or of an array's elements */
	FmgrInfo cast;
};

static bool
is_number(Oid type)
{
	return type == FLOAT8OID || type == FLOAT4OID || type == INT2OID || type == INT4OID ||
		   type == INT8OID || type == NUMERICOID;
}

static bool
is_scalar(Oid type)
{
	return is_number(type) || type == DATEOID || type == TIMESTAMPOID || type == TIMESTAMPTZOID;
}

static double
coordinate(Oid type, Datum value)
{
	switch (type)
	{
		case FLOAT8OID:
			return DatumGetFloat8(value);
		case FLOAT4OID:
			return DatumGetFloat4(value);
		case INT2OID:
			return DatumGetInt16(value);
		case INT4OID:
			return DatumGetInt32(value);
		case INT8OID:
			return (double) DatumGetInt64(value);
		case NUMERICOID:
			return DatumGetFloat8(DirectFunctionCall1(numeric_float8_no_overflow, value));
		case DATEOID:
			if (DATE_NOT_FINITE(DatumGetDateADT(value)))
				return copysign(INFINITY, DatumGetDateADT(value));
			return DatumGetDateADT(value);
		default:
			if (TIMESTAMP_NOT_FINITE(DatumGetTimestamp(value)))
				return copysign(INFINITY, (double) DatumGetTimestamp(value));
			return (double) DatumGetTimestamp(value) / USECS_PER_SEC;
	}
}

/* The function must be immutable, or a deleted row might not give the shape that it added. */
static bool
find_cast(Oid type, FmgrInfo *cast)
{
	Oid function;

	if (find_coercion_pathway(BOXOID, type, COERCION_EXPLICIT, &function) != COERCION_PATH_FUNC ||
		get_func_nargs(function) != 1 || func_volatile(function) != PROVOLATILE_IMMUTABLE)
		return false;
	if (!may_call_function(function, GetUserId()))
		aclcheck_error(ACLCHECK_NO_PRIV, OBJECT_FUNCTION, get_func_name(function));
	fmgr_info(function, cast);
	return true;
}

ShapeType *
shape_type(Oid type)
{
	ShapeType *result = palloc0(sizeof(ShapeType));
	Oid base = getBaseType(type);

	if (base == BOXOID)
		result->form = FORM_BOX;
	else if (base == POINTOID)
		result->form = FORM_POINT;
	else if (base == CIRCLEOID)
		result->form = FORM_CIRCLE; /* not by its cast, which gives the box inside it */
	else if (is_scalar(base))
	{
		result->form = FORM_SCALAR;
		result->scalar = base;
	}
	else if (type_is_range(base) && is_scalar(getBaseType(get_range_subtype(base))))
	{
		result->form = FORM_RANGE;
		result->scalar = getBaseType(get_range_subtype(base));
		result->cache = lookup_type_cache(base, TYPECACHE_RANGE_INFO);
	}
	else if (is_number(get_element_type(base)))
	{
		result->form = FORM_ARRAY;
		result->scalar = get_element_type(base);
		result->cache = lookup_type_cache(result->scalar, 0);
	}
	else if (find_cast(base, &result->cast))
		result->form = FORM_CAST;
	else
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("type %s is not a shape", format_type_be(type)),
				errhint("Use a range of numbers or times, a point, a box, a float8[], or a "
						"type with an immutable cast to box, such as geometry."));
	return result;
}

ShapeUnit
shape_type_unit(const ShapeType *type)
{
	if (type->scalar == DATEOID)
		return SHAPE_DATE;
	if (type->scalar == TIMESTAMPOID)
		return SHAPE_TIMESTAMP;
	return type->scalar == TIMESTAMPTZOID ? SHAPE_TIMESTAMPTZ : SHAPE_NUMBER;
}

int
shape_type_dimensions(const ShapeType *type)
{
	if (type->form == FORM_ARRAY)
		return 0;
	return type->form == FORM_SCALAR || type->form == FORM_RANGE ? 1 : 2;
}

bool
shape_type_is_cast(const ShapeType *type)
{
	return type->form == FORM_CAST;
}

const char *
shape_unit_name(ShapeUnit unit)
{
	static const char *const names[] = {"number", "date", "timestamp", "timestamptz"};

	return names[unit];
}

static ShapeStatus
read_range(const ShapeType *type, Datum value, Shape *shape)
{
	RangeBound lower;
	RangeBound upper;
	bool empty;
	double low;
	double high;

	range_deserialize(type->cache, DatumGetRangeTypeP(value), &lower, &upper, &empty);
	if (empty)
		return SHAPE_EMPTY;
	low = lower.infinite ? -INFINITY : coordinate(type->scalar, lower.val);
	high = upper.infinite ? INFINITY : coordinate(type->scalar, upper.val);
	*shape = (Shape){1, {low}, {high}};

	/* Bounds that differ may round to one double, and must not cross. */
	shape->open_high = !upper.inclusive && isfinite(high) && low < high;
	if (shape->open_high)
		shape->high[0] = nextafter(high, -INFINITY);
	shape->open_low = !lower.inclusive && isfinite(low) && low < shape->high[0];
	if (shape->open_low)
		shape->low[0] = nextafter(low, INFINITY);
	return SHAPE_FOUND;
}

static ShapeStatus
read_array(const ShapeType *type, Datum value, Shape *shape)
{
	ArrayType *array = DatumGetArrayTypeP(value);
	bool is_box = ARR_NDIM(array) == 2 && ARR_DIMS(array)[0] == 2;
	int dimensions = is_box || ARR_NDIM(array) == 1 ? ARR_DIMS(array)[is_box] : 0;
	Datum *elements;
	int count;

	if (dimensions < 1 || dimensions > MAX_SHAPE_DIMENSIONS || array_contains_nulls(array))
		return SHAPE_INVALID;
	deconstruct_array(array, type->scalar, type->cache->typlen, type->cache->typbyval,
					  type->cache->typalign, &elements, NULL, &count);
	*shape = (Shape){dimensions};
	for (int axis = 0; axis < dimensions; axis++)
	{
		shape->low[axis] = coordinate(type->scalar, elements[axis]);
		shape->high[axis] = coordinate(type->scalar, elements[count - dimensions + axis]);
	}
	pfree(elements);
	return SHAPE_FOUND;
}

static ShapeStatus
read_corners(const Point *low, const Point *high, double margin, Shape *shape)
{
	*shape = (Shape){2, {low->x - margin, low->y - margin}, {high->x + margin, high->y + margin}};
	return SHAPE_FOUND;
}

static ShapeStatus
read_cast(ShapeType *type, Datum value, Shape *shape)
{
	LOCAL_FCINFO(call, 1);

	/* Not FunctionCall1, which raises an error when the cast returns NULL. */
	InitFunctionCallInfoData(*call, &type->cast, 1, InvalidOid, NULL, NULL);
	call->args[0] = (NullableDatum){value, false};
	value = FunctionCallInvoke(call);
	if (call->isnull)
		return SHAPE_NULL;
	return read_corners(&DatumGetBoxP(value)->low, &DatumGetBoxP(value)->high, 0, shape);
}

static ShapeStatus
read_form(ShapeType *type, Datum value, Shape *shape)
{
	switch (type->form)
	{
		case FORM_SCALAR:
			*shape = (Shape){1};
			shape->low[0] = shape->high[0] = coordinate(type->scalar, value);
			return SHAPE_FOUND;
		case FORM_RANGE:
			return read_range(type, value, shape);
		case FORM_ARRAY:
			return read_array(type, value, shape);
		case FORM_POINT:
			return read_corners(DatumGetPointP(value), DatumGetPointP(value), 0, shape);
		case FORM_BOX:
			return read_corners(&DatumGetBoxP(value)->low, &DatumGetBoxP(value)->high, 0, shape);
		case FORM_CIRCLE:
			return read_corners(&DatumGetCircleP(value)->center, &DatumGetCircleP(value)->center,
								DatumGetCircleP(value)->radius, shape);
		case FORM_CAST:
			return read_cast(type, value, shape);
	}
	pg_unreachable();
}

ShapeStatus
shape_read(ShapeType *type, Datum value, bool isnull, Shape *shape)
{
	ShapeStatus status = isnull ? SHAPE_NULL : read_form(type, value, shape);

	if (status != SHAPE_FOUND)
		return status;
	for (int axis = 0; axis < shape->dimensions; axis++)
	{
		if (!(shape->low[axis] <= shape->high[axis]))
			return SHAPE_INVALID;
		/* Turns -0 into 0, so that equal shapes have equal bytes. */
		shape->low[axis] += 0.0;
		shape->high[axis] += 0.0;
	}
	return SHAPE_FOUND;
}

/* Whether a range literal has whole bounds, and is to be compared with ranges of integers. */
static bool
is_integer_range(const char *literal, const ShapeType *like)
{
	return like != NULL && like->form == FORM_RANGE &&
		   OidIsValid(like->cache->rng_canonical_finfo.fn_oid) &&
		   (like->scalar == INT4OID || like->scalar == INT8OID) &&
		   literal[strspn(literal, "[](),+-0123456789 ")] == '\0';
}

/* The type to read a literal as.  "(1,2)" is a point unless one dimension is wanted. */
static Oid
literal_type(const char *literal, int dimensions, ShapeUnit unit)
{
	static const Oid scalars[] = {FLOAT8OID, DATEOID, TIMESTAMPOID, TIMESTAMPTZOID};
	static const Oid ranges[] = {NUMRANGEOID, DATERANGEOID, TSRANGEOID, TSTZRANGEOID};
	const char *comma = strchr(literal, ',');

	while (isspace((unsigned char) *literal))
		literal++;
	if (*literal == '{')
		return FLOAT8ARRAYOID;
	if (comma == NULL)
		return pg_strncasecmp(literal, "empty", 5) == 0 ? ranges[unit] : scalars[unit];
	if (unit != SHAPE_NUMBER)
		return *literal == '[' || *literal == '(' ? ranges[unit] : scalars[unit];
	if (strchr(comma + 1, ',') != NULL)
		return BOXOID;
	return dimensions == 1 || strpbrk(literal, "[]") != NULL ? NUMRANGEOID : POINTOID;
}

/* As shape_from_datum.  like is the type that the shape will be compared with, or NULL. */
static ShapeStatus
read_given(Datum value, bool isnull, Oid type, const char *name, int dimensions, ShapeUnit unit,
		   const ShapeType *like, Shape *shape)
{
	bool bare_numbers = false;
	ShapeType *reader;
	ShapeStatus status;

	if (isnull)
		return SHAPE_NULL;
	if (type == UNKNOWNOID || type == TEXTOID || type == VARCHAROID)
	{
		char *literal = type == UNKNOWNOID ? DatumGetCString(value) : TextDatumGetCString(value);
		Oid input;
		Oid parameter;

		type = literal_type(literal, dimensions, unit);
		if (type == NUMRANGEOID && is_integer_range(literal, like))
			type = INT8RANGEOID;
		getTypeInputInfo(type, &input, &parameter);
		value = OidInputFunctionCall(input, literal, parameter, -1);
		bare_numbers = type == FLOAT8ARRAYOID; /* as shape_text writes any unit */
	}

	reader = shape_type(type);
	if (shape_type_unit(reader) != unit && !bare_numbers)
		ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("%s has type %s, but the synopsis holds %s coordinates", name,
					   format_type_be(type), shape_unit_name(unit)),
				errhint("Cast it, or write it as a literal with no type."));

	status = shape_read(reader, value, false, shape);
	if (status == SHAPE_INVALID)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("%s is not a valid shape", name),
				errdetail("A shape has 1 to %d dimensions, no NaN or null, and no low above its "
						  "high.",
						  MAX_SHAPE_DIMENSIONS),
				errhint("As an array, a point is {x,y} and a box is {{x0,y0},{x1,y1}}."));
	if (status == SHAPE_FOUND && dimensions != 0 && shape->dimensions != dimensions)
		ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				errmsg("%s is %d-dimensional, but the synopsis is %d-dimensional", name,
					   shape->dimensions, dimensions),
				errhint("As an array, a point is {x,y} and a box is {{x0,y0},{x1,y1}}."));
	return status;
}

ShapeStatus
shape_from_datum(Datum value, bool isnull, Oid type, const char *name, int dimensions,
				 ShapeUnit unit, Shape *shape)
{
	return read_given(value, isnull, type, name, dimensions, unit, NULL, shape);
}

ShapeStatus
shape_argument(FunctionCallInfo fcinfo, int index, const char *name, int dimensions, ShapeUnit unit,
			   Shape *shape)
{
	return shape_argument_like(fcinfo, index, name, dimensions, unit, NULL, shape);
}

ShapeStatus
shape_argument_like(FunctionCallInfo fcinfo, int index, const char *name, int dimensions,
					ShapeUnit unit, const ShapeType *like, Shape *shape)
{
	Oid type = get_fn_expr_argtype(fcinfo->flinfo, index);

	if (!OidIsValid(type))
		ereport(ERROR, errcode(ERRCODE_INDETERMINATE_DATATYPE),
				errmsg("could not determine the type of argument \"%s\"", name));
	return read_given(PG_GETARG_DATUM(index), PG_ARGISNULL(index), type, name, dimensions, unit,
					  like, shape);
}

static void
append_corner(StringInfo out, const char *before, const double *corner, int dimensions)
{
	for (int axis = 0; axis < dimensions; axis++)
		appendStringInfo(out, "%s%s", axis == 0 ? before : ",",
						 double_to_shortest_decimal(corner[axis]));
}

char *
shape_text(const Shape *shape)
{
	StringInfoData out;

	initStringInfo(&out);
	append_corner(&out, "{{", shape->low, shape->dimensions);
	append_corner(&out, "},{", shape->high, shape->dimensions);
	appendStringInfoString(&out, "}}");
	return out.data;
}
