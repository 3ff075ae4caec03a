-- A fresh VarOpt sample has the threshold, the size and the discrepancy that the paper proves.
\ir include/varopt.sql
INSERT INTO flow SELECT * FROM flows(1, 8000);

CREATE TABLE made AS
SELECT structure, fresh(keys, structure) AS state
FROM (VALUES ('none', NULL::text[]), ('order', '{x}'), ('groups', '{region,town}'),
             ('hierarchy', '{region,town,x}'), ('product', '{x,y}')) s (structure, keys);

SELECT is(shown(state), 200, structure || ': exactly size rows') FROM made;
SELECT cmp_ok(abs(tau(state) / (SELECT exact_tau(array_agg(w), 200) FROM flow) - 1), '<',
              1e-12::float8, structure || ': the threshold solves the paper''s equation 1')
FROM made;
SELECT is((SELECT count(*) FROM synopsis.rows(state, NULL::flow)
           WHERE abs((item).w * weight / greatest((item).w, t) - 1) > 1e-12), 0::bigint,
          structure || ': a row''s adjusted weight is its own or the threshold')
FROM made, tau(state) t;
SELECT is((SELECT count(*) FROM synopsis.rows(state, NULL::flow) WHERE weight = 1),
          (SELECT count(*) FROM flow WHERE w >= t), structure || ': every heavy row is kept')
FROM made, tau(state) t;

SELECT cmp_ok(worst_range(state, 'x'), '>', 5::float8, 'an oblivious sample is far out on ranges'),
       cmp_ok(worst_group(state, 'region'), '>', 2::float8, 'and on groups')
FROM made WHERE structure = 'none';
SELECT cmp_ok(worst_range(state, 'x'), '<', 2::float8, 'order: any range, with ties and NULLs')
FROM made WHERE structure = 'order';
SELECT cmp_ok(worst_group(state, 'region, town'), '<', 1::float8, 'groups: any group')
FROM made WHERE structure = 'groups';
SELECT cmp_ok(worst_group(state, 'ROLLUP (region, town, x)'), '<', 1::float8, 'hierarchy: any node')
FROM made WHERE structure = 'hierarchy';
SELECT cmp_ok(worst_group(fresh('{"ARRAY[region, town::text]"}', 'hierarchy'), 'ROLLUP (region, town)'),
              '<', 1::float8, 'hierarchy: an array is a path');

SELECT cmp_ok(worst_group(fresh('{src}', 'hierarchy'), 'network(set_masklen(src, bits))',
                          '(SELECT flow.*, CASE family(src) WHEN 4 THEN 32 ELSE 128 END - host AS bits
                            FROM flow, generate_series(4, 17) host)'),
              '<', 1::float8, 'hierarchy: any prefix of an address, in either family');

SELECT cmp_ok(worst_range(fresh(ARRAY[key]), key), '<', 2::float8, 'order: by ' || key)
FROM unnest(ARRAY['y', 'y::numeric', 'src', 'md5(id::text)', 'md5(id::text)::uuid',
                  'md5(id::text) COLLATE "C"', $$date '2024-01-01' + x$$, $$y * interval '1 day'$$,
                  'int4range(x, x + 1)', 'ARRAY[town, x]',
                  $$CASE id % 3 WHEN 0 THEN mood 'sad' WHEN 1 THEN 'fine' ELSE 'glad' END$$]) key;
SELECT cmp_ok(worst_range(fresh('{region,x}', 'order'), 'region, x'), '<', 2::float8,
              'order: several keys sort as a row does');

-- Figure 1 of the paper.
CREATE TABLE figure (LIKE flow INCLUDING ALL);
INSERT INTO figure (id, w, town, x)
VALUES (1, 3, 1, 1), (2, 6, 1, 1), (3, 4, 1, 2), (4, 7, 1, 2), (5, 1, 1, 3),
       (6, 8, 2, 1), (7, 4, 2, 1), (8, 2, 2, 2), (9, 3, 2, 2), (10, 2, 2, 2);
SELECT ok(bool_and(tau(state) = 10 AND shown(state) = 4
                   AND worst_group(state, 'ROLLUP (town, x)', 'figure') < 1),
          'in the paper''s example each node gets the floor or the ceiling of its share')
FROM generate_series(1, 20) seed, fresh('{town,x}', 'hierarchy', 4, seed, 'figure') state;

-- The squared error over a grid of cells that the kd tree knows nothing of.
CREATE FUNCTION cell_variance(keys text[], cells text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
    state bytea;
    total float8 := 0;
BEGIN
    FOR seed IN 1..3 LOOP
        state := fresh(keys, NULL, 1000, seed);
        EXECUTE format('SELECT $2 + sum(error ^ 2) FROM (SELECT sum(error) FROM %s GROUP BY %s) g (error)',
                       errors(state, 'flow'), cells) INTO total USING state, total;
    END LOOP;
    RETURN total;
END $$;
SELECT cmp_ok(3 * cell_variance(keys, cells), '<', cell_variance(NULL, cells), 'product of ' || what)
FROM (VALUES ('orders', '{x,y}'::text[], 'x / 1700, floor(y * 3)'),
             ('addresses', '{src,dst}',
              'network(set_masklen(src, 18)), network(set_masklen(dst, 18))'),
             ('a path and an order', '{"ARRAY[town / 7, town]",y}', 'town / 7, floor(y * 3)'))
     p (what, keys, cells);

SET maintenance_work_mem = '1MB';
INSERT INTO flow SELECT * FROM flows(8001, 40000);
SELECT cmp_ok(worst_range(fresh('{x}'), 'x'), '<', 2::float8, 'order: a sort that spills to disk');
SELECT is(shown(fresh('{x,y}', size => 20)), 20, 'product: a table far larger than the guide');
SELECT is(fresh('{x}', seed => 7), fresh('{x}', seed => 7), 'a seed gives the same sample again');

SELECT * FROM finish();
