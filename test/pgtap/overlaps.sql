-- Builds, folds and DDL that overlap other transactions.
\ir include/needs_sample_and_join.sql
SET statement_timeout = '120s';
SELECT count(suite.dblink_connect(name, suite.connection())) FROM unnest('{a, b, refresher}'::text[]) name \gset
SELECT pid AS refresher FROM suite.dblink('refresher', 'SELECT pg_backend_pid()') remote (pid integer) \gset

CREATE PROCEDURE in_session(name text, statements text) LANGUAGE plpgsql
AS $$ BEGIN PERFORM suite.dblink_exec(name, statements); END $$;
CREATE PROCEDURE start_refresh(name text) LANGUAGE plpgsql
AS $$ BEGIN PERFORM suite.dblink_send_query('refresher', format('CALL synopsis.refresh_concurrently(%L)', name)); END $$;
CREATE PROCEDURE until_blocked(waiter integer, holder text) LANGUAGE plpgsql AS $$
DECLARE
    pid integer := CASE holder WHEN 'me' THEN pg_backend_pid() END;
BEGIN
    IF pid IS NULL THEN
        SELECT backend INTO pid FROM suite.dblink(holder, 'SELECT pg_backend_pid()') remote (backend integer);
    END IF;
    WHILE pid <> ALL (pg_blocking_pids(waiter)) LOOP
        PERFORM pg_sleep(0.01);
    END LOOP;
END $$;
CREATE PROCEDURE finish_refresh() LANGUAGE plpgsql AS $$
BEGIN
    PERFORM FROM suite.dblink_get_result('refresher') remote (result text);
    PERFORM FROM suite.dblink_get_result('refresher') remote (result text);
END $$;
CREATE FUNCTION health(name text) RETURNS text LANGUAGE sql RETURN suite.status(name) ->> 'health';

-- A build works from the latest rows, and its transaction from older ones.
CREATE TABLE l AS SELECT i AS id, i AS k FROM generate_series(1, 10) i;
CREATE TABLE r AS SELECT i AS id, i AS k FROM generate_series(1, 100) i;
ALTER TABLE l ADD PRIMARY KEY (id);
ALTER TABLE r ADD PRIMARY KEY (id);
SELECT FROM synopsis.create_join_sample('j', 'l', 'r', 'l.k = r.k') \gset
CREATE VIEW pairs AS SELECT count(*)::float8 FROM l JOIN r USING (k);

BEGIN ISOLATION LEVEL REPEATABLE READ;
CALL in_session('a', 'INSERT INTO l SELECT i, i FROM generate_series(11, 15) i');
TRUNCATE l;
INSERT INTO l SELECT i, i FROM generate_series(21, 40) i;
SELECT FROM synopsis.fold('j') \gset
COMMIT;
SELECT is((synopsis.estimate_count('j')).estimate, (TABLE pairs), 'a fold after TRUNCATE of rows that it does not see');

BEGIN ISOLATION LEVEL REPEATABLE READ;
CALL in_session('a', 'INSERT INTO r SELECT i, i FROM generate_series(101, 110) i');
SELECT FROM synopsis.refresh('j') \gset
INSERT INTO l SELECT i, i FROM generate_series(101, 110) i;
SELECT throws_ok($$SELECT synopsis.row_count('j')$$, '40001', NULL, 'a refresh that saw newer rows cannot be read');
SELECT FROM synopsis.fold('j') \gset
COMMIT;
SELECT is((synopsis.estimate_count('j')).estimate, (TABLE pairs), 'and a fold after it stores nothing wrong');

BEGIN ISOLATION LEVEL REPEATABLE READ;
CALL in_session('a', 'DELETE FROM r WHERE id > 105');
ALTER TABLE r ADD first serial;
SELECT throws_ok($$SELECT synopsis.row_count('j')$$, '40001', NULL, 'a rewrite shows its own transaction newer rows');
COMMIT;
BEGIN ISOLATION LEVEL REPEATABLE READ;
ALTER TABLE r ADD second serial;
SELECT is((synopsis.estimate_count('j')).estimate, (TABLE pairs), 'unless there are none');
COMMIT;

