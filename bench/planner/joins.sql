-- Join queries on the flights tables.  They take turns with the setting off and on, and each time is
-- the least of up to seven runs, with planning.
CREATE TEMP TABLE queries (n serial, name text, query text);
INSERT INTO queries (name, query) VALUES
('Seats by carrier', $$SELECT carrier, avg(seats) FROM flights JOIN planes USING (tailnum) GROUP BY 1$$),
('Long flights by maker', $$SELECT manufacturer, count(*) FROM flights JOIN planes USING (tailnum)
    WHERE distance > 2000 AND air_time > 280 GROUP BY 1$$),
('Embraers of one carrier', $$SELECT avg(dep_delay) FROM flights JOIN planes USING (tailnum)
    WHERE carrier = 'EV' AND manufacturer = 'EMBRAER' AND seats < 60$$),
('One route''s models', $$SELECT model, count(*) FROM flights JOIN planes USING (tailnum)
    WHERE origin = 'JFK' AND dest = 'LAX' AND distance > 2400 AND air_time > 300 GROUP BY 1$$),
('Old planes, very late', $$SELECT count(*) FROM flights JOIN planes USING (tailnum)
    WHERE year < 1990 AND dep_delay > 120 AND arr_delay > 120$$),
('Propeller planes', $$SELECT dest, count(*) FROM flights JOIN planes USING (tailnum)
    WHERE engine = 'Reciprocating' AND engines = 1 AND seats < 10 GROUP BY 1$$),
('Airbus 320s', $$SELECT avg(distance) FROM flights JOIN planes USING (tailnum)
    WHERE manufacturer = 'AIRBUS' AND model LIKE 'A320%' AND seats >= 180$$),
('Pacific airports', $$SELECT name, avg(arr_delay) FROM flights JOIN airports ON dest = faa
    WHERE tz = -8 AND lon < -115 AND distance > 2000 GROUP BY 1$$),
('High airports', $$SELECT count(*) FROM flights JOIN airports ON dest = faa
    WHERE alt > 4000 AND tzone = 'America/Denver' AND tz = -7$$),
('Florida in winter', $$SELECT name, count(*) FROM flights JOIN airports ON dest = faa
    WHERE lat < 31 AND lon > -88 AND dep < '2013-03-01' AND arr < '2013-03-02' GROUP BY 1$$),
('Airlines by delay', $$SELECT name, avg(arr_delay) FROM flights JOIN airlines USING (carrier)
    WHERE dep_delay > 60 AND arr_delay > 60 GROUP BY 1$$),
('Flights in fog', $$SELECT avg(dep_delay) FROM flights f JOIN weather w
    ON w.origin = f.origin AND w.time_hour = date_trunc('hour', dep) WHERE visib < 1 AND humid > 90$$),
('Flights in frost', $$SELECT avg(dep_delay) FROM flights f JOIN weather w
    ON w.origin = f.origin AND dep >= time_hour AND dep < time_hour + interval '1 hour'
    WHERE temp < 25 AND dewp < 10 AND time_hour < '2013-03-01'$$),
('Weather of long delays', $$SELECT avg(wind_speed) FROM flights f JOIN weather w
    ON w.origin = f.origin AND w.time_hour = date_trunc('hour', dep)
    WHERE dep_delay > 180 AND arr_delay > 180$$),
('Weather on one day', $$SELECT avg(temp) FROM flights f JOIN weather w
    ON w.origin = f.origin AND w.time_hour = date_trunc('hour', dep)
    WHERE dep >= '2013-07-04' AND arr < '2013-07-05'$$),
('Wide bodies westward', $$SELECT a.name, count(*) FROM flights f JOIN planes USING (tailnum)
    JOIN airports a ON dest = faa WHERE seats > 250 AND tz <= -8 AND distance > 2000 GROUP BY 1$$),
('Regional jets nearby', $$SELECT l.name, count(*) FROM flights JOIN planes USING (tailnum)
    JOIN airports ON dest = faa JOIN airlines l USING (carrier)
    WHERE seats < 100 AND distance < 500 AND air_time < 80 AND tz = -5 GROUP BY 1$$),
('Boeings in gusts', $$SELECT model, avg(dep_delay) FROM flights f JOIN planes USING (tailnum)
    JOIN weather w ON w.origin = f.origin AND w.time_hour = date_trunc('hour', dep)
    WHERE manufacturer = 'BOEING' AND wind_speed > 25 AND wind_gust > 30 GROUP BY 1$$),
