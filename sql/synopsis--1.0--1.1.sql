\echo Use "ALTER EXTENSION synopsis UPDATE TO '1.1'" to load this file. \quit

-- This script runs as a superuser, in a schema that any role may have made and filled.  So:
--   - The path holds nothing of a user's: a bare name is a built-in one, and ours are qualified.
--   - A function is named with its exact argument types, in a view, a COMMENT or an aggregate.
--   - A DEFAULT is a literal of a built-in type.
--   - Nothing uses OR REPLACE or IF NOT EXISTS, which could adopt an object that is not ours,
--     except on an object that version 1.0 made.
-- The server restores the path when the script ends.
SET LOCAL search_path = pg_catalog, pg_temp;

-- The checks of a fresh installation, which version 1.0 did not make.  The installer is the
-- extension's owner, whoever runs the update.
DO $$
DECLARE
	-- The names that this script adds, and those that the extension has.
	function_names name[] := '{owners_cast, verify}'::name[] || ARRAY(
		SELECT p.proname FROM pg_extension e
		JOIN pg_depend d ON (d.refclassid, d.refobjid, d.deptype) = (e.tableoid, e.oid, 'e')
		JOIN pg_proc p ON (p.tableoid, p.oid) = (d.classid, d.objid)
		WHERE e.extname = 'synopsis');
	installer pg_roles;
	home pg_namespace;
	intruder record;
	grantee regrole;
BEGIN
	SELECT r.* INTO STRICT installer
	FROM pg_extension e JOIN pg_roles r ON r.oid = e.extowner WHERE e.extname = 'synopsis';

	-- The lock keeps the schema's owner from putting another schema in its place.
	SELECT n.* INTO STRICT home
	FROM pg_extension e JOIN pg_namespace n ON n.oid = e.extnamespace WHERE e.extname = 'synopsis'
	FOR UPDATE OF n;
	IF home.nspname <> 'synopsis' THEN
		RAISE object_not_in_prerequisite_state USING
			MESSAGE = format('the schema of extension "synopsis" has been renamed to "%s"', home.nspname),
			HINT = 'Rename it back to "synopsis".';
	END IF;

	-- An overload can capture a call.  So can a type, unless it is composite: synopsis.f('x') is a
	-- cast if there is a type f.  Any name counts, since renaming a type needs no right on the schema.
	SELECT pg_describe_object(o.catalog, o.oid, 0) AS object, r.rolname, o.danger INTO intruder
	FROM (SELECT tableoid, oid, proowner, 'It could capture calls of the extension''s function of that name.'
		  FROM pg_proc WHERE pronamespace = home.oid AND proname = ANY (function_names)
		  UNION ALL
		  SELECT tableoid, oid, typowner, 'Under the name of one of the extension''s functions, it would capture calls of it.'
		  FROM pg_type t WHERE typnamespace = home.oid AND typtype <> 'c'
			AND NOT EXISTS (SELECT FROM pg_type element WHERE element.typarray = t.oid)
		 ) o (catalog, oid, owner, danger)
	JOIN pg_roles r ON r.oid = o.owner
	WHERE NOT r.rolsuper AND NOT pg_has_role(r.oid, installer.oid, 'USAGE')
	ORDER BY 1 LIMIT 1;
	IF FOUND THEN
		RAISE object_not_in_prerequisite_state USING
			MESSAGE = format('%s belongs to role "%s"', intruder.object, intruder.rolname),
			DETAIL = intruder.danger,
			HINT = 'Drop it, or move it out of schema "synopsis".';
	END IF;

	-- A plain installer keeps its schema, or it could not restore its own dump.
	IF installer.rolsuper AND NOT (SELECT rolsuper FROM pg_roles WHERE oid = home.nspowner) THEN
		EXECUTE format('ALTER SCHEMA synopsis OWNER TO %I', installer.rolname);
		REVOKE CREATE ON SCHEMA synopsis FROM PUBLIC;
		FOR grantee IN
			SELECT DISTINCT a.grantee FROM pg_namespace n, aclexplode(n.nspacl) a
			WHERE n.oid = home.oid AND a.privilege_type = 'CREATE' AND a.grantee NOT IN (0, installer.oid)
		LOOP
			EXECUTE format('REVOKE CREATE ON SCHEMA synopsis FROM %s CASCADE', grantee);
		END LOOP;
	END IF;
END $$;

CREATE FUNCTION synopsis.owners_cast(internal, VARIADIC "any") RETURNS bytea
AS 'MODULE_PATHNAME', 'synopsis_owners_cast' LANGUAGE c STABLE PARALLEL RESTRICTED;
COMMENT ON FUNCTION synopsis.owners_cast(internal, "any") IS
	'Internal: runs a cast of a kept column with the rights of the role that wrote it';

CREATE FUNCTION synopsis.verify(name text)
RETURNS TABLE (subject text, expected text, found text)
AS 'MODULE_PATHNAME', 'synopsis_verify' LANGUAGE c STABLE PARALLEL UNSAFE COST 100000 ROWS 1;
COMMENT ON FUNCTION synopsis.verify(text)
IS 'Compares a synopsis with its source, and returns a row for each disagreement';

CREATE FUNCTION synopsis.verify(name regclass)
RETURNS TABLE (subject text, expected text, found text)
AS 'MODULE_PATHNAME', 'synopsis_verify' LANGUAGE c STABLE PARALLEL UNSAFE COST 100000 ROWS 1;
COMMENT ON FUNCTION synopsis.verify(regclass)
IS 'Compares a synopsis with its source, and returns a row for each disagreement';

-- A predicate may call a function that is parallel unsafe.
ALTER FUNCTION synopsis.estimate_count(text, text) PARALLEL UNSAFE;
ALTER FUNCTION synopsis.estimate_count(text, text, "any") PARALLEL UNSAFE;
ALTER FUNCTION synopsis.estimate_count(regclass, text) PARALLEL UNSAFE;
ALTER FUNCTION synopsis.estimate_count(regclass, text, "any") PARALLEL UNSAFE;
ALTER FUNCTION synopsis.estimate_count(bytea, text) PARALLEL UNSAFE;
ALTER FUNCTION synopsis.estimate_count(bytea, text, "any") PARALLEL UNSAFE;
ALTER FUNCTION synopsis.estimate_sum(text, text, text) PARALLEL UNSAFE;
ALTER FUNCTION synopsis.estimate_sum(text, text, text, "any") PARALLEL UNSAFE;
ALTER FUNCTION synopsis.estimate_sum(regclass, text, text) PARALLEL UNSAFE;
ALTER FUNCTION synopsis.estimate_sum(regclass, text, text, "any") PARALLEL UNSAFE;
ALTER FUNCTION synopsis.estimate_sum(bytea, text, text) PARALLEL UNSAFE;
ALTER FUNCTION synopsis.estimate_sum(bytea, text, text, "any") PARALLEL UNSAFE;
ALTER FUNCTION synopsis.estimate_avg(text, text, text) PARALLEL UNSAFE;
ALTER FUNCTION synopsis.estimate_avg(text, text, text, "any") PARALLEL UNSAFE;
ALTER FUNCTION synopsis.estimate_avg(regclass, text, text) PARALLEL UNSAFE;
ALTER FUNCTION synopsis.estimate_avg(regclass, text, text, "any") PARALLEL UNSAFE;
ALTER FUNCTION synopsis.estimate_avg(bytea, text, text) PARALLEL UNSAFE;
ALTER FUNCTION synopsis.estimate_avg(bytea, text, text, "any") PARALLEL UNSAFE;
