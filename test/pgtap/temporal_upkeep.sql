-- Size, health and memory as a table changes.
SELECT * FROM no_plan();
SET synopsis.fold_in_background = off;

CREATE TABLE sessions (id int, opened timestamptz, closed timestamptz, key float8, weight int);
CREATE FUNCTION some_sessions(first int, last int) RETURNS SETOF sessions LANGUAGE sql AS $$
    SELECT id, opened, opened + random() * interval '5 hours', random(), 100 * random()
    FROM (SELECT id, '2024-01-01'::timestamptz + (id + random()) * interval '10 s'
          FROM generate_series(first, last) id) drawn (id, opened)
$$;
CREATE FUNCTION make(name text, epsilon float8, resolution float8, method text DEFAULT 'compact')
RETURNS regclass LANGUAGE sql
RETURN synopsis.create_temporal(name, 'sessions', starts => 'opened', ends => 'closed', key => 'key',
                                weight => 'weight', epsilon => epsilon, resolution => resolution, method => method);
CREATE FUNCTION health(name text) RETURNS text LANGUAGE sql RETURN suite.status(name) ->> 'health';

SELECT setseed(0.1) \gset
INSERT INTO sessions SELECT * FROM some_sessions(1, 60000);

SELECT make('coarse', 0.005, 1) \gset
SELECT cmp_ok(length(synopsis.state('coarse')), '<=', 128 * 1024, 'at resolution 1, counts and sums fit 128 kB');
SELECT cmp_ok(length(synopsis.build_agg(synopsis.temporal(resolution => 1), ROW(opened, closed), key)), '<=',
              64 * 1024, 'and counts fit 64 kB')
FROM sessions;

SET maintenance_work_mem = '1MB';
SELECT make('spilled', 0.005, 1) \gset
RESET maintenance_work_mem;
SELECT is(synopsis.state('spilled'), synopsis.state('coarse'), 'sorting on disk gives the same synopsis');
DROP VIEW spilled;

-- The first queries scan, and later ones use an index.
SELECT make('fine', 0.005, 0.1), make('anchored', 0.1, 1, 'anchors') \gset
SELECT is(count(DISTINCT (n % 5, answer)), 5::bigint, name || ': scans and the index agree')
FROM unnest('{coarse, fine, anchored}'::text[]) name, generate_series(1, 200) n,
     synopsis.temporal_sum(name, tstzrange('2024-01-02', '2024-01-03'::timestamptz + n % 5 * interval '1 day'),
                           numrange(0.1 * (n % 5), 0.8)) answer
GROUP BY name;
SELECT is(count(*) FILTER (WHERE exact NOT BETWEEN low AND high), 0::bigint, name || ': bounds from the index hold')
FROM (SELECT period, keys, (SELECT coalesce(sum(weight), 0) FROM sessions
                            WHERE opened < upper(period) AND closed > lower(period) AND key >= k AND key < k + 0.25) exact
      FROM (SELECT opened, round(key::numeric, 2)::float8 FROM sessions WHERE id % 3000 = 7) drawn (t, k),
           tstzrange(t, t + k * interval '1 day' + interval '1 s') period, numrange(k::numeric, k::numeric + 0.25) keys
      OFFSET 0) questions,
     unnest('{coarse, fine, anchored}'::text[]) name, synopsis.temporal_sum(name, period, keys)
GROUP BY name;
DROP VIEW fine, anchored;

DELETE FROM sessions WHERE id > 20000;
SELECT is(health('coarse'), 'degraded', 'deleting most rows leaves the bounds wider than the promise');
SELECT matches(suite.status('coarse') ->> 'detail', 'off by \d+, and the promise for 20000 rows is 100', 'status says why');
SELECT synopsis.refresh('coarse') \gset
SELECT is(health('coarse'), 'ok', 'refresh restores it');
DROP VIEW coarse;

-- Rows open with no end, and are closed later.
TRUNCATE sessions;
SELECT make('compact', 0.1, 1), make('anchors', 0.2, 1, 'anchors') \gset
DO $$
BEGIN
    FOR batch IN 0..19 LOOP
        UPDATE sessions SET closed = opened + interval '1 hour' WHERE closed IS NULL;
        INSERT INTO sessions
        SELECT id, opened - CASE WHEN random() < 0.05 THEN interval '3 days' ELSE '0' END,
               CASE WHEN random() < 0.9 THEN closed END, key, weight
        FROM some_sessions(batch * 3000 + 1, batch * 3000 + 3000);
        DELETE FROM sessions WHERE id IN (SELECT (3000 * (batch + 1) * random())::int FROM generate_series(1, 300));
        COMMIT;
        PERFORM synopsis.fold('compact'), synopsis.fold('anchors');
    END LOOP;
END $$;
SELECT is(health(name), 'ok', name || ': growth with closings, late rows and deletes keeps the promise')
FROM unnest('{compact, anchors}'::text[]) name;
SELECT cmp_ok((synopsis.describe(name) ->> 'kept_rows')::int, '<', 20000, name || ': most rows were summarised')
FROM unnest('{compact, anchors}'::text[]) name;
SELECT is_empty($$SELECT * FROM unnest('{compact, anchors}'::text[]) name, synopsis.verify(name)$$,
                'and their bounds hold');
DROP VIEW compact, anchors;

-- The bound per instant can break while the one for all rows holds.
TRUNCATE sessions;
INSERT INTO sessions SELECT id, date_trunc('day', opened), date_trunc('day', opened) + interval '1 day', key, weight
FROM some_sessions(1, 30000);
SELECT make('instants', 0.05, 0, 'anchors') \gset
DELETE FROM sessions WHERE id % 20 = 0;
SELECT is(health('instants'), 'ok', 'a few deletes at every instant keep the bound per instant');
DELETE FROM sessions WHERE opened = '2024-01-02' AND id % 20 > 1;
SELECT matches(suite.status('instants') ->> 'detail', 'at some instants', 'emptying one day breaks it');
SELECT synopsis.refresh('instants') \gset
SELECT is(health('instants'), 'ok', 'refresh restores it');

SELECT synopsis.create_temporal('keyless', 'sessions', starts => 'opened', ends => 'closed', weight => 'weight') \gset
SELECT ok((SELECT sum(weight) FROM sessions WHERE opened = '2024-01-03') BETWEEN low AND high
          AND high - low <= 0.005 * 0.01 * (SELECT sum(weight) FROM sessions), 'a weight needs no key')
FROM synopsis.temporal_sum('keyless', '2024-01-03 12:00');

SELECT * FROM finish();
