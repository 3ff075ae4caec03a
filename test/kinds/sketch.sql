-- Spatial sketches in the shared suite.  test/README.md explains the columns.
INSERT INTO suite.kinds (kind, method, creation, answers, faults, empty, fields, unlike, refused)
SELECT 'sketch', method,
    format($$synopsis.create_sketch($1, $2, %L, %L, 4096, %s seed => 1)$$, shape, method,
           CASE method WHEN 'dyadic' THEN format('domain => %L, max_level => 19,', domain) END),
    $$
        SELECT 'all', synopsis.range_count({s}, '(-50,-50),(1100,1100)'),
               (SELECT count(*) FROM {source} r)
        UNION ALL
        SELECT 'region', synopsis.range_count({s}, '(100,200),(600,900)'),
               (SELECT count(*) FROM {source} r
                WHERE x <= 600 AND x + w >= 100 AND y <= 900 AND y + k >= 200)
        UNION ALL
        SELECT 'point', synopsis.range_count({s}, point(500, 500)),
               (SELECT count(*) FROM {source} r
                WHERE x <= 500 AND x + w >= 500 AND y <= 500 AND y + k >= 500)
    $$,
    -- Counters, and a sample that holds every shape, have the bytes of a fresh build.  Any other
    -- sample has its count of shapes.
    $$
        SELECT 'differs from a fresh sketch of the source'
        FROM (SELECT synopsis.build_agg({empty}, {fields}) AS state FROM {source} r) fresh
        WHERE CASE WHEN coalesce(synopsis.describe({s}) -> 'exact', 'true')::boolean
                   THEN fresh.state <> CASE WHEN pg_typeof({s}) = 'bytea'::regtype THEN {s}::text::bytea
                                            ELSE synopsis.state({s}::text) END
                   ELSE synopsis.describe(fresh.state) -> 'shapes' <> synopsis.describe({s}) -> 'shapes' END
    $$,
    format('synopsis.sketch(4096, %L, %L, seed => 1, max_level => 19)', method, domain),
    shape,
    ARRAY[format('synopsis.sketch(4000, %L, %L, seed => 1, max_level => 19)', method, domain),
          format('synopsis.sketch(4096, %L, %L, seed => 2, max_level => 19)', method, domain),
          format('synopsis.sketch(4096, %L, %L, seed => 1, max_level => 19)', other_method, domain)],
    ARRAY['synopsis.sketch(bytes => -1)', 'synopsis.sketch(bytes => 0)',
          'synopsis.sketch(bytes => 2147483647)', 'synopsis.sketch(bytes => NULL)',
          'synopsis.sketch(method => NULL)', $$synopsis.sketch(method => 'other')$$,
          $$synopsis.sketch(predicate => 'other')$$, 'synopsis.sketch(predicate => NULL)',
          'synopsis.sketch(distance => -1)', $$synopsis.sketch(distance => 'NaN')$$,
          'synopsis.sketch(seed => NULL)', 'synopsis.sketch(max_level => -1)',
          'synopsis.sketch(max_level => 25)', $$synopsis.sketch(method => 'dyadic')$$,
          $$synopsis.sketch(method => 'dyadic', domain => '[5,5]')$$,
          $$synopsis.sketch(method => 'dyadic', domain => '[0,1]', max_level => 0)$$,
          $$synopsis.create_sketch($1, $2, NULL)$$, $$synopsis.create_sketch($1, $2, 'tag')$$,
          $$synopsis.create_sketch($1, $2, 'point(x, random())')$$,
          $$synopsis.create_sketch($1, $2, 'point(x, y)', bytes => 0)$$,
          $$synopsis.create_sketch($1, $2, 'point(x, y)', bytes => 2147483647)$$,
          $$synopsis.create_sketch($1, $2, 'point(x, y)', method => 'other')$$,
          $$synopsis.create_sketch($1, $2, 'point(x, y)', compatible_with => 'missing')$$,
          $$synopsis.create_sketch($1, $2, 'point(x, y)', 'dyadic', domain => '[0,1]')$$]
FROM (VALUES ('sample', 'dyadic'), ('dyadic', 'sample')) methods (method, other_method),
     -- A width is NULL, rather than an overflow, for the absurd values that some tests write.
     (VALUES ('ARRAY[[x, y], [x + CASE WHEN abs(w) < 1e9 THEN w END, y + k]]',
              '(-50,-50),(1100,1100)')) given (shape, domain);

-- A linear sketch is its counters even for one row.
UPDATE suite.kinds SET one_row_bytes = 4096 WHERE entry = 'sketch_dyadic';
