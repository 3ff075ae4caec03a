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
