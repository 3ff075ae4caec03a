-- verify() reports nothing for a right temporal synopsis, and each kind of damage that keeps the row count.
SELECT no_plan();
SET synopsis.fold_in_background = off;

CREATE TABLE t (id int, starts int, ends int, key int, weight float8) PARTITION BY RANGE (id);
CREATE TABLE early PARTITION OF t FOR VALUES FROM (0) TO (2000);
CREATE TABLE late PARTITION OF t DEFAULT;

CREATE TABLE forms (name text, epsilon float8, resolution float8, method text);
INSERT INTO forms VALUES ('exact', 0.1, 0, 'compact'), ('rounded', 0.1, 0.1, 'compact'), ('points', 0.2, 1, 'compact'),
                         ('anchors', 0.3, 1, 'anchors'), ('instants', 0.5, 0, 'anchors');
SELECT count(synopsis.create_temporal(name, 't', starts => 'starts', ends => 'ends', key => 'key', weight => 'weight',
                                      epsilon => epsilon, resolution => resolution, method => method))
FROM forms \gset
\set all 'SELECT * FROM forms, synopsis.verify(name)'
SELECT is_empty(:'all', 'synopses of an empty table are right');

BEGIN;
INSERT INTO t
SELECT id, nullif(id * 7 % 100, 0), nullif(id * 7 % 100 + id % 31, 50), nullif(id * 7919 % 5003, 1),
       CASE id % 50 WHEN 0 THEN NULL WHEN 1 THEN 'NaN' ELSE id % 13 - 3.1 END
FROM generate_series(1, 5000) id;
SELECT is_empty(:'all', 'with rows that are not committed, some of them unusable');
COMMIT;
SELECT count(*) FROM forms, synopsis.fold(name) \gset
UPDATE t SET id = 5000 - id, ends = ends + 3, weight = -weight WHERE id % 7 = 0;
DELETE FROM t WHERE starts < 30;
SELECT is_empty(:'all', 'after a fold, and changes that move rows between partitions');
DROP TABLE early;
SELECT is_empty(:'all', 'without a partition');

INSERT INTO t SELECT id + 5000, starts, ends, key + 1, weight FROM t;
SELECT count(*) FROM forms, synopsis.refresh(name) \gset
SELECT results_eq(
    $$SELECT name, (d ->> 'count_error')::int > 0, (d ->> 'kept_rows')::int > 0
      FROM forms, synopsis.describe(name) d ORDER BY name$$,
    $$VALUES ('anchors', true, false), ('exact', false, true), ('instants', true, false), ('points', true, false),
             ('rounded', true, true)$$,
    'the synopses are of every form');

-- What verify() says after an UPDATE of which the synopsis learns nothing.  The UPDATE is then undone.
CREATE FUNCTION subjects(name text, change text) RETURNS text[] LANGUAGE sql
RETURN suite.subjects_after(name, 'UPDATE late SET ' || change);

SELECT format('WHERE id = %s', min(id)) AS one FROM t WHERE ends > starts + 5 AND weight BETWEEN 1 AND 9 \gset

SELECT is(subjects(name, 'key = key'), '{}', name || ': an UPDATE that changes nothing is no damage') FROM forms;

SELECT ok(subjects(name, change) @> expected::text[], format('%s: %s shows in %s', name, change, expected))
FROM forms, (VALUES
    ('ends = starts ' || :'one', '{skipped rows, rows with a period, count in a window}'),
    ('weight = NULL ' || :'one', '{unweighed rows, unweighed rows in a window}'),
    ('weight = weight + 0.001 ' || :'one', '{absolute weight}'),
    ('starts = starts - 40, ends = ends - 40', '{count in a window}'),
    ('key = key / 4', '{count in a window}'),
    ('weight = -weight', '{positive weight in a window, negative weight in a window}')) damage (change, expected);

SELECT ok(subjects(name, change || :'one') @> '{kept rows}', format('%s: one row with %sis noticed', name, change))
FROM (VALUES ('exact', 'key = key + 1 '), ('exact', 'ends = ends + 1 '), ('rounded', 'starts = starts + 1 '),
             ('rounded', 'weight = -weight ')) damage (name, change);

SELECT ok(subjects(name, 'starts = NULL WHERE id % 10 > 0') @> '{error of a count, error of a sum}',
          name || ': bounds too wide for the rows that there are')
FROM forms WHERE name <> 'exact';
SELECT ok(subjects('instants', 'ends = starts + 1 WHERE starts < coalesce(ends, 1000)') @> '{error of a count}',
          'and for those alive at an instant');

SELECT * FROM finish();
