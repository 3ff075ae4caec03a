-- What a quoted body finds without naming a function, and writes while a body cannot run.
SELECT * FROM no_plan();
CREATE TYPE grade AS ENUM ('low', 'high');
CREATE TYPE pair AS (first integer, second integer);
CREATE TABLE t (id integer PRIMARY KEY, g grade DEFAULT 'low', p pair DEFAULT (1, 2));
INSERT INTO t SELECT generate_series(1, 10);

-- Makes synopsis s, weighted by a function with this body, and tells its health after some DDL.
CREATE FUNCTION after(body text, ddl text, settings text DEFAULT '') RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    DROP FUNCTION IF EXISTS weigh CASCADE;
    EXECUTE format('CREATE FUNCTION weigh(x integer, g grade, p pair) RETURNS integer LANGUAGE plpgsql IMMUTABLE %s AS %L',
                   settings, format('BEGIN RETURN %s; END', body));
    PERFORM synopsis.create_temporal('s', 't', period => 'int4range(0, 10)', weight => 'weigh(id, g, p)');
    EXECUTE ddl;
    RETURN coalesce(suite.status('s') ->> 'detail', suite.status('s') ->> 'health');
END $$;
SET client_min_messages = error;

CREATE FUNCTION points(grade) RETURNS integer LANGUAGE sql IMMUTABLE RETURN 1;
CREATE CAST (grade AS integer) WITH FUNCTION points;
SELECT is(after('g::integer', 'CREATE OR REPLACE FUNCTION points(grade) RETURNS integer LANGUAGE sql IMMUTABLE RETURN 2'),
          'Function public.points(public.grade) was changed.', 'the function of a cast');

CREATE FUNCTION add(integer, integer) RETURNS integer LANGUAGE sql IMMUTABLE RETURN $1 + $2;
CREATE AGGREGATE total(integer) (sfunc = add, stype = integer, initcond = 0);
SELECT is(after('(SELECT public.total(x))', ddl), outcome, ddl) FROM (VALUES
    ('ALTER FUNCTION add STRICT', 'Function public.add(integer,integer) was changed.'),
    ('CREATE OR REPLACE AGGREGATE total(integer) (sfunc = add, stype = integer, initcond = 0)', 'ok'),
    ('CREATE OR REPLACE AGGREGATE total(integer) (sfunc = add, stype = integer, initcond = 5)',
     'Function public.total(integer) was changed.')) cases (ddl, outcome);

CREATE SCHEMA AUTHORIZATION postgres CREATE TABLE unused ();
CREATE FUNCTION postgres.rate() RETURNS integer LANGUAGE sql IMMUTABLE RETURN 1;
SET search_path = public, suite, "$user";
SELECT is(after('rate()', 'ALTER FUNCTION rate STRICT', 'SET search_path = "$user"'),
          'Function postgres.rate() was changed.', 'a function in the schema of the user');

SELECT is(after('p.first', 'ALTER TYPE pair RENAME ATTRIBUTE first TO former'), 'Type pair was changed.', 'an attribute');

CREATE COLLATION mine FROM "C";
SELECT is(after($$('a' < 'B' COLLATE public.mine)::integer$$, 'DROP COLLATION mine'),
          'The meaning of public.mine was changed.', 'a collation');

SELECT suite.fails($$SELECT after('CASE WHEN x > 99 THEN public.missing(x) END', 'SELECT')$$, '^42P13 .*public.missing',
                   'a call of a function that does not exist is refused, though no row reaches it');

SELECT is(after($$length('\') + (NOT (x = NULL) IS NOT NULL)::integer$$, 'SELECT'), 'ok', 'a body that settings would read otherwise');
SELECT suite.dblink_exec(suite.connection(), 'SET standard_conforming_strings = off; SET transform_null_equals = on;
                                              INSERT INTO t VALUES (-1)') \gset
SELECT is((synopsis.temporal_sum('s', 5)).estimate, 22::float8, 'means the same for every writer');

-- Other roles' definitions and objects
SELECT count(suite.outcome(format($$CREATE FUNCTION link%s() RETURNS integer LANGUAGE plpgsql IMMUTABLE
                                    AS 'BEGIN RETURN 1; /* public.link%s */ END'$$, i, i + 1)))
FROM generate_series(1, 1100) i \gset
SELECT is(after('public.link1()', 'ALTER FUNCTION link1100 STRICT'), 'Function public.link1100() was changed.',
          'a search that is cut short misses nothing');
SELECT is(after('public.link1099()', 'ALTER FUNCTION link1 STRICT'), 'ok', 'and one that is not finds no more');
SELECT is(after('g::integer', 'CREATE TYPE unrelated AS ENUM (); CREATE CAST (unrelated AS text) WITH INOUT;
                               DROP TYPE unrelated CASCADE'), 'ok', 'a cast of another type is of no concern');

CREATE TEMPORARY TABLE private_store OF synopsis.piece;
SELECT format('CREATE OR REPLACE VIEW s_def AS %s', replace(pg_get_viewdef('s_def'), 's_store', 'private_store')) \gexec
SELECT lives_ok($$SELECT suite.dblink_exec(suite.connection(), 'ALTER FUNCTION points STRICT')$$,
                'a definition with a temporary store fails no other session''s DDL');

-- A body that cannot run
CREATE FUNCTION callee(x integer) RETURNS integer LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN 100 / x; END';
SELECT is(after('public.callee(x)', 'ALTER TABLE t OWNER TO suite_owner; ALTER VIEW s OWNER TO suite_owner'), 'ok',
          'a body that calls another');
SELECT throws_ok('INSERT INTO t VALUES (0)', '22012', NULL, 'an error that is about the row fails the write');
REVOKE EXECUTE ON FUNCTION callee FROM PUBLIC;
SELECT lives_ok('INSERT INTO t VALUES (11), (12); UPDATE t SET id = id + 100', 'one about a privilege does not');
SELECT is(suite.status('s') ->> 'detail', 'It could not follow a write: permission denied for function callee.',
          'and makes the synopsis stale');
GRANT EXECUTE ON FUNCTION callee TO PUBLIC;
SELECT FROM synopsis.refresh('s') \gset
INSERT INTO t VALUES (13);
SELECT is((synopsis.temporal_sum('s', 5)).estimate, (SELECT sum(callee(id))::float8 FROM t), 'until it is refreshed');

DELETE FROM t;
DROP FUNCTION callee;
SELECT FROM synopsis.refresh('s') \gset
SELECT lives_ok('INSERT INTO t VALUES (1)', 'a write after the refresh of an empty table, which ran no body');
SELECT is(suite.status('s') ->> 'health', 'stale', 'makes it stale again');

SELECT * FROM finish();
