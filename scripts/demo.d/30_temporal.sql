\set title 'Temporal aggregates: bounds that always hold'
:scene
\echo 'A year of made-up sessions. Some are still open.'
SELECT setseed(0.3) AS seeded \gset
CREATE TABLE sessions AS
SELECT id, opened,
       CASE WHEN random() > 0.01 THEN opened + random() ^ 3 * interval '9 days' END AS closed,
       (1 + 99 * random() ^ 2)::int AS price, (1 + 20 * random())::int AS gigabytes
FROM (SELECT id, date_trunc('second', timestamp '2024-01-01' + sqrt(random()) * interval '366 days')
      FROM generate_series(1, 400000) id) drawn (id, opened);
:show
SELECT synopsis.create_temporal('sessions_t', 'sessions',
    starts => 'opened', ends => 'closed', key => 'price', weight => 'gigabytes',
    resolution => 0.1);
UPDATE sessions SET closed = '2024-10-01'
WHERE closed IS NULL AND opened < '2024-09-01';
SELECT pg_size_pretty(pg_table_size('sessions')) AS table,
       pg_size_pretty(bytes::bigint) AS synopsis, health
FROM synopsis.status WHERE name = 'sessions_t'::regclass;
SELECT * FROM synopsis.temporal_count('sessions_t', '2024-11-11 11:00');
:hide
CALL demo.ask('open on 11 November, 11:00',
    $$SELECT * FROM synopsis.temporal_count('sessions_t', '2024-11-11 11:00')$$,
    $$SELECT count(*) FROM sessions WHERE tsrange(opened, closed) @> timestamp '2024-11-11 11:00'$$);
CALL demo.ask('in summer, price 10 to 40',
    $$SELECT * FROM synopsis.temporal_count('sessions_t', '[2024-06-01,2024-09-01)', '[10,40]')$$,
    $$SELECT count(*) FROM sessions
      WHERE tsrange(opened, closed) && '[2024-06-01,2024-09-01)' AND price BETWEEN 10 AND 40$$);
CALL demo.ask('their gigabytes',
    $$SELECT * FROM synopsis.temporal_sum('sessions_t', '[2024-06-01,2024-09-01)', '[10,40]')$$,
    $$SELECT sum(gigabytes) FROM sessions
      WHERE tsrange(opened, closed) && '[2024-06-01,2024-09-01)' AND price BETWEEN 10 AND 40$$);
:answers
