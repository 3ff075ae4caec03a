-- Moving objects

CREATE FUNCTION synopsis.venn(pivots float8[], method text DEFAULT 'kernel',
	tick float8 DEFAULT NULL, horizon float8 DEFAULT NULL, tolerance float8 DEFAULT 0,
	seed bigint DEFAULT 0, sample_size int DEFAULT 10000, max_speed float8 DEFAULT NULL)
RETURNS bytea
AS 'MODULE_PATHNAME', 'synopsis_venn' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION synopsis.venn(float8[], text, float8, float8, float8, bigint, int, float8) IS
	'An empty state for moving objects; each pivot is a row of lows, highs and ahead';

CREATE FUNCTION synopsis.create_venn(name text, source regclass, location text[],
	velocity text[] DEFAULT NULL, as_of text DEFAULT NULL, pivots text DEFAULT NULL,
	size int DEFAULT 200, method text DEFAULT 'kernel', tick float8 DEFAULT NULL,
	horizon float8 DEFAULT NULL, tolerance float8 DEFAULT 0, identity text[] DEFAULT NULL,
	seed bigint DEFAULT NULL, sample_size int DEFAULT 10000)
RETURNS regclass
AS 'MODULE_PATHNAME', 'synopsis_create_venn' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION synopsis.create_venn(text, regclass, text[], text[], text, text, int, text, float8,
	float8, float8, text[], bigint, int) IS
	'Creates a maintained synopsis that predicts how many objects will be in a region';

CREATE FUNCTION synopsis.set_pivots(name @NAME@, pivots text DEFAULT NULL, size int DEFAULT 200)
RETURNS void
AS 'MODULE_PATHNAME', 'synopsis_set_pivots' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION synopsis.set_pivots(@NAME@, text, int) IS 'Rebuilds a synopsis with the pivots that a query gives, or with ones chosen from the data';

CREATE FUNCTION synopsis.predict_count(s @S@, region "any", ahead float8 DEFAULT 0)
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_predict_count' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.predict_count(@S@, "any", float8) IS 'How many objects will be in a region, that long from now';

CREATE FUNCTION synopsis.predict_count(s @S@, region "any", ahead float8, now "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_predict_count' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.predict_count(@S@, "any", float8, "any") IS 'How many objects will be in a region, that long after the given time';

CREATE FUNCTION synopsis.pivots(s @S@)
RETURNS TABLE (pivot int, region float8[], ahead float8, count bigint, age float8)
AS 'MODULE_PATHNAME', 'synopsis_pivots' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000 ROWS 200;
COMMENT ON FUNCTION synopsis.pivots(@S@) IS 'Each pivot, with its exact count';

CREATE FUNCTION synopsis.pivots(s @S@, now "any")
RETURNS TABLE (pivot int, region float8[], ahead float8, count bigint, age float8)
AS 'MODULE_PATHNAME', 'synopsis_pivots' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000 ROWS 200;
COMMENT ON FUNCTION synopsis.pivots(@S@, "any") IS 'Each pivot, with its exact count at the last tick up to the given time';

CREATE FUNCTION synopsis.signature(s @S@, location float8[], velocity float8[] DEFAULT NULL)
RETURNS varbit
AS 'MODULE_PATHNAME', 'synopsis_signature' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.signature(@S@, float8[], float8[]) IS 'The pivots that an object satisfies, one bit for each';

CREATE FUNCTION synopsis.venn_samples(s @S@)
RETURNS TABLE (sample int, pivot int, location float8[], velocity float8[], weight float8)
AS 'MODULE_PATHNAME', 'synopsis_venn_samples' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000 ROWS 200;
COMMENT ON FUNCTION synopsis.venn_samples(@S@) IS 'The synthetic objects of method ''venn'', with their weights';
