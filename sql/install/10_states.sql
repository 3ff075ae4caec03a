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

CREATE FUNCTION synopsis.row_count(s @S@) RETURNS bigint
AS 'MODULE_PATHNAME', 'synopsis_row_count' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.row_count(@S@) IS 'The exact number of rows that a synopsis stands for';

CREATE FUNCTION synopsis.describe(s @S@) RETURNS jsonb
AS 'MODULE_PATHNAME', 'synopsis_describe' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.describe(@S@) IS 'The kind, method, parameters and sizes of a synopsis';
