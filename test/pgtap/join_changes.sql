-- Join samples that have to leave pairs out, as their sources change.
SELECT no_plan();
SET client_min_messages = warning;

CALL suite.make_table('a', 4000);
CALL suite.make_table('b', 500);
CREATE INDEX ON a (k);
CREATE INDEX ON b (k);
CREATE INDEX ON a (x);
CREATE INDEX ON b (x);

CREATE TABLE joins (name text, condition text, driver text);
INSERT INTO joins VALUES ('many', 'l.k = r.k', NULL), ('band', 'abs(l.x - r.x) <= 3', NULL),
                         ('to_right', 'l.k = r.id', 'left'), ('to_left', 'l.id = r.k * 9', 'right');
CREATE FUNCTION make(j joins, name text) RETURNS regclass LANGUAGE sql
RETURN synopsis.create_join_sample(name, 'a', 'b', j.condition, size => 200, seed => 7);
SELECT count(make(joins, name)) FROM joins \gset

SELECT is(synopsis.describe(name) ->> 'driver', driver, 'the driver of ' || condition) FROM joins;
SELECT is(synopsis.describe(name) ->> 'pairs', '200', condition || ' fills the sample') FROM joins;

-- One seed orders the pairs in one way, so the smaller of two samples lies within the larger.
CREATE FUNCTION against_fresh(j joins, OUT only_kept bigint, OUT only_fresh bigint, OUT kept bigint)
LANGUAGE plpgsql AS $$
BEGIN
    PERFORM make(j, 'fresh');
    EXECUTE format(
        $q$SELECT count(*) FILTER (WHERE f IS NULL), count(*) FILTER (WHERE k IS NULL), count(k)
           FROM (SELECT to_jsonb(v) - '_weight' AS k FROM %I v) kept
           FULL JOIN (SELECT to_jsonb(v) - '_weight' AS f FROM fresh v) fresh ON k = f$q$, j.name)
    INTO only_kept, only_fresh, kept;
    DROP VIEW fresh;
END $$;

INSERT INTO a SELECT * FROM suite.items(4001, 4003);
INSERT INTO b SELECT * FROM suite.items(501, 520);
SELECT count(synopsis.fold(name)) FROM joins \gset
INSERT INTO a SELECT * FROM suite.items(4004, 6000);
SELECT is(against_fresh(joins)::text, '(0,0,200)', condition || ' after inserts is what a new sample is')
FROM joins;

DELETE FROM a WHERE id % 10 = 0;
UPDATE b SET k = 49 - k, x = 1000 - x, tag = 'new' WHERE id % 4 = 0;
UPDATE a SET tag = 'new' WHERE id % 3 = 0;
SELECT ok(only_kept = 0 AND kept > 120, condition || ' after updates and deletes is part of a new sample')
FROM joins, against_fresh(joins);

-- More rows than a writer records: the sample starts afresh.
INSERT INTO b SELECT * FROM suite.items(1001, 82000);
SELECT is(against_fresh(joins)::text, '(0,0,200)', condition || ' after a bulk load') FROM joins;
SELECT cmp_ok(bytes, '<', 100000::bigint, 'the bulk load was not stored')
FROM synopsis.status WHERE name = 'many'::regclass;

SET maintenance_work_mem = '1MB';
CREATE TABLE bigger AS SELECT *, repeat('x', 100) AS filler FROM suite.items(1, 20000);
SELECT synopsis.create_join_sample('in_parts', 'bigger', 'bigger', 'l.x = r.y', 200, seed => 1) \gset
RESET maintenance_work_mem;
SELECT synopsis.create_join_sample('at_once', 'bigger', 'bigger', 'l.x = r.y', 200, seed => 1) \gset
SELECT set_eq('TABLE in_parts', 'TABLE at_once', 'little memory gives the same sample');
DROP TABLE bigger CASCADE;

DELETE FROM b WHERE id > 520;
SELECT is(suite.status('many') ->> 'health', 'degraded', 'a join that has shrunk is degraded');
SELECT synopsis.refresh('many') \gset
SELECT is(synopsis.describe('many') ->> 'pairs', '200', 'a refresh fills it again');
SELECT count(synopsis.drop(name)) FROM joins \gset

-- A foreign key: every left row has a partner, which the estimate makes use of.
SELECT synopsis.create_join_sample('keyed', 'a', 'b', 'l.k + 1 = r.id', size => 200, seed => 1) \gset
SELECT ok(abs(estimate - total) < 1e-6 AND high = total AND low > 0.97 * total,
          'the size of a join on a foreign key is the number of rows')
FROM synopsis.estimate_count('keyed'), (SELECT count(*) FROM a) c (total);
DROP VIEW keyed;

-- Tables with no key, and equal rows.
CREATE TABLE c AS SELECT g % 5 AS k, g % 2 AS v FROM generate_series(1, 40) g;
CREATE TABLE d AS SELECT g % 4 AS k FROM generate_series(1, 12) g;
CREATE TABLE methods AS SELECT unnest('{rjs,ajs,nsj}'::text[]) AS method;
SELECT count(synopsis.create_join_sample(method, 'c', 'd', 'l.k = r.k', method => method)) FROM methods \gset

