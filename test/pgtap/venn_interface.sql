-- Creating, pivots, signatures, dimensions and errors.
\ir include/venn.sql
SELECT no_plan();

CREATE TABLE fleet OF object (PRIMARY KEY (id));
INSERT INTO fleet SELECT * FROM objects(4000);
SELECT synopsis.create_venn('s', 'fleet', '{x,y}', '{vx,vy}', seed => 1, sample_size => 400,
                            pivots => 'SELECT region, ahead FROM clustered ORDER BY n') \gset

SELECT results_eq($$SELECT pivot, region, ahead FROM synopsis.pivots('s')$$,
                  'SELECT n, region, ahead FROM clustered ORDER BY n', 'pivots keep their order');
SELECT is(synopsis.signature('s', ARRAY[x, y], ARRAY[vx, vy])::text,
          (SELECT string_agg(within(region, f.x + vx * ahead, f.y + vy * ahead)::int::text, '' ORDER BY n)
           FROM clustered), 'a signature has a bit for each pivot')
FROM (SELECT * FROM fleet ORDER BY point(x, y) <-> '(300,450)' LIMIT 2) f;
SELECT is(synopsis.signature('s', '{350,NaN}')::text, repeat('0', 60), 'a skipped object has none set');

CREATE TABLE before AS SELECT * FROM synopsis.pivots('s');
WITH moved AS (
    UPDATE fleet SET x = x + 3, vy = -vy
    WHERE synopsis.signature('s', ARRAY[x, y], ARRAY[vx, vy])
          = synopsis.signature('s', ARRAY[x + 3, y], ARRAY[vx, -vy]) RETURNING 1)
SELECT ok(count(*) BETWEEN 3000 AND 3999, 'most updates leave the signature alone') FROM moved;
SELECT results_eq($$SELECT * FROM synopsis.pivots('s')$$, 'TABLE before', 'and change no count');
UPDATE fleet SET x = y, y = x;
SELECT is(wrong_pivots(synopsis.state('s'), 'fleet'), 0, 'other updates keep the counts exact');
SELECT is(synopsis.describe('s') -> 'sampled', '400', 'updates do not wear the sample down');

-- What a session has cached for queries must follow small changes.
CREATE TABLE compared (same boolean);
DO $$
BEGIN
    FOR step IN 1..15 LOOP
        UPDATE fleet SET x = 300 + 100 * u(id, step), y = 450 + 100 * u(id, 20)
        WHERE id % 97 = step;
        DELETE FROM fleet WHERE id = step AND step % 5 = 0;
        INSERT INTO fleet SELECT -step, 350 + step, 500 + step, 0, 0 WHERE step % 5 = 0;
        COMMIT;
        INSERT INTO compared
        SELECT synopsis.predict_count('s', region, 3)
               = synopsis.predict_count(synopsis.state('s'), region, 3)
        FROM square(355, 495, 150) region;
    END LOOP;
END $$;
SELECT ok(bool_and(same), 'a cached synopsis answers as one read afresh') FROM compared;

SELECT is(synopsis.predict_count('s', 'empty'::numrange), (0, 0, 0)::synopsis.estimate, 'nowhere');
SELECT is(synopsis.predict_count('s', '{{-inf,-inf},{inf,inf}}', 5),
          (4000, 4000, 4000)::synopsis.estimate, 'everywhere');
SELECT is(synopsis.predict_count('s', NULL::box), NULL, 'a null region');
SELECT is(synopsis.predict_count('s', box '(300,400),(450,550)', 2),
          synopsis.predict_count('s', '{{300,400},{450,550}}', 2), 'a box is the same as an array');
SELECT ok(bool_and(inside.high <= count AND around.low >= count), 'a pivot bounds what it nests with')
FROM synopsis.pivots('s') p JOIN clustered ON n = pivot,
     synopsis.predict_count('s', square(x, y, 149.9), p.ahead) inside,
     synopsis.predict_count('s', square(x, y, 150.1), p.ahead) around;

