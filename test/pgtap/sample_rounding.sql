-- An exact answer is the true value rounded once, and no bound rests on a rounding error.
SELECT no_plan();

CREATE DOMAIN amount AS numeric(12, 3);
SELECT setseed(0.75);
CREATE TABLE t AS
SELECT i AS id, (i / 100.0)::numeric(10, 2) AS price, (random() * 1e6 - 5e5)::amount AS balance,
       (random() * 9)::int2 AS small, 9223372036854775807 - (random() * 1e6)::int8 AS big,
       (1 - i % 2 * 2) * 4000000000000000000 + i AS cancelling, (random() * 100)::numeric::money AS cash,
       -- A float is mantissa / 2^40, so the integers give its exact sums.
       mantissa, mantissa / 2 ^ 40 AS f8
FROM generate_series(1, 600) i,
     LATERAL (SELECT ((random() - 0.3) * 2 ^ (i % 53))::int8) m (mantissa);
ALTER TABLE t ADD PRIMARY KEY (id);
SELECT FROM synopsis.create_sample('s', 't', seed => 1) \gset
SELECT FROM synopsis.create_varopt('v', 't', 'price', size => 1000, seed => 1) \gset
SELECT count(synopsis.create_join_sample(method, 't', 't', 'l.id = r.id', method => method, seed => 1))
FROM unnest(ARRAY['rjs', 'ajs', 'nsj']) method \gset

-- The cutoffs at which a sum or an average is not as it should be.
CREATE FUNCTION misses(name text, expression text, truth text) RETURNS int[] LANGUAGE plpgsql AS $$
DECLARE
    result int[];
BEGIN
    EXECUTE format($query$
        SELECT array_agg(cutoff)
        FROM generate_series(3, 600, 41) cutoff,
             LATERAL (SELECT sum(%1$s), avg(%1$s), round(sum(%1$s), 80) / count(*) AS mean
                      FROM t l WHERE id <= cutoff) x,
             synopsis.estimate_sum($1, $2, $3, cutoff) s, synopsis.estimate_avg($1, $2, $3, cutoff) a
        WHERE NOT (s = (sum, sum, sum)::synopsis.estimate AND a.estimate = mean::float8
                   AND a.low = least(mean, avg)::float8 AND a.high = greatest(mean, avg)::float8)
        $query$, truth)
    INTO result
    USING name, CASE WHEN name ~ 'j' THEN expression ELSE replace(expression, 'l.', '') END,
          CASE WHEN name ~ 'j' THEN 'l.' ELSE '' END || 'id <= $1';
    RETURN result;
END $$;

SELECT is(misses(name, expression, coalesce(truth, expression)), NULL, format('%s: %s', name, expression))
FROM unnest(ARRAY['s', 'v', 'rjs', 'ajs', 'nsj']) name,
     (VALUES ('l.price', NULL), ('l.balance', NULL), ('l.price * 1.19', NULL), ('l.small', NULL),
             ('l.big', NULL), ('l.cancelling', NULL), ('(SELECT l.balance / 7)', NULL),
             ('l.cash', 'l.cash::numeric'), ('l.f8', 'round(mantissa, 60) / 1099511627776'),
             ('-l.f8', 'round(-mantissa, 60) / 1099511627776')) cases (expression, truth);

CREATE FUNCTION exactly(value float8) RETURNS synopsis.estimate LANGUAGE sql
RETURN (value, value, value)::synopsis.estimate;

-- Equal values share a slot, so these count copies too.
SELECT is(ARRAY[synopsis.estimate_sum(state, 'value'), weighted_sum, synopsis.estimate_avg(state, 'value'), weighted_avg],
          ARRAY[exactly(sum), exactly(sum), exactly(avg), exactly(avg)], terms::text)
