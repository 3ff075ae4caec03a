-- Method 'venn': the paper's matrix, samples, weights and quality control.
\ir include/venn.sql
SELECT no_plan();

SELECT suite.has_glpk() AS has_glpk \gset
\if :has_glpk
\else
SELECT throws_ok($$SELECT synopsis.venn('{0,1,0}', 'venn')$$, '0A000',
                 'method "venn" is not supported by this build', 'a build without GLPK says so');
SELECT * FROM finish();
\quit
\endif

CREATE TABLE fleet AS SELECT * FROM objects(3000);

CREATE FUNCTION built(pivots float8[], scale float8 DEFAULT 1, shift float8 DEFAULT 0,
                      tolerance float8 DEFAULT 0)
RETURNS bytea LANGUAGE sql STABLE AS $$
    SELECT synopsis.build_agg(synopsis.venn(pivots, 'venn', tolerance => tolerance,
                                            sample_size => 50, max_speed => 2 * scale),
                              id, ARRAY[x * scale + shift, y * scale + shift],
                              ARRAY[vx * scale, vy * scale])
    FROM fleet
$$;

-- The matrix S, worked out in SQL from the samples' motions.
CREATE FUNCTION matrix(s bytea) RETURNS TABLE (i int, j int, hit boolean, weight float8, count bigint)
LANGUAGE sql STABLE AS $$
    SELECT r.sample, c.sample, within(region, c.location[1] + c.velocity[1] * ahead,
                                      c.location[2] + c.velocity[2] * ahead), c.weight, count
    FROM synopsis.venn_samples(s) r JOIN synopsis.pivots(s) USING (pivot), synopsis.venn_samples(s) c
$$;

CREATE FUNCTION solved(s bytea, samples int, description text) RETURNS text LANGUAGE sql AS $$
    WITH m AS MATERIALIZED (SELECT * FROM matrix(s))
    SELECT is(ARRAY[(SELECT count(DISTINCT j) FROM m),
                    (SELECT count(*) FROM m WHERE i <= j AND hit <> (i = j)),
                    (SELECT count(*) FROM (SELECT FROM m GROUP BY i, count
                                           HAVING sum(weight * hit::int) <> count) unsolved)],
              ARRAY[samples, 0, 0]::bigint[],
              description || ': S is triangular, and S * W gives the counts')
$$;

SELECT built(clustered_array()) AS s \gset
SELECT solved(:'s'::bytea, 60, 'clusters');
SELECT is(wrong_pivots(:'s'::bytea, 'fleet'), 0, 'pivots are exact');
SELECT is(array_agg(pivot ORDER BY sample), array_agg(pivot ORDER BY region[2][1]),
          'pivots are ordered by their high edge')
FROM synopsis.venn_samples(:'s'::bytea) JOIN synopsis.pivots(:'s'::bytea) USING (pivot);
SELECT ok(bool_and(abs(velocity[1]) <= 2 AND abs(velocity[2]) <= 2), 'samples keep to the speed limit')
FROM synopsis.venn_samples(:'s'::bytea);
SELECT is((synopsis.predict_count(:'s'::bytea, q, ahead)).estimate,
          (SELECT sum(weight) FROM synopsis.venn_samples(:'s'::bytea)
           WHERE within(q, location[1] + velocity[1] * ahead, location[2] + velocity[2] * ahead)),
          'an estimate is the weight of the samples in the query')
FROM clustered, square(x + 2, y - 2, 150) q WHERE n <= 3;

-- Three intervals that meet only in pairs give the matrix of the paper's section 4.2.
SELECT is(array_agg(synopsis.signature(s, location)::text ORDER BY sample), '{110,011,001}',
          'each bit below the diagonal is 1 if it can be')
FROM synopsis.venn('{{0,4,0},{3,7,0},{6,10,0}}', 'venn') s, synopsis.venn_samples(s);

-- The middle of the third is in the first, and the first way out of that leads into the second.
SELECT is(array_agg(synopsis.signature(s, location)::text ORDER BY sample DESC) FILTER (WHERE pivot = 3),
          '{0011}', 'the search backtracks out of a dead end')
FROM synopsis.venn('{{2,2,6,8,0},{5,-1,10,11,0},{0,0,10,12,0},{0,-5,11,3,0}}', 'venn') s,
     synopsis.venn_samples(s);

