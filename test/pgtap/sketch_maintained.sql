-- What create_sketch chooses and copies, and both methods through bulk changes.
SELECT no_plan();
SELECT setseed(0.1);

CREATE FUNCTION boxes(first int, last int, side float8) RETURNS TABLE (id int, shape box) LANGUAGE sql AS $$
    SELECT id, box(point(x, y), point(x + side * random(), y + side * random()))
    FROM (SELECT id, 1000 * random() AS x, 1000 * random() AS y FROM generate_series(first, last) id) drawn
$$;
CREATE TABLE a AS SELECT * FROM boxes(1, 6000, 80);
CREATE TABLE b (LIKE a);
CREATE INDEX ON a USING gist (shape);

SELECT synopsis.create_sketch('a_sample', 'a', 'shape', bytes => 32768, seed => 1),
       synopsis.create_sketch('a_dyadic', 'a', 'shape', 'DYADIC', seed => 1);
SELECT synopsis.create_sketch('b_sample', 'b', 'shape', bytes => 16384, seed => 2),
       synopsis.create_sketch('b_dyadic', 'b', 'shape', compatible_with => 'a_dyadic');

SELECT ok(domain[1][1] BETWEEN -200 AND -50 AND domain[2][2] BETWEEN 1100 AND 1300,
          'the domain is the extent with a margin')
FROM CAST(synopsis.describe('a_dyadic') ->> 'domain' AS float8[]) domain;
SELECT is(synopsis.describe('a_dyadic') -> 'max_level', '17',
          'the top level, 1/128 of the domain, is near a quarter of the mean side');
SELECT is(synopsis.describe('b_dyadic') - '{rows,shapes}'::text[],
          synopsis.describe('a_dyadic') - '{rows,shapes}'::text[], 'compatible_with copies every setting');

CREATE FUNCTION near(description text) RETURNS SETOF text LANGUAGE sql AS $$
    SELECT ok(truth BETWEEN low AND high AND abs(estimate / truth - 1) < 0.15, method || ': ' || description)
    FROM (SELECT count(*) FROM a JOIN b ON a.shape && b.shape) exact (truth),
         unnest('{sample,dyadic}'::text[]) method, synopsis.join_size('a_' || method, 'b_' || method)
$$;

SELECT is(synopsis.join_size('a_sample', 'b_sample'), '(0,0,0)', 'a join with an empty table');
INSERT INTO b SELECT * FROM boxes(1, 6000, 30);
SELECT near('a table that started empty');
DELETE FROM a WHERE id % 3 = 0;
UPDATE b SET shape = shape + point(3, 3) WHERE id % 2 = 0;
SELECT near('after deletes and updates');

SELECT synopsis.state('a_dyadic') AS before \gset
INSERT INTO a SELECT * FROM boxes(10001, 15000, 200);
INSERT INTO a VALUES (15001, '(-1e9,5),(6,1e9)');
SELECT synopsis.fold('a_dyadic');
DELETE FROM a WHERE id > 10000;
SELECT ok(synopsis.state('a_dyadic') = :'before', 'inserting and deleting rows gives back the same bytes');

SELECT synopsis.fold('a_dyadic');
SELECT bytes AS folded FROM synopsis.status WHERE name = 'a_dyadic'::regclass \gset
INSERT INTO a VALUES (0, '(1e100,1e100),(1e100,1e100)');
SELECT cmp_ok(bytes - :folded, '<', 100::bigint, 'a one-row change is stored as its shape')
FROM synopsis.status WHERE name = 'a_dyadic'::regclass;
SELECT synopsis.create_sketch('outlier', 'a', 'shape', 'dyadic', seed => 2);
SELECT ok(synopsis.describe('outlier') @> '{"clamped": 1, "outside": 1}',
          'one far shape does not stretch the domain');

SELECT synopsis.fold('b_sample');
DELETE FROM b WHERE id > 1000;
SELECT is(health, 'degraded', 'a sample that has shrunk asks for a refresh')
FROM synopsis.status WHERE name = 'b_sample'::regclass;
SELECT synopsis.refresh('b_sample');
SELECT is(health, 'ok', 'which fills it again') FROM synopsis.status WHERE name = 'b_sample'::regclass;

-- A shape that many rows share is counted whatever its hash.
INSERT INTO b SELECT 0, '(2000,2000),(2000,2000)' FROM generate_series(1, 5000);
DELETE FROM b WHERE ctid IN (SELECT ctid FROM b WHERE id = 0 LIMIT 1000);
SELECT is(estimate, 4000::float8, 'duplicates') FROM synopsis.range_count('b_sample', point(2000, 2000));
DELETE FROM b WHERE id = 0;
SELECT is(estimate, 0::float8, 'and their removal') FROM synopsis.range_count('b_sample', point(2000, 2000));

CREATE TABLE arrays (shape float8[]);
SELECT throws_like($$SELECT synopsis.create_sketch('k', 'arrays', 'shape', 'dyadic')$$, '%needs a domain',
                   'an empty table has no extent');
SELECT synopsis.create_sketch('arrays_sample', 'arrays', 'shape');
INSERT INTO arrays VALUES ('{1}');
INSERT INTO arrays VALUES ('{1,2,3}'), ('{4,5,6}');
SELECT synopsis.create_sketch('arrays_dyadic', 'arrays', 'shape', 'dyadic');
SELECT ok(synopsis.describe(name) @> '{"dimensions": 3, "shapes": 2, "skipped": 1}', name || ' goes by most rows')
FROM unnest('{arrays_sample,arrays_dyadic}'::text[]) name;

CREATE FUNCTION hint_of(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    hint text;
BEGIN
    EXECUTE query;
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    RETURN hint;
END $$;
SELECT is(hint_of($$SELECT synopsis.join_size('a_dyadic', 'outlier')$$),
          $$Create the second one with compatible_with => 'a_dyadic'.$$, 'sketches made apart cannot be joined');
SELECT throws_like(format($$SELECT synopsis.create_sketch('k', 'b', 'shape', compatible_with => 'a_dyadic', %s)$$,
                          argument),
                   '%conflicts with compatible_with', argument || ' is not silently overruled')
FROM unnest(ARRAY['bytes => 5000', $$domain => '(0,0),(1,1)'$$, $$predicate => '@>'$$, 'distance => 1',
                  'seed => 9', 'max_level => 20']) argument;
SELECT throws_ok($$SELECT synopsis.create_sketch('k', 'b', 'id', compatible_with => 'a_dyadic')$$, '42804');

SELECT * FROM finish();