FROM (VALUES ('{1e308, 1e308, -1e308, 0}'::float8[], 1e308::float8, 2.5e307::float8),
             ('{1e308, 1e308}', 'Infinity', 1e308), ('{1e300, 1, -1e300, 0}', 1, 0.25),
             ('{0.1, 0.1, 0.1}', 0.30000000000000004, 0.1), ('{1.5, -1.5}', 0, 0),
             -- Ties go to the even neighbour, and the least excess breaks them.
             ('{9007199254740992, 1}', 9007199254740992, 4503599627370496),
             ('{9007199254740992, 3}', 9007199254740996, 4503599627370498),
             ('{9007199254740992, 1, 5e-324, 0}', 9007199254740994, 2251799813685248.5),
             ('{5e-324, 0}', 5e-324, 0), ('{5e-324, 1e-323}', 1.5e-323, 1e-323),
             ('{Infinity, 1}', 'Infinity', 'Infinity'), ('{Infinity, -Infinity}', 'NaN', 'NaN'))
         cases (terms, sum, avg),
     LATERAL (SELECT synopsis.build_agg(synopsis.sample(), x, x) AS state, synopsis.weighted_sum(x, 1),
                     synopsis.weighted_avg(x, 1)
              FROM unnest(terms) x) made;
SELECT is(ARRAY[synopsis.estimate_sum(state, 'value'), synopsis.estimate_avg(state, 'value')],
          ARRAY[exactly(sum), exactly(avg)], terms::text)
FROM (VALUES ('{0.1, 0.1, 0.1}'::numeric[], 0.3::float8, 0.1::float8), ('{1e308, 1e308}', 'Infinity', 1e308),
             ('{NaN, 1}', 'NaN', 'NaN'), ('{-Infinity, 1}', '-Infinity', '-Infinity')) cases (terms, sum, avg),
     LATERAL (SELECT synopsis.build_agg(synopsis.sample(), x, x) AS state FROM unnest(terms) x) made;

CREATE VIEW weighted AS SELECT ARRAY[synopsis.weighted_sum(f8, 1), synopsis.weighted_avg(f8, 1)] AS answers FROM t;
SELECT ARRAY[exactly(total::float8), exactly((total / 600)::float8)] AS exact
FROM (SELECT round(sum(mantissa), 80) / 1099511627776 FROM t) x (total) \gset
SELECT is(answers, :'exact', 'the aggregates add floats exactly') FROM weighted;
SET parallel_setup_cost = 0;
SET parallel_tuple_cost = 0;
SET min_parallel_table_scan_size = 0;
SELECT answers FROM weighted \gset
SELECT is(:'answers'::text, :'exact', 'in a parallel plan too');
RESET ALL;
SELECT is(synopsis.weighted_sum(0.9999999999999999, 1), exactly(2097151.9999999998), 'digits carry')
FROM (SELECT generate_series(1, 2097152)) many;

-- Samples of a part of the table.
SELECT FROM synopsis.create_sample('part_s', 't', 100, seed => 1) \gset
SELECT FROM synopsis.create_varopt('part_v', 't', 'price * price', size => 100, seed => 1) \gset
SELECT FROM synopsis.create_join_sample('part_j', 't', 't', 'l.id = r.id', size => 100, seed => 1) \gset
SELECT is((low, high), ('-Infinity'::float8, 'Infinity'::float8), name || ': equal values give an average no bounds')
FROM unnest(ARRAY['part_s', 'part_v', 'part_j']) name, synopsis.estimate_avg(name, '19.99');

-- VarOpt keeps the heavy rows for certain, so their sum is its lower bound.
CREATE TABLE heavy AS
SELECT i AS id, CASE WHEN i <= 40 THEN round((1e6 * (1 + random()))::numeric, 2) ELSE 0.01 END AS w
FROM generate_series(1, 500) i;
SELECT FROM synopsis.create_varopt('heavy_v', 'heavy', 'w', size => 100, identity => '{id}', seed => 1) \gset
SELECT is_empty($$
    SELECT cutoff FROM generate_series(1, 40) cutoff, synopsis.estimate_sum('heavy_v', 'w', 'id <= $1', cutoff)
    WHERE low > (SELECT sum(w) FROM heavy WHERE id <= cutoff)
$$, 'a hard bound is not rounded past the truth');

SELECT * FROM finish();
