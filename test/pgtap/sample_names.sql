-- The names of the source and of the synopsis qualify a column, as in a query on either.
SELECT no_plan();

CREATE SCHEMA shop;
CREATE TABLE shop.t (id int PRIMARY KEY, a int, b int, unkept int);
CREATE TABLE child (id int PRIMARY KEY, t_id int, a int, l_a int);
INSERT INTO shop.t SELECT i, i % 5, i % 7 FROM generate_series(1, 100) i;
INSERT INTO child SELECT i, 3 * i, 4, 4 FROM generate_series(1, 20) i;
SELECT FROM synopsis.create_sample('s', 'shop.t', columns => '{id, a, b}', seed => 1) \gset
SELECT FROM synopsis.create_varopt('v', 'shop.t', 'id', seed => 1) \gset
SELECT FROM synopsis.create_join_sample('j', 'shop.t', 'child', 'l.id = r.t_id', seed => 1) \gset
SELECT FROM synopsis.create_join_sample('self', 'child', 'child', 'l.id = r.t_id', seed => 1) \gset

-- The count, or the SQLSTATE.
CREATE FUNCTION answer(name text, predicate text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    RETURN (synopsis.estimate_count(name, predicate)).estimate;
EXCEPTION WHEN OTHERS THEN
    RETURN SQLSTATE;
END $$;

CREATE FUNCTION as_sql(name text, relation text, predicate text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    exact text;
BEGIN
    BEGIN
        EXECUTE format('SELECT count(*) FROM %s WHERE %s', relation, predicate) INTO exact;
    EXCEPTION WHEN OTHERS THEN
        exact := SQLSTATE;
    END;
    RETURN is(answer(name, predicate), exact, format('%s: %s', name, predicate));
END $$;

SELECT as_sql(name, 'shop.t', predicate)
FROM unnest(ARRAY['s', 'v']) name, unnest(ARRAY[
    't.a = 1', 'shop.t.a = 1', format('%I.shop.t.a = 1', current_database()),
    'public.t.a = 1', 'nowhere.t.a = 1', 'elsewhere.shop.t.a = 1', 't.missing = 1', 'child.a = 1',
    'EXISTS (SELECT FROM child WHERE child.t_id = t.id)',
    'EXISTS (SELECT FROM child WHERE EXISTS (SELECT WHERE t_id = shop.t.id AND a = t.a))',
    'EXISTS (SELECT FROM child t WHERE t.id = 30)', 'EXISTS (SELECT FROM child t WHERE t.b = 1)',
    'EXISTS (SELECT FROM child t WHERE t.t_id = shop.t.id)',
    'EXISTS (SELECT FROM shop.t other WHERE other.id = 2 * t.id)',
    'EXISTS (SELECT FROM shop.t WHERE shop.t.id = 7)']) predicate;
SELECT as_sql('s', 's', predicate)
FROM unnest(ARRAY['s.a = 1', 'public.s.a = 1', 'shop.s.a = 1', 'v.a = 1', 's.unkept = 1',
                  'EXISTS (SELECT FROM child WHERE child.t_id = s.id)']) predicate;
SELECT is((synopsis.estimate_sum('s', 't.a + s.b')).estimate, sum(a + b)::float8, 'in an expression too')
FROM shop.t;
SELECT throws_ok($$SELECT synopsis.estimate_count(synopsis.state('s'), 't.a = 1')$$, '42P01', NULL,
                 'a state has no source');

SELECT as_sql('j', 'shop.t JOIN child ON t.id = t_id', predicate)
FROM unnest(ARRAY['t.a < child.a', 'shop.t.a < public.child.a', 'child.b = 1',
                  'EXISTS (SELECT FROM child c WHERE c.id = t.id AND c.id > child.id)']) predicate;
SELECT as_sql('j', 'shop.t l JOIN child r ON l.id = t_id', predicate)
FROM unnest(ARRAY['l.a < r.a', 'EXISTS (SELECT FROM child WHERE l.a = 1)']) predicate;
SELECT as_sql('j', 'j', 'j.l_a < j.r_a');
SELECT is(answer('self', 'child.id > 3'), '42P09', 'a table that is joined to itself is ambiguous');
SELECT as_sql('self', 'child l JOIN child r ON l.id = r.t_id', 'l.id > 3');

-- Each of these texts has been analysed under the old name.
ALTER TABLE shop.t RENAME TO u;
SELECT as_sql('s', 'shop.u', predicate) FROM unnest(ARRAY['t.a = 1', 'u.a = 1', 'shop.u.a = 1']) predicate;
ALTER TABLE shop.u SET SCHEMA public;
SELECT as_sql('s', 'u', predicate) FROM unnest(ARRAY['shop.u.a = 1', 'public.u.a = 1']) predicate;
SELECT as_sql('s', 's', 's.a = 1');
ALTER VIEW s RENAME TO w;
SELECT as_sql('w', 'w', predicate) FROM unnest(ARRAY['s.a = 1', 'w.a = 1']) predicate;

ALTER TABLE u RENAME a TO c;
SELECT as_sql('w', 'u', 'EXISTS (SELECT FROM child WHERE c = 1)');
ALTER TABLE u RENAME b TO a;
ALTER TABLE u RENAME c TO b;
SELECT as_sql('w', 'u', 'u.a = 1');
SELECT as_sql('w', 'w', 'w.a = 1');
SELECT as_sql('j', 'u JOIN child ON u.id = t_id', 'u.a = 1');

CREATE TEMP TABLE scratch AS SELECT 1 AS id;
SELECT FROM synopsis.create_sample('scratch_s', 'scratch', identity => '{id}') \gset
SELECT as_sql('scratch_s', 'scratch', 'pg_temp.scratch.id = 1');

SELECT * FROM finish();
