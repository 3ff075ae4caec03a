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
    NULL,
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