-- Pivots from the data.
SELECT synopsis.set_pivots('s', NULL, 40) \gset
SELECT is(wrong_pivots(synopsis.state('s'), 'fleet'), 0, 'chosen pivots are exact');
SELECT results_eq($$SELECT ahead > 0, count(*)::int, min(count)::int, max(count)::int
                    FROM synopsis.pivots('s') GROUP BY 1 ORDER BY 1$$,
                  'VALUES (false, 20, 200, 200), (true, 20, 200, 200)',
                  'they share the objects equally, now and at a time ahead');
SELECT synopsis.set_pivots('s'::regclass, $$VALUES (box '(0,0),(500,500)')$$) \gset
DELETE FROM fleet WHERE id % 7 = 0;
SELECT results_eq($$SELECT ahead, count FROM synopsis.pivots('s')$$,
                  $$VALUES (0::float8, exact('fleet', '{{0,0},{500,500}}', 0))$$,
                  'new pivots are maintained');

CREATE TABLE later OF object (PRIMARY KEY (id));
SELECT count(synopsis.create_venn('later_' || method, 'later', '{x,y}', '{vx,vy}', method => method,
                                  seed => 1))
FROM methods \gset
INSERT INTO later SELECT * FROM objects(500);
SELECT is(synopsis.predict_count('later_' || method, square(500, 500, 300), 4),
          (n, n, n)::synopsis.estimate, method || ' is exact on a small table, even with no pivots')
FROM methods, exact('later', square(500, 500, 300), 4) n;

-- No velocity: range counts over columns of any numeric type and scale.
CREATE TABLE orders AS
SELECT i AS id, (1000 * u(i, 1) ^ 3)::numeric(8, 2) AS price, (10 * u(i, 2))::int AS quantity,
       (1e-6 * u(i, 3))::float4 AS tiny
FROM generate_series(1, 6000) i;
SELECT count(synopsis.create_venn(method || axes, 'orders', ('{price,quantity,tiny}'::text[])[:axes],
                                  identity => '{id}', method => method, size => 64, seed => 1,
                                  sample_size => 600))
FROM methods, generate_series(1, 3) axes \gset
CREATE FUNCTION orders_in(r float8[]) RETURNS bigint LANGUAGE sql STABLE
RETURN (SELECT count(*) FROM orders
        WHERE price::float8 BETWEEN r[1][1] AND r[2][1]
          AND quantity BETWEEN r[1][2] AND r[2][2] IS NOT FALSE
          AND tiny BETWEEN r[1][3] AND r[2][3] IS NOT FALSE);
SELECT is(count(*) FILTER (WHERE count = orders_in(region))::int, 64,
          format('%s has exact pivots in %s dimensions', method, axes))
FROM methods, generate_series(1, 3) axes, synopsis.pivots(method || axes) GROUP BY method, axes;
SELECT ok(exact BETWEEN low AND high AND abs(estimate / exact - 1) < 0.15
          AND high - low < 0.4 * exact,
          format('%s estimates a range in %s dimensions', method, axes))
FROM methods, generate_series(1, 3) axes,
     LATERAL (SELECT ('{{10,2,1e-7},{600,8,9e-7}}'::float8[])[:][:axes] AS region) r,
     orders_in(region) exact, synopsis.predict_count(method || axes, region);
SELECT is(synopsis.predict_count('kernel1', '[10,600]', 99), synopsis.predict_count('kernel1', '[10,600]'),
          'ahead means nothing to points that stay put');

SELECT is((SELECT array_agg(count) FROM synopsis.pivots(s)), '{2}',
          'a null velocity stays put, and a null within one is skipped')
FROM (SELECT synopsis.build_agg(synopsis.venn('{0,10,5}'), id, 5, v) AS s
      FROM (VALUES (1, NULL::float8[]), (2, '{NULL}'), (3, '{1}'), (4, '{2}')) r (id, v)) b;

