-- Temporal synopses in the shared suite.  test/README.md explains the columns.
INSERT INTO suite.kinds (kind, method, creation, answers, faults, empty, fields, unlike, refused)
SELECT 'temporal', method,
    format($$synopsis.create_temporal($1, $2, starts => 't0', ends => 't1', key => 'x',
                 weight => 'w', epsilon => 0.25, resolution => 0.5, method => %L)$$, method),
    $$
        SELECT 'alive at an instant', synopsis.temporal_count({s}, '2024-01-20 00:00+00'),
               (SELECT count(*) FROM {source} r
                WHERE t0 <= '2024-01-20 00:00+00' AND coalesce(t1 > '2024-01-20 00:00+00', true))
        UNION ALL
        SELECT 'count in a window',
               synopsis.temporal_count({s}, '[2024-01-05 00:00+00, 2024-02-01 00:00+00)', '[100,700)'),
               (SELECT count(*) FROM {source} r
                WHERE t0 < '2024-02-01 00:00+00' AND coalesce(t1 > '2024-01-05 00:00+00', true)
                  AND x >= 100 AND x < 700)
        UNION ALL
        SELECT 'sum since a time', synopsis.temporal_sum({s}, '[2024-01-15 00:00+00,)', '(,800]'),
               (SELECT coalesce(sum(w), 0) FROM {source} r
                WHERE coalesce(t1 > '2024-01-15 00:00+00', true) AND x <= 800)
    $$,
    -- The count over all time is exact, and a healthy synopsis stays within what it certifies.
    $$
        SELECT 'the count over all time is ' || answer::text
        FROM synopsis.temporal_count({s}, '(,)') answer,
             (SELECT count(*) FROM {source} r WHERE t0 IS NOT NULL AND coalesce(t0 < t1, true)) exact
        WHERE low <> count OR high <> count
        UNION ALL
        SELECT 'bounds are wider than the certificate: ' || answer::text
        FROM synopsis.temporal_count({s}, '[2024-01-09 00:00+00, 2024-01-25 00:00+00)', '[5,900]') answer
        WHERE high - low > 2 * (synopsis.describe({s}) ->> 'count_error')::float8
    $$,
    format('synopsis.temporal(0.25, 0.5, %L)', method),
    'ROW(t0, t1), x, w',
    ARRAY[format('synopsis.temporal(0.2, 0.5, %L)', method),
          format('synopsis.temporal(0.25, 0.4, %L)', method),
          format('synopsis.temporal(0.25, 0.5, %L)', other_method)],
    ARRAY['synopsis.temporal(epsilon => -1)', 'synopsis.temporal(epsilon => 0)',
          'synopsis.temporal(epsilon => 1.5)', $$synopsis.temporal(epsilon => 'NaN')$$,
          'synopsis.temporal(epsilon => NULL)', 'synopsis.temporal(resolution => -1)',
          'synopsis.temporal(resolution => 1.5)', 'synopsis.temporal(resolution => NULL)',
          'synopsis.temporal(method => NULL)', $$synopsis.temporal(method => 'other')$$,
          'synopsis.create_temporal($1, $2)',
          $$synopsis.create_temporal($1, $2, starts => 't0')$$,
          $$synopsis.create_temporal($1, $2, 'tstzrange(t0, t1)', starts => 't0', ends => 't1')$$,
          $$synopsis.create_temporal($1, $2, period => 't0')$$,
          $$synopsis.create_temporal($1, $2, starts => 't0', ends => 'x')$$,
          $$synopsis.create_temporal($1, $2, starts => 't0', ends => 'missing')$$,
          $$synopsis.create_temporal($1, $2, starts => 't0', ends => 't1', key => 'tag')$$,
          $$synopsis.create_temporal($1, $2, starts => 't0', ends => 't1', key => 'x > 0')$$,
          $$synopsis.create_temporal($1, $2, starts => 't0', ends => 't1', weight => 't0')$$,
          $$synopsis.create_temporal($1, $2, starts => 't0', ends => 't1', epsilon => 0)$$,
          $$synopsis.create_temporal($1, $2, starts => 't0', ends => 't1', resolution => 2)$$,
          $$synopsis.create_temporal($1, $2, starts => 't0', ends => 't1', method => 'other')$$]
FROM (VALUES ('compact', 'anchors'), ('anchors', 'compact')) methods (method, other_method);
