-- Errors over seeds, on tables a and b.

CREATE TABLE trial (method text, stage text, error float8, covered boolean);

CREATE PROCEDURE try_sketches(stage text, shape text, methods text[], seeds int) LANGUAGE sql AS $$
    INSERT INTO trial
    SELECT method, stage, 100 * abs(estimate / truth - 1), truth BETWEEN low AND high
    FROM exact(shape) truth, unnest(methods) method, generate_series(1, seeds) seed,
         synopsis.join_size('a_' || method || seed, 'b_' || method || seed)
$$;

-- Maintains a pair of sketches for each method and seed while a third of the rows are deleted.
-- An empty target leaves the figure without one.
CREATE PROCEDURE measure(label text, shape text, seeds int, sample_targets boolean, dyadic_target text)
LANGUAGE plpgsql AS $$
DECLARE
    methods text[] := CASE WHEN dyadic_target IS NULL THEN '{sample}' ELSE '{sample,dyadic}' END;
BEGIN
    TRUNCATE trial;
    PERFORM synopsis.create_sketch('a_' || method || seed, 'a', shape, method, seed => seed),
            synopsis.create_sketch('b_' || method || seed, 'b', shape,
                                   compatible_with => 'a_' || method || seed)
    FROM unnest(methods) method, generate_series(1, seeds) seed;
    COMMIT;
    CALL try_sketches('all rows', shape, methods, seeds);
    DELETE FROM a WHERE id % 3 = 0;
    DELETE FROM b WHERE id % 3 = 0;
    COMMIT;
    CALL try_sketches('a third deleted', shape, methods, seeds);

    PERFORM bench.figure(format('%s, ''%s'': %s error', label, method, name), max(error), '%',
                         string_agg(format('%s: %s', stage, bench.shown(error)), '; ' ORDER BY stage DESC),
                         CASE WHEN method = 'dyadic' THEN dyadic_target WHEN sample_targets THEN target
                              ELSE '' END)
    FROM (VALUES (0.5, 'median', '<= 2'), (0.9, '90th percentile', '<= 4')) ranks (rank, name, target),
         LATERAL (SELECT method, stage, percentile_cont(rank) WITHIN GROUP (ORDER BY error) AS error
                  FROM trial GROUP BY method, stage) errors
    WHERE method = 'sample' OR rank = 0.5
    GROUP BY method, rank, name, target ORDER BY method DESC, rank;
END $$;

CREATE PROCEDURE compare_others(label text) LANGUAGE plpgsql AS $$
DECLARE
    truth float8 := exact('shape');
    extent box := (SELECT box(point(min(x0(shape)), min(y0(shape))),
                              point(max(x1(shape)), max(y1(shape))))
                   FROM (TABLE a UNION ALL TABLE b) both_sides);
BEGIN
    PERFORM bench.figure(label || ', geometric histogram: error',
                         100 * abs(histogram_join('a', 'b', extent) / truth - 1), '%');
    PERFORM bench.ratio(label || ', the planner''s estimate',
                        planned_rows('SELECT FROM a JOIN b ON a.shape && b.shape'), truth, 'pairs', 'exact');
    IF to_regtype('geometry') IS NULL THEN
        RETURN;
    END IF;
    CREATE TEMP TABLE ga AS SELECT ST_MakeEnvelope(x0(shape), y0(shape), x1(shape), y1(shape)) g FROM a;
    CREATE TEMP TABLE gb AS SELECT ST_MakeEnvelope(x0(shape), y0(shape), x1(shape), y1(shape)) g FROM b;
    ANALYZE ga, gb;
    PERFORM bench.ratio(label || ', PostGIS''s estimate',
                        planned_rows('SELECT FROM ga JOIN gb ON ga.g && gb.g'), truth, 'pairs', 'exact');
    DROP TABLE ga, gb;
END $$;

-- Records the lowest coverage of any predicate.  One 'sample' serves them all.
CREATE PROCEDURE measure_coverage(label text, method text, seeds int, near float8) LANGUAGE sql AS $$
    WITH conditions AS MATERIALIZED (
        SELECT *, exact('shape', predicate, distance) AS truth,
               CASE WHEN method = 'sample' THEN '&&' WHEN predicate = '<@' THEN '@>' ELSE predicate END AS built,
               CASE WHEN method = 'sample' THEN 0 ELSE distance END AS built_distance
        FROM (VALUES ('&&', 0), ('interior', 0), ('@>', 0), ('<@', 0), ('&&', near)) c (predicate, distance)),
    states AS MATERIALIZED (
        SELECT built, built_distance, state_of('a', 'shape', empty) AS a, state_of('b', 'shape', empty) AS b
        FROM (SELECT DISTINCT built, built_distance FROM conditions) kinds, generate_series(1, seeds) seed,
             synopsis.sketch(262144, method, '(0,0),(17000,17000)', built, built_distance, seed) empty),
    coverage AS (
        SELECT predicate, distance, truth, 100 * avg((truth BETWEEN low AND high)::int) AS share
        FROM conditions JOIN states USING (built, built_distance), synopsis.join_size(a, b, predicate, distance)
        GROUP BY predicate, distance, truth)
    SELECT bench.figure(format('Coverage, ''%s'', %s', method, label), min(share), '%',
                        format('the lowest of 5 predicates, with %s to %s pairs; %s seeds',
                               min(truth), max(truth), seeds), '>= 93')
    FROM coverage
$$;

CREATE PROCEDURE plot_errors(seeds int) LANGUAGE sql AS $$
    SELECT bench.point('error', method, kb, percentile_cont(0.5) WITHIN GROUP (ORDER BY 100 * abs(estimate / truth - 1)))
    FROM exact('shape') truth, unnest('{sample,dyadic}'::text[]) method, unnest('{4,16,64,256}'::int[]) kb,
         generate_series(1, seeds) seed,
         synopsis.sketch(1024 * kb, method, '(0,0),(17000,17000)', seed => seed) empty,
         synopsis.join_size(state_of('a', 'shape', empty), state_of('b', 'shape', empty))
    GROUP BY method, kb ORDER BY method, kb
$$;
