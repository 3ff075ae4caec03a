-- Partitioned and inherited sources stay right by themselves, and no other partition is read again.
\ir include/start.sql

\set n 20
\ir include/partitions.sql
\set n 600
\ir include/partitions.sql

CALL suite.make_table('items', 20);
CREATE TABLE child (note text) INHERITS (items);
INSERT INTO child SELECT * FROM suite.items(21, 30);
SELECT FROM suite.create() \gset
SELECT suite.agrees('an inheritance child');
UPDATE items SET x = y, w = w + 1 WHERE id % 2 = 0;
DELETE FROM child WHERE id = 21;
SELECT suite.agrees('writes through the parent and to the child');
CREATE TABLE grandchild () INHERITS (child);
INSERT INTO grandchild SELECT * FROM suite.items(31, 40);
SELECT suite.agrees('a new grandchild');
CREATE TABLE adopted AS SELECT * FROM suite.items(41, 50);
ALTER TABLE adopted ALTER id SET NOT NULL, INHERIT items;
SELECT suite.agrees('INHERIT');
ALTER TABLE child NO INHERIT items;
DELETE FROM grandchild;
SELECT suite.agrees('NO INHERIT');
TRUNCATE ONLY items;
SELECT suite.agrees('TRUNCATE ONLY');
-- The parent's primary key does not reach across its children.
INSERT INTO items SELECT * FROM suite.items(41, 45, 1);
DELETE FROM adopted WHERE id = 41;
SELECT suite.agrees('the same key in parent and child');
DROP TABLE items, child CASCADE;

CREATE TABLE items (LIKE suite.item) PARTITION BY RANGE (id);
SELECT FROM suite.create() \gset
SELECT suite.agrees('a partitioned table with no partitions');
CREATE FOREIGN DATA WRAPPER nowhere;
CREATE SERVER nowhere FOREIGN DATA WRAPPER nowhere;
SELECT suite.fails('CREATE FOREIGN TABLE far PARTITION OF items DEFAULT SERVER nowhere', '^0A000 .*"far"',
                   'a foreign partition is refused');

SELECT * FROM finish();
