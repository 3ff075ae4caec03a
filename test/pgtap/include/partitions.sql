-- The body of each_partitions.sql, for partitions of :n rows.
CREATE TABLE items (LIKE suite.item INCLUDING ALL) PARTITION BY RANGE (id);
CREATE TABLE first PARTITION OF items FOR VALUES FROM (0) TO (1000);
CREATE TABLE reversed (gone text, vy float8, vx float8, y float8, x float8, t1 timestamptz,
                       t0 timestamptz, w float8, tag text, k integer, id bigint NOT NULL);
ALTER TABLE reversed DROP gone;
ALTER TABLE items ATTACH PARTITION reversed FOR VALUES FROM (1000) TO (2000);
INSERT INTO items SELECT item.* FROM generate_series(0, 1000, 1000) base, suite.items(base, base + :n) item;
SELECT FROM suite.create() \gset
SELECT suite.agrees(:n || ' rows a partition, one with its columns reversed');

INSERT INTO first SELECT * FROM suite.items(900, 903);
UPDATE reversed SET x = y, w = w + 1, t1 = NULL WHERE id % 2 = 0;
DELETE FROM reversed WHERE id % 7 = 0;
SELECT suite.agrees('writes straight to partitions');
UPDATE items SET id = 1999 - id WHERE id < 5 OR id BETWEEN 1005 AND 1009;
SELECT suite.agrees('rows that move');

CREATE TABLE added PARTITION OF items FOR VALUES FROM (2000) TO (3000);
INSERT INTO items SELECT * FROM suite.items(2000, 2000 + :n);
SELECT suite.agrees('CREATE ... PARTITION OF');

CREATE TABLE tree (LIKE suite.item INCLUDING ALL) PARTITION BY HASH (id);
CREATE TABLE leaf_0 PARTITION OF tree FOR VALUES WITH (MODULUS 2, REMAINDER 0);
CREATE TABLE leaf_1 PARTITION OF tree FOR VALUES WITH (MODULUS 2, REMAINDER 1);
INSERT INTO tree SELECT * FROM suite.items(3000, 3000 + :n);

BEGIN;
SELECT pg_stat_get_xact_numscans('first'::regclass) AS scans \gset
ALTER TABLE items ATTACH PARTITION tree FOR VALUES FROM (3000) TO (4000);
TRUNCATE added;
ALTER TABLE items DETACH PARTITION reversed;
SELECT is(pg_stat_get_xact_numscans('first'::regclass), :scans::bigint, 'no other partition is scanned');
COMMIT;
DELETE FROM leaf_0 WHERE id % 3 = 0;
DELETE FROM reversed WHERE id % 3 = 0;
SELECT suite.agrees('ATTACH of a tree, TRUNCATE and DETACH');
SELECT is_empty($$SELECT tgname FROM pg_trigger WHERE tgrelid = 'reversed'::regclass$$,
                'a detached table loses its triggers');

ALTER TABLE items ATTACH PARTITION reversed FOR VALUES FROM (1000) TO (2000);
SELECT suite.agrees('attached again, having changed meanwhile');
SELECT FROM synopsis.fold('s') \gset
BEGIN;
DELETE FROM items WHERE id % 5 = 0;
DROP TABLE leaf_1;
COMMIT;
SELECT suite.new_session_agrees('DROP of a partition, after a fold and after a write to it');
BEGIN;
DROP TABLE first;
ROLLBACK;
SELECT suite.agrees('DROP that is rolled back');
ALTER TABLE items DETACH PARTITION reversed CONCURRENTLY;
SELECT suite.agrees('DETACH CONCURRENTLY');
CALL suite.in_new_session('DROP TABLE tree');
SELECT suite.agrees('DROP of a tree, as the first statement of a session');

SET session_replication_role = replica;
ALTER TABLE items ATTACH PARTITION reversed FOR VALUES FROM (1000) TO (2000);
DROP TABLE first;
RESET session_replication_role;
SELECT suite.agrees('ATTACH and DROP as a replica');

ALTER TABLE added DISABLE TRIGGER ALL;
SELECT suite.is_stale('a disabled trigger on one partition', '"added" has a trigger .* not ENABLE ALWAYS');
SELECT FROM synopsis.refresh('s') \gset
TRUNCATE items;
INSERT INTO items SELECT * FROM suite.items(1990, 2010);
SELECT suite.agrees('refresh, and TRUNCATE of the whole');

SELECT FROM suite.create('of_partition', 'added') \gset
DELETE FROM items WHERE id % 2 = 0;
ALTER TABLE items DETACH PARTITION added;
SELECT suite.agrees('a partition with a synopsis of its own is detached', 'of_partition', 'added');
SELECT suite.agrees('and the parent''s is right too');
DROP TABLE items, added CASCADE;
