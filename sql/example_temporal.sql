-- The examples of docs/temporal.md.
SET datestyle = iso;
SET synopsis.fold_in_background = off;
CREATE SCHEMA example_temporal;
SET search_path = example_temporal;

CREATE TABLE sessions AS
SELECT id, opened,
       CASE WHEN id % 50 > 0 THEN opened + (1 + id * 37 % 600) * interval '1 minute' END AS closed,
       id * 7919::bigint % 1000 AS price, 1 + id % 9 AS seats
FROM generate_series(1, 100000) id,
     LATERAL (SELECT timestamp '2024-01-01' + id * interval '25 seconds') t (opened);

SELECT synopsis.create_temporal('sessions_t', 'sessions', starts => 'opened', ends => 'closed',
                                key => 'price', weight => 'seats', resolution => 1);

-- Open at an instant.
SELECT * FROM synopsis.temporal_count('sessions_t', '2024-01-15 12:00');

-- Open at any time in a week, with a price from 100 to 400; and their seats.
SELECT * FROM synopsis.temporal_count('sessions_t', '[2024-01-08, 2024-01-15)', '[100, 400]');
SELECT * FROM synopsis.temporal_sum('sessions_t', '[2024-01-08, 2024-01-15)', '[100, 400]');

UPDATE sessions SET closed = '2024-01-14' WHERE closed IS NULL AND opened < '2024-01-10';

SELECT * FROM synopsis.temporal_count('sessions_t', '2024-01-15 12:00');

SELECT at, alive.*
FROM generate_series(timestamp '2024-01-01', '2024-01-29', interval '4 days') at,
     synopsis.temporal_count('sessions_t', at) alive;

CREATE TABLE daily AS
SELECT opened::date AS day,
       synopsis.build_agg(synopsis.temporal(), ROW(opened, closed), price) AS state
FROM sessions GROUP BY 1;

SELECT answer.*
FROM (SELECT synopsis.merge_agg(state) AS state FROM daily WHERE day < '2024-01-15') merged,
     synopsis.temporal_count(state, '2024-01-14 18:00', '[0, 500)') answer;

CREATE TABLE calls AS
SELECT int4range(id / 100, id / 100 + 1 + id * 37 % 60) AS period, id * 7919::bigint % 1000 AS cost
FROM generate_series(1, 50000) id;

SELECT synopsis.create_temporal('calls_t', 'calls', 'period', key => 'cost',
                                epsilon => 0.05, method => 'anchors');

CREATE TABLE segments AS
SELECT primitive, period::int4range, key::int, rank FROM synopsis.anchors('calls_t');

CREATE TABLE anchor_times AS
SELECT DISTINCT primitive, unnest(ARRAY[lower(period), upper(period)]) AS at FROM segments;
CREATE INDEX ON anchor_times (primitive, at);

CREATE TABLE anchor_points AS
SELECT primitive, point(at, key) AS place, rank
FROM segments JOIN anchor_times USING (primitive) WHERE period @> at;
CREATE INDEX ON anchor_points USING gist (place);

CREATE FUNCTION rank_at(which text, t int, k int) RETURNS float8 LANGUAGE sql STABLE
RETURN coalesce((
    SELECT (SELECT rank FROM anchor_points
            WHERE primitive = which AND place <@ box(point(at, -1e9), point(at, k))
            ORDER BY place <-> point(at, k) LIMIT 1)
    FROM anchor_times WHERE primitive = which AND at <= t ORDER BY at DESC LIMIT 1), 0);

-- Calls alive at any tick from 100 to 300, with a cost from 200 to 600.
SELECT rank_at('alive', 100, 600) - rank_at('alive', 100, 199)
     + rank_at('started', 300, 600) - rank_at('started', 300, 199)
     - rank_at('started', 100, 600) + rank_at('started', 100, 199) AS from_indexes,
       (synopsis.temporal_count('calls_t', '[100, 300]', '[200, 600]')).*,
       (SELECT count(*) FROM calls WHERE period && '[100, 300]' AND cost BETWEEN 200 AND 600) AS exact;

-- The stock indexes answer within the promise, and both are used.
SELECT max(abs(rank_at('started', t, k) - exact)) <= 0.05 * 50000 / 3 AS within_a_third
FROM generate_series(0, 500, 125) t, generate_series(0, 1000, 250) k,
     LATERAL (SELECT count(*) AS exact FROM calls WHERE lower(period) <= t AND cost <= k) truth;
ANALYZE anchor_points;
SET enable_seqscan = off;
SET enable_bitmapscan = off;
EXPLAIN (COSTS OFF)
SELECT at FROM anchor_times WHERE primitive = 'started' AND at <= 300 ORDER BY at DESC LIMIT 1;
EXPLAIN (COSTS OFF)
SELECT rank FROM anchor_points WHERE place <@ box '(300,0),(300,600)' ORDER BY place <-> point '(300,600)' LIMIT 1;

SET client_min_messages = warning;
DROP SCHEMA example_temporal CASCADE;
