-- The body of each_writes.sql, for a table of :n rows.
CREATE TABLE parents AS SELECT generate_series(0, 49) AS k;
ALTER TABLE parents ADD PRIMARY KEY (k);
CALL suite.make_table('items', :n);
SELECT FROM suite.create() \gset
SELECT suite.agrees(:n || ' rows: created');

INSERT INTO items SELECT * FROM suite.items(:n + 1, :n * 5 / 4);
SELECT suite.agrees('INSERT');
UPDATE items SET x = y, w = w + 1, t1 = t0 + interval '3 hours', k = 49 - k WHERE id % 4 = 0;
SELECT suite.agrees('UPDATE');
UPDATE items SET id = -id WHERE id % 5 = 0;
SELECT suite.agrees('UPDATE of the key');
UPDATE items SET x = x;
SELECT suite.agrees('UPDATE that changes nothing');
UPDATE items SET tag = 'z' WHERE id % 3 = 0;
SELECT suite.agrees('UPDATE of a column that few kinds use');
DELETE FROM items WHERE id % 7 = 0;
SELECT suite.agrees('DELETE');

COPY items FROM stdin (FORMAT csv);
100001,7,a,2.5,2024-01-10 00:00+00,2024-01-20 00:00+00,300,300,1,-1
100002,8,,20,2024-01-15 00:00+00,,500.25,450,0,0
\.
SELECT suite.agrees('COPY');

MERGE INTO items USING suite.items(:n, :n * 3 / 2, 1) n ON items.id = n.id
WHEN MATCHED AND n.id % 2 = 0 THEN DELETE
WHEN MATCHED THEN UPDATE SET x = n.x, w = n.w, t0 = n.t0, t1 = n.t1
WHEN NOT MATCHED THEN INSERT VALUES (n.id, n.k, n.tag, n.w, n.t0, n.t1, n.x, n.y, n.vx, n.vy);
SELECT suite.agrees('MERGE');

INSERT INTO items SELECT * FROM suite.items(1, :n / 4, 2) ON CONFLICT DO NOTHING;
SELECT suite.agrees('ON CONFLICT DO NOTHING');
INSERT INTO items SELECT * FROM suite.items(1, :n / 2, 3)
ON CONFLICT (id) DO UPDATE SET y = excluded.y, w = excluded.w, t0 = excluded.t0, t1 = excluded.t1;
SELECT suite.agrees('ON CONFLICT DO UPDATE');

WITH gone AS (DELETE FROM items WHERE id BETWEEN 1 AND :n / 4 RETURNING *),
     moved AS (UPDATE items SET x = 1000 - x WHERE id < 0)
INSERT INTO items SELECT id, k, tag, w + 1, t0, t1, y, x, vy, vx FROM gone;
SELECT suite.agrees('writable CTEs that delete rows and insert their keys again');

CREATE TEMPORARY TABLE kept AS SELECT * FROM items WHERE id % 3 = 1;
DELETE FROM items WHERE id % 3 = 1;
INSERT INTO items TABLE kept;
DELETE FROM items WHERE id % 6 = 1;
SELECT suite.agrees('rows deleted, inserted as they were, and deleted again');

ALTER TABLE items ADD FOREIGN KEY (k) REFERENCES parents ON DELETE CASCADE ON UPDATE CASCADE;
DELETE FROM parents WHERE k < 10;
SELECT suite.agrees('ON DELETE CASCADE');
UPDATE parents SET k = k - 40 WHERE k >= 40;
SELECT suite.agrees('ON UPDATE CASCADE');

UPDATE others SET k = 49 - k, x = y WHERE id % 2 = 0;
DELETE FROM others WHERE id % 9 = 0;
INSERT INTO others SELECT * FROM suite.items(:n + 100, :n + 105);
SELECT suite.agrees('writes to the other table of a join');

SELECT FROM synopsis.fold('s') \gset
SELECT suite.agrees('fold');
SELECT suite.new_session_agrees('read by a new session');
SELECT suite.state_agrees('its state, as a value', synopsis.state('s'));
SELECT FROM synopsis.refresh('s') \gset
SELECT suite.agrees('refresh');

TRUNCATE parents CASCADE;
SELECT suite.agrees('TRUNCATE, by cascade');
DROP TABLE parents CASCADE;
INSERT INTO items SELECT * FROM suite.items(1, :n, 4);
SELECT suite.agrees('INSERT after TRUNCATE');
BEGIN;
DELETE FROM items WHERE id % 2 = 0;
TRUNCATE items, others;
INSERT INTO items SELECT * FROM suite.items(1, :n, 5);
INSERT INTO others SELECT * FROM suite.items(1, 50, 5);
COMMIT;
SELECT suite.agrees('TRUNCATE between writes of one transaction');

-- With a deferrable key, two rows have the same id for a moment.
ALTER TABLE items DROP CONSTRAINT items_pkey, ADD PRIMARY KEY (id) DEFERRABLE;
UPDATE items SET id = id + 1;
SELECT suite.agrees('keys that shift onto each other');

DROP TABLE items, kept CASCADE;
