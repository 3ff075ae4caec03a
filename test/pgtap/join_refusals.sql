-- What a join sample refuses, and who may make and read one.  The shared suite tests the left table.
SELECT no_plan();
SET client_min_messages = warning;

GRANT CREATE ON SCHEMA public TO suite_owner;
CALL suite.make_table('items', 100);
CALL suite.make_others();
ALTER TABLE items OWNER TO suite_owner;
GRANT SELECT ON others TO suite_owner;

CREATE FUNCTION outcome_for(role name, statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    outcome text;
BEGIN
    PERFORM set_config('role', role, true);
    outcome := suite.outcome(statement);
    RESET ROLE;
    RETURN outcome;
END $$;

\set creation '$$SELECT synopsis.create_join_sample(''s'', ''items'', ''others'', ''l.k = r.k'')$$'
\set reading '$$SELECT synopsis.estimate_count(''s'')$$'

SELECT matches(outcome_for('suite_owner', :creation), '^42501 .*others', 'creating needs the right table too');
ALTER TABLE others OWNER TO suite_owner;
SELECT is(outcome_for('suite_owner', :creation), 'no error', 'the owner of both creates one');

GRANT SELECT ON s TO suite_guest;
GRANT INSERT ON others TO suite_heir;
SELECT is(outcome_for('suite_heir', 'INSERT INTO others (id, k, y) VALUES (100, 1, 1)'), 'no error',
          'a writer of the right table needs nothing on the left');
SELECT is(outcome_for('suite_guest', :reading), 'no error', 'a reader needs nothing on either');
SELECT is((synopsis.estimate_count('s', 'r.id = 100')).estimate,
          (SELECT count(*) FROM items WHERE k = 1)::float8, 'and the new row was joined');

ALTER TABLE others ENABLE ROW LEVEL SECURITY;
SELECT matches(outcome_for('suite_guest', :reading), '^42501 ', 'row security on the right table stops a reader');
ALTER TABLE others DISABLE ROW LEVEL SECURITY;

ALTER TABLE others OWNER TO postgres;
REVOKE ALL ON others FROM suite_owner;
SELECT matches(outcome_for('suite_guest', :reading), '^42501 ', 'so does an owner who lost the right table');
ALTER TABLE others OWNER TO suite_owner;
GRANT ALL ON others TO suite_owner;
DROP VIEW s;

SELECT count(suite.create(method, entry => kinds)) FROM suite.kinds WHERE kind = 'join' \gset
SELECT suite.fails(format(statement, method), '^0A000 ' || message)
FROM unnest('{rjs,ajs,nsj}'::text[]) method,
     (VALUES ('SELECT synopsis.merge(synopsis.state(%1$L), synopsis.state(%1$L))', 'join samples cannot be merged'),
             ('SELECT synopsis.merge_agg(synopsis.state(%L)) FROM generate_series(1, 2)', 'join samples cannot be merged'),
             ('SELECT synopsis.add(synopsis.state(%L), id, items) FROM items', 'rows cannot be added'),
             ('SELECT synopsis.remove(synopsis.state(%L), id, items, k) FROM items', 'rows cannot be added'))
         refused (statement, message);

SELECT is(synopsis.estimate_sum(synopsis.state(method), 'l.x * r.y', 'l.tag = r.tag'),
          synopsis.estimate_sum(method, 'l.x * r.y', 'l.tag = r.tag'), 'the state of ' || method || ' answers alike')
FROM unnest('{rjs,ajs,nsj}'::text[]) method;

-- A removal is stored as a hash, and a full fold leaves nothing of the row.
CREATE FUNCTION stored_anywhere(synopsis_name text, secret text) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    found boolean;
BEGIN
    EXECUTE format('SELECT bool_or(strpos(piece::text, %L) > 0) FROM %s piece',
                   encode(convert_to(secret, 'UTF8'), 'hex'),
                   (SELECT store FROM synopsis.status WHERE name = synopsis_name::regclass)) INTO found;
    RETURN found;
END $$;
CREATE TABLE people (id int PRIMARY KEY, name text);
INSERT INTO people VALUES (1, 'a secret name'), (2, 'a plain name');
SELECT count(synopsis.create_join_sample('p_' || method, 'people', 'people', 'l.name = r.name', method => method))
FROM unnest('{rjs,ajs,nsj}'::text[]) method \gset
DELETE FROM people WHERE id = 1;
SELECT ok(stored_anywhere('p_' || method, 'a secret name')
          AND position('a secret name' IN synopsis.state('p_' || method)) = 0,
          'a deleted row is not in the state of ' || method)
FROM unnest('{rjs,ajs,nsj}'::text[]) method;
SELECT count(synopsis.fold('p_' || method)) FROM unnest('{rjs,ajs,nsj}'::text[]) method \gset
SELECT ok(NOT stored_anywhere('p_' || method, 'a secret name'), 'nor, after a fold, in the store of ' || method)
FROM unnest('{rjs,ajs,nsj}'::text[]) method;

-- A condition that fails on a row fails reads, as the join would, until the row is gone.
CREATE TABLE divisors (id int PRIMARY KEY);
SELECT synopsis.create_join_sample('quotient', 'people', 'divisors', 'l.id / r.id = 2') \gset
INSERT INTO divisors VALUES (0), (1);
SELECT suite.fails('SELECT * FROM quotient', '^22012 ');
DELETE FROM divisors WHERE id = 0;
SELECT is((SELECT count(*) FROM quotient), 1::bigint, 'and then reads work again');

ALTER TABLE divisors RENAME id TO divisor;
SELECT is(synopsis.estimate_count('quotient', 'r.id = 1 AND r.divisor = 1')::text, '(1,1,1)',
          'a renamed column answers to both names');

SELECT * FROM finish();
