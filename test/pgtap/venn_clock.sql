-- Rows with report times of their own: exact counts at every tick, in bounded space.
\ir include/venn.sql
SELECT no_plan();

DELETE FROM clustered WHERE n > 10;
CREATE TABLE fleet OF object (PRIMARY KEY (id));

CREATE FUNCTION track(name text, tick float8, horizon float8, method text DEFAULT 'kernel')
RETURNS regclass LANGUAGE sql
RETURN synopsis.create_venn(name, 'fleet', '{x,y}', '{vx,vy}', 't',
                            'SELECT region, ahead FROM clustered ORDER BY n', method => method,
                            tick => tick, horizon => horizon, seed => 1, sample_size => 40);

CREATE FUNCTION wrong_ticks(name text, first float8, last float8, step float8) RETURNS int
LANGUAGE sql STABLE
RETURN (SELECT sum(wrong_pivots(synopsis.state(name), 'fleet', first + i * step))
        FROM generate_series(0, ((last - first) / step)::int) i);

CREATE FUNCTION fact(name text, key text) RETURNS float8 LANGUAGE sql STABLE
RETURN (synopsis.describe(name) ->> key)::float8;

CREATE FUNCTION health(synopsis regclass) RETURNS text LANGUAGE sql STABLE
RETURN (SELECT health FROM synopsis.status WHERE name = synopsis);

-- Whole numbers put objects exactly on edges at ticks; the rest try the rounding.
INSERT INTO fleet SELECT id, round(x), round(y), round(vx), round(vy), round(t) FROM objects(100);
INSERT INTO fleet VALUES (-1, 350, 500, 1e-15, 0, 3), (-2, 350, 500, 1e-300, -1e-300, 3),
                         (-3, -1e9, 500, 1e8, 0, 1), (-4, 1e300, 1e300, -1e290, 1, 0);
UPDATE clustered SET region = square(round(x), round(y), 150);
SELECT count(track(method, 1, 200, method)) FROM methods \gset
SELECT is(wrong_ticks(method, -5, 40, 1), 0, method || ' is exact at every tick') FROM methods;
SELECT is(wrong_ticks('kernel', 1000, 100000, 33000), 0, 'and long after, while all events fit');
SELECT track('tenths', 0.1, 20) \gset
SELECT is(count(*)::int, 0, 'a tick of 0.1 is exact, though it has no exact binary form')
FROM generate_series(1, 30) i, synopsis.pivots('tenths', i / 10.0)
WHERE age > 1e-15 OR count IS DISTINCT FROM exact('fleet', region, ahead, i * 0.1::float8);

SELECT ok(bool_and(e.estimate = exact('fleet', region, ahead + 7.5, 10.5)),
          'a pivot''s region gets its count at any moment that a tick covers')
FROM clustered, synopsis.predict_count('kernel', region, ahead + 7.5, 10.5) e;
SELECT ok(bool_and(e.low < e.high), 'between ticks, an answer does not claim to be exact')
FROM clustered, synopsis.predict_count('kernel', region, ahead, 10.5) e;

SELECT is(fact('kernel', 'now'), 10::float8, 'now is the latest report');
INSERT INTO fleet VALUES (-5, 350, 500, 1, 1, 1e9), (-6, 350, 500, 1, 1, 1e300),
                         (-7, 350, 500, 1, 1, NULL);
SELECT is(ARRAY[fact('kernel', 'now'), fact('kernel', 'skipped')], '{1e9,2}',
          'a wrong date moves the clock, and an impossible one is skipped');
SELECT synopsis.fold('kernel') \gset
DELETE FROM fleet WHERE id <= -5;
SELECT is(ARRAY[fact('kernel', 'now'), fact('kernel', 'skipped'), wrong_ticks('kernel', 10, 12, 1)],
          '{10,0,0}', 'deleting them undoes that');
SELECT count(synopsis.drop(method)) FROM (TABLE methods UNION VALUES ('tenths')) m \gset

-- Crossings on two axes within one tick of each other, at ticks below, at and above zero.
SELECT is(count(*) FILTER (WHERE e.estimate <> (tick - as_of <= 0.5 AND 49 * (tick - as_of) >= -1)::int),
          0::bigint, 'a count is exact at tick ' || as_of + 1)
FROM generate_series(-4, 2) as_of, generate_series(as_of, as_of + 2) tick,
     synopsis.add(synopsis.venn('{{-1,-1,0.5,49,0}}', tick => 1), 1, point(0, 0), point(1, 49),
                  as_of::float8) state,
     synopsis.predict_count(state, '{{-1,-1},{0.5,49}}'::float8[], 0, tick::float8) e
GROUP BY as_of;

