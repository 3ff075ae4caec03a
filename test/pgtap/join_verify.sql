-- verify() finds nothing in a right join sample, and finds each kind of damage.
SELECT no_plan();
SET client_min_messages = warning;

CREATE TABLE a (id int PRIMARY KEY, k int, v int) PARTITION BY RANGE (id);
CREATE TABLE a_low PARTITION OF a FOR VALUES FROM (MINVALUE) TO (200);
CREATE TABLE a_high PARTITION OF a DEFAULT;
CREATE TABLE b (id int PRIMARY KEY, k int, v int);
CREATE TABLE keyless (k int, v int);
INSERT INTO a SELECT g, nullif(g % 23, 0), g % 3 FROM generate_series(1, 400) g;
INSERT INTO b SELECT g, g % 17, g % 5 FROM generate_series(1, 150) g;
INSERT INTO keyless SELECT g % 19, g % 4 FROM generate_series(1, 300) g;

CREATE TABLE joins AS
SELECT format('%s_%s_%s', design, method, size) AS name, *
FROM unnest('{rjs,ajs,nsj}'::text[]) method, unnest('{10,100,5000}'::int[]) size,
     (VALUES ('many', 'a', 'b', 'l.k = r.k'), ('to_right', 'a', 'b', 'l.k = r.id'),
             ('to_left', 'a', 'keyless', 'l.id = r.k * 20'), ('itself', 'keyless', 'keyless', 'abs(l.k - r.k) <= 1'))
         designs (design, l, r, condition);
SELECT count(synopsis.create_join_sample(name, l, r, condition, size, method, seed => size)) FROM joins \gset

CREATE FUNCTION all_right(description text) RETURNS text LANGUAGE sql
RETURN is_empty('SELECT name, v.* FROM joins, synopsis.verify(name) v', 'nothing is reported ' || description);

SELECT all_right('after creation');
BEGIN;
INSERT INTO keyless SELECT g % 21, g % 4 FROM generate_series(1, 100) g;
UPDATE a SET id = id + 1000, v = 9 WHERE id % 7 = 0;
SELECT all_right('with changes that are not committed');
DELETE FROM keyless WHERE ctid IN (SELECT min(ctid) FROM keyless GROUP BY k, v);
UPDATE b SET k = k + 1 WHERE id % 3 = 0;
COMMIT;
SELECT all_right('with pieces that are not folded');
SELECT count(synopsis.fold(name)) FROM joins \gset
TRUNCATE a_high;
INSERT INTO a SELECT g, g % 23, 0 FROM generate_series(200, 300) g;
SELECT all_right('after a partition is loaded again');
TRUNCATE b;
INSERT INTO a SELECT g, g % 23, 0 FROM generate_series(301, 400) g;
INSERT INTO b SELECT g, g % 17, 0 FROM generate_series(1, 60) g;
SELECT all_right('after a side is loaded again');
DROP TABLE a, b, keyless CASCADE;

CREATE FUNCTION meet(int, int) RETURNS boolean LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN $1 = $2; END';
CREATE TABLE a (id int PRIMARY KEY, k int, v int);
CREATE TABLE b (k int, v int);
INSERT INTO a SELECT g, g, 0 FROM generate_series(1, 30) g;
INSERT INTO b SELECT g % 10 + 1, 0 FROM generate_series(1, 20) g;
INSERT INTO b VALUES (99, 0);
SELECT count(synopsis.create_join_sample(name, 'a', 'b', condition, size, method, seed => 1))
FROM (VALUES ('rjs', 'rjs', 'meet(l.k, r.k)', 1000), ('ajs', 'ajs', 'meet(l.k, r.k)', 1000),
             ('nsj', 'nsj', 'meet(l.k, r.k)', 1000), ('driven', 'rjs', 'l.id = r.k', 1000),
             ('filled', 'rjs', 'l.k = r.k', 10)) made (name, method, condition, size) \gset

\set one_copy 'ctid = (SELECT min(ctid) FROM b WHERE k = 1)'
\set never '$$CREATE OR REPLACE FUNCTION meet(int, int) RETURNS boolean LANGUAGE plpgsql IMMUTABLE AS ''BEGIN RETURN false; END''$$'
SELECT is(array_to_string(suite.subjects_after(name, damage), ', '), subjects, format('%s notices %s', name, what))
FROM (VALUES
    ('rjs', 'nothing in a row with no partner', 'UPDATE a SET v = 1 WHERE id = 30', ''),
    ('rjs', 'a pair that is gone', 'UPDATE a SET k = 77 WHERE id = 1', 'sampled pair'),
    ('rjs', 'a pair that is new', 'UPDATE a SET k = 1 WHERE id = 30', 'sampled pair'),
    ('rjs', 'a changed value', 'UPDATE a SET v = 1 WHERE id = 1', 'sampled pair'),
    ('rjs', 'a lost copy', 'UPDATE b SET k = 99 WHERE ' || :'one_copy', 'sampled pair'),
    ('rjs', 'a lost right row', 'DELETE FROM b WHERE k = 99', 'right rows, rows of a table'),
    ('filled', 'more pairs than it has room for', 'UPDATE a SET k = 99 WHERE id = 30', 'sampled pair'),
    ('driven', 'a driving row with no partner', 'UPDATE b SET v = 1 WHERE k = 99', 'sampled right row'),
    ('nsj', 'a changed left row', 'UPDATE a SET v = 1 WHERE id = 30', 'sampled left row'),
    ('nsj', 'a lost copy', 'UPDATE b SET k = 99 WHERE ' || :'one_copy', 'sampled right row'),
    ('nsj', 'pairs that do not join', :never, 'pairs of the two samples'),
    ('ajs', 'a row that is gone', 'UPDATE a SET v = 1 WHERE id = 1', 'half-pair, sampled left row'),
    ('ajs', 'a lost copy', 'UPDATE b SET k = 99 WHERE ' || :'one_copy', 'half-pair, sampled right row'),
    ('ajs', 'pairs that do not join', :never, 'half-pair, pairs of the two samples'))
    cases (name, what, damage, subjects);

SELECT * FROM finish();
