-- Windows over 30% of the time and 30% of the keys, as in the paper, with their exact answers.
CREATE PROCEDURE make_windows(source text) LANGUAGE plpgsql AS $$
BEGIN
    PERFORM setseed(0.5);
    EXECUTE format($query$
        CREATE TABLE %1$s_windows AS
        WITH drawn AS MATERIALIZED (
            SELECT n, 10 * floor(71 * random())::int AS t, floor(71 * random())::int AS k
            FROM generate_series(1, 200) n),
        -- Windows begin and end on these cells' edges.
        cells AS MATERIALIZED (
            SELECT floor(cost)::int AS cost, starts / 10 * 10 AS starts,
                   (coalesce(ends, 1001) + 9) / 10 * 10 AS ends, count(*), sum(people)
            FROM %1$s GROUP BY 1, 2, 3),
        -- Rows that start before the window's end, less those that end by its start.
        events AS MATERIALIZED (
            SELECT true AS is_start, starts AS at, cost, sum(count) AS count, sum(sum) FROM cells GROUP BY 2, 3
            UNION ALL
            SELECT false, ends, cost, -sum(count), -sum(sum) FROM cells GROUP BY 2, 3)
        SELECT n, int4range(t, t + 300) AS period, numrange(k, k + 30) AS keys, exact.*
        FROM drawn, LATERAL (SELECT sum(count)::float8 AS count, sum(sum)::float8 AS sum FROM events
                             WHERE cost >= k AND cost < k + 30
                               AND CASE WHEN is_start THEN at < t + 300 ELSE at <= t END) exact
    $query$, source);
END $$;

-- For a synopsis with a weight.  The promise is the least that the method gives any window.
CREATE FUNCTION accuracy(name text, windows text, OUT broken bigint, OUT mean_error float8,
                         OUT widest float8) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format($query$
        SELECT count(*) FILTER (WHERE exact NOT BETWEEN (answer).low AND (answer).high),
               100 * avg(abs((answer).estimate - exact) / nullif(abs(exact), 0)),
               max(greatest((answer).high - (answer).estimate, (answer).estimate - (answer).low) / promise)
        FROM %s, synopsis.describe($1) d, LATERAL (VALUES
            (synopsis.temporal_count($1, period, keys), count, (d ->> 'count_promise')::float8),
            (synopsis.temporal_sum($1, period, keys), sum, (d ->> 'sum_promise')::float8)
        ) asked (answer, exact, promise)
    $query$, windows) INTO broken, mean_error, widest USING name;
END $$;

CREATE PROCEDURE record_accuracy(label text, name text, windows text) LANGUAGE sql AS $$
    SELECT bench.figure(label || ': bounds broken', broken, 'of 400', '', '= 0'),
           bench.figure(label || ': mean error', mean_error, '%', 'the paper: up to 4%', '< 1'),
           bench.figure(label || ': furthest bound from its estimate', widest, 'of the promise', '', '<= 1')
    FROM accuracy(name, windows)
$$;

CREATE FUNCTION summarise(name text, source regclass, resolution float8 DEFAULT 0.01,
                          method text DEFAULT 'compact', weight text DEFAULT 'people',
                          epsilon float8 DEFAULT 0.005)
RETURNS regclass LANGUAGE sql
RETURN synopsis.create_temporal(name, source, starts => 'starts', ends => 'ends', key => 'cost',
                                weight => weight, epsilon => epsilon, resolution => resolution,
                                method => method);

CREATE FUNCTION kilobytes(name text) RETURNS float8 LANGUAGE sql
RETURN length(synopsis.state(name)) / 1024.0;

-- This backend's peak of resident memory, as Linux reports it, less the shared buffers and files.
CREATE FUNCTION peak_megabytes() RETURNS float8 LANGUAGE sql AS $$
    SELECT sum(sign * substring(status FROM field || ':\s*(\d+)')::float8) / 1024
    FROM pg_read_file('/proc/self/status') status,
         (VALUES ('VmHWM', 1), ('RssShmem', -1), ('RssFile', -1)) fields (field, sign)
$$;

-- Milliseconds for a statement that begins with SELECT, once 30 runs have warmed it up.
CREATE FUNCTION time_in_server(query text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
    started timestamptz;
    runs int := 0;
BEGIN
    EXECUTE format('CREATE FUNCTION pg_temp.run() RETURNS void LANGUAGE plpgsql AS %L',
                   'BEGIN ' || regexp_replace(query, 'SELECT', 'PERFORM') || '; END');
    PERFORM pg_temp.run() FROM generate_series(1, 30);
    started := clock_timestamp();
    WHILE clock_timestamp() < started + interval '0.3 s' LOOP
        PERFORM pg_temp.run();
        runs := runs + 1;
    END LOOP;
    RETURN 1000 * extract(epoch FROM clock_timestamp() - started) / runs;
END $$;