-- Too many events to keep: the horizon matters.
TRUNCATE fleet;
INSERT INTO fleet SELECT * FROM objects(2000);
SELECT track('s', 1, 20) \gset
SELECT is(wrong_ticks('s', 9, 30, 3), 0, 'a full table of events is exact throughout the horizon');
SELECT ok(fact('s', 'exact_until') BETWEEN 30 AND 300, 'and says how far that is');
SELECT is(health('s'), 'ok');
SELECT ok(bool_and(count IS NULL), 'past it, counts are unknown') FROM synopsis.pivots('s', 400);
-- From 40 sampled rows, no bounds at 95% are wider than a third of the table.
SELECT ok(bool_and(e.low < e.high AND e.high - e.low < 2000 / 3)
          AND avg((exact('fleet', region, ahead, 400) BETWEEN e.low AND e.high)::int) >= 0.9,
          'and the sample answers')
FROM clustered, synopsis.predict_count('s', region, ahead, 400) e;

INSERT INTO fleet SELECT -id, x, y, vx, vy, t - 500 FROM objects(2000, 1);
SELECT synopsis.fold('s') \gset
DELETE FROM fleet WHERE id < 0;
SELECT is(wrong_ticks('s', 9, 30, 7), 0, 'old reports that come and go do not shorten the horizon');

UPDATE fleet SET t = 400 WHERE id = 1;
SELECT is(health('s'), 'degraded', 'a clock past the horizon is reported');
SELECT synopsis.refresh('s') \gset
SELECT is(ARRAY[health('s'), wrong_ticks('s', 400, 420, 10)::text], '{ok,0}', 'a refresh moves it on');

-- Every object reports within the horizon, for many horizons.
CREATE TABLE progress (wrong int, events float8);
DO $$
BEGIN
    FOR step IN 1..25 LOOP
        UPDATE fleet f SET (x, y, vx, vy, t) = (o.x, o.y, o.vx, o.vy, 400 + 15 * step + o.t / 2)
        FROM objects(2000, step) o WHERE o.id = f.id;
        COMMIT;
        PERFORM synopsis.fold('s');
        INSERT INTO progress
        VALUES (wrong_ticks('s', 405 + 15 * step, 419 + 15 * step, 14), fact('s', 'events'));
        COMMIT;
    END LOOP;
END $$;
SELECT is(sum(wrong)::int, 0, 'while rows keep reporting, the horizon moves with no refresh')
FROM progress;
SELECT cmp_ok(max(events), '<=', (4 * 11 * 22)::float8, 'in bounded space') FROM progress;
SELECT is(health('s'), 'ok');

-- As values: shards whose events were trimmed apart.
SELECT synopsis.merge_agg(s) AS merged
FROM (SELECT synopsis.build_agg(synopsis.venn(clustered_array(), tick => 1, horizon => 20,
                                              seed => id % 3, sample_size => 40),
                                id, point(x, y), point(vx, vy), t) AS s
      FROM fleet GROUP BY id % 3) shards \gset
SELECT is(wrong_pivots(:'merged', 'fleet', 780) + wrong_pivots(:'merged', 'fleet', 795), 0,
          'merged shards are exact');

-- Timestamps: ahead, tick and horizon are seconds.
CREATE TABLE ships (id int PRIMARY KEY, x float8, v float8, seen timestamptz);
INSERT INTO ships SELECT i, -i, 1, '2024-03-01 12:00Z'::timestamptz - i * interval '1 s'
FROM generate_series(0, 99) i;
SELECT synopsis.create_venn('harbour', 'ships', '{x}', '{v}', 'seen', sample_size => 5,
                            pivots => $$SELECT '[595,605]', interval '10 min'$$) \gset
SELECT is(synopsis.predict_count('harbour', '[595,605]', 600), (100, 100, 100)::synopsis.estimate,
          'ships reported at different times arrive together');
SELECT is(synopsis.predict_count('harbour', '[595,605]', 600, '2024-03-01 13:00:10+01'),
          (0, 0, 0)::synopsis.estimate, 'and are gone a tick later');
SELECT is(synopsis.predict_count('harbour', '[595,605]', 593, '2024-03-01 12:00:07Z'),
          (100, 100, 100)::synopsis.estimate, 'whole seconds may move from ahead to now');
SELECT ok(synopsis.describe('harbour')
          @> '{"tick": 10, "horizon": 3600, "now": "2024-03-01T12:00:00+00:00"}',
          'the clock has defaults');
SELECT throws_ok($$SELECT synopsis.predict_count('harbour', '[0,1]', 0, 5)$$, '42804');
SELECT throws_ok($$SELECT synopsis.predict_count('harbour', '[0,1]', 0, 'infinity')$$, '22023');

SELECT * FROM finish();
