DO $$
DECLARE
    method text;
BEGIN
    FOR world IN 1..20 LOOP
        CALL make_world(world);
        CALL count_exactly();
        CALL ask_sample('worlds');
        FOREACH method IN ARRAY '{kernel,venn}'::text[] LOOP
            CALL ask_new('worlds', method, world);
        END LOOP;
        COMMIT;
    END LOOP;
END $$;

CREATE TEMP TABLE score AS SELECT * FROM scores WHERE run = 'worlds';

SELECT bench.figure('Pivots not answered exactly', sum(inexact), '', 'of 8,000', '= 0')
FROM score WHERE class = 'pivot';
SELECT bench.figure('Like the pivots, ''kernel'': median error', median, '%',
                    format('mean: %s%%', bench.shown(mean)), '<= 5')
FROM score WHERE (method, class) = ('kernel', 'like');
SELECT bench.ratio('Like the pivots, ''venn'': mean error', v.mean, s.mean, '%',
                   'random sample of 1.2m', '<= 0.5'),
       bench.figure('Like the pivots, ''venn'': workload error', v.workload, '%',
                    format('median: %s%%; the paper: up to 20%%', bench.shown(v.median)))
FROM score v JOIN score s USING (class) WHERE (v.method, s.method, class) = ('venn', 'sample', 'like');

SELECT bench.figure(format('%s, %L: median error', label, method), median, '%')
FROM score JOIN classes USING (class) WHERE class <> 'like' AND method <> 'sample' ORDER BY label, method;
SELECT bench.figure(format('%s, %L: 95%% bounds that cover', label, method), covered, '%',
                    format('bounds of ±%s%%', bench.shown(reach)), '>= 90')
FROM score JOIN classes USING (class) WHERE method <> 'sample' ORDER BY label, method;
