-- Something that a synopsis relies on changes: every session notices, and a refresh repairs it.
\ir include/needs_sample_and_join.sql
CALL suite.make_table('items', 2000);
CALL suite.make_others();

CREATE FUNCTION health(name text) RETURNS text LANGUAGE sql
RETURN (SELECT concat_ws(' and ', suite.status(name) ->> 'health', elsewhere)
        FROM suite.dblink(suite.connection(), format('SELECT suite.status(%L) ->> ''health''', name)) r (elsewhere text));

-- Functions
CREATE SCHEMA "Deep";
CREATE FUNCTION "Deep".factor() RETURNS integer LANGUAGE sql IMMUTABLE RETURN 1;
CREATE FUNCTION factor() RETURNS integer LANGUAGE sql IMMUTABLE RETURN 1;
CREATE FUNCTION direct(k integer) RETURNS integer LANGUAGE sql IMMUTABLE RETURN k;
CREATE FUNCTION by_tree(k integer) RETURNS integer LANGUAGE sql IMMUTABLE RETURN k * "Deep".factor();
CREATE FUNCTION by_text(k integer) RETURNS integer LANGUAGE plpgsql IMMUTABLE
AS 'BEGIN RETURN PUBLIC . By_Tree(k); END';
CREATE FUNCTION by_path(k integer) RETURNS integer LANGUAGE sql IMMUTABLE SET search_path = "Deep"
AS 'SELECT k * factor()';
CREATE TABLE weights AS SELECT unnest('{direct, by_tree, by_text, by_path}'::text[]) AS name;
SELECT count(synopsis.create_temporal('s_' || name, 'items', period => 'int8range(0, id)', weight => name || '(k)'))
FROM weights \gset
INSERT INTO items SELECT * FROM suite.items(2001, 2002);

CREATE FUNCTION stale() RETURNS text LANGUAGE sql
RETURN (SELECT coalesce(string_agg(name, ' ' ORDER BY name), 'none') FROM weights WHERE health('s_' || name) <> 'ok and ok');
CREATE FUNCTION sums_hold(description text) RETURNS text LANGUAGE sql AS $$
    SELECT is_empty($q$SELECT * FROM weights, synopsis.verify('s_' || name)$q$, description)
$$;

CREATE OR REPLACE FUNCTION direct(k integer) RETURNS integer LANGUAGE sql IMMUTABLE RETURN k;
ALTER FUNCTION direct COST 5 PARALLEL SAFE;
CREATE OR REPLACE FUNCTION factor() RETURNS integer LANGUAGE sql IMMUTABLE RETURN 2;
SELECT is(stale(), 'none', 'the same body again, a new cost, and a namesake in another schema change nothing');

CALL suite.in_new_session('CREATE OR REPLACE FUNCTION direct(k integer) RETURNS integer LANGUAGE sql IMMUTABLE RETURN 100 * k');
SELECT is(stale(), 'direct', 'another session replaces a function');
CREATE OR REPLACE FUNCTION "Deep".factor() RETURNS integer LANGUAGE sql IMMUTABLE RETURN 3;
SELECT is(stale(), 'by_path by_text by_tree direct', 'or one that is called in turn');
CALL synopsis.maintain();
INSERT INTO items SELECT * FROM suite.items(2003, 2100);
SELECT sums_hold('after a refresh, a session that ran the old bodies runs the new ones');
SELECT cmp_ok((synopsis.temporal_sum('s_direct', 2050)).estimate, '=', sum(100 * k)::float8, 'as exact SQL does')
FROM items WHERE id > 2050;

ALTER FUNCTION direct VOLATILE;
CREATE OR REPLACE FUNCTION direct(k integer) RETURNS integer LANGUAGE sql RETURN k * random();
SELECT suite.fails($$SELECT synopsis.refresh('s_direct')$$, '^42P17 .*immutable');
SELECT count(synopsis.drop('s_' || name)) FROM weights \gset