('All five tables', $$SELECT l.name, a.name, count(*) FROM flights f JOIN planes USING (tailnum)
    JOIN airports a ON dest = faa JOIN airlines l USING (carrier)
    JOIN weather w ON w.origin = f.origin AND w.time_hour = date_trunc('hour', dep)
    WHERE precip > 0 AND visib < 5 AND dep_delay > 30 AND arr_delay > 30 AND year > 2005 GROUP BY 1, 2$$),
('Late twice in a day', $$SELECT count(*) FROM flights a JOIN flights b
    ON a.tailnum = b.tailnum AND b.dep > a.arr AND b.dep < a.arr + interval '12 hours'
    WHERE a.dep_delay > 120 AND a.arr_delay > 120 AND b.dep_delay > 120 AND b.arr_delay > 120$$),
('Hawaii and Alaska, same day', $$SELECT count(*) FROM flights a JOIN flights b ON a.dep::date = b.dep::date
    WHERE a.dest = 'HNL' AND a.distance > 4000 AND a.air_time > 500
      AND b.carrier = 'AS' AND b.dest = 'SEA' AND b.origin = 'EWR'$$),
('Rival shuttles', $$SELECT count(*) FROM flights a JOIN flights b
    ON date_trunc('hour', a.dep) = date_trunc('hour', b.dep)
    WHERE a.carrier = 'US' AND a.origin = 'LGA' AND a.dest = 'BOS' AND a.distance < 200
      AND b.carrier = 'B6' AND b.origin = 'JFK' AND b.dest = 'BOS' AND b.distance < 200$$),
('Planes that flew far', $$SELECT count(*) FROM planes p WHERE EXISTS
    (SELECT FROM flights f WHERE f.tailnum = p.tailnum AND distance > 2500 AND air_time > 350)$$),
('Late flights, plane unknown', $$SELECT count(*) FROM flights LEFT JOIN planes p USING (tailnum)
    WHERE p.tailnum IS NULL AND dep_delay > 60 AND arr_delay > 60$$);

CREATE FUNCTION pg_temp.run_time(query text, setting text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    PERFORM set_config('synopsis.planner', setting, true);
    EXECUTE 'EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) ' || query INTO plan;
    PERFORM set_config('synopsis.planner', 'off', true);
    RETURN (plan -> 0 -> 'Planning Time')::float8 + (plan -> 0 -> 'Execution Time')::float8;
END $$;

CREATE TEMP TABLE times (page_cost text, n int, name text, stock float8, ours float8);
DO $$
DECLARE
    q record;
    started timestamptz;
BEGIN
    FOR q IN SELECT * FROM queries, unnest(ARRAY['4', '1.1']) page_cost ORDER BY n LOOP
        PERFORM set_config('random_page_cost', q.page_cost, true);
        started := clock_timestamp();
        FOR run IN 1..7 LOOP
            INSERT INTO times
            VALUES (q.page_cost, q.n, q.name, pg_temp.run_time(q.query, 'off'),
                    pg_temp.run_time(q.query, 'on'));
            EXIT WHEN run > 1 AND clock_timestamp() - started > '1 second';
        END LOOP;
    END LOOP;
END $$;

CREATE TEMP VIEW least_times AS
SELECT page_cost, n, name, min(stock) AS stock, min(ours) AS ours FROM times GROUP BY 1, 2, 3;
SELECT bench.ratio(name, ours, stock, 'ms', 'stock', '<= 1.2')
FROM least_times WHERE page_cost = '4' ORDER BY n;
SELECT bench.ratio('All the queries', sum(ours), sum(stock), 'ms', 'stock')
FROM least_times WHERE page_cost = '4';

-- The tables are in memory, where the default overrates an index scan once its rows are right.
SELECT bench.ratio('With random_page_cost = 1.1: all the queries', sum(ours), sum(stock), 'ms', 'stock')
FROM least_times WHERE page_cost = '1.1';
SELECT bench.ratio('With random_page_cost = 1.1: the worst, ' || name, ours, stock, 'ms', 'stock')
FROM (SELECT * FROM least_times WHERE page_cost = '1.1' ORDER BY ours / stock DESC LIMIT 1) worst;
