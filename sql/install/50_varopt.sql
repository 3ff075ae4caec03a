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
