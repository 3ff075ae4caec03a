-- verify() reports nothing for a right synopsis, and each kind of damage that keeps the row count.
\ir include/venn.sql
SELECT no_plan();

CREATE TABLE fleet OF object (PRIMARY KEY (id)) PARTITION BY RANGE (id);
CREATE TABLE fleet_1 PARTITION OF fleet FOR VALUES FROM (0) TO (500);
CREATE TABLE fleet_2 PARTITION OF fleet DEFAULT;
INSERT INTO fleet SELECT * FROM objects(1500);
\set pivots 'SELECT region, ahead FROM clustered WHERE n <= 25'
SELECT FROM synopsis.create_venn('still', 'fleet', '{x}', size => 30, seed => 1, sample_size => 50) a,
    synopsis.create_venn('trimmed', 'fleet', '{x,y}', '{vx,vy}', 't', :'pivots', tick => 1,
                         horizon => 5, seed => 1, sample_size => 50) b,
    synopsis.create_venn('shared', 'fleet', '{x,y}', '{vx,vy}', 't', :'pivots', tick => 0.1,
                         horizon => 500, identity => '{t}', seed => 1, sample_size => 50) c \gset
\set all 'SELECT * FROM unnest(ARRAY[''still'', ''trimmed'', ''shared'']) s, synopsis.verify(s)'

SELECT ok(synopsis.describe('trimmed') ->> 'exact_from' IS NOT NULL
          AND synopsis.describe('trimmed') ->> 'exact_until' IS NOT NULL, 'the table of events has both limits');
SELECT is_empty(:'all', 'new synopses are right');
BEGIN;
DELETE FROM fleet WHERE id % 5 = 0;
UPDATE fleet SET x = y, t = 20 + id % 40, id = id + 5000 WHERE id % 5 = 1;
INSERT INTO fleet VALUES (-1, NULL, 0, 0, 0, 0), (-2, 0, 0, 'NaN', 0, 0), (-3, 0, 0, 0, 0, 1e300),
                         (-4, 1e308, -1e308, -1e308, 5e-324, -1000);
SELECT is_empty(:'all', 'with changes that are not committed');
COMMIT;
SELECT is_empty(:'all', 'with pieces, unusable rows and rows that share an identity');
SELECT count(*) AS folded FROM unnest(ARRAY['still', 'trimmed', 'shared']) s, synopsis.fold(s) \gset
DELETE FROM fleet WHERE t > 5;
SELECT is_empty(:'all', 'after a fold, and once the newest reports are deleted');
DROP TABLE fleet_1;
SELECT is_empty(:'all', 'without a partition');

-- Row 1 is in the pivot from tick 0 to 2 and row 2 at no tick.  Row 3 is the one that is sampled.
CREATE TABLE few (id int PRIMARY KEY, x float8, v float8, t float8);
INSERT INTO few VALUES (1, 0, 1, 0), (2, 50, 0, -1), (3, 60, 0, -1);
SELECT min(seed) AS seed FROM generate_series(1, 20) seed
WHERE (SELECT (synopsis.predict_count(synopsis.build_agg(
                   synopsis.venn('{0,2,0}', seed => seed, sample_size => 1), ROW(id), x), '[59,61]')).low
       FROM few) = 1 \gset
SELECT FROM synopsis.create_venn('s', 'few', '{x}', '{v}', 't', $$SELECT '[0,2]'$$, tick => 1,
                                 horizon => 10, seed => :seed, sample_size => 1) \gset

SELECT is(array_to_string(suite.subjects_after('s', 'UPDATE few SET ' || change), '; '), subjects,
          description)
FROM (VALUES
    ('x = 51 WHERE id = 2', '', 'an unsampled object that stays out of the pivot is no damage'),
    ('x = 1 WHERE id = 2', 'arrivals and departures; count of a pivot', 'an object in a pivot'),
    ('v = 0.5 WHERE id = 1', 'arrivals and departures', 'a departure at another tick'),
    ('v = -1 WHERE id = 2', 'arrivals and departures; rows past their horizon',
     'an arrival after the horizon'),
    ('t = -2 WHERE id = 2', 'latest reports', 'another report time'),
    ('x = NULL WHERE id = 2', 'latest reports; skipped rows', 'an unusable row'),
    ('x = 61 WHERE id = 3', 'sampled object', 'a sampled object that has moved')
) cases (change, subjects, description);

SELECT * FROM finish();
