-- What pgTAP files and isolation specs use, beyond suite.sql.

CREATE EXTENSION dblink SCHEMA suite;

-- Ordinary roles.  They get their privileges in each test's own database.
CREATE ROLE suite_owner;
CREATE ROLE suite_heir;
CREATE ROLE suite_guest;

CREATE FUNCTION suite.with_checksum(content bytea) RETURNS bytea
AS '$libdir/checksum', 'with_checksum' LANGUAGE c IMMUTABLE STRICT;

CREATE FUNCTION suite.agrees(description text, name text DEFAULT 's', source text DEFAULT 'items',
                             other text DEFAULT 'others')
RETURNS text LANGUAGE sql
RETURN is(suite.verdict(name, source, other), 'agrees', description);

CREATE FUNCTION suite.state_agrees(description text, state bytea, source text DEFAULT 'items')
RETURNS text LANGUAGE sql
RETURN is(suite.state_verdict(state, source), 'agrees', description);

-- The reason is a regular expression.
CREATE FUNCTION suite.is_stale(description text, reason text) RETURNS text LANGUAGE sql
RETURN matches(suite.verdict(), '^stale: .*' || reason, description);

-- 'no error', or the SQLSTATE, message, detail and hint.  $1 to $3 are as in a kind's creation.
CREATE FUNCTION suite.outcome(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    detail text;
    hint text;
BEGIN
    EXECUTE statement USING 'refused'::text, to_regclass('items'), to_regclass('others');
    RETURN 'no error';
EXCEPTION WHEN OTHERS OR query_canceled THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
    RETURN concat_ws(' ', SQLSTATE, SQLERRM, detail, hint);
END $$;

-- The one value of a query, or the SQLSTATE if it cannot be serialized.
CREATE FUNCTION suite.result(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    result text;
BEGIN
    EXECUTE query INTO result;
    RETURN result;
EXCEPTION WHEN serialization_failure THEN
    RETURN SQLSTATE;
END $$;

-- By default, any error that is not an internal one or a lack of memory.
CREATE FUNCTION suite.fails(statement text, pattern text DEFAULT '^(?!XX|53|no error|42883 function synopsis)',
                            description text DEFAULT NULL)
RETURNS text LANGUAGE sql
RETURN matches(suite.outcome(statement), pattern,
               coalesce(description, 'refuses ' || regexp_replace(statement, '\s+', ' ', 'g')));

CREATE FUNCTION suite.connection() RETURNS text LANGUAGE sql STABLE
RETURN format('host=''%s'' port=%s dbname=%s user=postgres',
              current_setting('unix_socket_directories'), current_setting('port'), current_database());

-- Each statement is a transaction of its own, in a backend that has not loaded the library.
CREATE PROCEDURE suite.in_new_session(VARIADIC statements text[]) LANGUAGE plpgsql AS $$
DECLARE
    statement text;
BEGIN
    PERFORM suite.dblink_connect(suite.connection());
    FOREACH statement IN ARRAY statements LOOP
        PERFORM suite.dblink_exec(statement);
    END LOOP;
    PERFORM suite.dblink_disconnect();
END $$;

CREATE FUNCTION suite.new_session_agrees(description text, name text DEFAULT 's',
                                         source text DEFAULT 'items')
RETURNS text LANGUAGE sql
RETURN is((SELECT verdict
           FROM suite.dblink(suite.connection(), format('SELECT suite.verdict(%L, %L)', name, source))
                AS remote (verdict text)),
          'agrees', description);

CREATE FUNCTION suite.status(synopsis_name text DEFAULT 's') RETURNS jsonb LANGUAGE plpgsql AS $$
BEGIN
    RETURN (SELECT to_jsonb(status) FROM synopsis.status WHERE name = synopsis_name::regclass);
END $$;

-- The statements that read a synopsis of this entry, one for each route.
CREATE FUNCTION suite.reads(name text DEFAULT 's') RETURNS SETOF text LANGUAGE sql
BEGIN ATOMIC
    VALUES (format('SELECT * FROM %s', name)),
           (format('SELECT synopsis.row_count(%L)', name)),
           (format('SELECT synopsis.row_count(%L::regclass)', name)),
           (format('SELECT synopsis.state(%L)', name)),
           (format('SELECT synopsis.describe(%L)', name)),
           (suite.bind(replace((suite.this()).answers, '{s}', quote_literal(name) || '::text'),
                       'suite.item', 'suite.item'));
END;

-- The relations and triggers that a test has made, for comparing before and after.
CREATE FUNCTION suite.objects() RETURNS text[] LANGUAGE sql
RETURN ARRAY(SELECT relname::text FROM pg_class
             WHERE relnamespace NOT IN ('pg_catalog'::regnamespace, 'pg_toast'::regnamespace,
                                        'information_schema'::regnamespace, 'suite'::regnamespace)
               AND relname !~ '^(__t|pg_toast)' AND relkind <> 'c'
               AND oid NOT IN (SELECT objid FROM pg_depend WHERE deptype = 'e')
             UNION ALL SELECT tgname::text FROM pg_trigger WHERE NOT tgisinternal
             ORDER BY 1);
