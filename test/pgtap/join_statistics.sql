-- Bias, error and coverage of join samples over many seeds, against the exact join.
SELECT no_plan();
SET client_min_messages = warning;

-- k is skewed in the same way on both sides, so a few rows are in most pairs.
CREATE FUNCTION rows_of(first_id int, last_id int, salt int) RETURNS TABLE (id int, k int, v int)
LANGUAGE sql
BEGIN ATOMIC
    SELECT id, (300 * (suite.draw(id, salt, 10000) / 10000.0) ^ 3)::int, suite.draw(id, salt + 1, 100)
    FROM generate_series(first_id, last_id) id;
END;

CREATE TABLE a (id int PRIMARY KEY, k int, v int);
CREATE TABLE b (LIKE a INCLUDING ALL);
INSERT INTO a SELECT * FROM rows_of(1, 2500, 10);
INSERT INTO b SELECT * FROM rows_of(1, 1500, 20);

CREATE TABLE joins (design text, method text, condition text);
INSERT INTO joins VALUES ('rjs', 'rjs', 'abs(l.k - r.k) <= 1'), ('ajs', 'ajs', 'abs(l.k - r.k) <= 1'),
                         ('nsj', 'nsj', 'abs(l.k - r.k) <= 1'), ('keyed', 'rjs', 'l.k = r.id');
CREATE TABLE runs AS SELECT design || seed AS name, joins.*, seed FROM joins, generate_series(1, 40) seed;
SELECT count(synopsis.create_join_sample(name, 'a', 'b', condition, 600, method, seed => seed)) FROM runs \gset

-- The new rows have higher values, and the deletes depend on both key and value.
INSERT INTO a SELECT id, k, 50 + v / 2 FROM rows_of(2501, 3200, 10);
DELETE FROM b WHERE k < 3 AND id % 3 = 0;
SELECT count(synopsis.fold(name)) FROM runs \gset
INSERT INTO b SELECT * FROM rows_of(1501, 2000, 20);
DELETE FROM a WHERE v < 15;
UPDATE b SET k = k + 1 WHERE id % 10 = 0;

CREATE TABLE questions (question text, aggregate text, expression text, predicate text, on_key boolean);
INSERT INTO questions VALUES
    ('size', 'count', NULL, 'true', false),
    ('both sides', 'count', NULL, 'l.v >= 60 AND r.v < 50', false),
    ('rare', 'count', NULL, 'l.v = 77 AND r.v < 20', false),
    ('sum', 'sum', 'l.v + r.v', 'l.v > r.v', false),
    ('average', 'avg', 'l.v', 'r.v < 70', false),
    ('on the key', 'count', NULL, 'l.k < 5 AND r.k < 5', true),
    ('off the key', 'count', NULL, 'l.k > 100 AND r.k > 100', true);

