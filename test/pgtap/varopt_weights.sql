-- Weights and keys at their edges, and arguments that make no sense.
\ir include/varopt.sql

CREATE FUNCTION state_of(weights float8[], size int DEFAULT 10) RETURNS bytea LANGUAGE sql
RETURN (SELECT synopsis.build_agg(synopsis.varopt(size), id, r, w, id)
        FROM (SELECT id::int, w, 5 AS fee FROM unnest(weights) WITH ORDINALITY u (w, id)) r);
CREATE FUNCTION e(float8, float8, float8) RETURNS synopsis.estimate LANGUAGE sql
RETURN ROW($1, $2, $3)::synopsis.estimate;

SELECT is(synopsis.estimate_sum(state_of('{1,2,4}'), 'fee', 'w > 1'), e(10, 10, 10),
          'fewer rows than size: exact');
SELECT is(synopsis.estimate_avg(state_of('{1,2,6}', 3), 'w'), e(3, 3, 3), 'as many: exact');
SELECT is(synopsis.estimate_sum(synopsis.varopt(), 'w'), e(0, 0, 0), 'no rows: exact');

SELECT is(synopsis.describe(s) -> 'skipped', '2', 'zero and NULL weights are skipped'),
       is(synopsis.estimate_count(s), e(4, 4, 4), 'but counted'),
       is(synopsis.estimate_count(s, 'fee = 5'), e(2, 2, 4), 'a count allows for them'),
       is(synopsis.estimate_sum(s, 'w', 'id > 0'), e(3, 3, 3), 'they add nothing to the weight'),
       is(synopsis.estimate_sum(s, 'fee'), e(10, '-Infinity', 'Infinity'), 'another sum is unknown'),
       is(synopsis.estimate_sum(s, 'greatest(w, 1)'), e(3, '-Infinity', 'Infinity'),
          'even one that equals the weight on every sampled row'),
       is(synopsis.estimate_avg(s, 'w'), e(1.5, '-Infinity', 'Infinity'), 'and so is an average')
FROM state_of('{1,0,NULL,2}') s;
SELECT is(synopsis.estimate_sum(state_of('{5,5,0}'), 'fee'), e(10, '-Infinity', 'Infinity'),
          'a column that differs from the weight only on a skipped row is not the weight');
SELECT is(synopsis.estimate_sum(state_of('{0,0}'), 'fee'), e(0, '-Infinity', 'Infinity'),
          'nothing but zero weights');
SELECT is(synopsis.estimate_sum(state_of(ARRAY[1, odd]), 'w'), e(1, '-Infinity', 'Infinity'),
          odd || ' is skipped, and leaves every sum unknown')
FROM unnest('{NaN,Infinity,-Infinity}'::float8[]) odd;

SELECT is(synopsis.estimate_sum(s, 'w', 'id = 1') :: text ~ '^\(1e\+308,', true,
          'an enormous weight is kept as it is'),
       ok(abs((synopsis.estimate_sum(s, 'w', 'id > 1')).estimate - 500) < 1e-6,
          'and does not swamp the others'),
       is(synopsis.describe(s) -> 'clamped', '2', 'weights past the limits are counted'),
       is(synopsis.describe(s) -> 'sampled', '10', 'and the size is still exact')
FROM state_of('{1e308,1e-308}'::float8[] || array_fill(1::float8, '{500}')) s;
SELECT is(synopsis.describe(state_of(ARRAY(SELECT 10::float8 ^ (i % 181 - 90)
                                           FROM generate_series(1, 2000) i), size)) -> 'sampled',
          to_jsonb(size), 'weights over 180 orders of magnitude, size ' || size)
FROM unnest('{1,2,11,500}'::int[]) size;

INSERT INTO flow SELECT * FROM flows(1, 4000);
UPDATE flow SET w = -w WHERE id % 3 = 0;
CREATE TABLE signed AS SELECT fresh('{x}') AS s;
SELECT cmp_ok(worst_range(s, 'x'), '<', 4::float8, 'both signs: a range is off by 2 tau for each'),
       cmp_ok(worst_range(s, 'x', '(SELECT * FROM flow WHERE w < 0)'), '<', 2::float8,
              'and by 2 tau among the negative rows'),
       is(shown(s), 200, 'with exactly size rows'),
       ok((SELECT sum(w) FROM flow WHERE x < 900) BETWEEN low AND high AND high - low < 12 * tau(s),
          'and bounds that hold')
FROM signed, synopsis.estimate_sum(s, 'w', 'x < 900');

UPDATE flow SET w = abs(w);
SELECT is(shown(fresh(keys, structure)), 200, format('%s: keys that are all %s', structure, keys))
FROM unnest('{order,groups,hierarchy,product}'::text[]) structure,
     (VALUES (ARRAY['1', '2']), (ARRAY['NULL::inet', 'NULL::int[]'])) k (keys);