INSERT INTO l VALUES (1, 1);
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT FROM synopsis.fold('j') \gset
SELECT is((synopsis.estimate_count('j')).estimate, (TABLE pairs), 'a join is read after a fold in the same snapshot');
CALL in_session('a', 'CREATE TABLE unrelated ()');
SELECT FROM synopsis.refresh('j') \gset
SELECT is((synopsis.estimate_count('j')).estimate, (TABLE pairs), 'and after a refresh that saw the same rows');
COMMIT;

CREATE TABLE p (id integer PRIMARY KEY) PARTITION BY RANGE (id);
CREATE TABLE p1 PARTITION OF p FOR VALUES FROM (0) TO (100);
CREATE TABLE p2 (LIKE p INCLUDING ALL);
CREATE TABLE p3 (LIKE p INCLUDING ALL);
SELECT FROM synopsis.create_sample('p_s', 'p') \gset
BEGIN ISOLATION LEVEL REPEATABLE READ;
CALL in_session('a', 'INSERT INTO p2 SELECT generate_series(100, 149)');
ALTER TABLE p ATTACH PARTITION p2 FOR VALUES FROM (100) TO (200);
SELECT throws_ok($$SELECT synopsis.row_count('p_s')$$, '40001', NULL, 'nor can a table that was attached with newer rows');
COMMIT;

SELECT FROM synopsis.create_venn('r_s', 'r', '{k}', seed => 1) \gset
INSERT INTO r VALUES (200, 200);
BEGIN ISOLATION LEVEL REPEATABLE READ;
CALL in_session('a', $$DO 'BEGIN PERFORM synopsis.set_pivots(''r_s'', size => 3); END'$$);
SELECT throws_ok($$SELECT synopsis.fold('r_s')$$, '40001', NULL, 'a fold does not take replaced pieces for damaged ones');
COMMIT;

CREATE TABLE emptied AS SELECT generate_series(1, 5) AS id;
SELECT FROM synopsis.create_sample('emptied_s', 'emptied', identity => '{id}') \gset
BEGIN ISOLATION LEVEL REPEATABLE READ;
CALL in_session('a', 'TRUNCATE emptied');
ALTER TABLE emptied SET (fillfactor = 90);
SELECT throws_ok($$SELECT * FROM synopsis.verify('emptied_s')$$, '40001', NULL,
                 'a transaction that alters a table does not hide that another has truncated it');
COMMIT;

-- A concurrent refresh
CALL in_session('a', 'BEGIN; INSERT INTO p2 VALUES (150)');
CALL start_refresh('p_s');
CALL until_blocked(:refresher, 'a');
BEGIN;
ALTER TABLE p ATTACH PARTITION p3 FOR VALUES FROM (200) TO (300);
CALL in_session('a', 'COMMIT');
CALL until_blocked(:refresher, 'me');
SET LOCAL lock_timeout = '200ms';
SELECT lives_ok('DROP TABLE p1', 'partitions are rotated while a refresh waits');
COMMIT;
CALL finish_refresh();
SELECT results_eq('SELECT id FROM p_s ORDER BY id', 'SELECT id FROM p ORDER BY id', 'and the refresh follows');

CREATE FUNCTION weigh(x integer) RETURNS integer LANGUAGE sql IMMUTABLE RETURN x;
CREATE TABLE t AS SELECT generate_series(1, 10) AS x;
SELECT FROM synopsis.create_temporal('t_s', 't', period => 'int4range(0, 9)', weight => 'weigh(x)') \gset
CREATE VIEW total AS SELECT sum(weigh(x))::float8 FROM t;
CALL in_session('a', 'BEGIN; INSERT INTO t VALUES (11)');
CALL start_refresh('t_s');
CALL until_blocked(:refresher, 'a');
CALL in_session('b', 'BEGIN; INSERT INTO t VALUES (12)');
CREATE OR REPLACE FUNCTION weigh(x integer) RETURNS integer LANGUAGE sql IMMUTABLE RETURN 100 * x;
CALL in_session('a', 'COMMIT');
CALL until_blocked(:refresher, 'b');
CALL in_session('a', 'BEGIN; INSERT INTO t VALUES (13)');
CALL in_session('b', 'COMMIT');
CALL finish_refresh();
CALL in_session('a', 'COMMIT');
SELECT is((synopsis.temporal_sum('t_s', 5)).estimate, (TABLE total),
          'it waits out a writer that used a replaced function, and keeps the rows of a later one');

