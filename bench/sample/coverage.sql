-- How often 95% intervals hold on the flights, after changes that depend on the values.
SET synopsis.cache_memory = '1GB';
CREATE UNLOGGED TABLE changed (LIKE flights INCLUDING INDEXES);
INSERT INTO changed SELECT * FROM flights WHERE dep < '2013-11-01';
CREATE TEMP TABLE samples AS
SELECT synopsis.create_sample('changed_' || seed, 'changed', seed => seed,
                              method => (ARRAY['cs*', 'r*'])[seed % 2 + 1],
                              columns => '{carrier,origin,dest,distance,air_time,dep_delay,arr_delay}') AS name
FROM generate_series(1, 60) seed;

DELETE FROM changed WHERE origin = 'LGA' AND dep_delay < 0;
UPDATE changed SET dep_delay = dep_delay + 45 WHERE carrier = 'B6' AND distance > 1000;
INSERT INTO changed SELECT * FROM flights WHERE dep >= '2013-11-01' AND origin <> 'EWR';

CREATE TEMP TABLE questions AS
SELECT CASE WHEN carrier IS NOT NULL THEN format('carrier = %L', carrier)
            WHEN origin IS NOT NULL THEN format('origin = %L', origin)
            WHEN dest IS NOT NULL THEN format('dest = %L', dest) ELSE 'true' END AS predicate,
       count(*), sum(distance) AS distance, sum(air_time) AS air_time, sum(dep_delay) AS dep_delay,
       sum(arr_delay) AS arr_delay,
       CASE WHEN count(*) < 300 THEN 'rare values (under 300 rows)' ELSE 'common values' END AS class
FROM changed GROUP BY GROUPING SETS ((), carrier, origin, dest);

SELECT bench.figure('Counts of ' || class, 100 * avg((count BETWEEN low AND high)::int), '% covered',
                    count(*) || ' intervals', '>= 93')
FROM samples, LATERAL (SELECT q.*, e.* FROM questions q, synopsis.estimate_count(name, predicate) e
                       WHERE predicate <> 'true' OFFSET 0) asked
GROUP BY class ORDER BY class;

SELECT bench.figure('Sums of ' || expression, 100 * avg((exact BETWEEN low AND high)::int), '% covered',
                    count(*) || ' finite intervals', '>= 93')
FROM samples,
     LATERAL (SELECT c.*, e.*
              FROM questions,
                   LATERAL (VALUES ('distance', distance), ('air_time', air_time),
                                   ('dep_delay', dep_delay), ('arr_delay', arr_delay)) c (expression, exact),
                   synopsis.estimate_sum(name, expression, predicate) e OFFSET 0) asked
WHERE high < 'Infinity'
GROUP BY expression ORDER BY expression;

DROP TABLE changed CASCADE;
