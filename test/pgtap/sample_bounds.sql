-- Estimates are unbiased, and their bounds hold as often as promised without being needlessly wide.
SELECT no_plan();

-- "delay" is skewed as flight delays are: mostly near zero, with a long tail.
SELECT setseed(0.25);
CREATE TABLE t AS
SELECT i AS id, i % 1000 AS slot, 1000 * random() AS flat,
       exp(1.2 * sqrt(-2 * ln(1 - random())) * cos(2 * pi() * random())) * 10 - 12 AS delay
FROM generate_series(1, 10000) i;

-- Samples of a twentieth of the table, and a few of most of it.
CREATE TABLE samples AS
SELECT size, seed, (SELECT synopsis.build_agg(synopsis.sample(size, seed => seed), id, t)
                    FROM t WHERE id <= rows) AS state, rows
FROM (VALUES (500, 10000), (400, 500)) sizes (size, rows), generate_series(1, 400) seed;

CREATE TABLE answers (question text, answer synopsis.estimate, exact float8);

INSERT INTO answers
SELECT format('%s of %s rows where slot < %s', what, rows, cutoff), answer, exact
FROM (SELECT rows, cutoff, count(*), sum(flat) AS flat, sum(delay) AS delay, avg(delay) AS mean
      FROM unnest(ARRAY[10000, 500]) rows, unnest(ARRAY[2, 40, 300]) cutoff, t
      WHERE id <= rows AND slot < cutoff GROUP BY 1, 2) truth
JOIN samples USING (rows),
LATERAL (VALUES ('count', synopsis.estimate_count(state, 'slot < $1', cutoff), count),
                ('flat sum', synopsis.estimate_sum(state, 'flat', 'slot < $1', cutoff), flat),
                ('skewed sum', synopsis.estimate_sum(state, 'delay', 'slot < $1', cutoff), delay),
                ('skewed average', synopsis.estimate_avg(state, 'delay', 'slot < $1', cutoff), mean))
        asked (what, answer, exact);

INSERT INTO answers
SELECT format('%s of group %s', what, small), answer, exact
FROM (SELECT seed, (item).slot < 100 AS small, synopsis.weighted_count(weight) AS count,
             synopsis.weighted_sum((item).flat, weight) AS sum,
             synopsis.weighted_avg((item).flat, weight) AS avg,
             synopsis.weighted_quantile((item).delay, weight, 0.75) AS quantile
      FROM samples, synopsis.rows(state, NULL::t) WHERE size = 500 GROUP BY 1, 2) e
JOIN (SELECT slot < 100 AS small, count(*), sum(flat), avg(flat),
             percentile_disc(0.75) WITHIN GROUP (ORDER BY delay) AS quantile
      FROM t GROUP BY 1) x USING (small),
LATERAL (VALUES ('weighted_count', e.count, x.count), ('weighted_sum', e.sum, x.sum),
                ('weighted_avg', e.avg, x.avg), ('weighted_quantile', e.quantile, x.quantile))
        asked (what, answer, exact);

CREATE VIEW summary AS
SELECT question, avg((exact BETWEEN (answer).low AND (answer).high)::int) AS coverage,
       abs(avg((answer).estimate - exact)) / (stddev((answer).estimate) / sqrt(count(*))) AS bias,
       avg((answer).high - (answer).low) / (2 * 1.96 * stddev((answer).estimate)) AS width
FROM answers GROUP BY 1 ORDER BY 1;

-- An infinite bound covers anything, so it must appear only where the manual says.
SELECT is_empty($$SELECT DISTINCT question FROM answers
                  WHERE (answer).high - (answer).low = 'Infinity' AND question !~ '(sum|average) .* < 2$'$$,
                'bounds are finite where many rows match');
SELECT is_empty($$
    SELECT size, seed
    FROM samples, synopsis.estimate_sum(state, 'flat', 'slot < 2') s, synopsis.estimate_avg(state, 'delay', 'slot < 2') a,
         LATERAL (SELECT count(*) < 2 AS few FROM synopsis.rows(state, NULL::t) WHERE (item).slot < 2) matches
    WHERE seed <= 100 AND (few <> (s.high - s.low = 'Infinity') OR few <> (a.high - a.low = 'Infinity'))
$$, 'and where few do, they are finite from two rows on');

-- 400 trials at 95% fall under 91.5% about once in a thousand.
SELECT cmp_ok(coverage, '>=', 0.915, 'covered: ' || question) FROM summary;
SELECT cmp_ok(bias, '<', 4::float8, 'unbiased: ' || question)
FROM summary WHERE question !~ 'quantile|average';
-- A quantile's bounds are whole ranks among some 50 rows (a tenth wider), and the upper one lies in
-- a long tail (a tenth or two more).
SELECT cmp_ok(width, '<', CASE WHEN question ~ 'quantile' THEN 1.6 ELSE 1.35 END::float8, 'tight: ' || question)
FROM summary WHERE question ~ '^(count|flat).*300|^weighted.* t$';