CALL suite.make_table('scratch', 10, 'TEMPORARY');
SELECT FROM synopsis.create_varopt('scratch_s', 'scratch', 'by_tree(k) + 1') \gset
CALL suite.in_new_session($$CREATE OR REPLACE FUNCTION "Deep".factor() RETURNS integer LANGUAGE sql IMMUTABLE RETURN 4$$);
SELECT is(suite.status('scratch_s') ->> 'detail', 'Function "Deep".factor() was changed.', 'a temporary synopsis notices too');
SELECT FROM synopsis.refresh('scratch_s') \gset
SELECT is(suite.status('scratch_s') ->> 'health', 'ok', 'and is refreshed');

BEGIN;
ALTER TABLE scratch ADD number serial;
SELECT is(synopsis.row_count('scratch_s'), 10::bigint, 'a temporary table that is rewritten is not taken to be emptied');
ROLLBACK;
DROP TABLE scratch CASCADE;

-- Keys.  Half of the rows come to share one identity, which only a sample that counts repeats can bound.
CREATE FUNCTION bounds_the_repeats(description text) RETURNS text LANGUAGE sql AS $$
    SELECT ok(count(*) BETWEEN min(low) AND min(high), description)
    FROM items, synopsis.estimate_count('s', 'tag = ''repeat''') WHERE tag = 'repeat'
$$;
SELECT FROM synopsis.create_sample('s', 'items', size => 300, seed => 1) \gset
ALTER TABLE items DROP CONSTRAINT items_pkey, ADD UNIQUE (id);
SELECT is(health('s'), 'ok and ok', 'one key takes the place of another');
ALTER TABLE items ALTER id DROP NOT NULL;
SELECT is(health('s'), 'stale and stale', 'a key may be NULL');
ALTER TABLE items ALTER id SET NOT NULL;
SELECT is(health('s'), 'ok and ok', 'and may not be again');
ALTER TABLE items DROP CONSTRAINT items_id_key, ADD UNIQUE (id, w);
SELECT is(health('s'), 'stale and stale', 'a key is widened');
INSERT INTO items (id, w, tag) SELECT 7, -i, 'repeat' FROM generate_series(1, 2100) i;
CALL synopsis.refresh_concurrently('s');
SELECT bounds_the_repeats('a refresh allows for rows that share an identity');

DELETE FROM items WHERE tag = 'repeat';
ALTER TABLE items ADD PRIMARY KEY (id);
DROP VIEW s;
SELECT FROM synopsis.create_sample('s', 'items', size => 300, seed => 1) \gset
CREATE TABLE child () INHERITS (items);
INSERT INTO child (id, tag) SELECT 7, 'repeat' FROM generate_series(1, 2100);
SELECT bounds_the_repeats('an inheritance child, which no key covers, is followed with no refresh');
DROP TABLE child;

-- A trigger is replaced by another, and put back.
SELECT tgname, replace(pg_get_triggerdef(oid), 'CREATE', 'CREATE OR REPLACE') AS original
FROM pg_trigger WHERE tgrelid = 'items'::regclass AND tgname ~ 'rows$' \gset
BEGIN;
CREATE OR REPLACE TRIGGER :tgname BEFORE UPDATE ON items FOR EACH ROW EXECUTE FUNCTION suppress_redundant_updates_trigger();
UPDATE items SET x = x + 1;
:original;
ALTER TABLE items ENABLE ALWAYS TRIGGER :tgname;
COMMIT;
SELECT is(health('s'), 'stale and stale', 'a trigger that was replaced for a while');

CREATE VIEW watching AS SELECT pg_total_relation_size('s_store');
SELECT suite.fails('DROP VIEW s', '^2BP01', 'a view that depends on the store is spared');
SELECT lives_ok('DROP TABLE items CASCADE', 'unless the command says CASCADE');

