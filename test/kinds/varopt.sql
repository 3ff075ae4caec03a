-- VarOpt samples in the shared suite.  test/README.md explains the columns.
INSERT INTO suite.kinds (kind, method, creation, answers, faults, empty, fields, unlike, refused,
                         shows_rows)
SELECT 'varopt', method,
    format($$synopsis.create_varopt($1, $2, 'w', %L, %L, size => 300, seed => 1)$$, keys, method),
    $$
        SELECT 'range', synopsis.estimate_sum({s}, 'w', 'x < $1', 400),
               (SELECT coalesce(sum(w), 0) FROM {source} r WHERE x < 400)
        UNION ALL
        SELECT 'group', synopsis.estimate_sum({s}, 'w', $p$tag = 'b'$p$),
               (SELECT coalesce(sum(w), 0) FROM {source} r WHERE tag = 'b')
        UNION ALL
        SELECT 'total', synopsis.estimate_sum({s}, 'w'), (SELECT coalesce(sum(w), 0) FROM {source} r)
        UNION ALL
        SELECT 'count', synopsis.estimate_count({s}, 'k < 20'),
               (SELECT count(*) FROM {source} r WHERE k < 20)
        UNION ALL
        SELECT 'sum', synopsis.estimate_sum({s}, 'x + y + k'),
               (SELECT coalesce(sum(x + y + k), 0) FROM {source} r)
    $$,
    -- Rows that reach the threshold are certain, so their sum owes nothing to chance.
    $$
        SELECT fault
        FROM synopsis.describe({s}) d, CAST(d ->> 'threshold' AS float8) tau,
             synopsis.estimate_sum({s}, 'w') total,
             synopsis.estimate_sum({s}, 'w + x + id', 'w >= $1', tau) heavy,
             LATERAL (SELECT coalesce(sum(w + x + id) FILTER (WHERE w >= tau), 0),
                             count(*) FILTER (WHERE coalesce(w, 0) = 0)
                      FROM {source} r) exact (heavy_sum, skipped),
             LATERAL (VALUES ('the certain rows differ', abs(heavy.estimate - heavy_sum) > 1e-9 * abs(heavy_sum)),
                             ('the skipped rows differ', (d ->> 'skipped')::bigint <> skipped),
                             ('the total is unbounded', total.high - total.low = 'Infinity')) checks (fault, found)
        WHERE found
    $$,
    format('synopsis.varopt(300, %L, 1)', method),
    concat_ws(', ', 'id, r, w', array_to_string(keys, ', ')),
    ARRAY[format('synopsis.varopt(299, %L, 1)', method)] ||
        CASE WHEN keys IS NOT NULL
             THEN ARRAY[format('synopsis.varopt(300, %L, 1)', other_method)] END,
    ARRAY['synopsis.varopt(size => -1)', 'synopsis.varopt(size => 0)',
          'synopsis.varopt(size => 1000001)', 'synopsis.varopt(size => NULL)',
          'synopsis.varopt(seed => NULL)', $$synopsis.varopt(structure => 'other')$$,
          $$synopsis.create_varopt($1, $2, 'w', size => -1)$$,
          $$synopsis.create_varopt($1, $2, 'w', size => 0)$$,
          $$synopsis.create_varopt($1, $2, 'w', size => 1000001)$$,
          $$synopsis.create_varopt($1, $2, 'w', size => NULL)$$,
          $$synopsis.create_varopt($1, $2, NULL)$$,
          $$synopsis.create_varopt($1, $2, 'tag')$$,
          $$synopsis.create_varopt($1, $2, 'random()')$$,
          $$synopsis.create_varopt($1, $2, 'w', '{missing}')$$,
          $$synopsis.create_varopt($1, $2, 'w', '{x}', 'other')$$,
          $$synopsis.create_varopt($1, $2, 'w', columns => '{missing}')$$,
          $$synopsis.create_varopt($1, $2, 'w', identity => '{missing}')$$],
    true
FROM (VALUES ('order', '{x}'::text[], 'groups'), ('hierarchy', '{tag,k,x}', 'order'),
             ('groups', '{tag}', 'order'), ('product', '{x,y}', 'hierarchy'), ('none', NULL, NULL))
     methods (method, keys, other_method);
