-- verify() reports nothing for a right sample, and each kind of damage that keeps the row count.
SELECT no_plan();

-- Each subject, with how many items the synopsis lacks, has in excess, and holds differently.
CREATE FUNCTION findings(name text) RETURNS text LANGUAGE sql
RETURN (SELECT coalesce(string_agg(line, '; ' ORDER BY line), 'none')
        FROM (SELECT format('%s: %s, %s, %s', subject, count(*) FILTER (WHERE found IS NULL),
                            count(*) FILTER (WHERE expected IS NULL), count(expected || found))
              FROM synopsis.verify(name) GROUP BY subject) lines (line));

CREATE TABLE t (id int PRIMARY KEY, x int) PARTITION BY RANGE (id);
CREATE TABLE t1 PARTITION OF t FOR VALUES FROM (0) TO (1000);
CREATE TABLE t2 PARTITION OF t DEFAULT;
INSERT INTO t SELECT i, i FROM generate_series(1, 3000) i;
SELECT FROM synopsis.create_sample('cs', 't', 100, 'cs*', seed => 1) a,
            synopsis.create_sample('r', 't', 100, 'r*', seed => 1) b,
            synopsis.create_sample('shared', 't', 100, identity => '{x}', seed => 1) c \gset
\set all 'SELECT * FROM unnest(ARRAY[''cs'', ''r'', ''shared'']) s, synopsis.verify(s)'

SELECT is_empty(:'all', 'new samples are right');
BEGIN;
DELETE FROM t WHERE id % 3 = 0;
UPDATE t SET x = x % 300, id = id + 5000 WHERE id % 3 = 1;
SELECT is_empty(:'all', 'with changes that are not committed');
COMMIT;
SELECT is_empty(:'all', 'with pieces, tombstones and rows that share an identity');
SELECT count(*) AS folded FROM unnest(ARRAY['cs', 'r', 'shared']) s, synopsis.fold(s) \gset
DROP TABLE t1;
SELECT is_empty(:'all', 'after a fold, and without a partition');

CREATE TABLE u (id int PRIMARY KEY, x int);
INSERT INTO u SELECT i, i FROM generate_series(1, 1000) i;
SELECT FROM synopsis.create_sample('u_s', 'u', 50, seed => 1) \gset
SELECT min(id) AS sampled FROM u_s \gset
SELECT min(id) AS unsampled FROM u WHERE id NOT IN (SELECT id FROM u_s) \gset

CALL suite.unseen(format('UPDATE u SET x = -x WHERE id = %s', :sampled));
SELECT is(findings('u_s'), 'sampled row: 1, 1, 0', 'an old version of a row');
CALL suite.unseen(format('UPDATE u SET x = -x WHERE id = %s', :sampled));
SELECT is(findings('u_s'), 'none', 'and nothing once the row is as it was');

DELETE FROM u WHERE id = :sampled;
CALL suite.unseen(format('UPDATE u SET id = %s WHERE id = %s', :sampled, :unsampled));
SELECT is(findings('u_s'), 'sampled row: 1, 0, 0', 'a row that belongs in the sample');
CALL suite.unseen(format('UPDATE u SET id = %s WHERE id = %s', :unsampled, :sampled));

INSERT INTO u VALUES (:sampled, 0);
DELETE FROM u WHERE id = :unsampled;
CALL suite.unseen(format('UPDATE u SET id = %s WHERE id = %s', :unsampled, :sampled));
SELECT is(findings('u_s'), 'sampled row: 0, 1, 0', 'a row that the source has lost');

CREATE TABLE bag (x int);
INSERT INTO bag VALUES (1), (1), (2);
SELECT FROM synopsis.create_sample('bag_s', 'bag', 2, seed => 1) \gset
CALL suite.unseen($$UPDATE bag SET x = 2 WHERE ctid = '(0,1)'$$);
SELECT matches(findings('bag_s'), 'sampled row: 0, 0, 2', 'the number of copies of a row');
CALL suite.unseen($$UPDATE bag SET x = 3 WHERE ctid = '(0,3)'$$);
SELECT matches(findings('bag_s'), 'sampling rate: 0, 0, 1', 'more rows under the threshold than fit');

INSERT INTO bag SELECT generate_series(10, 1000);
SELECT FROM synopsis.refresh('bag_s') \gset
CALL suite.unseen('UPDATE bag SET x = 11 WHERE x = 10');
SELECT is(findings('bag_s'), 'counter of repeated rows: 0, 0, 2', 'a repeat among unsampled rows');

SELECT * FROM finish();
