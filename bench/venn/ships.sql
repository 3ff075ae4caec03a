CREATE TABLE ship_checks (place text, pivot boolean, exact bigint, low float8, high float8,
                          bytes int, health text);

-- The pivots are squares of 4 km around a fixed choice of reports, ten minutes ahead.  After each
-- batch of reports, they and squares 300 m away are asked about at the next tick.
CREATE PROCEDURE replay(place text, reports regclass, batch interval) LANGUAGE plpgsql AS $$
DECLARE
    now timestamptz;
BEGIN
    EXECUTE format('CREATE TEMP TABLE log AS SELECT id, t, x, y, vx, vy FROM %s', reports);
    CREATE INDEX ON log (t);
    CREATE TABLE ships (LIKE log, PRIMARY KEY (id));
    CREATE TEMP TABLE areas AS
    SELECT box(point(x - 2000, y - 2000), point(x + 2000, y + 2000)) AS region
    FROM log ORDER BY md5(log::text) LIMIT 50;
    PERFORM synopsis.create_venn('traffic', 'ships', '{x,y}', '{vx,vy}', 't',
                                 'SELECT region, 600 FROM areas', tick => 60, horizon => 3600,
                                 seed => 1, sample_size => 20);
    FOR now IN SELECT generate_series(date_trunc('minute', min(t)) + batch, max(t) + batch, batch)
               FROM log LOOP
        INSERT INTO ships
        SELECT DISTINCT ON (id) * FROM log WHERE t >= now - batch AND t < now ORDER BY id, t DESC
        ON CONFLICT (id) DO UPDATE
        SET (t, x, y, vx, vy) = (excluded.t, excluded.x, excluded.y, excluded.vx, excluded.vy);
        COMMIT;
        INSERT INTO ship_checks
        SELECT place, shift = 0,
               (SELECT count(*) FROM ships, date_part('epoch', now - t) age
                WHERE query @> point(x + vx * (age + 600), y + vy * (age + 600))),
               low, high, bytes, health
        FROM (SELECT bytes, health FROM synopsis.status WHERE name = to_regclass('traffic') OFFSET 0) s,
             areas, unnest('{0,300}'::float8[]) shift,
             LATERAL (SELECT region + point(shift, shift) AS query) q,
             synopsis.predict_count('traffic', query, 600, now);
    END LOOP;
    DROP VIEW traffic;
    DROP TABLE log, ships, areas;
END $$;

CALL replay('New York', 'ships_ny', '1 min');
CALL replay('Virginia', 'ships_virginia', '1 hour');

SELECT bench.figure(place || ': pivots not answered exactly',
                    count(*) FILTER (WHERE pivot AND (low, high) <> (exact, exact)), '',
                    'of ' || count(*) FILTER (WHERE pivot), '= 0'),
       bench.figure(place || ': 95% bounds that cover, near the pivots',
                    100 * avg((exact BETWEEN low AND high)::int) FILTER (WHERE NOT pivot), '%', '',
                    '>= 90'),
       bench.figure(place || ': largest size', max(bytes) / 1024.0, 'kB')
FROM ship_checks GROUP BY place ORDER BY place;