CREATE FUNCTION counts_equal_rows(description text) RETURNS SETOF text LANGUAGE sql
BEGIN ATOMIC
    SELECT is(synopsis.estimate_count(method, 'l.v = 1')::text, format('(%1$s,%1$s,%1$s)', total),
              method || ' counts equal rows ' || description)
    FROM methods, (SELECT count(*) FROM c JOIN d USING (k) WHERE v = 1) exact (total);
END;
SELECT counts_equal_rows('at creation');
INSERT INTO c VALUES (1, 1), (1, 1), (9, 1), (9, 1), (4, 1);
INSERT INTO d VALUES (1), (9), (9), (9), (4);
SELECT counts_equal_rows('that both sides gain');
DELETE FROM c WHERE ctid IN (SELECT min(ctid) FROM c GROUP BY k, v);
DELETE FROM d WHERE ctid IN (SELECT min(ctid) FROM d GROUP BY k);
SELECT counts_equal_rows('of which one copy goes');
SELECT count(synopsis.drop(method)) FROM methods \gset

-- One transaction with more changes than a state will hold: 160 MB.
CREATE TABLE wide (id int PRIMARY KEY, k int, filler text);
INSERT INTO wide SELECT g, g % 50, '' FROM generate_series(-999, 0) g;
SELECT synopsis.create_join_sample('ajs', 'wide', 'b', 'l.k = r.k', 1000, 'ajs', seed => 1) \gset
BEGIN;
DELETE FROM wide WHERE id % 2 = 0;
INSERT INTO wide SELECT g, g % 50, repeat('x', 8000) FROM generate_series(1, 20000) g;
SELECT ok(abs(estimate / total - 1) < 0.25 AND total BETWEEN low AND high, 'ajs keeps a sample of a huge change')
FROM synopsis.estimate_count('ajs'), (SELECT count(*) FROM wide JOIN b USING (k)) exact (total);
SELECT is_empty('SELECT FROM ajs WHERE l_id <= 0 AND l_id % 2 = 0', 'and all of its removals');
COMMIT;
DROP TABLE wide CASCADE;

-- A read or a fold in the middle of a statement finds rows whose triggers have yet to fire.
CREATE TABLE e (id int PRIMARY KEY, k int);
CREATE TABLE f (LIKE e INCLUDING ALL);
SELECT synopsis.create_join_sample('early', 'e', 'f', 'l.k = r.k') \gset
INSERT INTO e VALUES (1, 1);
BEGIN;
INSERT INTO f VALUES (1, 1) RETURNING synopsis.estimate_count('early') \gset
ROLLBACK;
SELECT is_empty('TABLE early', 'a pair that was read early does not outlive a rollback');
INSERT INTO e VALUES (2, 1);
INSERT INTO f VALUES (1, 1) RETURNING synopsis.estimate_count('early'), synopsis.fold('early') \gset
SELECT is(synopsis.estimate_count('early')::text, '(2,2,2)', 'and is not counted twice');

-- A partitioned right table.
CREATE TABLE parted (LIKE suite.item INCLUDING ALL) PARTITION BY RANGE (id);
CREATE TABLE low PARTITION OF parted FOR VALUES FROM (1) TO (31);
CREATE TABLE high PARTITION OF parted FOR VALUES FROM (31) TO (100);
INSERT INTO parted SELECT * FROM suite.items(1, 60);
SELECT count(suite.create(method, 'a', 'parted', kinds)) FROM suite.kinds WHERE kind = 'join' \gset

CREATE FUNCTION all_agree(description text) RETURNS SETOF text LANGUAGE sql
BEGIN ATOMIC
    SELECT suite.agrees(method || ' ' || description, method, 'a', 'parted') FROM methods;
END;
UPDATE parted SET id = id + 60 WHERE id < 10;
SELECT all_agree('follows right rows that move');
ALTER TABLE parted DETACH PARTITION high;
SELECT all_agree('forgets a detached right partition');
ALTER TABLE parted ATTACH PARTITION high FOR VALUES FROM (31) TO (100);
TRUNCATE low;
SELECT all_agree('follows ATTACH and TRUNCATE of right partitions');

-- Only 'rjs' reads the sources again.
CREATE FUNCTION scans_to_read(name text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    scans CONSTANT text := $q$SELECT sum(seq_scan + coalesce(idx_scan, 0)) FROM pg_stat_xact_user_tables
                              WHERE relname IN ('a', 'low', 'high')$q$;
    before bigint;
    after bigint;
BEGIN
    EXECUTE scans INTO before;
    PERFORM synopsis.estimate_count(name), synopsis.fold(name);
    EXECUTE scans INTO after;
    RETURN after - before;
END $$;
SET synopsis.fold_pieces = 10000;
INSERT INTO a SELECT * FROM suite.items(7001, 7100);
INSERT INTO parted SELECT * FROM suite.items(1, 5);
SELECT is(scans_to_read(method) > 0, method = 'rjs', 'whether ' || method || ' reads its sources') FROM methods;

SELECT * FROM finish();
