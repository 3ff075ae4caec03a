\echo Use "ALTER EXTENSION synopsis UPDATE TO '1.1'" to load this file. \quit

CREATE FUNCTION synopsis.owners_cast(internal, VARIADIC "any") RETURNS bytea
AS 'MODULE_PATHNAME', 'synopsis_owners_cast' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION synopsis.owners_cast(internal, "any") IS
	'Internal: runs a cast of a kept column with the rights of the role that wrote it';