CREATE FUNCTION exactly(q questions, condition text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
    answer float8;
BEGIN
    EXECUTE format('SELECT %s(%s) FROM a l JOIN b r ON %s WHERE %s', q.aggregate,
                   coalesce(q.expression, '*'), condition, q.predicate) INTO answer;
    RETURN answer;
END $$;

CREATE TABLE truths AS
SELECT condition, question, exactly(questions, condition) AS truth
FROM questions, (SELECT DISTINCT condition FROM joins) conditions;

CREATE TABLE answers AS
SELECT design, question, on_key, truth, (answer).*
FROM (SELECT design, question, on_key, truth,
             CASE aggregate WHEN 'count' THEN synopsis.estimate_count(name, predicate)
                            WHEN 'sum' THEN synopsis.estimate_sum(name, expression, predicate)
                            ELSE synopsis.estimate_avg(name, expression, predicate) END AS answer
      FROM runs JOIN truths USING (condition) JOIN questions USING (question)
      ORDER BY name OFFSET 0) asked;

-- 'ajs' completes an old half-pair with new rows too, so values that drift bias it a little.
SELECT ok(abs(avg(estimate) - truth) <= 3.5 * stddev(estimate) / sqrt(count(*))
              + CASE WHEN design = 'ajs' AND question <> 'size' THEN 0.02 * truth ELSE 0 END,
          format('%s is unbiased for "%s": %s against %s', design, question, round(avg(estimate)), round(truth)))
FROM answers WHERE NOT (design = 'ajs' AND on_key)
GROUP BY design, question, truth ORDER BY design, question;

SELECT cmp_ok(avg(estimate / truth), '<', 0.5::float8, 'ajs is biased by a filter on the join key')
FROM answers WHERE design = 'ajs' AND question = 'on the key';

SELECT cmp_ok(count(*) FILTER (WHERE truth BETWEEN low AND high), '>=', 34::bigint,
              format('%s covers "%s" for at least 34 of 40 seeds', design, question))
FROM answers GROUP BY design, question ORDER BY design, question;
SELECT cmp_ok(avg((truth BETWEEN low AND high)::int), '>=', 0.92, design || ' covers 92% in all')
FROM answers GROUP BY design ORDER BY design;

-- Bounds that cover by being huge would be no use.
SELECT is_empty($$SELECT * FROM answers WHERE (high - low < 'Infinity') IS NOT TRUE$$, 'every bound is finite');
SELECT cmp_ok(avg((high - low) / truth), '<', 1.5::float8, format('the bounds of ajs for "%s" are of use', question))
FROM answers WHERE design = 'ajs' AND question IN ('size', 'both sides', 'sum') GROUP BY question ORDER BY question;
SELECT cmp_ok(avg(high - low) / stddev(estimate), '<', 7::float8,
              format('the bounds of %s for "%s" are under seven standard errors wide', design, question))
FROM answers WHERE design <> 'ajs' AND question IN ('both sides', 'sum')
GROUP BY design, question ORDER BY design, question;

-- A random sample at rate p estimates a count c with variance c (1 - p) / p.
SELECT cmp_ok(sqrt(avg((estimate - truth) ^ 2 / (truth * (1 - rate) / rate))), '<', 1.25::float8,
              'rjs errs as little as a random sample of the join, though its pairs share rows')
FROM answers,
     (SELECT avg((synopsis.describe(name) ->> 'rate')::float8) FROM runs WHERE design = 'rjs') r (rate)
WHERE design = 'rjs' AND question IN ('size', 'both sides', 'on the key', 'off the key');

SELECT is((description -> 'left_sampled', description -> 'right_sampled', description -> 'half_pairs')::text,
          '(120,120,360)', 'ajs gives a fifth of its size to each side')
FROM synopsis.create_join_sample('split', 'a', 'b', 'l.k = r.k', 600, 'ajs') split,
     synopsis.describe(split) description;

-- The paper's example, where two samples find no pairs: nearly every pair has one of two rows.
CREATE TABLE ones AS SELECT g AS id, 1 + (g = 1)::int AS k FROM generate_series(1, 20000) g;
CREATE TABLE twos AS SELECT g AS id, 2 - (g = 1)::int AS k FROM generate_series(1, 20000) g;
SELECT ok(39998 BETWEEN low AND high AND high < 1.2 * low, 'rjs finds a join that two rows make')
FROM synopsis.create_join_sample('hubs', 'ones', 'twos', 'l.k = r.k', 1000, seed => 1) hubs,
     synopsis.estimate_count(hubs);

SELECT ok(estimate < 39998 AND 39998 BETWEEN low AND high AND high < 4e8 / 20, method || ' misses it, and its bounds allow for that')
FROM unnest('{ajs,nsj}'::text[]) method,
     synopsis.create_join_sample('hubs_' || method, 'ones', 'twos', 'l.k = r.k', 1000, method, seed => 1) hubs,
     synopsis.estimate_count(hubs);

-- 400 million pairs, which could not be listed in the time that a test has.
SELECT ok(4e8 BETWEEN low AND high AND high < 1.2 * low, 'rjs samples a huge join')
FROM synopsis.create_join_sample('huge', 'ones', 'twos', 'l.k <= r.k + 1', 1000, seed => 1) huge,
     synopsis.estimate_count(huge);

SELECT * FROM finish();