-- Limits and numbers
SELECT format('CREATE TABLE wide (id integer PRIMARY KEY, %s)', string_agg(format('c%s boolean', i), ', '))
FROM generate_series(2, 1600) i \gexec
SELECT suite.fails(statement, '^54011 .*1600.*"columns"')
FROM (VALUES ($$SELECT synopsis.create_sample('w', 'wide')$$), ($$SELECT synopsis.create_varopt('w', 'wide', 'id + 1')$$),
             ($$SELECT synopsis.create_join_sample('w', 'wide', 'wide', 'l.id = r.id')$$)) statements (statement);
SELECT lives_ok($$SELECT synopsis.create_sample('w', 'wide', columns => '{id, c1600}')$$, 'the hint works');

CREATE DOMAIN amount AS numeric;
CREATE TABLE numbers (id integer PRIMARY KEY, x amount);
SELECT FROM synopsis.create_venn('numbers_s', 'numbers', '{x}') \gset
INSERT INTO numbers VALUES (1, 1e-400), (2, 1e400), (3, -1e400), (4, 'NaN'), (5, 1);
SELECT is((synopsis.predict_count('numbers_s', '[-2,2]'::numrange)).estimate, count(*)::float8,
          'numerics beyond the range of a float8 fail no write')
FROM numbers WHERE x BETWEEN -2 AND 2;

-- An older snapshot sees no mark, but its calls run the new body.
CREATE FUNCTION doubled(k integer) RETURNS integer LANGUAGE sql IMMUTABLE RETURN 2 * k;
CREATE TABLE early AS SELECT 1 AS k;
SELECT FROM synopsis.create_temporal('early_s', 'early', period => 'int8range(0, 5)', weight => 'doubled(k)') \gset
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT FROM suite.dblink_exec(suite.connection(), 'ALTER FUNCTION doubled COST 7') \gset
SELECT is_empty($$SELECT * FROM synopsis.verify('early_s')$$, 'a change that alters no result does not matter to an older snapshot');
SELECT FROM suite.dblink_exec(suite.connection(),
    'CREATE OR REPLACE FUNCTION doubled(k integer) RETURNS integer LANGUAGE sql IMMUTABLE RETURN 3 * k') \gset
SELECT throws_ok($$SELECT synopsis.row_count('early_s')$$, '40001', NULL, 'a new body does');
SELECT FROM suite.dblink(suite.connection(), $$SELECT synopsis.refresh('early_s')::text$$) r (done text) \gset
SELECT throws_ok($$SELECT * FROM synopsis.verify('early_s')$$, '40001', NULL, 'also once a refresh has removed the mark');
SELECT lives_ok('INSERT INTO early VALUES (2)', 'it can still write');
COMMIT;
SELECT is((synopsis.temporal_sum('early_s', int8range(0, 5))).estimate, 9::float8, 'and its write counts under the new body');

CREATE TYPE side AS ENUM ('left', 'right');
CREATE TABLE sides AS SELECT 1 AS id, 'left'::side AS side;
SELECT FROM synopsis.create_sample('sides_s', 'sides', identity => '{id}') \gset
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT FROM suite.dblink_exec(suite.connection(), $$BEGIN; ALTER TYPE side RENAME VALUE 'left' TO 'gone'; ROLLBACK$$) \gset
SELECT results_eq('SELECT side FROM sides_s', 'SELECT side FROM sides', 'a rename that is rolled back does not matter');
SELECT FROM suite.dblink_exec(suite.connection(),
    $$ALTER TYPE side RENAME VALUE 'left' TO 'port'; ALTER TYPE side RENAME VALUE 'right' TO 'left'$$) \gset
SELECT throws_ok('SELECT side FROM sides_s', '40001', NULL, 'an older snapshot does not read labels that have moved');
COMMIT;

