\echo Use "CREATE EXTENSION synopsis" to load this file. \quit

GRANT USAGE ON SCHEMA synopsis TO PUBLIC;

CREATE TYPE synopsis.estimate AS (estimate float8, low float8, high float8);
COMMENT ON TYPE synopsis.estimate IS 'An approximate answer and its bounds';

-- States as values.  A state names its types and enum labels, so making one is only STABLE.

CREATE FUNCTION synopsis.add(state bytea, VARIADIC fields "any") RETURNS bytea
AS 'MODULE_PATHNAME', 'synopsis_add' LANGUAGE c STABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION synopsis.add(bytea, "any") IS 'The state with one row added';

CREATE FUNCTION synopsis.remove(state bytea, VARIADIC fields "any") RETURNS bytea
AS 'MODULE_PATHNAME', 'synopsis_remove' LANGUAGE c STABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION synopsis.remove(bytea, "any") IS 'The state with one of its rows removed';

CREATE FUNCTION synopsis.merge(a bytea, b bytea) RETURNS bytea
AS 'MODULE_PATHNAME', 'synopsis_merge' LANGUAGE c STABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION synopsis.merge(bytea, bytea) IS 'The state of the rows of both; NULL is ignored';

CREATE FUNCTION synopsis.build_transition(internal, bytea, VARIADIC "any") RETURNS internal
AS 'MODULE_PATHNAME', 'synopsis_build_transition' LANGUAGE c STABLE PARALLEL SAFE COST 5;
COMMENT ON FUNCTION synopsis.build_transition(internal, bytea, "any") IS 'Internal: part of build_agg';

CREATE FUNCTION synopsis.merge_transition(internal, bytea) RETURNS internal
AS 'MODULE_PATHNAME', 'synopsis_merge_transition' LANGUAGE c STABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION synopsis.merge_transition(internal, bytea) IS 'Internal: part of merge_agg';

CREATE FUNCTION synopsis.state_combine(internal, internal) RETURNS internal
AS 'MODULE_PATHNAME', 'synopsis_combine' LANGUAGE c STABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION synopsis.state_combine(internal, internal) IS 'Internal: part of build_agg and merge_agg';

CREATE FUNCTION synopsis.state_serialize(internal) RETURNS bytea
AS 'MODULE_PATHNAME', 'synopsis_serialize' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION synopsis.state_serialize(internal) IS 'Internal: part of build_agg and merge_agg';

CREATE FUNCTION synopsis.state_final(internal) RETURNS bytea
AS 'MODULE_PATHNAME', 'synopsis_final' LANGUAGE c STABLE STRICT PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION synopsis.state_final(internal) IS 'Internal: part of build_agg and merge_agg';

CREATE FUNCTION synopsis.state_deserialize(bytea, internal) RETURNS internal
AS 'MODULE_PATHNAME', 'synopsis_deserialize' LANGUAGE c IMMUTABLE STRICT PARALLEL SAFE;
COMMENT ON FUNCTION synopsis.state_deserialize(bytea, internal) IS 'Internal: part of build_agg and merge_agg';