CREATE OR REPLACE FUNCTION weigh(x integer) RETURNS integer LANGUAGE sql IMMUTABLE RETURN 100 / (x - 1);
SELECT lives_ok('DELETE FROM t WHERE x = 1', 'the expressions of a marked synopsis fail no write');
CALL synopsis.refresh_concurrently('t_s');
INSERT INTO t VALUES (14);
SELECT is((synopsis.temporal_sum('t_s', 5)).estimate, (TABLE total), 'it takes rows again after a refresh');

SELECT tgname FROM pg_trigger WHERE tgrelid = 't'::regclass AND tgname LIKE '%rows' \gset
CALL in_session('a', $$BEGIN; DO 'BEGIN PERFORM synopsis.fold(''t_s''); END'$$);
CALL start_refresh('t_s');
CALL until_blocked(:refresher, 'a');
ALTER TABLE t DISABLE TRIGGER :"tgname";
CALL in_session('a', 'COMMIT');
CALL finish_refresh();
INSERT INTO t VALUES (15);
SELECT is((synopsis.temporal_sum('t_s', 5)).estimate, (TABLE total), 'it repairs a trigger that is disabled meanwhile');

CREATE OR REPLACE FUNCTION weigh(x integer) RETURNS integer LANGUAGE sql IMMUTABLE RETURN 100 / (x % 8);
CALL in_session('a', 'BEGIN; INSERT INTO t VALUES (17)');
CALL start_refresh('t_s');
CALL until_blocked(:refresher, 'a');
SELECT lives_ok('INSERT INTO t VALUES (18), (16)', 'the expressions of a marked synopsis fail no write during a refresh');
CALL in_session('a', 'COMMIT');
SELECT throws_ok('CALL finish_refresh()', '22012', NULL, 'which fails');
CALL finish_refresh();
SELECT lives_ok('INSERT INTO t VALUES (19), (24)', 'nor after it');

-- A refresh waits for a writer that then replaces a function, or for the reverse.
DELETE FROM t WHERE x % 8 = 0;
\set insert 'INSERT INTO t VALUES (20)'
\set replace 'CREATE OR REPLACE FUNCTION weigh(x integer) RETURNS integer LANGUAGE sql IMMUTABLE RETURN x + '
CALL in_session('a', 'BEGIN; ' || :'insert');
SELECT FROM suite.dblink_send_query('refresher', $$SELECT synopsis.refresh('t_s')$$) \gset
CALL until_blocked(:refresher, 'a');
CALL in_session('a', :'replace' || '1; COMMIT');
CALL finish_refresh();
SELECT is((synopsis.temporal_sum('t_s', 5)).estimate, (TABLE total), 'a write and then a change of a function');
CALL in_session('a', 'BEGIN; ' || :'replace' || '2');
SELECT FROM suite.dblink_send_query('refresher', $$SELECT synopsis.refresh('t_s')$$) \gset
CALL until_blocked(:refresher, 'a');
CALL in_session('a', :'insert' || '; COMMIT');
CALL finish_refresh();
SELECT is((synopsis.temporal_sum('t_s', 5)).estimate, (TABLE total), 'a change of a function and then a write');

