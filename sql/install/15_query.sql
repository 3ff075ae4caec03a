-- Questions to the kinds that keep rows: sample, varopt and join.
--
-- A predicate is text, so the planner cannot see whether it calls a function that is parallel
-- unsafe.  The estimates are therefore unsafe themselves, as query_to_xml is.

CREATE FUNCTION synopsis.estimate_count(s @S@, predicate text DEFAULT 'true')
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_estimate_count' LANGUAGE c STABLE PARALLEL UNSAFE COST 1000;
COMMENT ON FUNCTION synopsis.estimate_count(@S@, text) IS
	'Estimates how many rows of the source meet a predicate';

CREATE FUNCTION synopsis.estimate_count(s @S@, predicate text, VARIADIC params "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_estimate_count' LANGUAGE c STABLE PARALLEL UNSAFE COST 1000;
COMMENT ON FUNCTION synopsis.estimate_count(@S@, text, "any") IS
	'Estimates how many rows of the source meet a predicate, with values for $1, $2, ...';

CREATE FUNCTION synopsis.estimate_sum(s @S@, expression text, predicate text DEFAULT 'true')
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_estimate_sum' LANGUAGE c STABLE PARALLEL UNSAFE COST 1000;
COMMENT ON FUNCTION synopsis.estimate_sum(@S@, text, text) IS
	'Estimates the sum of an expression over the rows that meet a predicate';

CREATE FUNCTION synopsis.estimate_sum(s @S@, expression text, predicate text, VARIADIC params "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_estimate_sum' LANGUAGE c STABLE PARALLEL UNSAFE COST 1000;
COMMENT ON FUNCTION synopsis.estimate_sum(@S@, text, text, "any") IS
	'Estimates the sum of an expression over the rows that meet a predicate, with values for $1, $2, ...';

CREATE FUNCTION synopsis.estimate_avg(s @S@, expression text, predicate text DEFAULT 'true')
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_estimate_avg' LANGUAGE c STABLE PARALLEL UNSAFE COST 1000;
COMMENT ON FUNCTION synopsis.estimate_avg(@S@, text, text) IS
	'Estimates the average of an expression over the rows that meet a predicate';

CREATE FUNCTION synopsis.estimate_avg(s @S@, expression text, predicate text, VARIADIC params "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_estimate_avg' LANGUAGE c STABLE PARALLEL UNSAFE COST 1000;
COMMENT ON FUNCTION synopsis.estimate_avg(@S@, text, text, "any") IS
	'Estimates the average of an expression over the rows that meet a predicate, with values for $1, $2, ...';

CREATE FUNCTION synopsis.rows(s @S@, rowtype anyelement) RETURNS TABLE (item anyelement, weight float8)
AS 'MODULE_PATHNAME', 'synopsis_rows' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000 ROWS 10000;
COMMENT ON FUNCTION synopsis.rows(@S@, anyelement) IS
	'The sampled rows, as values of the second argument''s type, and how many rows each stands for';

CREATE FUNCTION synopsis.owners_cast(internal, VARIADIC "any") RETURNS bytea
AS 'MODULE_PATHNAME', 'synopsis_owners_cast' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION synopsis.owners_cast(internal, "any") IS
	'Internal: runs a cast of a kept column with the rights of the role that wrote it';

-- Aggregates over sampled rows.  Their bounds follow synopsis.confidence, so the final functions
-- are only STABLE.

CREATE FUNCTION synopsis.weighted_count_transition(float8[], float8) RETURNS float8[]
AS 'MODULE_PATHNAME', 'synopsis_weighted_count_transition' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION synopsis.weighted_count_transition(float8[], float8) IS
	'Internal: part of weighted_count';

CREATE FUNCTION synopsis.weighted_transition(float8[], float8, float8) RETURNS float8[]
AS 'MODULE_PATHNAME', 'synopsis_weighted_transition' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION synopsis.weighted_transition(float8[], float8, float8) IS
	'Internal: part of weighted_sum and weighted_avg';

CREATE FUNCTION synopsis.weighted_combine(float8[], float8[]) RETURNS float8[]
AS 'MODULE_PATHNAME', 'synopsis_weighted_combine' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION synopsis.weighted_combine(float8[], float8[]) IS
	'Internal: part of weighted_count, weighted_sum and weighted_avg';

CREATE FUNCTION synopsis.weighted_count_final(float8[]) RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_weighted_count_final' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION synopsis.weighted_count_final(float8[]) IS
	'Internal: part of weighted_count';

CREATE AGGREGATE synopsis.weighted_count(weight float8) (
	SFUNC = synopsis.weighted_count_transition, STYPE = float8[], SSPACE = 168,
	INITCOND = '{0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0}', COMBINEFUNC = synopsis.weighted_combine,
	FINALFUNC = synopsis.weighted_count_final, PARALLEL = SAFE);
COMMENT ON AGGREGATE synopsis.weighted_count(float8) IS
	'Estimates how many rows of the source a group of sampled rows stands for';

CREATE FUNCTION synopsis.weighted_sum_final(float8[]) RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_weighted_sum_final' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION synopsis.weighted_sum_final(float8[]) IS
	'Internal: part of weighted_sum';

CREATE AGGREGATE synopsis.weighted_sum(x float8, weight float8) (
	SFUNC = synopsis.weighted_transition, STYPE = float8[], SSPACE = 168,
	INITCOND = '{0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0}', COMBINEFUNC = synopsis.weighted_combine,
	FINALFUNC = synopsis.weighted_sum_final, PARALLEL = SAFE);
COMMENT ON AGGREGATE synopsis.weighted_sum(float8, float8) IS
	'Estimates a sum over the source from sampled values and their weights';

CREATE FUNCTION synopsis.weighted_avg_final(float8[]) RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_weighted_avg_final' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 100;
COMMENT ON FUNCTION synopsis.weighted_avg_final(float8[]) IS
	'Internal: part of weighted_avg';

CREATE AGGREGATE synopsis.weighted_avg(x float8, weight float8) (
	SFUNC = synopsis.weighted_transition, STYPE = float8[], SSPACE = 168,
	INITCOND = '{0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0,0}', COMBINEFUNC = synopsis.weighted_combine,
	FINALFUNC = synopsis.weighted_avg_final, PARALLEL = SAFE);
COMMENT ON AGGREGATE synopsis.weighted_avg(float8, float8) IS
	'Estimates an average over the source from sampled values and their weights';

CREATE FUNCTION synopsis.weighted_quantile_transition(internal, float8, float8, float8) RETURNS internal
AS 'MODULE_PATHNAME', 'synopsis_weighted_quantile_transition' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION synopsis.weighted_quantile_transition(internal, float8, float8, float8) IS
	'Internal: part of weighted_quantile';

CREATE FUNCTION synopsis.weighted_quantile_final(internal) RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_weighted_quantile_final' LANGUAGE c STABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION synopsis.weighted_quantile_final(internal) IS
	'Internal: part of weighted_quantile';

CREATE AGGREGATE synopsis.weighted_quantile(x float8, weight float8, fraction float8) (
	SFUNC = synopsis.weighted_quantile_transition, STYPE = internal,
	FINALFUNC = synopsis.weighted_quantile_final, PARALLEL = SAFE);
COMMENT ON AGGREGATE synopsis.weighted_quantile(float8, float8, float8) IS
	'Estimates percentile_disc(fraction) over the source from sampled values and their weights';