-- TRUNCATE takes away rows that its own snapshot does not see.
CREATE TABLE halves (id integer PRIMARY KEY, k integer) PARTITION BY RANGE (id);
CREATE TABLE half_1 PARTITION OF halves FOR VALUES FROM (0) TO (10);
CREATE TABLE half_2 PARTITION OF halves FOR VALUES FROM (10) TO (20);
INSERT INTO halves VALUES (1, 1), (11, 1), (12, 1);
SELECT FROM synopsis.create_join_sample('halves_s', 'halves', 'early', 'l.k = r.k', method => 'ajs') \gset
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT FROM suite.dblink_exec(suite.connection(), 'INSERT INTO halves VALUES (2, 1)') \gset
TRUNCATE half_1;
SELECT throws_ok($$SELECT synopsis.row_count('halves_s')$$, '40001', NULL, 'a join cannot be read under that snapshot');
COMMIT;
SELECT is(synopsis.row_count('halves_s'), 2::bigint, 'and is right after the commit');

-- The owner loses a right that an expression needs.
CREATE ROLE relied_on_owner;
CREATE FUNCTION weigh(k integer) RETURNS integer LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN k; END';
CREATE TABLE weighed (id integer PRIMARY KEY);
GRANT CREATE ON SCHEMA public TO relied_on_owner;
ALTER TABLE weighed OWNER TO relied_on_owner;
SET ROLE relied_on_owner;
SELECT FROM synopsis.create_temporal('weighed_s', 'weighed', period => 'int8range(0, id)', weight => 'weigh(id)') \gset
RESET ROLE;
INSERT INTO weighed VALUES (1);
REVOKE EXECUTE ON FUNCTION weigh FROM PUBLIC;
BEGIN;
INSERT INTO weighed VALUES (2);
SELECT is(suite.status('weighed_s') ->> 'health', 'stale', 'a write that cannot be followed is known at once');
ROLLBACK;
SELECT is(health('weighed_s'), 'ok and ok', 'unless it is rolled back');
SELECT lives_ok('INSERT INTO weighed VALUES (2), (3)', 'a revoked function fails no write');
GRANT EXECUTE ON FUNCTION weigh TO PUBLIC;
SELECT is(health('weighed_s'), 'stale and stale', 'the synopsis has missed the write');
SELECT alike(suite.status('weighed_s') ->> 'detail', '%permission denied for function weigh%', 'and says why');
SELECT FROM synopsis.refresh('weighed_s') \gset
INSERT INTO weighed VALUES (4);
SELECT is(synopsis.row_count('weighed_s'), 4::bigint, 'it follows writes again after a refresh');
SELECT is_empty($$SELECT * FROM synopsis.verify('weighed_s')$$, 'and agrees with its source');
DROP OWNED BY relied_on_owner CASCADE;
DROP ROLE relied_on_owner;

SELECT current_setting('server_version_num')::integer >= 180000 AS since_18 \gset
\if :since_18
    CREATE TABLE virtual (id integer PRIMARY KEY, x integer, home bigint GENERATED ALWAYS AS (tableoid::bigint));
    INSERT INTO virtual VALUES (1, 1);
    SELECT FROM synopsis.create_sample('virtual_s', 'virtual', columns => '{id, home}') \gset
    UPDATE virtual SET x = 2, id = 2;
    SELECT results_eq('SELECT id, home FROM virtual_s', 'SELECT id, home FROM virtual', 'a virtual column reads a system column');

    CREATE TABLE items (id integer UNIQUE, tag text);
    INSERT INTO items SELECT i, 'one' FROM generate_series(1, 2000) i UNION ALL SELECT NULL, 'repeat' FROM generate_series(1, 2000);
    ALTER TABLE items ADD NOT NULL id NOT VALID;
    SELECT FROM synopsis.create_sample('s', 'items', size => 300, identity => '{id}', seed => 1) \gset
    SELECT bounds_the_repeats('NOT NULL that is not validated makes no key');
\endif

SELECT * FROM finish();
