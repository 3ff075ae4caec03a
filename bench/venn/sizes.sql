DO $$
DECLARE
    size int;
BEGIN
    CALL make_world(1);
    FOREACH size IN ARRAY '{25,50,100,200,400}'::int[] LOOP
        CALL make_pivots(size);
        DELETE FROM queries WHERE class IN ('half', 'far');
        CALL count_exactly();
        CALL ask_sample(size::text);
        CALL ask_new(size::text, 'kernel', 1);
        CALL ask_new(size::text, 'venn', 1);
    END LOOP;
END $$;

SELECT bench.point('error', replace(method, 'sample', 'random sample of 1.2m'), run::int, median)
FROM scores WHERE run ~ '^\d+$' AND class = 'like' ORDER BY method, length(run), run;