CREATE AGGREGATE synopsis.build_agg(empty bytea, VARIADIC fields "any") (
	SFUNC = synopsis.build_transition, STYPE = internal, FINALFUNC = synopsis.state_final,
	COMBINEFUNC = synopsis.state_combine, SERIALFUNC = synopsis.state_serialize,
	DESERIALFUNC = synopsis.state_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE synopsis.build_agg(bytea, "any") IS 'The state of a group of rows, from an empty one';

CREATE AGGREGATE synopsis.merge_agg(state bytea) (
	SFUNC = synopsis.merge_transition, STYPE = internal, FINALFUNC = synopsis.state_final,
	COMBINEFUNC = synopsis.state_combine, SERIALFUNC = synopsis.state_serialize,
	DESERIALFUNC = synopsis.state_deserialize, PARALLEL = SAFE);
COMMENT ON AGGREGATE synopsis.merge_agg(bytea) IS 'The merge of states of different rows';

CREATE FUNCTION synopsis.row_count(s text) RETURNS bigint
AS 'MODULE_PATHNAME', 'synopsis_row_count' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.row_count(text) IS 'The exact number of rows that a synopsis stands for';
CREATE FUNCTION synopsis.row_count(s regclass) RETURNS bigint
AS 'MODULE_PATHNAME', 'synopsis_row_count' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.row_count(regclass) IS 'The exact number of rows that a synopsis stands for';
CREATE FUNCTION synopsis.row_count(s bytea) RETURNS bigint
AS 'MODULE_PATHNAME', 'synopsis_row_count' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.row_count(bytea) IS 'The exact number of rows that a synopsis stands for';

CREATE FUNCTION synopsis.describe(s text) RETURNS jsonb
AS 'MODULE_PATHNAME', 'synopsis_describe' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.describe(text) IS 'The kind, method, parameters and sizes of a synopsis';
CREATE FUNCTION synopsis.describe(s regclass) RETURNS jsonb
AS 'MODULE_PATHNAME', 'synopsis_describe' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.describe(regclass) IS 'The kind, method, parameters and sizes of a synopsis';
CREATE FUNCTION synopsis.describe(s bytea) RETURNS jsonb
AS 'MODULE_PATHNAME', 'synopsis_describe' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.describe(bytea) IS 'The kind, method, parameters and sizes of a synopsis';

-- What a maintained synopsis is made of.  Dumps name all of these, so they can never change.

CREATE TYPE synopsis.piece AS (
	seq bigint, id bigint, part bigint, rows bigint, role "char", urgent boolean,
	lineage bigint[], body bytea);
COMMENT ON TYPE synopsis.piece IS 'Internal: a row of the store of a synopsis';

CREATE FUNCTION synopsis.definition(id bigint, store regclass, layout text, empty bytea, condition boolean)
RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN false;
COMMENT ON FUNCTION synopsis.definition(bigint, regclass, text, bytea, boolean)
IS 'Internal: holds the parameters of a synopsis in its definition view';

CREATE FUNCTION synopsis.view_rows(definition regclass) RETURNS SETOF record
AS 'MODULE_PATHNAME', 'synopsis_view_rows' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED ROWS 10000;
COMMENT ON FUNCTION synopsis.view_rows(regclass) IS 'Internal: the rows of the view of a synopsis';

CREATE FUNCTION synopsis.capture() RETURNS trigger
AS 'MODULE_PATHNAME', 'synopsis_capture' LANGUAGE c;
COMMENT ON FUNCTION synopsis.capture() IS 'Internal: passes the changes of a source to its synopsis';

CREATE FUNCTION synopsis.guard_store() RETURNS trigger
AS 'MODULE_PATHNAME', 'synopsis_guard_store' LANGUAGE c;
COMMENT ON FUNCTION synopsis.guard_store() IS 'Internal: discards writes to a store by anyone else';

-- Maintenance.

CREATE FUNCTION synopsis.state(name text) RETURNS bytea
AS 'MODULE_PATHNAME', 'synopsis_state_of' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.state(text) IS 'The state of a maintained synopsis, as a value';
CREATE FUNCTION synopsis.state(name regclass) RETURNS bytea
AS 'MODULE_PATHNAME', 'synopsis_state_of' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.state(regclass) IS 'The state of a maintained synopsis, as a value';

CREATE FUNCTION synopsis.fold(name text) RETURNS void
AS 'MODULE_PATHNAME', 'synopsis_fold' LANGUAGE c COST 100000;
COMMENT ON FUNCTION synopsis.fold(text) IS 'Merges all pieces of a synopsis now';
CREATE FUNCTION synopsis.fold(name regclass) RETURNS void
AS 'MODULE_PATHNAME', 'synopsis_fold' LANGUAGE c COST 100000;
COMMENT ON FUNCTION synopsis.fold(regclass) IS 'Merges all pieces of a synopsis now';

CREATE FUNCTION synopsis.refresh(name text) RETURNS void
AS 'MODULE_PATHNAME', 'synopsis_refresh' LANGUAGE c COST 100000;
COMMENT ON FUNCTION synopsis.refresh(text) IS 'Rebuilds a synopsis from its source, while writers wait';
CREATE FUNCTION synopsis.refresh(name regclass) RETURNS void
AS 'MODULE_PATHNAME', 'synopsis_refresh' LANGUAGE c COST 100000;
COMMENT ON FUNCTION synopsis.refresh(regclass) IS 'Rebuilds a synopsis from its source, while writers wait';

CREATE PROCEDURE synopsis.refresh_concurrently(name text)
AS 'MODULE_PATHNAME', 'synopsis_refresh_concurrently' LANGUAGE c;
COMMENT ON PROCEDURE synopsis.refresh_concurrently(text)
IS 'Rebuilds a synopsis from its source, while writers go on';
CREATE PROCEDURE synopsis.refresh_concurrently(name regclass)
AS 'MODULE_PATHNAME', 'synopsis_refresh_concurrently' LANGUAGE c;
COMMENT ON PROCEDURE synopsis.refresh_concurrently(regclass)
IS 'Rebuilds a synopsis from its source, while writers go on';

CREATE FUNCTION synopsis.drop(name text) RETURNS void
AS 'MODULE_PATHNAME', 'synopsis_drop' LANGUAGE c COST 100000;
COMMENT ON FUNCTION synopsis.drop(text) IS 'Removes a synopsis, as DROP VIEW does';
CREATE FUNCTION synopsis.drop(name regclass) RETURNS void
AS 'MODULE_PATHNAME', 'synopsis_drop' LANGUAGE c COST 100000;
COMMENT ON FUNCTION synopsis.drop(regclass) IS 'Removes a synopsis, as DROP VIEW does';

CREATE PROCEDURE synopsis.maintain()
AS 'MODULE_PATHNAME', 'synopsis_maintain' LANGUAGE c;
COMMENT ON PROCEDURE synopsis.maintain()
IS 'Folds every synopsis that the caller owns, and refreshes those that need it';

CREATE FUNCTION synopsis.views() RETURNS SETOF regclass
AS 'MODULE_PATHNAME', 'synopsis_views' LANGUAGE c STABLE PARALLEL RESTRICTED ROWS 10;
COMMENT ON FUNCTION synopsis.views() IS 'Internal: part of the view status';

CREATE FUNCTION synopsis.status_of(name regclass)
RETURNS TABLE (kind text, method text, source regclass, rows bigint, bytes bigint, pieces bigint,
	health text, detail text, definition regclass, store regclass)
AS 'MODULE_PATHNAME', 'synopsis_status_of' LANGUAGE c STABLE STRICT COST 10000 ROWS 1;
COMMENT ON FUNCTION synopsis.status_of(regclass) IS 'Internal: part of the view status';

CREATE VIEW synopsis.status AS
SELECT name, s.* FROM synopsis.views() AS name, LATERAL synopsis.status_of(name) AS s;
GRANT SELECT ON synopsis.status TO PUBLIC;
COMMENT ON VIEW synopsis.status IS 'The size and health of each synopsis that the current user may read';

-- Questions to the kinds that keep rows: sample, varopt and join.

CREATE FUNCTION synopsis.estimate_count(s text, predicate text DEFAULT 'true')
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_estimate_count' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.estimate_count(text, text) IS
	'Estimates how many rows of the source meet a predicate';
CREATE FUNCTION synopsis.estimate_count(s regclass, predicate text DEFAULT 'true')
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_estimate_count' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.estimate_count(regclass, text) IS
	'Estimates how many rows of the source meet a predicate';
CREATE FUNCTION synopsis.estimate_count(s bytea, predicate text DEFAULT 'true')
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_estimate_count' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.estimate_count(bytea, text) IS
	'Estimates how many rows of the source meet a predicate';

CREATE FUNCTION synopsis.estimate_count(s text, predicate text, VARIADIC params "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_estimate_count' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.estimate_count(text, text, "any") IS
	'Estimates how many rows of the source meet a predicate, with values for $1, $2, ...';
CREATE FUNCTION synopsis.estimate_count(s regclass, predicate text, VARIADIC params "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_estimate_count' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.estimate_count(regclass, text, "any") IS
	'Estimates how many rows of the source meet a predicate, with values for $1, $2, ...';
CREATE FUNCTION synopsis.estimate_count(s bytea, predicate text, VARIADIC params "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_estimate_count' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.estimate_count(bytea, text, "any") IS
	'Estimates how many rows of the source meet a predicate, with values for $1, $2, ...';

CREATE FUNCTION synopsis.estimate_sum(s text, expression text, predicate text DEFAULT 'true')
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_estimate_sum' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.estimate_sum(text, text, text) IS
	'Estimates the sum of an expression over the rows that meet a predicate';
CREATE FUNCTION synopsis.estimate_sum(s regclass, expression text, predicate text DEFAULT 'true')
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_estimate_sum' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.estimate_sum(regclass, text, text) IS
	'Estimates the sum of an expression over the rows that meet a predicate';
CREATE FUNCTION synopsis.estimate_sum(s bytea, expression text, predicate text DEFAULT 'true')
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_estimate_sum' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.estimate_sum(bytea, text, text) IS
	'Estimates the sum of an expression over the rows that meet a predicate';

CREATE FUNCTION synopsis.estimate_sum(s text, expression text, predicate text, VARIADIC params "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_estimate_sum' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.estimate_sum(text, text, text, "any") IS
	'Estimates the sum of an expression over the rows that meet a predicate, with values for $1, $2, ...';
CREATE FUNCTION synopsis.estimate_sum(s regclass, expression text, predicate text, VARIADIC params "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_estimate_sum' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.estimate_sum(regclass, text, text, "any") IS
	'Estimates the sum of an expression over the rows that meet a predicate, with values for $1, $2, ...';
CREATE FUNCTION synopsis.estimate_sum(s bytea, expression text, predicate text, VARIADIC params "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_estimate_sum' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.estimate_sum(bytea, text, text, "any") IS
	'Estimates the sum of an expression over the rows that meet a predicate, with values for $1, $2, ...';

CREATE FUNCTION synopsis.estimate_avg(s text, expression text, predicate text DEFAULT 'true')
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_estimate_avg' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.estimate_avg(text, text, text) IS
	'Estimates the average of an expression over the rows that meet a predicate';
CREATE FUNCTION synopsis.estimate_avg(s regclass, expression text, predicate text DEFAULT 'true')
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_estimate_avg' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.estimate_avg(regclass, text, text) IS
	'Estimates the average of an expression over the rows that meet a predicate';
CREATE FUNCTION synopsis.estimate_avg(s bytea, expression text, predicate text DEFAULT 'true')
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_estimate_avg' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.estimate_avg(bytea, text, text) IS
	'Estimates the average of an expression over the rows that meet a predicate';

CREATE FUNCTION synopsis.estimate_avg(s text, expression text, predicate text, VARIADIC params "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_estimate_avg' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.estimate_avg(text, text, text, "any") IS
	'Estimates the average of an expression over the rows that meet a predicate, with values for $1, $2, ...';
CREATE FUNCTION synopsis.estimate_avg(s regclass, expression text, predicate text, VARIADIC params "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_estimate_avg' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.estimate_avg(regclass, text, text, "any") IS
	'Estimates the average of an expression over the rows that meet a predicate, with values for $1, $2, ...';
CREATE FUNCTION synopsis.estimate_avg(s bytea, expression text, predicate text, VARIADIC params "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_estimate_avg' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.estimate_avg(bytea, text, text, "any") IS
	'Estimates the average of an expression over the rows that meet a predicate, with values for $1, $2, ...';

CREATE FUNCTION synopsis.rows(s text, rowtype anyelement) RETURNS TABLE (item anyelement, weight float8)
AS 'MODULE_PATHNAME', 'synopsis_rows' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000 ROWS 10000;
COMMENT ON FUNCTION synopsis.rows(text, anyelement) IS
	'The sampled rows, as values of the second argument''s type, and how many rows each stands for';
CREATE FUNCTION synopsis.rows(s regclass, rowtype anyelement) RETURNS TABLE (item anyelement, weight float8)
AS 'MODULE_PATHNAME', 'synopsis_rows' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000 ROWS 10000;
COMMENT ON FUNCTION synopsis.rows(regclass, anyelement) IS
	'The sampled rows, as values of the second argument''s type, and how many rows each stands for';
CREATE FUNCTION synopsis.rows(s bytea, rowtype anyelement) RETURNS TABLE (item anyelement, weight float8)
AS 'MODULE_PATHNAME', 'synopsis_rows' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000 ROWS 10000;
COMMENT ON FUNCTION synopsis.rows(bytea, anyelement) IS
	'The sampled rows, as values of the second argument''s type, and how many rows each stands for';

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

-- Uniform samples.

CREATE FUNCTION synopsis.sample(size int DEFAULT 10000, method text DEFAULT 'cs*', seed bigint DEFAULT 0)
RETURNS bytea
AS 'MODULE_PATHNAME', 'synopsis_sample' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION synopsis.sample(int, text, bigint) IS
	'The empty state of a uniform sample; a row''s fields are its identity and a record';

CREATE FUNCTION synopsis.create_sample(name text, source regclass, size int DEFAULT 10000,
	method text DEFAULT 'cs*', columns text[] DEFAULT NULL, identity text[] DEFAULT NULL,
	seed bigint DEFAULT NULL)
RETURNS regclass
AS 'MODULE_PATHNAME', 'synopsis_create_sample' LANGUAGE c VOLATILE PARALLEL UNSAFE COST 100000;
COMMENT ON FUNCTION synopsis.create_sample(text, regclass, int, text, text[], text[], bigint) IS
	'Creates a uniform sample of a table, which follows its inserts, updates and deletes';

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

CREATE FUNCTION synopsis.temporal_count(s text, period "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_temporal_count' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION synopsis.temporal_count(text, "any") IS
	'Counts the rows alive at an instant or in a period, with bounds that always hold';
CREATE FUNCTION synopsis.temporal_count(s regclass, period "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_temporal_count' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION synopsis.temporal_count(regclass, "any") IS
	'Counts the rows alive at an instant or in a period, with bounds that always hold';
CREATE FUNCTION synopsis.temporal_count(s bytea, period "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_temporal_count' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION synopsis.temporal_count(bytea, "any") IS
	'Counts the rows alive at an instant or in a period, with bounds that always hold';

CREATE FUNCTION synopsis.temporal_count(s text, period "any", keys "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_temporal_count' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION synopsis.temporal_count(text, "any", "any") IS
	'Counts the rows with those keys that are alive at an instant or in a period, with bounds that always hold';
CREATE FUNCTION synopsis.temporal_count(s regclass, period "any", keys "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_temporal_count' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION synopsis.temporal_count(regclass, "any", "any") IS
	'Counts the rows with those keys that are alive at an instant or in a period, with bounds that always hold';
CREATE FUNCTION synopsis.temporal_count(s bytea, period "any", keys "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_temporal_count' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION synopsis.temporal_count(bytea, "any", "any") IS
	'Counts the rows with those keys that are alive at an instant or in a period, with bounds that always hold';

CREATE FUNCTION synopsis.temporal_sum(s text, period "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_temporal_sum' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION synopsis.temporal_sum(text, "any") IS
	'Adds up the weights of the rows alive at an instant or in a period, with bounds that always hold';
CREATE FUNCTION synopsis.temporal_sum(s regclass, period "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_temporal_sum' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION synopsis.temporal_sum(regclass, "any") IS
	'Adds up the weights of the rows alive at an instant or in a period, with bounds that always hold';
CREATE FUNCTION synopsis.temporal_sum(s bytea, period "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_temporal_sum' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION synopsis.temporal_sum(bytea, "any") IS
	'Adds up the weights of the rows alive at an instant or in a period, with bounds that always hold';

CREATE FUNCTION synopsis.temporal_sum(s text, period "any", keys "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_temporal_sum' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION synopsis.temporal_sum(text, "any", "any") IS
	'Adds up the weights of the rows with those keys that are alive at an instant or in a period, with bounds that always hold';
CREATE FUNCTION synopsis.temporal_sum(s regclass, period "any", keys "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_temporal_sum' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION synopsis.temporal_sum(regclass, "any", "any") IS
	'Adds up the weights of the rows with those keys that are alive at an instant or in a period, with bounds that always hold';
CREATE FUNCTION synopsis.temporal_sum(s bytea, period "any", keys "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_temporal_sum' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION synopsis.temporal_sum(bytea, "any", "any") IS
	'Adds up the weights of the rows with those keys that are alive at an instant or in a period, with bounds that always hold';

CREATE FUNCTION synopsis.temporal_avg(s text, period "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_temporal_avg' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION synopsis.temporal_avg(text, "any") IS
	'Averages the weights of the rows alive at an instant or in a period, with bounds that always hold';
CREATE FUNCTION synopsis.temporal_avg(s regclass, period "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_temporal_avg' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION synopsis.temporal_avg(regclass, "any") IS
	'Averages the weights of the rows alive at an instant or in a period, with bounds that always hold';
CREATE FUNCTION synopsis.temporal_avg(s bytea, period "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_temporal_avg' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION synopsis.temporal_avg(bytea, "any") IS
	'Averages the weights of the rows alive at an instant or in a period, with bounds that always hold';

CREATE FUNCTION synopsis.temporal_avg(s text, period "any", keys "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_temporal_avg' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION synopsis.temporal_avg(text, "any", "any") IS
	'Averages the weights of the rows with those keys that are alive at an instant or in a period, with bounds that always hold';
CREATE FUNCTION synopsis.temporal_avg(s regclass, period "any", keys "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_temporal_avg' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION synopsis.temporal_avg(regclass, "any", "any") IS
	'Averages the weights of the rows with those keys that are alive at an instant or in a period, with bounds that always hold';
CREATE FUNCTION synopsis.temporal_avg(s bytea, period "any", keys "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_temporal_avg' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100;
COMMENT ON FUNCTION synopsis.temporal_avg(bytea, "any", "any") IS
	'Averages the weights of the rows with those keys that are alive at an instant or in a period, with bounds that always hold';

CREATE FUNCTION synopsis.anchors(s text)
RETURNS TABLE (layer int, measure text, primitive text, period text, key text, rank float8,
	error float8)
AS 'MODULE_PATHNAME', 'synopsis_anchors'
LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000 ROWS 100000;
COMMENT ON FUNCTION synopsis.anchors(text) IS
	'The anchor segments of a temporal synopsis whose method is ''anchors''';
CREATE FUNCTION synopsis.anchors(s regclass)
RETURNS TABLE (layer int, measure text, primitive text, period text, key text, rank float8,
	error float8)
AS 'MODULE_PATHNAME', 'synopsis_anchors'
LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000 ROWS 100000;
COMMENT ON FUNCTION synopsis.anchors(regclass) IS
	'The anchor segments of a temporal synopsis whose method is ''anchors''';
CREATE FUNCTION synopsis.anchors(s bytea)
RETURNS TABLE (layer int, measure text, primitive text, period text, key text, rank float8,
	error float8)
AS 'MODULE_PATHNAME', 'synopsis_anchors'
LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000 ROWS 100000;
COMMENT ON FUNCTION synopsis.anchors(bytea) IS
	'The anchor segments of a temporal synopsis whose method is ''anchors''';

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
	a text, b text, predicate text DEFAULT '&&', distance float8 DEFAULT 0)
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_join_size' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100000;
COMMENT ON FUNCTION synopsis.join_size(text, text, text, float8) IS
	'How many pairs of rows of two sketches satisfy a spatial predicate';
CREATE FUNCTION synopsis.join_size(
	a regclass, b text, predicate text DEFAULT '&&', distance float8 DEFAULT 0)
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_join_size' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100000;
COMMENT ON FUNCTION synopsis.join_size(regclass, text, text, float8) IS
	'How many pairs of rows of two sketches satisfy a spatial predicate';
CREATE FUNCTION synopsis.join_size(
	a bytea, b text, predicate text DEFAULT '&&', distance float8 DEFAULT 0)
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_join_size' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100000;
COMMENT ON FUNCTION synopsis.join_size(bytea, text, text, float8) IS
	'How many pairs of rows of two sketches satisfy a spatial predicate';
CREATE FUNCTION synopsis.join_size(
	a text, b regclass, predicate text DEFAULT '&&', distance float8 DEFAULT 0)
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_join_size' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100000;
COMMENT ON FUNCTION synopsis.join_size(text, regclass, text, float8) IS
	'How many pairs of rows of two sketches satisfy a spatial predicate';
CREATE FUNCTION synopsis.join_size(
	a regclass, b regclass, predicate text DEFAULT '&&', distance float8 DEFAULT 0)
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_join_size' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100000;
COMMENT ON FUNCTION synopsis.join_size(regclass, regclass, text, float8) IS
	'How many pairs of rows of two sketches satisfy a spatial predicate';
CREATE FUNCTION synopsis.join_size(
	a bytea, b regclass, predicate text DEFAULT '&&', distance float8 DEFAULT 0)
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_join_size' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100000;
COMMENT ON FUNCTION synopsis.join_size(bytea, regclass, text, float8) IS
	'How many pairs of rows of two sketches satisfy a spatial predicate';
CREATE FUNCTION synopsis.join_size(
	a text, b bytea, predicate text DEFAULT '&&', distance float8 DEFAULT 0)
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_join_size' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100000;
COMMENT ON FUNCTION synopsis.join_size(text, bytea, text, float8) IS
	'How many pairs of rows of two sketches satisfy a spatial predicate';
CREATE FUNCTION synopsis.join_size(
	a regclass, b bytea, predicate text DEFAULT '&&', distance float8 DEFAULT 0)
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_join_size' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100000;
COMMENT ON FUNCTION synopsis.join_size(regclass, bytea, text, float8) IS
	'How many pairs of rows of two sketches satisfy a spatial predicate';
CREATE FUNCTION synopsis.join_size(
	a bytea, b bytea, predicate text DEFAULT '&&', distance float8 DEFAULT 0)
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_join_size' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 100000;
COMMENT ON FUNCTION synopsis.join_size(bytea, bytea, text, float8) IS
	'How many pairs of rows of two sketches satisfy a spatial predicate';

CREATE FUNCTION synopsis.range_count(
	s text, region "any", predicate text DEFAULT '&&', distance float8 DEFAULT 0)
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_range_count' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION synopsis.range_count(text, "any", text, float8) IS
	'How many shapes of a sketch meet a region';
CREATE FUNCTION synopsis.range_count(
	s regclass, region "any", predicate text DEFAULT '&&', distance float8 DEFAULT 0)
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_range_count' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION synopsis.range_count(regclass, "any", text, float8) IS
	'How many shapes of a sketch meet a region';
CREATE FUNCTION synopsis.range_count(
	s bytea, region "any", predicate text DEFAULT '&&', distance float8 DEFAULT 0)
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_range_count' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION synopsis.range_count(bytea, "any", text, float8) IS
	'How many shapes of a sketch meet a region';

CREATE FUNCTION synopsis.sketch_bytes(
	a text, b text, error float8, confidence float8 DEFAULT NULL, expected float8 DEFAULT NULL)
RETURNS bigint
AS 'MODULE_PATHNAME', 'synopsis_sketch_bytes' LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION synopsis.sketch_bytes(text, text, float8, float8, float8) IS
	'The bytes that two dyadic sketches need to bound their join size within a relative error';
CREATE FUNCTION synopsis.sketch_bytes(
	a regclass, b text, error float8, confidence float8 DEFAULT NULL, expected float8 DEFAULT NULL)
RETURNS bigint
AS 'MODULE_PATHNAME', 'synopsis_sketch_bytes' LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION synopsis.sketch_bytes(regclass, text, float8, float8, float8) IS
	'The bytes that two dyadic sketches need to bound their join size within a relative error';
CREATE FUNCTION synopsis.sketch_bytes(
	a bytea, b text, error float8, confidence float8 DEFAULT NULL, expected float8 DEFAULT NULL)
RETURNS bigint
AS 'MODULE_PATHNAME', 'synopsis_sketch_bytes' LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION synopsis.sketch_bytes(bytea, text, float8, float8, float8) IS
	'The bytes that two dyadic sketches need to bound their join size within a relative error';
CREATE FUNCTION synopsis.sketch_bytes(
	a text, b regclass, error float8, confidence float8 DEFAULT NULL, expected float8 DEFAULT NULL)
RETURNS bigint
AS 'MODULE_PATHNAME', 'synopsis_sketch_bytes' LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION synopsis.sketch_bytes(text, regclass, float8, float8, float8) IS
	'The bytes that two dyadic sketches need to bound their join size within a relative error';
CREATE FUNCTION synopsis.sketch_bytes(
	a regclass, b regclass, error float8, confidence float8 DEFAULT NULL, expected float8 DEFAULT NULL)
RETURNS bigint
AS 'MODULE_PATHNAME', 'synopsis_sketch_bytes' LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION synopsis.sketch_bytes(regclass, regclass, float8, float8, float8) IS
	'The bytes that two dyadic sketches need to bound their join size within a relative error';
CREATE FUNCTION synopsis.sketch_bytes(
	a bytea, b regclass, error float8, confidence float8 DEFAULT NULL, expected float8 DEFAULT NULL)
RETURNS bigint
AS 'MODULE_PATHNAME', 'synopsis_sketch_bytes' LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION synopsis.sketch_bytes(bytea, regclass, float8, float8, float8) IS
	'The bytes that two dyadic sketches need to bound their join size within a relative error';
CREATE FUNCTION synopsis.sketch_bytes(
	a text, b bytea, error float8, confidence float8 DEFAULT NULL, expected float8 DEFAULT NULL)
RETURNS bigint
AS 'MODULE_PATHNAME', 'synopsis_sketch_bytes' LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION synopsis.sketch_bytes(text, bytea, float8, float8, float8) IS
	'The bytes that two dyadic sketches need to bound their join size within a relative error';
CREATE FUNCTION synopsis.sketch_bytes(
	a regclass, b bytea, error float8, confidence float8 DEFAULT NULL, expected float8 DEFAULT NULL)
RETURNS bigint
AS 'MODULE_PATHNAME', 'synopsis_sketch_bytes' LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION synopsis.sketch_bytes(regclass, bytea, float8, float8, float8) IS
	'The bytes that two dyadic sketches need to bound their join size within a relative error';
CREATE FUNCTION synopsis.sketch_bytes(
	a bytea, b bytea, error float8, confidence float8 DEFAULT NULL, expected float8 DEFAULT NULL)
RETURNS bigint
AS 'MODULE_PATHNAME', 'synopsis_sketch_bytes' LANGUAGE c STABLE PARALLEL RESTRICTED COST 10000;
COMMENT ON FUNCTION synopsis.sketch_bytes(bytea, bytea, float8, float8, float8) IS
	'The bytes that two dyadic sketches need to bound their join size within a relative error';

-- Structure-aware VarOpt samples.  They answer through the functions of uniform samples.

CREATE FUNCTION synopsis.varopt(size integer DEFAULT 10000, structure text DEFAULT NULL,
                                seed bigint DEFAULT 0) RETURNS bytea
AS 'MODULE_PATHNAME', 'synopsis_varopt' LANGUAGE c IMMUTABLE PARALLEL SAFE;
COMMENT ON FUNCTION synopsis.varopt(integer, text, bigint)
IS 'An empty weighted sample, for rows given as identity, record, weight, keys...';

CREATE FUNCTION synopsis.create_varopt(name text, source regclass, weight text,
                                       keys text[] DEFAULT NULL, structure text DEFAULT NULL,
                                       size integer DEFAULT 10000, columns text[] DEFAULT NULL,
                                       identity text[] DEFAULT NULL, seed bigint DEFAULT NULL)
RETURNS regclass
AS 'MODULE_PATHNAME', 'synopsis_create_varopt' LANGUAGE c VOLATILE PARALLEL UNSAFE;
COMMENT ON FUNCTION synopsis.create_varopt(text, regclass, text, text[], text, integer, text[], text[], bigint)
IS 'Creates a maintained sample in proportion to weight, nearly exact on ranges of its keys';

-- Join samples.

CREATE FUNCTION synopsis.create_join_sample(name text, left_source regclass, right_source regclass,
	condition text, size int DEFAULT 10000, method text DEFAULT 'rjs',
	left_columns text[] DEFAULT NULL, right_columns text[] DEFAULT NULL,
	left_identity text[] DEFAULT NULL, right_identity text[] DEFAULT NULL, seed bigint DEFAULT NULL)
RETURNS regclass
AS 'MODULE_PATHNAME', 'synopsis_create_join_sample' LANGUAGE c VOLATILE PARALLEL UNSAFE COST 100000;
COMMENT ON FUNCTION synopsis.create_join_sample(text, regclass, regclass, text, int, text, text[],
	text[], text[], text[], bigint) IS
	'Creates a sample of the inner join of two tables, which follows the changes to both';

-- Moving objects

CREATE FUNCTION synopsis.venn(pivots float8[], method text DEFAULT 'kernel',
	tick float8 DEFAULT NULL, horizon float8 DEFAULT NULL, tolerance float8 DEFAULT 0,
	seed bigint DEFAULT 0, sample_size int DEFAULT 10000, max_speed float8 DEFAULT NULL)
RETURNS bytea
AS 'MODULE_PATHNAME', 'synopsis_venn' LANGUAGE c IMMUTABLE PARALLEL SAFE COST 1000;
COMMENT ON FUNCTION synopsis.venn IS 'An empty state for moving objects; each pivot is a row of lows, highs and ahead';

CREATE FUNCTION synopsis.create_venn(name text, source regclass, location text[],
	velocity text[] DEFAULT NULL, as_of text DEFAULT NULL, pivots text DEFAULT NULL,
	size int DEFAULT 200, method text DEFAULT 'kernel', tick float8 DEFAULT NULL,
	horizon float8 DEFAULT NULL, tolerance float8 DEFAULT 0, identity text[] DEFAULT NULL,
	seed bigint DEFAULT NULL, sample_size int DEFAULT 10000)
RETURNS regclass
AS 'MODULE_PATHNAME', 'synopsis_create_venn' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION synopsis.create_venn IS 'Creates a maintained synopsis that predicts how many objects will be in a region';

CREATE FUNCTION synopsis.set_pivots(name text, pivots text DEFAULT NULL, size int DEFAULT 200)
RETURNS void
AS 'MODULE_PATHNAME', 'synopsis_set_pivots' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION synopsis.set_pivots(text, text, int) IS 'Rebuilds a synopsis with the pivots that a query gives, or with ones chosen from the data';
CREATE FUNCTION synopsis.set_pivots(name regclass, pivots text DEFAULT NULL, size int DEFAULT 200)
RETURNS void
AS 'MODULE_PATHNAME', 'synopsis_set_pivots' LANGUAGE c VOLATILE;
COMMENT ON FUNCTION synopsis.set_pivots(regclass, text, int) IS 'Rebuilds a synopsis with the pivots that a query gives, or with ones chosen from the data';

CREATE FUNCTION synopsis.predict_count(s text, region "any", ahead float8 DEFAULT 0)
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_predict_count' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.predict_count(text, "any", float8) IS 'How many objects will be in a region, that long from now';
CREATE FUNCTION synopsis.predict_count(s regclass, region "any", ahead float8 DEFAULT 0)
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_predict_count' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.predict_count(regclass, "any", float8) IS 'How many objects will be in a region, that long from now';
CREATE FUNCTION synopsis.predict_count(s bytea, region "any", ahead float8 DEFAULT 0)
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_predict_count' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.predict_count(bytea, "any", float8) IS 'How many objects will be in a region, that long from now';

CREATE FUNCTION synopsis.predict_count(s text, region "any", ahead float8, now "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_predict_count' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.predict_count(text, "any", float8, "any") IS 'How many objects will be in a region, that long after the given time';
CREATE FUNCTION synopsis.predict_count(s regclass, region "any", ahead float8, now "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_predict_count' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.predict_count(regclass, "any", float8, "any") IS 'How many objects will be in a region, that long after the given time';
CREATE FUNCTION synopsis.predict_count(s bytea, region "any", ahead float8, now "any")
RETURNS synopsis.estimate
AS 'MODULE_PATHNAME', 'synopsis_predict_count' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.predict_count(bytea, "any", float8, "any") IS 'How many objects will be in a region, that long after the given time';

CREATE FUNCTION synopsis.pivots(s text)
RETURNS TABLE (pivot int, region float8[], ahead float8, count bigint, age float8)
AS 'MODULE_PATHNAME', 'synopsis_pivots' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000 ROWS 200;
COMMENT ON FUNCTION synopsis.pivots(text) IS 'Each pivot, with its exact count';
CREATE FUNCTION synopsis.pivots(s regclass)
RETURNS TABLE (pivot int, region float8[], ahead float8, count bigint, age float8)
AS 'MODULE_PATHNAME', 'synopsis_pivots' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000 ROWS 200;
COMMENT ON FUNCTION synopsis.pivots(regclass) IS 'Each pivot, with its exact count';
CREATE FUNCTION synopsis.pivots(s bytea)
RETURNS TABLE (pivot int, region float8[], ahead float8, count bigint, age float8)
AS 'MODULE_PATHNAME', 'synopsis_pivots' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000 ROWS 200;
COMMENT ON FUNCTION synopsis.pivots(bytea) IS 'Each pivot, with its exact count';

CREATE FUNCTION synopsis.pivots(s text, now "any")
RETURNS TABLE (pivot int, region float8[], ahead float8, count bigint, age float8)
AS 'MODULE_PATHNAME', 'synopsis_pivots' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000 ROWS 200;
COMMENT ON FUNCTION synopsis.pivots(text, "any") IS 'Each pivot, with its exact count at the last tick up to the given time';
CREATE FUNCTION synopsis.pivots(s regclass, now "any")
RETURNS TABLE (pivot int, region float8[], ahead float8, count bigint, age float8)
AS 'MODULE_PATHNAME', 'synopsis_pivots' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000 ROWS 200;
COMMENT ON FUNCTION synopsis.pivots(regclass, "any") IS 'Each pivot, with its exact count at the last tick up to the given time';
CREATE FUNCTION synopsis.pivots(s bytea, now "any")
RETURNS TABLE (pivot int, region float8[], ahead float8, count bigint, age float8)
AS 'MODULE_PATHNAME', 'synopsis_pivots' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000 ROWS 200;
COMMENT ON FUNCTION synopsis.pivots(bytea, "any") IS 'Each pivot, with its exact count at the last tick up to the given time';

CREATE FUNCTION synopsis.signature(s text, location float8[], velocity float8[] DEFAULT NULL)
RETURNS varbit
AS 'MODULE_PATHNAME', 'synopsis_signature' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.signature(text, float8[], float8[]) IS 'The pivots that an object satisfies, one bit for each';
CREATE FUNCTION synopsis.signature(s regclass, location float8[], velocity float8[] DEFAULT NULL)
RETURNS varbit
AS 'MODULE_PATHNAME', 'synopsis_signature' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.signature(regclass, float8[], float8[]) IS 'The pivots that an object satisfies, one bit for each';
CREATE FUNCTION synopsis.signature(s bytea, location float8[], velocity float8[] DEFAULT NULL)
RETURNS varbit
AS 'MODULE_PATHNAME', 'synopsis_signature' LANGUAGE c STABLE PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.signature(bytea, float8[], float8[]) IS 'The pivots that an object satisfies, one bit for each';

CREATE FUNCTION synopsis.venn_samples(s text)
RETURNS TABLE (sample int, pivot int, location float8[], velocity float8[], weight float8)
AS 'MODULE_PATHNAME', 'synopsis_venn_samples' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000 ROWS 200;
COMMENT ON FUNCTION synopsis.venn_samples(text) IS 'The synthetic objects of method ''venn'', with their weights';
CREATE FUNCTION synopsis.venn_samples(s regclass)
RETURNS TABLE (sample int, pivot int, location float8[], velocity float8[], weight float8)
AS 'MODULE_PATHNAME', 'synopsis_venn_samples' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000 ROWS 200;
COMMENT ON FUNCTION synopsis.venn_samples(regclass) IS 'The synthetic objects of method ''venn'', with their weights';
CREATE FUNCTION synopsis.venn_samples(s bytea)
RETURNS TABLE (sample int, pivot int, location float8[], velocity float8[], weight float8)
AS 'MODULE_PATHNAME', 'synopsis_venn_samples' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000 ROWS 200;
COMMENT ON FUNCTION synopsis.venn_samples(bytea) IS 'The synthetic objects of method ''venn'', with their weights';

-- Row estimates for the planner.

CREATE FUNCTION synopsis.planner_estimates(query text)
RETURNS TABLE (relations text, stock float8, corrected float8, low float8, high float8,
	synopses regclass[], outcome text)
AS 'MODULE_PATHNAME', 'synopsis_planner_estimates'
LANGUAGE c STABLE STRICT PARALLEL UNSAFE COST 10000 ROWS 5;
COMMENT ON FUNCTION synopsis.planner_estimates(text) IS
	'Plans a query, and shows the stock and corrected rows of each scan and join that has a synopsis';

-- Last, so that they do not fire for this script.

CREATE FUNCTION synopsis.on_ddl() RETURNS event_trigger
AS 'MODULE_PATHNAME', 'synopsis_on_ddl' LANGUAGE c;
COMMENT ON FUNCTION synopsis.on_ddl() IS 'Internal: keeps synopses in step with DDL';

CREATE EVENT TRIGGER synopsis_before_ddl ON ddl_command_start EXECUTE FUNCTION synopsis.on_ddl();
ALTER EVENT TRIGGER synopsis_before_ddl ENABLE ALWAYS;
COMMENT ON EVENT TRIGGER synopsis_before_ddl IS 'Loads the synopsis library, to see what a command touches';

CREATE EVENT TRIGGER synopsis_after_ddl ON ddl_command_end EXECUTE FUNCTION synopsis.on_ddl();
ALTER EVENT TRIGGER synopsis_after_ddl ENABLE ALWAYS;
COMMENT ON EVENT TRIGGER synopsis_after_ddl IS 'Keeps synopses in step with DDL';

