-- Sample states as values: removal, merging, and reading the rows back.
SELECT no_plan();

CREATE TABLE t AS SELECT i AS id, i % 10 AS digit, 'row ' || i AS label FROM generate_series(1, 2000) i;

CREATE FUNCTION built(empty bytea, first int, last int) RETURNS bytea LANGUAGE sql
RETURN (SELECT synopsis.build_agg(empty, id, t) FROM t WHERE id BETWEEN first AND last);

CREATE FUNCTION without(state bytea, first int, last int) RETURNS bytea LANGUAGE plpgsql AS $$
DECLARE
    r t;
BEGIN
    FOR r IN SELECT * FROM t WHERE id BETWEEN first AND last LOOP
        state := synopsis.remove(state, r.id, r);
    END LOOP;
    RETURN state;
END $$;

CREATE FUNCTION ids(state bytea) RETURNS int[] LANGUAGE sql
RETURN (SELECT array_agg((item).id ORDER BY (item).id) FROM synopsis.rows(state, NULL::t));

CREATE TABLE states AS
SELECT method, empty, built(empty, 1, 2000) AS whole
FROM unnest(ARRAY['cs*', 'r*']) method, synopsis.sample(100, method, 7) empty;

SELECT collect_tap(
    is(cardinality(ids(whole)), 100, method || ' fills its size'),
    is((SELECT sum(weight) FROM synopsis.rows(whole, NULL::t)), 2000::float8, 'weights sum to the rows'),
    is(synopsis.merge(built(empty, 701, 2000), built(empty, 1, 700)), whole, 'a merge is a build of both'),
    is((SELECT synopsis.build_agg(empty, id, t ORDER BY id DESC) FROM t), whole, 'order does not matter'),
    is(ids(without(whole, 1, 500)), ARRAY(SELECT i FROM unnest(ids(whole)) i WHERE i > 500),
       'a removal takes out that row and no other'),
    is(ids(synopsis.merge(without(empty, 1, 500), whole)), ids(without(whole, 1, 500)),
       'removals may come before their rows'),
    is(position('row 1'::bytea IN without(empty, 1, 50)), 0, 'a change holds no removed values'),
    is(position('row 1'::bytea IN without(built(empty, 1, 50), 1, 50)), 0, 'nor does a tombstone'),
    is(synopsis.describe(without(empty, 1, 500)) -> 'unmatched_removals', '100', 'a change stays bounded'),
    throws_ok(format('SELECT synopsis.estimate_count(%L::bytea)', without(empty, 1, 1)), '55000', NULL,
              'a change answers no query'),
    throws_ok(format('SELECT synopsis.estimate_count(%L::bytea)',
                     synopsis.remove(built(empty, 1, 9), 1, (1, 2, 'other')::t)), '55000', NULL,
              'nor does a state that lost a row it never had'))
FROM states;

SELECT is(synopsis.merge(without(whole, 1, 500), built(empty, 1, 500)), whole,
          'rows that come back take their old slots under ' || method)
FROM states;

-- Shards with the same ids stay independent under different seeds.
CREATE TABLE shards AS
SELECT synopsis.merge(built(synopsis.sample(100, seed => 1), 1, 1000),
                      built(synopsis.sample(100, seed => 2), 1, 2000)) AS state;
SELECT collect_tap(
    is(synopsis.describe(state) -> 'mixed_seeds', 'true', 'different seeds merge'),
    cmp_ok((SELECT count(DISTINCT i) FROM unnest(ids(state)) i), '>', 92::bigint, 'and pick other ids'),
    is(ids(without(state, 1001, 2000)), ARRAY(SELECT i FROM unnest(ids(state)) i WHERE i <= 1000),
       'rows sampled under the other seed can be removed'))
FROM shards;
SELECT is(synopsis.merge(synopsis.sample(100, method), whole), whole, 'an empty state takes any seed')
FROM states;

-- Rows that share an identity.
CREATE TABLE copies AS
SELECT synopsis.build_agg(synopsis.sample(100), digit, digit) AS state FROM t;
SELECT results_eq('SELECT item, weight FROM copies, synopsis.rows(state, NULL::int) ORDER BY 1',
                  'SELECT digit, count(*)::float8 FROM t GROUP BY 1 ORDER BY 1', 'copies share a slot');
SELECT is(synopsis.estimate_sum(state, 'value', 'value > 7'), (3400, 3400, 3400)::synopsis.estimate,
          'and are answered exactly')
FROM copies;
SELECT is(synopsis.estimate_count(synopsis.build_agg(synopsis.sample(100), 0, t), 'digit = 1'),
          (NULL, 0, 2000)::synopsis.estimate, 'one identity too large to keep gives no estimate')
FROM t;

-- rows() and the type that it is given.
CREATE TYPE some_columns AS (label text, id int);
CREATE TYPE other_names AS (a int, b int, c text);
CREATE TYPE wrong_type AS (id bigint);
CREATE TYPE wrong_name AS (id int, colour text);
CREATE DOMAIN tiny AS int CHECK (VALUE < 2);
CREATE TYPE with_domain AS (id tiny);
CREATE TYPE with_length AS (label varchar(3));
CREATE DOMAIN first_row AS t CHECK ((VALUE).id = 1);
CREATE TABLE with_dropped (id int, gone int, label text);
ALTER TABLE with_dropped DROP gone;

CREATE FUNCTION read_as(type text, state bytea) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    result text;
BEGIN
    EXECUTE format('SELECT item::text FROM synopsis.rows($1, NULL::%s)', type) INTO result USING state;
    RETURN result;
EXCEPTION WHEN OTHERS THEN
    RETURN SQLSTATE;
END $$;

SELECT is(read_as(type, built(synopsis.sample(), id, id)), expected, format('row %s as %s', id, type))
FROM (VALUES ('t', 3, '(3,3,"row 3")'), ('some_columns', 3, '("row 3",3)'),
             ('other_names', 3, '(3,3,"row 3")'), ('with_dropped', 3, '(3,"row 3")'),
             ('with_domain', 1, '(1)'), ('with_domain', 3, '23514'),
             ('first_row', 1, '(1,1,"row 1")'), ('first_row', 3, '23514'),
             ('wrong_type', 3, '42804'), ('wrong_name', 3, '42804'), ('int', 3, '42804'))
     cases (type, id, expected);
SELECT is(read_as('with_length', synopsis.add(synopsis.sample(), 1, ROW(label::varchar))), expected,
          'a length limit applies to ' || label)
FROM (VALUES ('abc', '(abc)'), ('abcd', '22001')) cases (label, expected);
SELECT is_empty('SELECT * FROM synopsis.rows(synopsis.sample(), NULL::t)', 'an empty state has no rows');
SELECT is_empty('SELECT * FROM synopsis.rows(NULL::bytea, NULL::t)', 'nor has a null one');
SELECT is(synopsis.estimate_count(NULL::bytea), NULL, 'whose estimates are null');
SELECT throws_ok('SELECT synopsis.sample(size => 1000001)', '22023', NULL, 'a size past the limit');

SELECT * FROM finish();