-- The scan after a repair waits here, at the row that the function cannot weigh yet.
CREATE OR REPLACE FUNCTION weigh(x integer) RETURNS integer LANGUAGE sql IMMUTABLE
RETURN CASE x WHEN 20 THEN length(pg_advisory_xact_lock_shared(1)::text) ELSE x END;
ALTER TABLE t DISABLE TRIGGER :"tgname";
SELECT FROM pg_advisory_lock(1) \gset
CALL start_refresh('t_s');
CALL until_blocked(:refresher, 'me');
SELECT lives_ok('SET LOCAL lock_timeout = 200; INSERT INTO t VALUES (21)', 'writers go on during the scan after a repair');
SELECT FROM pg_advisory_unlock(1) \gset
CALL finish_refresh();
SELECT is((synopsis.temporal_sum('t_s', 5)).estimate, (TABLE total), 'and their rows count');

-- A partition is unlogged for a reload.
CALL in_session('a', 'BEGIN; TRUNCATE p2; ALTER TABLE p2 SET UNLOGGED; INSERT INTO p2 VALUES (101)');
BEGIN;
SET LOCAL lock_timeout = '200ms';
SELECT lives_ok('TRUNCATE p3; ALTER TABLE p3 SET UNLOGGED; INSERT INTO p3 VALUES (201); ALTER TABLE p3 SET LOGGED',
                'two reloads do not wait for one another');
COMMIT;
CALL in_session('a', 'COMMIT');
SELECT results_eq('SELECT id FROM p_s ORDER BY id', 'VALUES (101), (201)', 'the synopsis follows both');
SELECT is(relpersistence, 'u', 'and is unlogged like the partition that stayed so') FROM pg_class WHERE relname = 'p_s_store';
ALTER TABLE p2 SET LOGGED;
CALL in_session('a', 'BEGIN; TRUNCATE p2');
ALTER TABLE p3 SET UNLOGGED;
CALL in_session('a', 'COMMIT');
ALTER TABLE p3 SET LOGGED;
SELECT is(health('p_s'), 'stale', 'a store that stays in use cannot follow, and would not notice a crash');

CREATE VIEW store_is_logged AS SELECT relpersistence = 'p' FROM pg_class WHERE relname = 'p_s_store';
ALTER TABLE p2 SET UNLOGGED;
SELECT FROM synopsis.refresh('p_s') \gset
CALL in_session('a', 'BEGIN; ALTER TABLE p3 SET UNLOGGED');
ALTER TABLE p2 SET LOGGED;
CALL in_session('a', 'COMMIT');
SELECT is((TABLE store_is_logged), false, 'one partition becomes unlogged while the last other becomes logged');
ALTER TABLE p_s_store SET LOGGED;
SELECT is((TABLE store_is_logged), false, 'the store alone cannot be made logged');
ALTER TABLE p3 SET LOGGED;
SELECT is(health('p_s') || ' ' || (TABLE store_is_logged), 'ok true', 'it follows the last partition');

CALL in_session('a', format('BEGIN; ALTER TABLE p3 SET UNLOGGED; PREPARE TRANSACTION %L', current_database()));
SELECT lives_ok('SET LOCAL lock_timeout = 200; INSERT INTO p2 VALUES (102); SELECT synopsis.fold(''p_s'')',
                'a prepared transaction does not keep the store locked');
COMMIT PREPARED :'DBNAME';
ALTER TABLE p3 SET LOGGED;
SELECT is(health('p_s'), 'stale', 'so the store has not followed');

-- maintain() in a transaction waits for a writer that goes on to alter the table.
CREATE SCHEMA theirs AUTHORIZATION suite_owner;
SET ROLE suite_owner;
CREATE TABLE theirs.t (id integer PRIMARY KEY);
SELECT FROM synopsis.create_join_sample('theirs.j', 'theirs.t', 'theirs.t', 'l.id = r.id') \gset
ALTER TABLE theirs.t DISABLE TRIGGER USER;
RESET ROLE;
CALL in_session('a', 'BEGIN; INSERT INTO theirs.t VALUES (1)');
CALL in_session('refresher', 'BEGIN; SET LOCAL ROLE suite_owner');
SELECT FROM suite.dblink_send_query('refresher', 'CALL synopsis.maintain()') \gset
CALL until_blocked(:refresher, 'a');
SELECT lives_ok($$CALL in_session('a', 'ALTER TABLE theirs.t ADD note text; COMMIT')$$, 'maintain() holds no lock from its fold meanwhile');
CALL finish_refresh();
CALL in_session('refresher', 'COMMIT');
SELECT is(synopsis.row_count('theirs.j'), 1::bigint, 'and then refreshes');

