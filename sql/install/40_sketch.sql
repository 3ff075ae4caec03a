-- Spatial sketches

CREATE FUNCTION synopsis.sketch(
	bytes int DEFAULT 262144, method text DEFAULT 'sample', domain text DEFAULT NULL,
	predicate text DEFAULT '&&', distance float8 DEFAULT 0, seed bigint DEFAULT 0,
	max_level int DEFAULT NULL)
RETURNS bytea
AS 'MODULE_PATHNAME', 'synopsis_sketch' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 10;
COMMENT ON FUNCTION synopsis.sketch(int, text, text, text, float8, bigint, int) IS
	'An empty spatial sketch; a row''s only field is its shape';

CREATE FUNCTION synopsis.create_sketch(
	name text, source regclass, shape text, method text DEFAULT 'sample', bytes int DEFAULT 262144,
	compatible_with text DEFAULT NULL, domain text DEFAULT NULL, predicate text DEFAULT '&&',
	distance float8 DEFAULT 0, max_level int DEFAULT NULL, seed bigint DEFAULT NULL)
RETURNS regclass
AS 'MODULE_PATHNAME', 'synopsis_create_sketch' LANGUAGE c VOLATILE PARALLEL UNSAFE COST 100000;
COMMENT ON FUNCTION synopsis.create_sketch(
	text, regclass, text, text, int, text, text, text, float8, int, bigint) IS
	'Creates a maintained sketch of a table''s ranges, points or boxes';

CREATE FUNCTION synopsis.join_size(
	a @S@, b @T@, predicate text DEFAULT '&&', distance float8 DEFAULT 0)
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_join_size' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100000;
COMMENT ON FUNCTION synopsis.join_size(@S@, @T@, text, float8) IS
	'How many pairs of rows of two sketches satisfy a spatial predicate';

CREATE FUNCTION synopsis.range_count(
	s @S@, region "any", predicate text DEFAULT '&&', distance float8 DEFAULT 0)
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_range_count' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION synopsis.range_count(@S@, "any", text, float8) IS
	'How many shapes of a sketch meet a region';

CREATE FUNCTION synopsis.sketch_bytes(
	a @S@, b @T@, error float8, confidence float8 DEFAULT NULL, expected float8 DEFAULT NULL)
RETURNS bigint
AS 'MODULE_PATHNAME', 'synopsis_sketch_bytes' LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION synopsis.sketch_bytes(@S@, @T@, float8, float8, float8) IS
	'The bytes that two dyadic sketches need to bound their join size within a relative error';
