-- Error, bias and coverage against exact counts, in seeded worlds.
\ir include/venn.sql
SELECT no_plan();

CREATE TABLE fleet OF object;
CREATE TABLE answers (data text, method text, class text, exact float8, estimate float8, low float8,
                      high float8);

CREATE PROCEDURE ask(data text, world int) LANGUAGE sql AS $$
    WITH states AS MATERIALIZED (
        SELECT method, (SELECT synopsis.build_agg(empty, id, point(x, y), point(vx, vy)) FROM fleet) AS s
        FROM methods, synopsis.venn(clustered_array(), method, seed => world, sample_size => 1000,
                                    max_speed => 2) empty),
    queries AS MATERIALIZED (
        SELECT class, q, time, exact('fleet', q, time)
        FROM clustered,
             LATERAL (SELECT x + 30 * u(n, world) - 15, y + 30 * u(n, world + 50) - 15, ahead + 0.3)
                 near (near_x, near_y, time),
             LATERAL (VALUES ('like', square(near_x, near_y, 150)), ('half', square(near_x, near_y, 75)),
                             ('far', square(1000 * u(n, world), 50 + 130 * u(n, world + 50), 150)))
                 classes (class, q)
        WHERE n <= 15)
    INSERT INTO answers
    SELECT data, method, class, exact, e.* FROM states, queries, synopsis.predict_count(s, q, time) e
$$;

DO $$
BEGIN
    FOR world IN 1..8 LOOP
        TRUNCATE fleet;
        INSERT INTO fleet SELECT * FROM objects(10000, world);
        CALL ask('smooth', world);
        -- Most objects lie at anchor in a few harbours, which no smooth model expects.
        TRUNCATE fleet;
        INSERT INTO fleet
        SELECT id, 200 + 600 * u(id % 25, world), 1000 * u(id % 25, world + 20), 0, 0
        FROM generate_series(1, 8000) id UNION ALL SELECT -id, x, y, vx, vy FROM objects(2000, world);
        CALL ask('harbours', world);
    END LOOP;
END $$;

CREATE VIEW scores AS
SELECT data, method, class, avg((exact BETWEEN low AND high)::int) AS covered,
       percentile_cont(0.5) WITHIN GROUP (ORDER BY abs(estimate - exact) / greatest(exact, 1)) AS error,
       sum(estimate) / sum(exact) - 1 AS bias, sum(high - low) / sum(exact) AS width
FROM answers GROUP BY 1, 2, 3 ORDER BY 1, 2, 3;

SELECT cmp_ok(covered, '>=', 0.9, format('%s covers %s queries on %s data', method, class, data))
FROM scores;
-- From the sample alone, bounds on n rows are about 4 * sqrt(10 * n) wide, or 37 if it holds none.
SELECT cmp_ok(sum(high - low), '<', 1.5 * sum(4 * sqrt(10 * exact) + 37),
              format('%s has bounds no wider than need be for %s queries on %s data', method, class, data))
FROM answers GROUP BY data, method, class ORDER BY data, method, class;
SELECT ok(bool_and(0 <= low AND low <= estimate AND estimate <= high AND high <= 10000 AND low < high),
          'bounds are in order, and none claims to be exact')
FROM answers;

-- About 70 of the 1,000 sampled rows are in a query like the pivots.  Alone they would give a
-- median error of 0.67 / sqrt(70) = 8%, and bounds 47% wide.
SELECT cmp_ok(error, '<', CASE method WHEN 'kernel' THEN 0.025 ELSE 0.15 END::float8,
              method || ' is accurate near the pivots')
FROM scores WHERE (data, class) = ('smooth', 'like');
SELECT cmp_ok(width, '<', 0.3::float8, 'the pivots narrow the bounds')
FROM scores WHERE (data, method, class) = ('smooth', 'kernel', 'like');
SELECT cmp_ok(abs(bias), '<', CASE class WHEN 'like' THEN 0.01 ELSE 0.08 END::float8,
              format('kernel has no bias on %s queries', class))
FROM scores WHERE (data, method) = ('smooth', 'kernel');
SELECT cmp_ok(error, '<', 0.1::float8, 'the sample corrects a model that does not fit')
FROM scores WHERE (data, method, class) = ('harbours', 'kernel', 'like');
SELECT ok(bool_and(estimate / 10 - round(estimate / 10) BETWEEN -1e-9 AND 1e-9),
          'far queries are answered by the sample, whose rows stand for ten each')
FROM answers WHERE class = 'far';

-- Cells chosen from the harbours are of very unequal size, and their weighted sums are noisy.
SELECT count(synopsis.create_venn('cells' || size, 'fleet', '{x,y}', '{vx,vy}', identity => '{id}',
                                  size => size, seed => 1, sample_size => 1000))
FROM unnest('{1,200}'::int[]) size \gset
SELECT cmp_ok(sum(many.high - many.low), '<=', 1.1 * sum(one.high - one.low),
              'pivots that do not help leave the bounds about as narrow as the sample''s')
FROM generate_series(1, 100) n, square(200 + 600 * u(n, 1), 1000 * u(n, 2), 150) region,
     synopsis.predict_count('cells200', region, 5) many, synopsis.predict_count('cells1', region, 5) one;

-- With no key, equal rows are sampled together: 400 values, 25 times each.  Sixty values
-- give bounds of 4 * sqrt(0.25 * 0.75 / 60) = 22% of the table.
SELECT ok(avg((2500 BETWEEN low AND high)::int) >= 0.9 AND avg(high - low) < 2500,
          'bounds allow for equal rows, and for no more')
FROM generate_series(1, 40) seed,
     LATERAL (SELECT synopsis.build_agg(synopsis.venn('{900,999,0}', seed => seed, sample_size => 60),
                                        i % 400, i % 400) AS s
              FROM generate_series(1, 10000) i) b,
     synopsis.predict_count(s, int4range(0, 100));

SELECT * FROM finish();
