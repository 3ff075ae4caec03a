-- What expressions reach through bodies, text search, casts, domains and settings.
SELECT * FROM no_plan();
CREATE EXTENSION citext;
CREATE TYPE mood AS ENUM ('a', 'b');
CREATE TABLE t (id integer PRIMARY KEY, x integer DEFAULT 1, m mood DEFAULT 'a', st citext DEFAULT 'PAID',
                words text DEFAULT 'the cat and the hat', lang regconfig DEFAULT 'simple',
                b bytea DEFAULT 'abc', f float8 DEFAULT 1 / 3.0, i interval DEFAULT '1 day');
INSERT INTO t SELECT generate_series(1, 10);

CREATE FUNCTION make(weight text) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    IF to_regclass('s') IS NOT NULL THEN DROP VIEW s; END IF;
    PERFORM synopsis.create_temporal('s', 't', period => 'int4range(0, 10)', weight => weight);
END $$;
CREATE FUNCTION total() RETURNS float8 LANGUAGE sql AS $$SELECT (synopsis.temporal_sum('s', 5)).estimate$$;
-- Why s is stale after some DDL, or 'ok'.  It is then refreshed, if that is wanted.
CREATE FUNCTION after(ddl text, refresh boolean DEFAULT true) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    outcome text;
BEGIN
    EXECUTE ddl;
    outcome := coalesce(suite.status('s') ->> 'detail', suite.status('s') ->> 'health');
    IF refresh THEN PERFORM synopsis.refresh('s'); END IF;
    RETURN outcome;
END $$;