-- With no match in n rows, the share is under 1 - 0.025^(1/n).
SELECT collect_tap(
       is(synopsis.estimate_count(state, 'slot < 0'),
          (0, 0, ceil(10000 * (1 - 0.025 ^ (0.95 / 500))))::synopsis.estimate, 'a count with no match'),
       is(synopsis.estimate_sum(state, 'flat', 'slot < 0'),
          (0, '-Infinity', 'Infinity')::synopsis.estimate, 'a sum with no match'),
       is(synopsis.estimate_avg(state, 'flat', 'slot < 0'),
          (NULL, '-Infinity', 'Infinity')::synopsis.estimate, 'an average with no match'),
       is(synopsis.estimate_count(state), (10000, 10000, 10000)::synopsis.estimate, 'no predicate'),
       is((synopsis.estimate_count(state, 'slot >= 0')).high, 10000::float8, 'the row count is a limit'))
FROM samples WHERE size = 500 AND seed = 1;

SELECT high - low AS usual FROM samples, synopsis.estimate_count(state, 'slot < 500')
WHERE size = 500 AND seed = 1 \gset
SET synopsis.confidence = 0.999;
SELECT ok((high - low) / :usual BETWEEN 1.6 AND 1.72, 'widths follow the confidence: 3.29 to 1.96')
FROM samples, synopsis.estimate_count(state, 'slot < 500') WHERE size = 500 AND seed = 1;
RESET synopsis.confidence;

-- Rows that share an identity come ten at a time.
SELECT cmp_ok(avg((3000 BETWEEN low AND high)::int), '>=', 0.9, 'covered: a count of clusters')
FROM generate_series(1, 200) seed,
     synopsis.estimate_count((SELECT synopsis.build_agg(synopsis.sample(500, seed => seed), slot, t) FROM t),
                             'slot < 300');

-- The aggregates alone.
SELECT is(ARRAY[synopsis.weighted_count(1), synopsis.weighted_sum(slot, 1), synopsis.weighted_avg(slot, 1)],
          ARRAY[(count(*), count(*), count(*)), (sum(slot), sum(slot), sum(slot)),
                (avg(slot), avg(slot), avg(slot))]::synopsis.estimate[], 'rows of weight 1 are exact')
FROM t;
SELECT is(synopsis.weighted_quantile(flat, 1, fraction),
          (percentile_disc(fraction) WITHIN GROUP (ORDER BY flat),
           percentile_disc(fraction) WITHIN GROUP (ORDER BY flat),
           percentile_disc(fraction) WITHIN GROUP (ORDER BY flat))::synopsis.estimate,
          'percentile_disc at ' || fraction)
FROM t, unnest(ARRAY[0, 0.1, 0.5, 0.999, 1]::float8[]) fraction GROUP BY fraction;

-- The tabulated 95% interval for the median of 100 values runs from the 40th to the 61st.
SELECT collect_tap(
       is(synopsis.weighted_quantile(i, 1e6, 0.5), (50, 40, 61)::synopsis.estimate, 'bounds on a median'),
       is((synopsis.weighted_quantile(i, 1e6, 0.99)).high, 'Infinity', 'too few rows for a bound'))
FROM generate_series(1, 100) i;
-- Ten events put a Poisson mean between 4.795 and 18.39.
SELECT is(ARRAY[round(low / 1e3), round(high / 1e3)], ARRAY[4795, 18390]::float8[], 'bounds on a count')
FROM (SELECT (synopsis.weighted_count(1e6)).* FROM generate_series(1, 10)) e;

SELECT is(ARRAY[synopsis.weighted_count(w), synopsis.weighted_sum(1, w), synopsis.weighted_avg(1, w),
                synopsis.weighted_quantile(1, w, 0.5)],
          ARRAY['(0,0,Infinity)', '(0,-Infinity,Infinity)', '(,-Infinity,Infinity)',
                '(,-Infinity,Infinity)']::synopsis.estimate[], 'null and zero weights are no rows')
FROM unnest(ARRAY[NULL, 0]::float8[]) w;
SELECT ok(abs(((synopsis.weighted_avg(flat + 1e12, 20)).high - 1e12) -
              (synopsis.weighted_avg(flat, 20)).high) < 0.1, 'large, close values keep their precision')
FROM t;

CREATE VIEW mixed AS
SELECT ARRAY[(s).low, (s).high, (a).low, (a).high, (c).low, (c).high]::float4[] AS bounds
FROM (SELECT synopsis.weighted_sum(delay, 1 + slot % 7) s, synopsis.weighted_avg(delay, 1 + slot % 7) a,
             synopsis.weighted_count(1 + slot % 7) c FROM t) e;
SELECT bounds AS serial FROM mixed \gset
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SELECT is(bounds, :'serial', 'a parallel plan gives the same bounds') FROM mixed;

SELECT throws_ok('SELECT synopsis.' || call || ' FROM t', '22023', NULL, 'refused: ' || call)
FROM unnest(ARRAY['weighted_count(-1)', $$weighted_sum(1, 'NaN')$$, $$weighted_avg(1, 'Infinity')$$,
                  'weighted_quantile(1, 1, 1.5)', 'weighted_quantile(1, -1, 0.5)',
                  'weighted_quantile(1, 1, flat / 1000)', $$weighted_sum_final('{1}')$$]) call;

SELECT * FROM finish();
