-- R* and CS* on the paper's stream, scaled down: four inserts to each delete of a random live row.
SELECT no_plan();

CREATE TABLE t (id int PRIMARY KEY, a int);
CREATE TABLE samples AS
SELECT method, seed, synopsis.create_sample(format('"%s%s"', left(method, -1), seed), 't', size => 200,
                                            method => method, seed => seed) AS name
FROM unnest(ARRAY['r*', 'cs*']) method, generate_series(1, 40) seed;

SELECT setseed(0.125);
DO $$
BEGIN
    FOR batch IN 0..39 LOOP
        INSERT INTO t SELECT batch * 200 + i, floor(10000 * random() ^ 2) FROM generate_series(1, 200) i;
        DELETE FROM t WHERE id IN (SELECT id FROM t ORDER BY random() LIMIT 50);
        IF batch % 4 = 3 THEN
            COMMIT;
        END IF;
    END LOOP;
END $$;

CREATE TABLE held AS SELECT method, seed, (item).* FROM samples, synopsis.rows(name, NULL::t);
CREATE VIEW sizes AS SELECT method, seed, count(*) AS n FROM held GROUP BY 1, 2;

SELECT is_empty('SELECT id, a FROM held EXCEPT TABLE t', 'only live rows are held');

-- Lemma 3 gives M (inserts - deletes) / inserts = 150, with a deviation of 6.1 for one sample.
SELECT ok(avg(n) BETWEEN 146 AND 154, 'R* holds 0.75 M rows') FROM sizes WHERE method = 'r*';
SELECT ok(avg(n) BETWEEN 195 AND 200 AND max(n) <= 200, 'CS* holds about M') FROM sizes WHERE method = 'cs*';

-- Chi-square with 19 degrees of freedom is between 4.9 and 43.8 in 99.85% of trials.
SELECT ok(sum((seen - expected) ^ 2 / expected) BETWEEN 4.9 AND 43.8,
          format('%s samples uniformly by %s', method, what))
FROM (SELECT method, what, count(*) AS seen, sum(count(*)) OVER (PARTITION BY method, what) / 20 AS expected
      FROM held
      JOIN (SELECT id, ntile(20) OVER (ORDER BY id) AS age, ntile(20) OVER (ORDER BY a, id) AS value
            FROM t) bins USING (id),
      LATERAL (VALUES ('age', age), ('value', value)) binned (what, bin)
      GROUP BY method, what, bin) cells
GROUP BY method, what;

-- In a true random sample of that size, the squared error of a count averages its variance.
SELECT ok(avg((estimate - exact) ^ 2 / (exact * (6000 - exact) * (6000 - n) / n / 5999)) BETWEEN 0.8 AND 1.2,
          method || ' errs as a true random sample does')
FROM samples JOIN sizes USING (method, seed),
     (SELECT a / 600 * 600 AS start, count(*)::float8 AS exact FROM t GROUP BY 1) ranges,
     synopsis.estimate_count(name, 'a >= $1 AND a < $1 + 600', start)
GROUP BY method;

SELECT count(synopsis.drop(name)) FROM samples WHERE seed > 1;

UPDATE t SET a = a + 1;
SELECT set_eq('SELECT id, a FROM r1', $$SELECT id, a + 1 FROM held WHERE method = 'r*' AND seed = 1$$,
              'an update keeps its row''s slot');

-- Replacing the table three times over starves R*, and leaves CS* about full.
DO $$
BEGIN
    FOR round IN 1..3 LOOP
        UPDATE t SET id = id + 10000;
        COMMIT;
    END LOOP;
END $$;
SELECT set_eq('SELECT name::text, health FROM synopsis.status',
              $$VALUES ('cs1', 'ok'), ('r1', 'degraded')$$, 'status tells which');
SELECT synopsis.refresh('r1');
SELECT is(count(*), 200::bigint, 'a refresh fills it again') FROM r1;

-- Without a key, a third of the table is one row, which a sample almost always misses.
CREATE TABLE keyless AS SELECT CASE WHEN i % 3 = 0 THEN 0 ELSE i END AS x FROM generate_series(1, 15000) i;
SET client_min_messages = warning;
CREATE TABLE keyless_samples AS
SELECT synopsis.create_sample('keyless' || seed, 'keyless', size => 200, seed => seed) AS name
FROM generate_series(1, 10) seed;
SELECT collect_tap(
    ok(bool_and(5000 BETWEEN c.low AND c.high AND 10000 BETWEEN d.low AND d.high),
       'the bounds of counts allow for a repeated row not seen'),
    ok(bool_and(c.high = 14800 AND d.low = 200), 'by trusting only the 200 rows seen'),
    ok(bool_and(s.low = '-Infinity' AND s.high = 'Infinity'), 'a sum has none, as that row may hold any value'))
FROM keyless_samples, synopsis.estimate_count(name, 'x = 0') c, synopsis.estimate_count(name, 'x > 0') d,
     synopsis.estimate_sum(name, 'x') s;
DELETE FROM keyless WHERE x = 0;
SELECT ok(bool_and(c.high < 250 AND s.high - s.low < 0.3 * 75000000), 'they close again once it is deleted')
FROM keyless_samples, synopsis.estimate_count(name, 'x = 0') c, synopsis.estimate_sum(name, 'x') s;

-- Partitions keep rows in reserve for when others are dropped.
CREATE TABLE log (id int PRIMARY KEY) PARTITION BY RANGE (id);
CREATE TABLE log_old PARTITION OF log FOR VALUES FROM (0) TO (3000);
CREATE TABLE log_new PARTITION OF log FOR VALUES FROM (3000) TO (MAXVALUE);
INSERT INTO log SELECT generate_series(1, 10000);
SELECT synopsis.create_sample('log_s', 'log', size => 200, seed => 1);
SELECT synopsis.fold('log_s');
DROP TABLE log_old;
SELECT is(count(*), 200::bigint, 'the sample stays full when a partition is dropped') FROM log_s;

SELECT * FROM finish();