-- Bodies and the search path
CREATE FUNCTION rate(x integer) RETURNS integer LANGUAGE sql IMMUTABLE RETURN x;
CREATE FUNCTION bare(x integer) RETURNS integer LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN rate(x); END';
CREATE FUNCTION outer_tree(x integer) RETURNS integer LANGUAGE sql IMMUTABLE RETURN bare(x);
CREATE FUNCTION outer_path(x integer) RETURNS integer LANGUAGE sql IMMUTABLE SET search_path = public RETURN bare(x);
CREATE FUNCTION quiet(x integer) RETURNS integer LANGUAGE sql IMMUTABLE AS $body$
    -- rate(x), public.bare(x)
    WITH rate(v) AS (SELECT x) /* a /* nested */ rate(x) */
    SELECT v + length('''rate(' || E'\'rate(' || $q$rate($q$) FROM rate, (SELECT 1) AS rate2(w), (SELECT 1) bare(u)
$body$;
SELECT suite.fails($$SELECT make('bare(x)')$$, '^42P13 .*"rate"', 'a call that the locked path cannot find is refused');
SELECT suite.fails($$SELECT make('outer_tree(x)')$$, '^42P13 .*"rate"', 'in a callee too');
SET client_min_messages = error;
SELECT make('quiet(x)') \gset
SELECT is(total(), 180::float8, 'comments, strings and aliases are no calls');
SELECT make('outer_path(x)') \gset
SELECT is(total(), 10::float8, 'a callee runs under the path of its caller');
SELECT is(after('ALTER FUNCTION rate STRICT'), 'Function public.rate(integer) was changed.', 'and what it finds there is watched');

CREATE FUNCTION paid(s citext) RETURNS integer LANGUAGE sql IMMUTABLE AS $$SELECT (s = 'paid')::integer$$;
CREATE FUNCTION plain(s text) RETURNS integer LANGUAGE sql IMMUTABLE AS $$SELECT (s = 'paid' OR s ~ 'x')::integer$$;
-- Only a client sees warnings.
\setenv PGDATABASE :DBNAME
\set said `psql -XqAt -c "SET client_min_messages = warning" -c "SELECT make('paid(st)')" 2>&1`
SELECT matches(:'said'::text, 'WARNING: .*operator "=".*SET search_path FROM CURRENT', 'an operator that may differ gets a warning');
\set said `psql -XqAt -c "SET client_min_messages = warning" -c "SELECT make('plain(words)')" 2>&1`
SELECT is(:'said'::text, '', 'but not in a body that has no such operand');
ALTER FUNCTION paid SET search_path FROM CURRENT;
SELECT make('paid(st)') \gset
SELECT is(total(), 10::float8, 'the hint works');

-- Names that come to mean something else
CREATE SCHEMA lib;
CREATE FUNCTION lib.k() RETURNS integer LANGUAGE sql IMMUTABLE RETURN 1;
CREATE FUNCTION op(integer, integer) RETURNS integer LANGUAGE sql IMMUTABLE RETURN $1 * $2;
CREATE OPERATOR ### (leftarg = integer, rightarg = integer, function = op);
CREATE FUNCTION wt(x integer) RETURNS integer LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN x OPERATOR(public.###) lib.k(); END';
SELECT make('wt(x)') \gset
SELECT is(after(ddl), outcome, ddl) || E'\n' || is(total(), sum::float8, 'and a refresh gives ' || sum) FROM (VALUES
    ('CREATE FUNCTION k() RETURNS integer LANGUAGE sql IMMUTABLE RETURN 3; ALTER FUNCTION wt RENAME TO weigh', 'ok', 10),
    ('DROP FUNCTION lib.k; CREATE FUNCTION lib.k() RETURNS integer LANGUAGE sql IMMUTABLE RETURN 2',
     'The meaning of lib.k was changed.', 20),
    ('ALTER FUNCTION lib.k RENAME TO old; ALTER FUNCTION k SET SCHEMA lib', 'The meaning of lib.k was changed.', 30),
    ('CREATE SCHEMA next; CREATE FUNCTION next.k() RETURNS integer LANGUAGE sql IMMUTABLE RETURN 4', 'ok', 30),
    ('ALTER SCHEMA lib RENAME TO last; ALTER SCHEMA next RENAME TO lib', 'Schema lib was changed.', 40),
    ('CREATE OR REPLACE FUNCTION op(integer, integer) RETURNS integer LANGUAGE sql IMMUTABLE RETURN $1 + $2',
     'Function public.op(integer,integer) was changed.', 50),
    ('DROP OPERATOR ### (integer, integer); CREATE OPERATOR ### (leftarg = integer, rightarg = integer, function = int4mul)',
     'The meaning of public."###" was changed.', 40)) steps (ddl, outcome, sum);

-- Text search
CREATE TEXT SEARCH DICTIONARY dict (TEMPLATE = simple);
CREATE TEXT SEARCH CONFIGURATION cfg (COPY = simple);
CREATE TEXT SEARCH CONFIGURATION unused (COPY = simple);
SELECT make($$length(to_tsvector('cfg', words))$$) \gset
SELECT is(after('ALTER TEXT SEARCH CONFIGURATION unused DROP MAPPING FOR url'), 'ok', 'another configuration');
SELECT is(after('ALTER TEXT SEARCH CONFIGURATION cfg ALTER MAPPING FOR asciiword WITH dict'),
          'Text search configuration public.cfg was changed.', 'a mapping');
SELECT is(after('ALTER TEXT SEARCH DICTIONARY dict (STOPWORDS = english)'), 'Text search dictionary public.dict was changed.', 'a dictionary');
SELECT is(total(), 20::float8, 'which leaves the cat and the hat');
CREATE FUNCTION lexemes(w text) RETURNS integer LANGUAGE sql IMMUTABLE AS $$SELECT length(to_tsvector('public.cfg', w))$$;
SELECT make('lexemes(words)') \gset
SELECT is(after('ALTER TEXT SEARCH CONFIGURATION cfg DROP MAPPING FOR url'), 'Text search configuration public.cfg was changed.', 'named in a body');
SELECT make('length(to_tsvector(lang, words))') \gset
SELECT is(after('ALTER TEXT SEARCH CONFIGURATION unused DROP MAPPING FOR host'),
          'Text search configuration public.unused was changed.', 'a column may name any');

-- Casts and domains
CREATE FUNCTION one(mood) RETURNS integer LANGUAGE sql IMMUTABLE RETURN 1;
CREATE FUNCTION two(mood) RETURNS integer LANGUAGE sql IMMUTABLE RETURN 2;
CREATE CAST (mood AS integer) WITH FUNCTION one;
SELECT make('m::integer') \gset
SELECT is(after('DROP CAST (mood AS integer); CREATE CAST (mood AS integer) WITH FUNCTION two'),
          'The cast from mood to integer was changed.', 'a cast');
SELECT is(total(), 10::float8, 'the definition keeps its function');
SELECT is(count(*), 1::bigint, 'and so does a dump') FROM pg_views WHERE schemaname = 'public' AND definition ~ 'one\(';
CREATE FUNCTION casts(m mood) RETURNS integer LANGUAGE sql IMMUTABLE AS 'SELECT m::integer';
SELECT make('casts(m)') \gset
SELECT is(after('DROP CAST (mood AS integer); CREATE CAST (mood AS integer) WITH FUNCTION one'),
          'The cast from mood to integer was changed.', 'a cast in a body');
SELECT is(total(), 10::float8, 'which takes the new function');

CREATE DOMAIN base AS integer;
CREATE DOMAIN small AS base;
ALTER TABLE t ADD d small DEFAULT 1;
SELECT make('d') \gset
SELECT is(after('ALTER DOMAIN small ADD CHECK (rate(VALUE) > 0)'), 'ok', 'a column of a domain is checked by the server');
SELECT make('x::small') \gset
SELECT is(after('ALTER DOMAIN small SET DEFAULT 2'), 'ok', 'a default does not matter to a cast');
SELECT is(after('ALTER DOMAIN small SET NOT NULL'), 'Domain small was changed.', 'NOT NULL does');
SELECT is(after('ALTER FUNCTION rate CALLED ON NULL INPUT'), 'Function public.rate(integer) was changed.', 'and the function of a check');
SELECT is(after('ALTER DOMAIN base ADD CHECK (VALUE < 5)'), 'Domain base was changed.', 'and a new check, in the domain beneath');

-- Settings: \x616263, 0.3333333333333333 and "1 day" have 8, 18 and 5 characters.
CREATE FUNCTION shown(i interval) RETURNS integer LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN length(i::text); END';
SET bytea_output = escape; SET extra_float_digits = 0; SET intervalstyle = iso_8601;
SELECT make('length(b::text) + length(f::text)') \gset
SELECT is(total(), 260::float8, 'a build ignores the output settings');
DELETE FROM t WHERE id > 5;
SELECT is(total(), 130::float8, 'and so does a writer');
SELECT make('shown(i)') \gset
DELETE FROM t WHERE id > 4;
SELECT is(total(), 20::float8, 'also within a function');
SELECT is(current_setting('intervalstyle'), 'iso_8601', 'the writer keeps its own');
RESET bytea_output; RESET extra_float_digits; RESET intervalstyle;

-- DDL beside a build
CREATE FUNCTION elsewhere(ddl text) RETURNS text LANGUAGE sql
RETURN suite.dblink_exec(suite.connection(), 'SET lock_timeout = 50; ' || ddl);
CREATE FUNCTION both_ways(x integer, m mood) RETURNS integer LANGUAGE sql IMMUTABLE AS 'SELECT public.rate(x)';
DROP VIEW s;
BEGIN;
SELECT make('both_ways(x, m)') \gset
SELECT throws_ok(format('SELECT elsewhere(%L)', ddl), '55P03', NULL, 'waits for a creation: ' || ddl)
FROM unnest(ARRAY['ALTER FUNCTION rate STRICT', 'ALTER FUNCTION rate RENAME TO gone', $$ALTER TYPE mood RENAME VALUE 'a' TO 'z'$$]) ddl;
SELECT lives_ok($$SELECT elsewhere('ALTER FUNCTION two STRICT')$$, 'a function out of reach does not');
COMMIT;
BEGIN;
SELECT synopsis.refresh('s') \gset
SELECT throws_ok($$SELECT elsewhere('ALTER FUNCTION rate STRICT')$$, '55P03', NULL, 'DDL waits for a refresh');
COMMIT;
BEGIN;
INSERT INTO t VALUES (11);
SELECT lives_ok($$SELECT elsewhere('ALTER FUNCTION rate STRICT')$$, 'but not for a writer');
COMMIT;
SELECT is(suite.status('s') ->> 'health', 'stale', 'and leaves its mark');

SELECT * FROM finish();
