-- Temporal aggregates.

CREATE FUNCTION synopsis.temporal(epsilon float8 DEFAULT 0.005, resolution float8 DEFAULT 0.01,
	method text DEFAULT 'compact')
RETURNS bytea
AS 'MODULE_PATHNAME', 'synopsis_temporal' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION synopsis.temporal(float8, float8, text) IS
	'The empty state of a temporal synopsis; a row''s fields are period [, key [, weight]]';

CREATE FUNCTION synopsis.create_temporal(name text, source regclass, period text DEFAULT NULL,
	starts text DEFAULT NULL, ends text DEFAULT NULL, key text DEFAULT NULL,
	weight text DEFAULT NULL, epsilon float8 DEFAULT 0.005, resolution float8 DEFAULT 0.01,
	method text DEFAULT 'compact')
RETURNS regclass
AS 'MODULE_PATHNAME', 'synopsis_create_temporal' LANGUAGE c VOLATILE PARALLEL UNSAFE COST 100000;
COMMENT ON FUNCTION synopsis.create_temporal(text, regclass, text, text, text, text, text, float8, float8, text) IS
	'Creates a synopsis of the periods in a table, which follows its inserts, updates and deletes';

CREATE FUNCTION synopsis.temporal_count(s @S@, period "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_temporal_count' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION synopsis.temporal_count(@S@, "any") IS
	'Counts the rows alive at an instant or in a period, with bounds that always hold';

CREATE FUNCTION synopsis.temporal_count(s @S@, period "any", keys "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_temporal_count' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION synopsis.temporal_count(@S@, "any", "any") IS
	'Counts the rows with those keys that are alive at an instant or in a period, with bounds that always hold';

CREATE FUNCTION synopsis.temporal_sum(s @S@, period "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_temporal_sum' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION synopsis.temporal_sum(@S@, "any") IS
	'Adds up the weights of the rows alive at an instant or in a period, with bounds that always hold';

CREATE FUNCTION synopsis.temporal_sum(s @S@, period "any", keys "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_temporal_sum' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION synopsis.temporal_sum(@S@, "any", "any") IS
	'Adds up the weights of the rows with those keys that are alive at an instant or in a period, with bounds that always hold';

CREATE FUNCTION synopsis.temporal_avg(s @S@, period "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_temporal_avg' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION synopsis.temporal_avg(@S@, "any") IS
	'Averages the weights of the rows alive at an instant or in a period, with bounds that always hold';

CREATE FUNCTION synopsis.temporal_avg(s @S@, period "any", keys "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_temporal_avg' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION synopsis.temporal_avg(@S@, "any", "any") IS
	'Averages the weights of the rows with those keys that are alive at an instant or in a period, with bounds that always hold';

CREATE FUNCTION synopsis.anchors(s @S@)
RETURNS TABLE (layer int, measure text, primitive text, period text, key text, rank float8,
	error float8)
AS 'MODULE_PATHNAME', 'synopsis_anchors'
LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000 ROWS 100000;
COMMENT ON FUNCTION synopsis.anchors(@S@) IS
	'The anchor segments of a temporal synopsis whose method is ''anchors''';
