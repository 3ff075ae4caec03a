DO $$
DECLARE
    moment text;
BEGIN
    FOR world IN 1..3 LOOP
        CALL make_world(world);
        PERFORM track('kernel', world), track('venn', world);
        FOREACH moment IN ARRAY '{start,end}'::text[] LOOP
            FOR leg IN 1..CASE moment WHEN 'end' THEN 4 ELSE 0 END LOOP
                CALL fly(250);
                COMMIT;
            END LOOP;
            CALL count_exactly();
            CALL ask(moment, 'kernel');
            CALL ask(moment, 'venn');
        END LOOP;
        DROP VIEW kernel, venn;
        CALL ask_new('fresh', 'kernel', world);
        CALL ask_new('fresh', 'venn', world);
        COMMIT;
    END LOOP;
END $$;

SELECT bench.figure('Pivots not answered exactly after 1,000 ticks', sum(inexact), '', 'of 1,200', '= 0')
FROM scores WHERE (run, class) = ('end', 'pivot');
SELECT bench.ratio(format('Median error after 1,000 ticks, %L', method), e.median, s.median, '%',
                   'at the start', '<= 1')
FROM scores e JOIN scores s USING (method, class)
WHERE (e.run, s.run, class) = ('end', 'start', 'like') ORDER BY method;

-- The traffic itself changes, so these tell wear of the synopsis from a harder question.
SELECT bench.ratio(format('The same, against a new synopsis, %L', method), e.median, f.median, '%',
                   'made at the end')
FROM scores e JOIN scores f USING (method, class)
WHERE (e.run, f.run, class) = ('end', 'fresh', 'like') ORDER BY method;
SELECT bench.ratio('Median count of those queries after 1,000 ticks',
                   percentile_cont(0.5) WITHIN GROUP (ORDER BY exact) FILTER (WHERE run = 'end'),
                   percentile_cont(0.5) WITHIN GROUP (ORDER BY exact) FILTER (WHERE run = 'start'),
                   'aircraft', 'at the start')
FROM answers WHERE class = 'like';
