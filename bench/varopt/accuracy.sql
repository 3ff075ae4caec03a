-- Errors of fresh and one-pass samples of the table "data", and of the baselines.
SET work_mem = '256MB';
SET maintenance_work_mem = '256MB';
SET jit = off;
SET client_min_messages = warning;
ANALYZE data;
TRUNCATE sample, answer;
CALL make_questions();
CREATE UNLOGGED TABLE ranked AS
SELECT x, sum(w) AS w, sum(sum(w)) OVER (ORDER BY x) AS upto FROM data GROUP BY x;
CREATE INDEX ON ranked (x);
ANALYZE ranked;

CREATE TABLE maintained AS
SELECT method, seed,
       synopsis.create_varopt(method || seed, 'data', 'w', keys, method, 2700, identity => '{id}',
                              seed => seed)::text AS name
FROM (VALUES ('order', ARRAY['x'], 4), ('product', ARRAY['x', 'y'], 3),
             ('groups', ARRAY['grp'], 1), ('hierarchy', ARRAY[$$inet '0.0.0.0' + x$$], 1))
     m (method, keys, seeds),
     generate_series(1, seeds) seed;
INSERT INTO sample SELECT method, seed, synopsis.state(name) FROM maintained;
SELECT synopsis.drop(name) FROM maintained WHERE method IN ('groups', 'hierarchy');
SELECT tau(state) AS tau FROM sample LIMIT 1 \gset

SELECT format($$INSERT INTO sample SELECT %L, %s, synopsis.build_agg(synopsis.varopt(2700, seed => %2$s),
                                                                    id, d, w%s) FROM data d$$,
              method, seed, keys)
FROM (VALUES ('none', '', 16), ('one pass', ', x', 2)) m (method, keys, seeds),
     generate_series(1, seeds) seed \gexec

-- A node with no sampled row is off by its own weight.
WITH blocks AS (
    SELECT block, sum(error) AS error
    FROM (SELECT x >> 12, -w FROM data
          UNION ALL
          SELECT (item).x >> 12, (item).w * weight FROM sample, synopsis.rows(state, NULL::item)
          WHERE method = 'hierarchy') terms (block, error)
    GROUP BY 1)
SELECT bench.figure('Fresh ''hierarchy'': worst prefix, /0 to /20', cut(max(error) / :tau), 'tau', '', '< 1')
FROM generate_series(0, 20) host, LATERAL (SELECT abs(sum(error)) FROM blocks GROUP BY block >> host) n (error);

SELECT bench.figure('Fresh ''groups'': worst group', cut(max(error) / :tau), 'tau', '', '< 1')
FROM (SELECT abs(sum(error))
      FROM (SELECT grp, -w FROM data
            UNION ALL
            SELECT (item).grp, (item).w * weight FROM sample, synopsis.rows(state, NULL::item)
            WHERE method = 'groups') terms (grp, error)
      GROUP BY grp) g (error);

CREATE TEMP TABLE worst AS
SELECT method, max(worst_range(state)) AS error FROM sample
WHERE method IN ('order', 'one pass', 'none') AND seed <= 4 GROUP BY 1;
SELECT bench.figure(name, CASE w.method WHEN 'order' THEN cut(w.error) ELSE w.error END,
                    'tau', format('oblivious VarOpt: %s tau', bench.shown(n.error)), target)
FROM (VALUES ('Fresh ''order'': worst range', 'order', '< 2'), ('One pass: worst range', 'one pass', '<= 4'))
     f (name, method, target) JOIN worst w USING (method), worst n
WHERE n.method = 'none' ORDER BY name;

SELECT ask('fresh', method, state, :tau) FROM sample WHERE method NOT IN ('groups', 'hierarchy');
SELECT versus_oblivious('Ranges: RMS error', 'fresh', 'order', 'range', '>= 10');
SELECT versus_oblivious('Ranges, one pass: RMS error', 'fresh', 'one pass', 'range', '>= 10');
SELECT versus_oblivious('Unions of 10 ranges: RMS error', 'fresh', 'order', 'union', '');
SELECT versus_oblivious('Boxes in 2-D: RMS error', 'fresh', 'product', 'box', '>= 3');

-- Systematic sampling takes the rows in which a comb of teeth, tau apart, falls.
CREATE TEMP TABLE combed AS
SELECT seed, id, x, greatest(w, :tau) AS mass
FROM (SELECT id, x, w, sum(least(1, w / :tau)) OVER (ORDER BY x ROWS UNBOUNDED PRECEDING) AS upto FROM data) d,
     (VALUES (1, 0.17::float8), (2, 0.5), (3, 0.83)) shifts (seed, shift)
WHERE w >= :tau OR floor(upto + shift) > floor(upto + shift - w / :tau);
CREATE FUNCTION pg_temp.comb_errors(family text) RETURNS SETOF float8 LANGUAGE plpgsql AS $$
DECLARE
    q question;
BEGIN
    FOR q IN SELECT * FROM question WHERE question.family = comb_errors.family LOOP
        RETURN QUERY EXECUTE format('SELECT coalesce(sum(mass) FILTER (WHERE %s), 0) - $1
                                     FROM combed GROUP BY seed', q.predicate) USING q.truth;
    END LOOP;
END $$;
SELECT bench.ratio('Ranges: RMS error beside systematic sampling', rms('fresh', 'order', 'range'),
                   sqrt(avg(error ^ 2)) / :tau, 'tau', 'systematic')
FROM pg_temp.comb_errors('range') error;

-- The variance of a Poisson IPPS sample is a sum over rows, and a row is in half of the subsets.
SELECT bench.ratio('Arbitrary subsets: RMS error, every structure', sqrt(avg(error ^ 2)),
                   (SELECT sqrt(sum(w * (:tau - w)) / 2) / :tau FROM data WHERE w < :tau),
                   'tau', 'Poisson IPPS', '<= 1')
FROM answer WHERE family = 'subset' AND method <> 'none';

SELECT bench.figure('95% intervals: coverage, lowest structure', coverage('fresh'), '%', '', '>= 93');
SELECT bench.ratio('95% intervals: width on ranges', avg(width) FILTER (WHERE method = 'order'),
                   avg(width) FILTER (WHERE method = 'none'), 'tau', 'oblivious VarOpt', '<= 0.2')
FROM answer WHERE family = 'range';