-- Three moving dimensions, and an empty range among the pivots.
SELECT is((SELECT array_agg(count) FROM synopsis.pivots(s)), '{11,6}', method || ' in three dimensions')
FROM methods,
     LATERAL (SELECT synopsis.build_agg(synopsis.venn('{{0,0,0,10,10,10,0},{0,0,0,10,10,10,5}}', method),
                                        i, ARRAY[5, 5, i], ARRAY[0, 0, 1]) AS s
              FROM generate_series(0, 20) i) b;
SELECT count(synopsis.set_pivots(method || 1, $$VALUES (numrange(5, 5)), (numrange(NULL, NULL))$$))
FROM methods \gset
SELECT is(array_agg(count ORDER BY pivot), '{0,6000}', method || ' takes empty and unbounded ranges')
FROM methods, synopsis.pivots(method || 1) GROUP BY method;

DELETE FROM fleet WHERE id > 1000;
SELECT is(health, 'degraded', 'a shrunken sample is reported') FROM synopsis.status
WHERE name = 's'::regclass;

SELECT throws_ok(format('SELECT synopsis.set_pivots(''s'', %L)', query), code, NULL, description)
FROM (VALUES
    ('no rows', '22023', 'SELECT box ''(0,0),(1,1)'' WHERE false'),
    ('too many, without reading them all', '54000',
     'SELECT box(point(0, 0), point(1, generate_series(1, 1000000000)))'),
    ('three columns', '42804', 'SELECT box ''(0,0),(1,1)'', 1, 2'),
    ('a null region', '22004', 'SELECT NULL::box, 1'),
    ('a null ahead', '22004', 'SELECT box ''(0,0),(1,1)'', NULL::float8'),
    ('an infinite ahead', '22023', 'SELECT box ''(0,0),(1,1)'', ''inf''::float8'),
    ('other dimensions', '22023', 'SELECT numrange(1, 2)'),
    ('four dimensions', '22023', 'SELECT ''{1,2,3,4}''::float8[]'),
    ('a write', '0A000', 'DELETE FROM fleet RETURNING point(x, y)'),
    ('two statements', '42P11', 'SELECT point(1, 1); SELECT point(2, 2)')
) cases (description, code, query);
SELECT is(synopsis.describe('s') -> 'pivots', '1', 'a refused change leaves the pivots alone');

SELECT throws_ok('SELECT ' || call, code, NULL, description)
FROM (VALUES
    ('a region of other dimensions', '22023', $$synopsis.predict_count('s', '{1,2,3}')$$),
    ('an ahead of NaN', '22023', $$synopsis.predict_count('s', '{1,2}', 'NaN')$$),
    ('now with no as_of', '22023', $$synopsis.predict_count('s', '{1,2}', 0, 5)$$),
    ('a short location', '22023', $$synopsis.signature('s', '{1}')$$),
    ('samples of a kernel', '42809', $$synopsis.venn_samples('s')$$),
    ('a tolerance for a kernel', '22023', $$synopsis.venn('{0,1,0}', tolerance => 0.1)$$),
    ('a row of other dimensions', '42804', $$synopsis.add(synopsis.venn('{0,1,0}'), 1, point(1, 2))$$),
    ('a range for a location', '22023', $$synopsis.add(synopsis.venn('{0,1,0}'), 1, numrange(1, 2))$$),
    ('other fields', '42804', $$synopsis.add(synopsis.add(synopsis.venn('{0,1,0}'), 1, 1), 2, 1, 1)$$),
    ('a query on a change', '55000',
     $$synopsis.predict_count(synopsis.remove(synopsis.venn('{0,1,0}'), 1, 1), 1)$$),
    ('a removal after a merge of two seeds', '0A000',
     $$synopsis.remove(synopsis.merge(synopsis.add(synopsis.venn('{0,1,0}'), 1, 1),
                                      synopsis.add(synopsis.venn('{0,1,0}', seed => 1), 2, 1)), 2, 1)$$)
) cases (description, code, call);

SELECT * FROM finish();