-- TRUNCATE beside a fold that publishes a filter
SET synopsis.fold_pieces = 100000;
SET synopsis.fold_in_background = off;
CREATE TABLE f (id integer PRIMARY KEY);
SELECT FROM synopsis.create_sample('f_s', 'f', size => 100) \gset
INSERT INTO f SELECT generate_series(1, 10);
TRUNCATE f;
SELECT FROM synopsis.fold('f_s') \gset
CALL in_session('b', $$BEGIN; DO 'BEGIN PERFORM synopsis.fold(''f_s''); END'$$);
INSERT INTO f SELECT generate_series(1, 100000);
CALL in_session('b', $$DO 'BEGIN PERFORM synopsis.fold(''f_s''); END'$$);
TRUNCATE f;
CALL in_session('b', 'COMMIT');
INSERT INTO f SELECT generate_series(1, 50);
SELECT is((SELECT count(*) FROM f_s), 50::bigint, 'a filter from before TRUNCATE rejects no row after it');

-- A label is renamed while a writer's buffer holds it.
CREATE TYPE size AS ENUM ('small', 'large');
CREATE TYPE sizes AS RANGE (subtype = size);
CREATE TABLE parcels (id integer PRIMARY KEY, size size, sizes sizes);
SELECT FROM synopsis.create_varopt('parcels_v', 'parcels', '1', '{size, sizes}', size => 4) \gset
BEGIN;
INSERT INTO parcels SELECT i, 'small', '[small,large]' FROM generate_series(1, 500) i;
CALL in_session('a', $$ALTER TYPE size RENAME VALUE 'small' TO 'little'$$);
SELECT lives_ok($$INSERT INTO parcels SELECT i, 'large' FROM generate_series(501, 509) i$$, 'the writer goes on');
COMMIT;
SELECT is(health('parcels_v'), 'stale', 'and commits');

-- Two jobs of a restore make a synopsis's last triggers, and one of those was disabled in the dump.
SELECT tgname, pg_get_triggerdef(oid) AS rows_trigger FROM pg_trigger WHERE tgrelid = 'f'::regclass AND tgname LIKE '%rows' \gset
SELECT pg_get_triggerdef(oid) AS guard FROM pg_trigger WHERE tgrelid = 'f_s_store'::regclass \gset
DROP TRIGGER :"tgname" ON f;
DROP TRIGGER synopsis_guard ON f_s_store;
CALL in_session('a', 'BEGIN; ' || :'rows_trigger');
SELECT FROM suite.dblink_send_query('refresher', :'guard') \gset
CALL until_blocked(:refresher, 'a');
CALL in_session('a', format('ALTER TABLE f DISABLE TRIGGER %I; COMMIT', :'tgname'));
SELECT lives_ok('CALL finish_refresh()', 'the jobs of a restore do not deadlock');

-- A restore's jobs make the triggers of the store and of a logged table before those of an unlogged one.
CREATE UNLOGGED TABLE mixed (id integer);
CREATE TABLE mixed_child () INHERITS (mixed);
SELECT FROM synopsis.create_sample('mixed_s', 'mixed', identity => '{id}') \gset
SELECT string_agg(format('DROP TRIGGER %I ON mixed', tgname), '; ') AS drops FROM pg_trigger WHERE tgrelid = 'mixed'::regclass \gset
:drops;
ALTER TABLE mixed_s_store SET (fillfactor = 100);
SELECT is(relpersistence, 'u', 'a table without triggers keeps the store unlogged') FROM pg_class WHERE relname = 'mixed_s_store';

