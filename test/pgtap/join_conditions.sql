-- A join sample that has room for the whole join is the join, whatever the condition.
SELECT no_plan();
SET client_min_messages = warning;

-- About one value in twelve is NULL, NaN, infinite or empty.
CREATE FUNCTION rows_of(first_id int, last_id int, salt int)
RETURNS TABLE (id int, k int, big bigint, name text, f float8, single float4, n numeric, day date,
               at timestamp, span int4range, area box)
LANGUAGE sql
BEGIN ATOMIC
    SELECT id, nullif(a, 0), 9007199254740992 + b, 'n' || nullif(b % 9, 0),
           CASE a WHEN 1 THEN 'NaN' WHEN 2 THEN 'Infinity' WHEN 3 THEN '-Infinity' ELSE b / 10::float8 END,
           b / 10::float4, CASE a WHEN 4 THEN 'NaN' ELSE b / 10.0 END,
           date '2024-01-01' + b, timestamp '2024-01-01' + b * interval '1 hour',
           int4range(CASE WHEN a <> 5 THEN b END, b + a % 12), box(point(b, a), point(b + 2, a + 9))
    FROM generate_series(first_id, last_id) id,
         LATERAL (SELECT suite.draw(id, salt, 40) AS a, suite.draw(id, salt + 100, 200) AS b) drawn;
END;

CREATE TABLE a AS SELECT * FROM rows_of(1, 150, 1);
CREATE TABLE b AS SELECT * FROM rows_of(1, 150, 2);
ALTER TABLE a ADD PRIMARY KEY (id);
ALTER TABLE b ADD PRIMARY KEY (id);
SELECT format('CREATE INDEX ON %s USING %s (%s)', t, CASE WHEN c IN ('span', 'area') THEN 'gist' ELSE 'btree' END, c)
FROM unnest('{a,b}'::text[]) t, unnest('{k,big,name,f,single,n,day,at,span,area}'::text[]) c \gexec

CREATE TABLE joins AS
SELECT 's' || row_number() OVER () AS name, method, condition, right_table
FROM unnest('{rjs,ajs,nsj}'::text[]) method,
     (VALUES ('l.k = r.k', 'b'), ('l.k = r.id', 'b'), ('l.id = r.k', 'b'), ('l.id = r.id', 'b'),
             ('l.k = r.k AND r.name = l.name', 'b'), ('l.k = r.big - 9007199254740992', 'b'),
             ('upper(l.name) = upper(r.name) AND l.k < 9 AND r.k > 30', 'b'), ('l.f = r.f', 'b'),
             ('l.k <> 7 AND 100 / (l.k - 7) = r.k', 'b'),
             ('abs(l.k - r.k) <= 1', 'b'), ('abs(r.big - l.big) < 3', 'b'), ('abs(l.f - r.f) <= 0.3', 'b'),
             ('abs(l.single - r.single) <= 0.3::float4', 'b'), ('abs(l.n - r.n) <= 0.3', 'b'),
             ('abs(l.day - r.day) <= 2', 'b'), ('r.k BETWEEN l.k - 2 AND l.k + 1', 'b'),
             ('r.f BETWEEN l.f - 0.1 AND l.f + 0.2', 'b'), ('l.n >= r.n + 15', 'b'),
             ('l.big < r.k AND l.f > r.n', 'b'),
             ($$l.name = r.name AND l.at >= r.at AND l.at < r.at + interval '9 hours'$$, 'b'),
             ($$l.at <@ tsrange(r.at, r.at + interval '3 hours')$$, 'b'), ('r.n <@ numrange(l.n, NULL) AND l.k = 4', 'b'),
             ('l.span && r.span', 'b'), ('l.span @> r.k', 'b'), ('l.span <@ r.span', 'b'),
             ('l.area && r.area', 'b'), ('l.k = r.k OR l.day = r.day', 'b'),
             ('l.k IS NOT DISTINCT FROM r.k', 'b'), ('l.id < 3', 'b'), ('false', 'b'),
             ('l.k = r.k', 'a'), ('l.k = r.id', 'a'), ('l.span && r.span AND l.id < r.id', 'a'))
         conditions (condition, right_table);

SELECT count(synopsis.create_join_sample(name, 'a', right_table, condition, method => method,
                                         left_columns => '{id,k}', right_columns => '{name,id}'))
FROM joins \gset

CREATE FUNCTION differences(j joins) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    total bigint;
BEGIN
    EXECUTE format(
        'WITH shown AS (SELECT l_id, l_k, r_name, r_id, _weight FROM %I),
              exact AS (SELECT l.id, l.k, r.name, r.id, 1::float8 FROM a l JOIN %I r ON %s)
         SELECT count(*) FROM ((TABLE shown EXCEPT ALL TABLE exact)
                               UNION ALL (TABLE exact EXCEPT ALL TABLE shown)) d',
        j.name, j.right_table, j.condition) INTO total;
    RETURN total;
END $$;

CREATE FUNCTION all_exact(description text) RETURNS text LANGUAGE sql
RETURN is((SELECT string_agg(method || ': ' || condition, E'\n') FROM joins WHERE differences(joins) > 0),
          NULL, description);

SELECT all_exact('every pair is there after creation');

-- Few enough rows that 'rjs' searches the indexes.
INSERT INTO a SELECT * FROM rows_of(151, 152, 1);
INSERT INTO b SELECT * FROM rows_of(151, 152, 1);
SELECT all_exact('after two rows on each side, which join each other');
UPDATE a SET f = 'NaN', n = 'NaN', span = 'empty', k = NULL WHERE id = 1;
UPDATE b SET f = 'Infinity', span = '(,)', big = big + 1 WHERE id = 2;
SELECT all_exact('after updates to special values');

-- Enough that it scans.
INSERT INTO a SELECT * FROM rows_of(153, 180, 1);
UPDATE b SET (k, name, f, span) = (SELECT k, name, f, span FROM rows_of(b.id, b.id, 3)) WHERE id % 3 = 0;
DELETE FROM a WHERE id % 5 = 0;
SELECT count(synopsis.fold(name)) FROM joins \gset
DELETE FROM b WHERE id % 7 = 0;
SELECT all_exact('after inserts, updates and deletes on both sides, around a fold');

TRUNCATE b;
INSERT INTO b SELECT * FROM rows_of(1, 40, 4);
SELECT all_exact('after TRUNCATE of the right table');

SELECT * FROM finish();
