-- verify() reports nothing for a right sketch, and each damage that keeps the row count.
SELECT no_plan();

CREATE TABLE parted (id int, shape float8[]) PARTITION BY RANGE (id);
CREATE TABLE parted_0 PARTITION OF parted FOR VALUES FROM (0) TO (1000);
CREATE TABLE parted_1 PARTITION OF parted DEFAULT;
CREATE FUNCTION boxes(first_id int, last_id int) RETURNS SETOF parted LANGUAGE sql
BEGIN ATOMIC
    SELECT id, ARRAY[[x, y], [x + suite.draw(id, 3, 30), y + suite.draw(id, 4, 30)]]::float8[]
    FROM generate_series(first_id, last_id) id, suite.draw(id, 1, 1100) x, suite.draw(id, 2, 1100) y;
END;
INSERT INTO parted SELECT * FROM boxes(1, 2000);
CREATE TABLE made AS
SELECT synopsis.create_sketch(method || bytes, 'parted', 'shape', method, bytes, seed => 1,
                              domain => CASE method WHEN 'dyadic' THEN '(0,0),(1000,1000)' END) AS name
FROM unnest('{sample,dyadic}'::text[]) method, unnest('{1024,262144}'::int[]) bytes;
\set all 'SELECT * FROM made, synopsis.verify(name)'

SELECT is_empty(:'all', 'new sketches');
INSERT INTO parted SELECT id, shape FROM boxes(1, 100), generate_series(1, 6);
INSERT INTO parted VALUES (1, NULL), (2, '{NaN,1}'), (3, '{1}'), (4, '{1,2,3}'), (5, '{-Infinity,1e308}');
SELECT is_empty(:'all', 'repeated shapes, other dimensions and rows that are no shape');
BEGIN;
DELETE FROM parted WHERE ctid IN (SELECT min(ctid) FROM parted_0 GROUP BY id);
UPDATE parted SET id = id + 5000 WHERE id % 5 = 0;
UPDATE parted SET shape[2][1] = shape[2][1] + 0.5 WHERE id > 1500 AND array_ndims(shape) = 2;
SELECT is_empty(:'all', 'changes that are not committed');
COMMIT;
SELECT is_empty(:'all', 'the same as pieces');
SELECT count(synopsis.fold(name)) FROM made \g /dev/null
SELECT is_empty(:'all', 'and folded');
TRUNCATE parted_0;
SELECT is_empty(:'all', 'a truncated partition');
DELETE FROM parted;
SELECT is_empty(:'all', 'no rows');

CREATE TABLE t AS SELECT id, numrange(id, id + 10) AS r FROM generate_series(1, 2000) id;
INSERT INTO t VALUES (0, NULL);
SELECT FROM synopsis.create_sketch('whole', 't', 'r', seed => 1) whole,
            synopsis.create_sketch('sampled', 't', 'r', bytes => 1024, seed => 1) sampled,
            synopsis.create_sketch('dyadic', 't', 'r', 'dyadic', domain => '[0,3000]', seed => 1) dyadic \gset

SELECT is(suite.subjects_after(name, 'UPDATE t SET ' || change), subjects::text[], name || ': ' || change)
FROM (VALUES ('whole', 'id = -id', '{}'),
             ('whole', $$r = '[7,17]' WHERE id = 7$$, '{kept shape}'),
             ('whole', $$r = '[8,18)' WHERE id = 7$$, '{kept shape}'),
             ('whole', $$r = '[0,1)' WHERE id = 0$$, '{kept shape,shapes}'),
             ('whole', $$r = 'empty' WHERE id = 0$$, '{empty ranges}'),
             ('sampled', 'r = numrange(id, id + 11) WHERE id > 1900', '{kept shape}'),
             ('dyadic', $$r = '[7,17]' WHERE id = 7$$, '{counters}'),
             ('dyadic', $$r = NULL WHERE id = 7$$, '{counters,shapes}'),
             ('dyadic', $$r = 'empty' WHERE id = 0$$, '{empty ranges}'),
             ('dyadic', $$r = '[7,)' WHERE id = 7$$, '{clamped shapes,counters}'),
             ('dyadic', $$r = '[4000,)' WHERE id = 7$$, '{clamped shapes,counters,shapes outside the domain}'))
     cases (name, change, subjects);

SELECT * FROM finish();
