/*
 * motion.c
 *    Motions, read from rows and coded as bytes.
 *
 * A location or velocity is a record of numbers, as a maintained synopsis supplies, or one value:
 * an array, a point or a number.  A velocity that is one NULL value means at rest.
 */
#include "postgres.h"

#include <math.h>

#include "catalog/pg_type.h"
#include "utils/builtins.h"

#include "kinds/venn/motion.h"

enum
{
	LOCATION_FIELD = 1,
	VELOCITY_FIELD,
	AS_OF_FIELD
};

/* How to read one field: a type for each column, or NULL for plain float8. */
typedef struct VectorType
{
	const char *name;
	int axes;
	ShapeUnit unit;
	ShapeType *columns[MAX_AXES];
} VectorType;

struct VennMotionReader
{
	VennFields fields;
	VectorType types[AS_OF_FIELD + 1];
};

static void
wrong_dimensions(const VectorType *type, int dimensions)
{
	ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
			errmsg("%s is %d-dimensional, but must be %d-dimensional", type->name, dimensions,
				   type->axes),
			errhint("A location and a velocity have the dimensions of the pivots, and "
					"as_of is one number or time."));
}

static VectorType
vector_type(const Field *field, const char *name, int axes, bool is_time)
{
	VectorType type = {.name = name, .axes = axes};

	if (field->is_record && field->ncolumns != axes)
		wrong_dimensions(&type, field->ncolumns);
	for (int i = 0; i < field->ncolumns; i++)
	{
		Oid oid = TupleDescAttr(field->desc, i)->atttypid;
		int dimensions = 1;

		if (oid == UNKNOWNOID || oid == TEXTOID)
			ereport(ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
					errmsg("%s has type %s", name, format_type_be(oid)),
					errhint("Cast it to float8[] or float8. For objects that stay put, "
							"leave the velocity out."));
		if (oid != FLOAT8OID)
		{
			type.columns[i] = field_shape_type(field, i);
			type.unit = shape_type_unit(type.columns[i]);
			dimensions = shape_type_dimensions(type.columns[i]);
		}
		if (type.unit != SHAPE_NUMBER && !is_time)
			ereport(
				ERROR, errcode(ERRCODE_DATATYPE_MISMATCH),
				errmsg("%s has type %s, but must be made of numbers", name, format_type_be(oid)));
		if (field->is_record ? dimensions != 1 : dimensions != 0 && dimensions != axes)
			wrong_dimensions(&type, field->is_record ? axes - 1 + dimensions : dimensions);
	}
	return type;
}

VennMotionReader *
motion_reader(const Row *row, int axes, VennFields *fields, ShapeUnit *as_of_unit)
{
	VennMotionReader *reader = palloc0(sizeof(VennMotionReader));
	VectorType *types = reader->types;

	row_expect_fields(row, 2, 4, "venn", "identity, location [, velocity [, as_of]]");
	reader->fields = row->nfields - 1;
	types[LOCATION_FIELD] = vector_type(&row->fields[LOCATION_FIELD], "location", axes, false);
	if (reader->fields >= FIELDS_VELOCITY)
		types[VELOCITY_FIELD] = vector_type(&row->fields[VELOCITY_FIELD], "velocity", axes, false);
	if (reader->fields == FIELDS_AS_OF)
		types[AS_OF_FIELD] = vector_type(&row->fields[AS_OF_FIELD], "as_of", 1, true);
	*fields = reader->fields;
	*as_of_unit = types[AS_OF_FIELD].unit;
	return reader;
}

static bool
read_point(const VectorType *type, int column, Datum value, int axes, double *point)
{
	Shape shape;

	if (shape_read(type->columns[column], value, false, &shape) != SHAPE_FOUND)
		return false;
	if (shape.dimensions != axes)
		wrong_dimensions(type, shape.dimensions);
	for (int axis = 0; axis < axes; axis++)
	{
		if (!isfinite(shape.low[axis]))
			return false;
		if (shape.low[axis] != shape.high[axis])
			ereport(ERROR, errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("%s must be a point, not a range or a box", type->name));
		point[axis] = shape.low[axis];
	}
	return true;
}

static inline bool
read_vector(const VectorType *type, const Field *field, double *vector)
{
	for (int i = 0; i < field->ncolumns; i++)
	{
		if (field->nulls[i])
			return false;
		if (type->columns[i] != NULL)
		{
			if (!read_point(type, i, field->values[i], field->is_record ? 1 : type->axes,
							&vector[i]))
				return false;
			continue;
		}
		/* Adding 0 turns -0 into 0, so that equal motions have equal bytes. */
		vector[i] = DatumGetFloat8(field->values[i]) + 0.0;
		if (!isfinite(vector[i]))
			return false;
	}
	return true;
}

bool
motion_from_row(const VennMotionReader *reader, Row *row, VennMotion *motion)
{
	const VectorType *types = reader->types;

	*motion = (VennMotion){0};
	if (!read_vector(&types[LOCATION_FIELD], row_field(row, LOCATION_FIELD), motion->location))
		return false;
	if (reader->fields >= FIELDS_VELOCITY)
	{
		const Field *field = row_field(row, VELOCITY_FIELD);

		if ((field->is_record || !field->nulls[0]) &&
			!read_vector(&types[VELOCITY_FIELD], field, motion->velocity))
			return false;
	}
	return reader->fields != FIELDS_AS_OF ||
		   read_vector(&types[AS_OF_FIELD], row_field(row, AS_OF_FIELD), &motion->as_of);
}

void
motion_write(const VennMotion *motion, int axes, VennFields fields, StringInfo out)
{
	for (int axis = 0; axis < axes; axis++)
		write_double(out, motion->location[axis]);
	for (int axis = 0; axis < axes && fields >= FIELDS_VELOCITY; axis++)
		write_double(out, motion->velocity[axis]);
	if (fields == FIELDS_AS_OF)
		write_double(out, motion->as_of);
}

VennMotion
motion_read(Reader *in, int axes, VennFields fields)
{
	VennMotion motion = {0};

	for (int axis = 0; axis < axes; axis++)
		motion.location[axis] = read_finite(in);
	for (int axis = 0; axis < axes && fields >= FIELDS_VELOCITY; axis++)
		motion.velocity[axis] = read_finite(in);
	if (fields == FIELDS_AS_OF)
		motion.as_of = read_finite(in);
	return motion;
}