-- The server tells no parent that an inheritance child has gone, nor that it is back.
CREATE TABLE elder (id integer);
CREATE TABLE younger () INHERITS (elder);
INSERT INTO younger VALUES (1);
SELECT FROM synopsis.create_varopt('elder_v', 'elder', 'id', identity => '{id}') \gset
BEGIN;
DROP TABLE younger;
SELECT synopsis.row_count('elder_v') AS while_dropped \gset
ROLLBACK;
SELECT is(ARRAY[:while_dropped, synopsis.row_count('elder_v')], '{0,1}', 'a child counts again when its drop is rolled back');
INSERT INTO younger VALUES (2);
SELECT is_empty($$SELECT * FROM synopsis.verify('elder_v')$$, 'and so do writes to it');

-- A first child makes a sample anew, and an older snapshot then sees pieces of both makes.
CREATE TABLE mother AS SELECT generate_series(1, 100) AS id;
ALTER TABLE mother ADD PRIMARY KEY (id);
SELECT FROM synopsis.create_sample('mother_s', 'mother', size => 10) \gset
TRUNCATE mother;
BEGIN ISOLATION LEVEL REPEATABLE READ;
CALL in_session('a', 'CREATE TABLE first_child () INHERITS (mother)');
CREATE TABLE second_child () INHERITS (mother);
SELECT throws_ok($$SELECT synopsis.row_count('mother_s')$$, '40001', NULL, 'the replaced pieces are not taken for damaged ones');
COMMIT;
SELECT is_empty($$SELECT * FROM synopsis.verify('mother_s')$$, 'and the next transaction finds it right');

-- A key that returns after the snapshot
CREATE TABLE keyed AS SELECT generate_series(1, 100) AS id;
ALTER TABLE keyed ADD PRIMARY KEY (id);
SELECT FROM synopsis.create_sample('keyed_s', 'keyed', size => 10) \gset
ALTER TABLE keyed DROP CONSTRAINT keyed_pkey;
INSERT INTO keyed SELECT 0 FROM generate_series(1, 1000);
BEGIN ISOLATION LEVEL REPEATABLE READ;
CALL in_session('a', 'DELETE FROM keyed WHERE id = 0; ALTER TABLE keyed ADD PRIMARY KEY (id)');
SELECT throws_ok($$SELECT synopsis.row_count('keyed_s')$$, '40001', NULL, 'a snapshot that sees repeats of a key is refused');
COMMIT;
BEGIN ISOLATION LEVEL REPEATABLE READ;
CALL in_session('a', 'CREATE UNIQUE INDEX ON keyed (id); ALTER TABLE keyed DROP CONSTRAINT keyed_pkey');
SELECT is(synopsis.row_count('keyed_s'), 100::bigint, 'but not one that sees another index for it');
COMMIT;

ALTER TABLE keyed ALTER id DROP NOT NULL;
INSERT INTO keyed SELECT NULL FROM generate_series(1, 1000);
BEGIN ISOLATION LEVEL REPEATABLE READ;
CALL in_session('a', 'DELETE FROM keyed WHERE id IS NULL');
ALTER TABLE keyed ALTER id SET NOT NULL;
SELECT throws_ok($$SELECT synopsis.row_count('keyed_s')$$, '40001', NULL, 'a transaction''s own DDL vouches for the latest rows only');
COMMIT;
ALTER TABLE keyed ALTER id DROP NOT NULL;
BEGIN ISOLATION LEVEL REPEATABLE READ;
ALTER TABLE keyed ALTER id SET NOT NULL;
SELECT is(synopsis.row_count('keyed_s'), 100::bigint, 'which is enough when it sees those');
COMMIT;

-- A rollback takes away what made a write miss the synopsis.
CREATE FUNCTION inner_weight(i integer) RETURNS integer LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN i; END';
CREATE FUNCTION inlined(i integer) RETURNS integer LANGUAGE sql IMMUTABLE AS 'SELECT public.inner_weight(i)';
CREATE TABLE owned (id integer PRIMARY KEY);
SELECT FROM synopsis.create_varopt('owned_v', 'owned', 'inlined(id)') \gset
ALTER TABLE owned OWNER TO suite_owner;
ALTER VIEW owned_v OWNER TO suite_owner;
BEGIN;
REVOKE EXECUTE ON FUNCTION inner_weight FROM PUBLIC;
INSERT INTO owned VALUES (1);
SELECT health('owned_v') AS while_revoked \gset
ROLLBACK;
INSERT INTO owned VALUES (2);
SELECT is(ARRAY[:'while_revoked', health('owned_v')], '{stale,ok}', 'writes count again after a REVOKE is rolled back');

