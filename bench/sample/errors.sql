-- Errors of counts over ranges that each hold 5% of events.  The exact answers follow from how
-- events.sql makes the rows.
CREATE TEMP VIEW ranges AS
SELECT to_timestamp(1704067201 + i * 500000) AS first, to_timestamp(1704067201 + (i + 1) * 500000) AS last
FROM generate_series(0, 19) i;

CREATE TEMP TABLE errors (method text, size int, error float8);

DO $$
DECLARE
    size int;
BEGIN
    FOREACH size IN ARRAY ARRAY[1000, 3000, 10000, 30000, 100000] LOOP
        PERFORM synopsis.create_sample('sized', 'events', size, columns => '{at}', seed => size);
        INSERT INTO errors
        SELECT 'synopsis', size, abs(estimate / 500000 - 1)
        FROM ranges, synopsis.estimate_count('sized', 'at >= $1 AND at < $2', first, last);
        PERFORM synopsis.drop('sized');

        INSERT INTO errors
        SELECT 'TABLESAMPLE SYSTEM', size,
               abs((SELECT count(*) FROM events TABLESAMPLE SYSTEM (size / 1e5) REPEATABLE (seed)
                    WHERE at >= first AND at < last) * 1e7 / size / 500000 - 1)
        FROM ranges, generate_series(1, 3) seed;
    END LOOP;
END $$;

SELECT bench.ratio('Mean error on a clustered column, 10,000 rows',
                   100 * avg(error) FILTER (WHERE method = 'synopsis'),
                   100 * avg(error) FILTER (WHERE method <> 'synopsis'), '%', 'TABLESAMPLE SYSTEM', '< 1')
FROM errors WHERE size = 10000;

SELECT bench.plot('error', 'Range counts on a clustered column', 'Rows sampled', 'Mean error, %');
SELECT bench.point('error', method, size, 100 * avg(error))
FROM errors GROUP BY method, size ORDER BY method, size;
