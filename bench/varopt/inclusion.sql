-- How often each row is drawn, against its IPPS probability; and the bias of arbitrary subsets.
CREATE TEMP TABLE few AS SELECT * FROM pareto(500);
CREATE TEMP TABLE states AS
SELECT seed, synopsis.build_agg(synopsis.varopt(27, seed => seed), id, r, w, x) AS state
FROM generate_series(1, 2000) seed, few r GROUP BY 1;
CREATE TEMP TABLE drawn AS
SELECT seed, (item).id, (item).w * weight AS mass FROM states, synopsis.rows(state, NULL::item);

WITH rates AS (
    SELECT (coalesce(hits, 0) - 2000 * p) / sqrt(2000 * p * (1 - p)) AS z
    FROM (SELECT id, w / (SELECT tau(state) FROM states LIMIT 1) AS p FROM few) chances
         LEFT JOIN (SELECT id, count(*) AS hits FROM drawn GROUP BY 1) counts USING (id)
    WHERE p < 1)
SELECT bench.figure('Inclusion rates: RMS distance from the IPPS probability', sqrt(avg(z ^ 2)),
                    'standard errors', 'chance alone: 1', '0.9 to 1.1'),
       bench.figure('Inclusion rates: the farthest row', max(abs(z)), 'standard errors', '', '< 4.5')
FROM rates;

SELECT bench.figure('Arbitrary subsets: the largest bias of 5', max(abs(mean - truth) / error),
                    'standard errors', '', '< 3')
FROM (SELECT subset, avg(mass) AS mean, stddev(mass) / sqrt(2000) AS error
      FROM (SELECT seed, subset, coalesce(sum(mass) FILTER (WHERE id % 5 = subset), 0) AS mass
            FROM drawn, generate_series(0, 4) subset GROUP BY 1, 2) estimates
      GROUP BY 1) means
     JOIN (SELECT id % 5 AS subset, sum(w) AS truth FROM few GROUP BY 1) truths USING (subset);