-- A state names its collations as they are called now.
CREATE COLLATION first_name FROM "C";
CREATE TABLE collated (id integer PRIMARY KEY, word text COLLATE first_name);
INSERT INTO collated VALUES (1, 'a');
SELECT FROM synopsis.create_sample('collated_s', 'collated') \gset
SELECT FROM synopsis.row_count('collated_s') \gset
CALL in_session('a', 'ALTER COLLATION first_name RENAME TO second_name');
SELECT is((synopsis.estimate_count(synopsis.state('collated_s'), $$word < 'b'$$)).estimate, 1::float8,
          'after another session has renamed one');
BEGIN;
ALTER COLLATION second_name RENAME TO third_name;
SELECT FROM synopsis.row_count('collated_s') \gset
ROLLBACK;
SELECT matches(synopsis.describe('collated_s') ->> 'columns', 'second_name', 'and after a rename is rolled back');

-- A function is replaced while a read waits for the rows that it will be called on.
CREATE FUNCTION late(i integer) RETURNS integer LANGUAGE sql IMMUTABLE RETURN i;
SELECT FROM synopsis.create_varopt('late_v', 'keyed', 'late(id)') \gset
BEGIN;
LOCK keyed;
SELECT FROM suite.dblink_send_query('refresher', $$SELECT array_agg(subject)::text FROM synopsis.verify('late_v')$$) \gset
CALL until_blocked(:refresher, 'me');
CREATE OR REPLACE FUNCTION late(i integer) RETURNS integer LANGUAGE sql IMMUTABLE RETURN i + 1;
COMMIT;
SELECT is(result, '{health}', 'verify finds it stale, and not wrong') FROM suite.dblink_get_result('refresher') remote (result text);
CALL finish_refresh();

SELECT FROM synopsis.create_join_sample('late_j', 'keyed', 'r', 'late(l.id) = r.k') \gset
INSERT INTO r VALUES (1000, 101);
BEGIN;
LOCK keyed;
SELECT FROM suite.dblink_send_query('refresher', $q$SELECT left(suite.outcome($$SELECT synopsis.estimate_count('late_j')$$), 5)$q$) \gset
CALL until_blocked(:refresher, 'me');
CREATE OR REPLACE FUNCTION late(i integer) RETURNS integer LANGUAGE sql IMMUTABLE RETURN i + 2;
COMMIT;
SELECT is(result, '55000', 'and a join does not mix the two functions') FROM suite.dblink_get_result('refresher') remote (result text);
CALL finish_refresh();

-- A partition is detached while verify waits for its parent.
CREATE TABLE whole (id integer PRIMARY KEY) PARTITION BY LIST (id);
CREATE TABLE staying PARTITION OF whole FOR VALUES IN (1);
CREATE TABLE going PARTITION OF whole FOR VALUES IN (2);
SELECT FROM synopsis.create_sample('whole_s', 'whole') \gset
BEGIN;
ALTER TABLE whole DETACH PARTITION going;
CALL in_session('refresher', 'BEGIN');
SELECT FROM suite.dblink_send_query('refresher', $$SELECT count(*)::text FROM synopsis.verify('whole_s')$$) \gset
CALL until_blocked(:refresher, 'me');
COMMIT;
CALL finish_refresh();
SELECT results_eq(format($$SELECT relation::regclass::text FROM pg_locks
                           WHERE pid = %s AND relation IN ('staying'::regclass, 'going'::regclass)$$, :refresher),
                  $$VALUES ('staying')$$, 'verify locks only the partitions that a query would');
CALL in_session('refresher', 'COMMIT');

SELECT * FROM finish();