SELECT FROM synopsis.create_varopt('s', 'flow', 'w', '{x}', size => 200, seed => 1) \gset
SELECT ok(total BETWEEN low AND high AND high - low < 1e-8 * total, 'the total weight is known')
FROM synopsis.estimate_sum('s', 'w'), (SELECT sum(w) FROM flow) t (total);
SELECT synopsis.estimate_sum('s', 'y', 'x < 900') AS before \gset
INSERT INTO flow (id, w) VALUES (-1, 0), (-2, NULL), (-3, 'NaN'), (-4, 1e308), (-5, -1);
SELECT is(synopsis.describe('s') -> 'skipped', '3', 'odd weights do not fail a write');
DELETE FROM flow WHERE id < 0;
SELECT is(synopsis.estimate_sum('s', 'y', 'x < 900'), :'before', 'and deleting them undoes it');

-- Rounding.  The prices are heavy enough to be certain.
CREATE TABLE sale AS
SELECT id, CASE WHEN id <= 300 THEN 1000 + suite.draw(id, 1, 100000) / 100.0 ELSE 0.1 END AS price
FROM generate_series(1, 60000) id;
SELECT FROM synopsis.create_varopt('sales', 'sale', 'price', '{id}', size => 400, seed => 1) \gset
SELECT cmp_ok(abs((synopsis.describe('sales') ->> 'threshold')::numeric / 59.7 - 1), '<', 1e-15,
              'the error of a threshold does not grow with the rows');
SELECT is(count(*) FILTER (WHERE total::float8 BETWEEN low AND high AND high - low < 300), 300::bigint,
          'the lower bound of a sum over certain rows is not rounded past it')
FROM (SELECT id, sum(price) OVER (ORDER BY id) AS total FROM sale WHERE id <= 300) prefixes,
     synopsis.estimate_sum('sales', 'price', 'id <= $1', id);
SELECT ok(low < estimate AND estimate < high AND high - low < 1e9, 'a margin is not lost beside a huge term')
FROM synopsis.estimate_sum(state_of('{1e22}'::float8[] || array_fill(1::float8, '{50}')), 'w', 'id < 20');

CREATE TYPE place AS (town int);
CREATE TABLE visit (id int PRIMARY KEY, at place);
SELECT FROM synopsis.create_varopt('visits', 'visit', '1', '{at}', size => 5, columns => '{id}') \gset
ALTER TYPE place ADD ATTRIBUTE notes json;
SELECT lives_ok('INSERT INTO visit SELECT i, ROW(i % 3, NULL)::place FROM generate_series(1, 1000) i',
                'a key that has lost its order fails no write');
SELECT throws_ok($$SELECT synopsis.refresh('visits')$$, '42883', 'a VarOpt key cannot be of type public.place',
                 'but it cannot be refreshed');
SELECT lives_ok('TRUNCATE visit', 'nor does it fail a TRUNCATE');

CREATE DOMAIN amount AS numeric;
SELECT is(synopsis.estimate_sum(synopsis.build_agg(synopsis.varopt(), w, r, w), 'w'), e(6, 6, 6),
          'a weight may be a domain over numeric')
FROM (SELECT i::amount AS w FROM generate_series(0, 3) i) r;

SELECT is(ARRAY[synopsis.describe(synopsis.add(synopsis.varopt(), 1, 1, 1)) ->> 'method',
                synopsis.describe(synopsis.add(synopsis.varopt(), 1, 1, 1, 'a')) ->> 'method',
                synopsis.describe(synopsis.add(synopsis.varopt(), 1, 1, 1, 'a', 2)) ->> 'method'],
          '{none,order,product}', 'the default structure follows the number of keys');

SELECT throws_ok('SELECT ' || call, state, message, call)
FROM (VALUES
    ($$synopsis.create_varopt('t', 'flow', 'region')$$, '42804', 'a VarOpt weight cannot be of type text'),
    ($$synopsis.create_varopt('t', 'flow', 'w', '{"point(x, y)"}')$$, '42883',
     'a VarOpt key cannot be of type point'),
    ($$synopsis.create_varopt('t', 'flow', 'w', '{x}', 'none')$$, '22023', $$structure 'none' takes no keys$$),
    ($$synopsis.create_varopt('t', 'flow', 'w', NULL, 'Order')$$, '22023',
     $$structure 'order' needs at least one key$$),
    ($$synopsis.create_varopt('t', 'flow', 'w', array_fill('x'::text, '{17}'))$$, '54000',
     'a VarOpt sample cannot have more than 16 keys'),
    ($$synopsis.add(synopsis.varopt(), 1, 1)$$, '22023', 'wrong number of fields for a varopt state: 2'),
    ($$synopsis.add(synopsis.add(synopsis.varopt(), 1, 1, 1, 1), 2, 1, 1, 'a'::text)$$, '42804',
     'row does not match the synopsis state'),
    ($$synopsis.merge(synopsis.add(synopsis.varopt(), 1, 1, 1, 1),
                      synopsis.add(synopsis.varopt(), 2, 1, 1, 'a'::text))$$, '42804',
     'synopsis states cannot be merged'),
    ($$synopsis.estimate_count(synopsis.remove(synopsis.add(synopsis.varopt(), 1, 1, 1), 1, 1, 2), 'true')$$,
     '55000', 'synopsis state describes a change, not a table')
) refusals (call, state, message);

SELECT * FROM finish();
