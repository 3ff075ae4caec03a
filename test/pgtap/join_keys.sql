-- Join samples as the keys that they rest on come and go.
SELECT no_plan();
SET client_min_messages = warning;

CREATE TABLE facts (id int PRIMARY KEY, k int);
CREATE TABLE names (id int PRIMARY KEY, k int CONSTRAINT one_k UNIQUE);
INSERT INTO facts SELECT g, g % 100 FROM generate_series(1, 3000) g;
INSERT INTO names SELECT g, g - 1 FROM generate_series(1, 100) g;
SELECT count(synopsis.create_join_sample(method, 'facts', 'names', 'l.k = r.k', 200, method, seed => 1))
FROM unnest('{rjs,ajs,nsj}'::text[]) method \gset
SELECT synopsis.create_join_sample('both_keys', 'facts', 'names', 'l.id = r.k', 200, seed => 1) \gset
CREATE TABLE at_first AS TABLE rjs;

CREATE FUNCTION health(name text) RETURNS text LANGUAGE sql RETURN suite.status(name) ->> 'health';

ALTER TABLE names DROP CONSTRAINT one_k, ADD UNIQUE (k, id);
SELECT is(health('rjs'), 'stale', 'a wider key gives no driver');
SELECT is(health(method), 'ok', method || ' needs no key') FROM unnest('{ajs,nsj}'::text[]) method;

INSERT INTO names SELECT g, 7 FROM generate_series(101, 400) g;
DELETE FROM names WHERE id > 100;
CREATE UNIQUE INDEX one_k ON names (k);
SELECT set_eq('TABLE rjs', 'TABLE at_first', 'once the key is back, the sample is as it was');

DROP INDEX one_k;
CREATE UNIQUE INDEX ON names (k) WHERE id < 50;
INSERT INTO names SELECT g, 7 FROM generate_series(101, 400) g;
SELECT suite.fails('TABLE rjs', '^55000 .*stale');
SELECT synopsis.refresh('rjs'), synopsis.refresh('both_keys') \gset
SELECT is(synopsis.describe('rjs') ->> 'driver', NULL, 'a refresh does without the driver');
SELECT is(synopsis.describe('both_keys') ->> 'driver', 'right', 'or takes the other side');
SELECT ok(total BETWEEN low AND high AND high < 1.5 * low, 'and the join may be larger than the driver was')
FROM synopsis.estimate_count('rjs'), (SELECT count(*) FROM facts JOIN names USING (k)) exact (total);

CREATE TABLE more_facts () INHERITS (facts);
INSERT INTO more_facts SELECT 7, g FROM generate_series(1, 3) g;
SELECT is(synopsis.describe('both_keys') ->> 'driver', NULL, 'a key says nothing of a child table');
SELECT is_empty($$SELECT v.* FROM unnest('{rjs,ajs,nsj,both_keys}'::text[]) name, synopsis.verify(name) v$$,
                'all agree with their sources');

SELECT * FROM finish();
