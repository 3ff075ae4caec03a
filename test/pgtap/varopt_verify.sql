-- verify() reports nothing for a right VarOpt sample, and each damage that keeps the row count.
\ir include/varopt.sql

-- No key, so that rows can be equal, within a partition and across two.
CREATE TABLE parted (LIKE flow, part int) PARTITION BY LIST (part);
CREATE TABLE parted_0 PARTITION OF parted FOR VALUES IN (0);
CREATE TABLE parted_1 PARTITION OF parted FOR VALUES IN (1);
INSERT INTO parted SELECT *, 0 FROM flows(1, 1500);
UPDATE parted SET w = -w WHERE id % 7 = 0;
CREATE TABLE made AS
SELECT synopsis.create_varopt(structure || size, 'parted', 'w', keys, structure, size, '{id,w}', '{id}', 1) AS name
FROM (VALUES ('none', NULL::text[]), ('order', '{region,x}'), ('groups', '{region,town}'),
             ('hierarchy', '{src,town}'), ('product', '{x,y}')) s (structure, keys),
     unnest('{1,40,2000}'::int[]) size;
\set all 'SELECT * FROM made, synopsis.verify(name)'

SELECT is_empty(:'all', 'new samples');
INSERT INTO parted SELECT *, id % 2 FROM flows(1, 20);
SELECT is_empty(:'all', 'a few rows that no reduction has seen');
INSERT INTO parted SELECT f.*, n % 2 FROM flows(1, 500) f, generate_series(1, 3) n;
INSERT INTO parted (id, w, part) SELECT 0, unnest('{0,NULL,NaN,-Infinity,1e308,1e-308}'::float8[]), 1;
SELECT is_empty(:'all', 'equal rows and odd weights');
BEGIN;
DELETE FROM parted WHERE ctid IN (SELECT min(ctid) FROM parted_0 GROUP BY id) AND id % 3 = 0;
UPDATE parted SET part = 1 - part WHERE id % 5 = 0;
UPDATE parted SET w = w * 50 WHERE id % 11 = 1;
SELECT is_empty(:'all', 'changes that are not committed');
COMMIT;
SELECT is_empty(:'all', 'the same as pieces');
SELECT count(synopsis.fold(name)) FROM made \g /dev/null
SELECT is_empty(:'all', 'and folded');
TRUNCATE parted_0;
SELECT is_empty(:'all', 'a truncated partition');
DELETE FROM parted;
SELECT is_empty(:'all', 'no rows');

-- Row 1 is certain.  The others weigh 2 each, and one in 20 is sampled.
CREATE TABLE t AS
SELECT id, CASE id WHEN 1 THEN 1e6 ELSE 2 END::float8 AS w, id AS x, 0 AS note FROM generate_series(1, 1001) id;
ALTER TABLE t ADD fee float8, ADD PRIMARY KEY (id);
UPDATE t SET fee = w;
SELECT FROM synopsis.create_varopt('s', 't', 'w', '{x}', size => 51, seed => 1) s,
            synopsis.create_varopt('tree', 't', 'w', '{x/100,id}', 'hierarchy', 51, seed => 1) tree,
            synopsis.create_varopt('whole', 't', 'w', size => 2000) whole \gset
SELECT (SELECT min(id) FROM s WHERE id > 1) AS sampled,
       (SELECT min(id) FROM t WHERE id NOT IN (SELECT id FROM s)) AS unsampled \gset
SELECT synopsis.state('s') AS before \gset

SELECT is(suite.subjects_after(name, replace(replace(statement, '$1', :'sampled'), '$2', :'unsampled')),
          subjects::text[], name || ': ' || statement)
FROM (VALUES
    ('s', 'UPDATE t SET note = note', '{}'),
    ('s', 'UPDATE t SET note = 1 WHERE id = 1', '{certain row}'),
    ('whole', 'UPDATE t SET note = 1 WHERE id = 500', '{certain row}'),
    ('s', 'UPDATE t SET note = 1 WHERE id = $1', '{sampled row}'),
    ('s', 'UPDATE t SET w = 3, fee = 3 WHERE id = $2', '{total weight under the threshold}'),
    ('s', 'UPDATE t SET w = 40, fee = 40 WHERE id = $2', '{certain row,total weight under the threshold}'),
    ('s', 'UPDATE t SET fee = 3 WHERE id = $2', '{column that equals the weight}')
) cases (name, statement, subjects);

CREATE TABLE kept AS SELECT id FROM s UNION SELECT id FROM tree;
SELECT is(suite.subjects_after(name, 'UPDATE t SET x = 900 WHERE id < 70 AND id NOT IN (TABLE kept)'),
          '{error of a range}', name || ': rows that are not sampled move to other keys')
FROM unnest('{s,tree}'::text[]) name;
SELECT ok(synopsis.state('s') = :'before', 'verify() leaves the state as it is');

-- Once a row is deleted, the sums are no longer certain, and the census is all that speaks.
DELETE FROM t WHERE id = :sampled;
SELECT is(suite.subjects_after('s', format('UPDATE t SET w = %L, fee = %1$L WHERE id = %s', w, :unsampled)),
          subjects::text[], 'a weight that becomes ' || w)
FROM (VALUES ('0', '{rows of zero or NULL weight}'), ('NaN', '{rows of NaN or infinite weight}'),
             ('-2', '{rows of negative weight}'), ('1', '{least weight}'),
             ('1e-200', '{least weight,rows of clamped weight}')) cases (w, subjects);

SELECT is(suite.subjects_after('whole', 'UPDATE t SET note = 1 WHERE id = 500',
                         'UPDATE t SET note = 0 WHERE id = 500'),
          '{certain row,removal}', 'the removal of a row that it never held');

SELECT * FROM finish();
