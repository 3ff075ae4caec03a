-- Uniform samples in the shared suite.  test/README.md explains the columns.
INSERT INTO suite.kinds (kind, method, creation, answers, faults, empty, fields, unlike, refused,
                         shows_rows)
SELECT 'sample', method,
    format('synopsis.create_sample($1, $2, size => 300, method => %L, seed => 1)', method),
    $$
        SELECT 'count', synopsis.estimate_count({s}, 'x < $1', 400),
               (SELECT count(*) FROM {source} r WHERE x < 400)
        UNION ALL
        SELECT 'rare count', synopsis.estimate_count({s}, 'k = 7 AND tag IS NOT NULL'),
               (SELECT count(*) FROM {source} r WHERE k = 7 AND tag IS NOT NULL)
        UNION ALL
        SELECT 'sum', synopsis.estimate_sum({s}, 'x + y + k'),
               (SELECT coalesce(sum(x + y + k), 0) FROM {source} r)
    $$,
    -- The sample is the live rows of lowest priority, so a fresh one of its size has the same rows.
    $$
        SELECT 'differs from a fresh sample of the source'
        FROM (SELECT (synopsis.describe({s}) ->> 'sampled')::integer AS size OFFSET 0) held,
             LATERAL (SELECT synopsis.build_agg(synopsis.sample(greatest(size, 1), seed => 1), id, r) AS state,
                             count(DISTINCT id) = count(*) AS has_key
                      FROM {source} r) fresh
        WHERE size > 0 AND has_key
          AND (synopsis.estimate_sum({s}, 'id + x + y + k')).estimate <>
              (synopsis.estimate_sum(state, 'id + x + y + k')).estimate
    $$,
    format('synopsis.sample(300, %L, 1)', method),
    'id, r',
    ARRAY[format('synopsis.sample(299, %L, 1)', method),
          format('synopsis.sample(300, %L, 1)', other_method)],
    ARRAY['synopsis.sample(size => -1)', 'synopsis.sample(size => 0)',
          'synopsis.sample(size => 2147483647)', 'synopsis.sample(size => NULL)',
          'synopsis.sample(method => NULL)', $$synopsis.sample(method => 'other')$$,
          'synopsis.create_sample($1, $2, size => -1)',
          'synopsis.create_sample($1, $2, size => 0)',
          'synopsis.create_sample($1, $2, size => 2147483647)',
          'synopsis.create_sample($1, $2, size => NULL)',
          $$synopsis.create_sample($1, $2, method => 'other')$$,
          $$synopsis.create_sample($1, $2, columns => '{missing}')$$,
          $$synopsis.create_sample($1, $2, identity => '{missing}')$$],
    true
FROM (VALUES ('cs*', 'r*'), ('r*', 'cs*')) methods (method, other_method);
