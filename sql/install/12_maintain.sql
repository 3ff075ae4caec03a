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

CREATE FUNCTION synopsis.state(name @NAME@) RETURNS bytea
AS 'MODULE_PATHNAME', 'synopsis_state_of' LANGUAGE c STABLE STRICT PARALLEL RESTRICTED COST 1000;
COMMENT ON FUNCTION synopsis.state(@NAME@) IS 'The state of a maintained synopsis, as a value';

CREATE FUNCTION synopsis.fold(name @NAME@) RETURNS void
AS 'MODULE_PATHNAME', 'synopsis_fold' LANGUAGE c COST 100000;
COMMENT ON FUNCTION synopsis.fold(@NAME@) IS 'Merges all pieces of a synopsis now';

CREATE FUNCTION synopsis.refresh(name @NAME@) RETURNS void
AS 'MODULE_PATHNAME', 'synopsis_refresh' LANGUAGE c COST 100000;
COMMENT ON FUNCTION synopsis.refresh(@NAME@) IS 'Rebuilds a synopsis from its source, while writers wait';

CREATE PROCEDURE synopsis.refresh_concurrently(name @NAME@)
AS 'MODULE_PATHNAME', 'synopsis_refresh_concurrently' LANGUAGE c;
COMMENT ON PROCEDURE synopsis.refresh_concurrently(@NAME@)
IS 'Rebuilds a synopsis from its source, while writers go on';

CREATE FUNCTION synopsis.verify(name @NAME@)
RETURNS TABLE (subject text, expected text, found text)
AS 'MODULE_PATHNAME', 'synopsis_verify' LANGUAGE c STABLE PARALLEL UNSAFE COST 100000 ROWS 1;
COMMENT ON FUNCTION synopsis.verify(@NAME@)
IS 'Compares a synopsis with its source, and returns a row for each disagreement';

CREATE FUNCTION synopsis.drop(name @NAME@) RETURNS void
AS 'MODULE_PATHNAME', 'synopsis_drop' LANGUAGE c COST 100000;
COMMENT ON FUNCTION synopsis.drop(@NAME@) IS 'Removes a synopsis, as DROP VIEW does';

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
