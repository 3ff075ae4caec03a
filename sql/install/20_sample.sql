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