SELECT unnest(ARRAY[solved(s, samples, description), is(wrong_pivots(s, 'fleet'), 0, description)])
FROM (VALUES
    ('duplicates', 1, '{{0,0,500,500,3},{0,0,500,500,3},{0,0,500,500,3}}'::float8[]),
    ('nested', 3, '{{0,0,900,900,0},{300,300,600,600,0},{400,400,500,500,0}}'),
    ('nested in one corner', 3, '{{0,0,600,600,0},{300,300,600,600,0},{500,500,600,600,0}}'),
    ('a union of two others', 2, '{{0,0,500,900,0},{400,0,900,900,0},{0,0,900,900,0}}'),
    ('one region at three times', 3, '{{300,300,600,600,0},{300,300,600,600,5},{300,300,600,600,9}}'),
    ('a grid', 4, '{{0,0,500,500,0},{500,0,999,500,0},{0,500,500,999,0},{500,500,999,999,0}}'),
    ('no objects', 2, '{{-900,-900,-800,-800,0},{0,0,500,500,0}}'),
    ('a line and a point', 2, '{{500,0,500,900,0},{7,7,7,7,1}}'),
    ('unbounded', 3, '{{-inf,-inf,500,inf,0},{400,-inf,inf,600,2},{-inf,-inf,inf,inf,0}}'),
    ('edges 1e-9 apart', 2, '{{0,0,500,500,0},{0,0,500.000000001,500,0}}'),
    ('huge', 2, '{{-1e308,-1e308,1e308,1e308,1e15},{0,0,1e-300,1e-300,0}}')
) cases (description, samples, pivots), built(pivots) s;

SELECT solved(built(array_agg(ARRAY[region[1][1] * scale + shift, region[1][2] * scale + shift,
                                    region[2][1] * scale + shift, region[2][2] * scale + shift, ahead]),
                    scale, shift), 60, unit)
FROM clustered, (VALUES ('degrees', 1e-6, -74), ('metres', 10, 4.5e6)) units (unit, scale, shift)
GROUP BY unit, scale, shift;

-- Quality control: rows are added to one cluster until the error on the pivots passes 10%.
CREATE TABLE history AS
WITH RECURSIVE steps (step, s) AS (
    SELECT 0, built(clustered_array(), tolerance => 0.1)
    UNION ALL
    SELECT step + 1, synopsis.add(s, -step, ARRAY[350, 500]::float8[], ARRAY[0, 0]::float8[])
    FROM steps WHERE step < 70)
SELECT step, (synopsis.describe(s) ->> 'workload_error')::float8 AS error,
       (SELECT array_agg(weight) FROM synopsis.venn_samples(s)) AS weights,
       (SELECT sum(count) FROM synopsis.pivots(s)) AS total
FROM steps;

SELECT min(step) AS due FROM history
WHERE 1 - (SELECT total FROM history WHERE step = 0) / total > 0.1 \gset
SELECT is(min(step), :due, 'weights stay as they are until the error passes the tolerance')
FROM history WHERE weights <> (SELECT weights FROM history WHERE step = 0);
SELECT is(error, 0::float8, 'and are then solved again') FROM history WHERE step = :due;
SELECT ok(max(error) BETWEEN 0.09 AND 0.1, 'the error never exceeds the tolerance') FROM history;

SELECT synopsis.create_venn('s', 'fleet', '{x,y}', '{vx,vy}', identity => '{id}', method => 'venn',
                            pivots => 'SELECT region, ahead FROM clustered', tolerance => 0.1,
                            seed => 1, sample_size => 50) \gset
CREATE TABLE before AS SELECT * FROM synopsis.venn_samples('s');
DELETE FROM fleet WHERE id % 50 = 0;
SELECT synopsis.fold('s') \gset
SELECT results_eq($$SELECT * FROM synopsis.venn_samples('s')$$, 'TABLE before',
                  'a maintained synopsis keeps its weights through a small change');
SELECT is(wrong_pivots(synopsis.state('s'), 'fleet'), 0, 'while pivots stay exact');
DELETE FROM fleet WHERE id % 3 = 0;
SELECT solved(synopsis.state('s'), 60, 'after a large change');
SELECT results_eq($$SELECT location, velocity FROM synopsis.venn_samples('s')$$,
                  'SELECT location, velocity FROM before', 'the samples themselves never change');

-- A thousand pivots that all overlap, in three dimensions, many times over.
SET statement_timeout = '100ms';
DO $$
BEGIN
    PERFORM synopsis.venn(array_agg(ARRAY[u(n, k), u(n, 2), u(n, 3), 1 + u(n, 4), 1 + u(n, 5),
                                          1 + u(n, 6), u(n, 7)]), 'venn')
    FROM generate_series(1, 1000) n, generate_series(10, 19) k GROUP BY k;
EXCEPTION WHEN query_canceled THEN
    PERFORM set_config('test.cancelled', 'yes', false);
END $$;
RESET statement_timeout;
SELECT is(current_setting('test.cancelled', true), 'yes', 'a search can be cancelled');
SELECT solved(built(clustered_array()), 60, 'after a cancel');

SELECT * FROM finish();
