-- Code that a definition reaches without naming it, and rights that change with no DDL on a synopsis.
\ir include/needs_sample_and_join.sql
\ir include/witness.sql
SET synopsis.fold_in_background = off;
GRANT CREATE ON SCHEMA public TO suite_heir, suite_guest;

SET ROLE suite_owner;
CALL suite.make_table('items', 2000);
CALL suite.make_table('others', 2000);
UPDATE items SET k = id;
UPDATE others SET k = id;
CREATE FUNCTION differs(a integer, b integer) RETURNS boolean LANGUAGE plpgsql IMMUTABLE
AS 'BEGIN RETURN public.seen(''negator'', a) AND a <> b; END';
CREATE OPERATOR === (FUNCTION = int4eq, LEFTARG = integer, RIGHTARG = integer);
CREATE OPERATOR !== (FUNCTION = differs, LEFTARG = integer, RIGHTARG = integer, NEGATOR = ===, RESTRICT = eqsel);
CREATE INDEX by_k ON others (k);
ANALYZE others;
SELECT FROM synopsis.create_join_sample('j', 'items', 'others', 'l.k = r.k AND r.id < 20 AND NOT (r.k === 0)', size => 5000) \gset
RESET ROLE;

ALTER TABLE others OWNER TO postgres;
GRANT SELECT ON others TO suite_owner;
SELECT suite.what_ran() \gset
INSERT INTO items (id, k) VALUES (-1, 5);
SELECT is(synopsis.estimate_count('j'), '(20,20,20)', 'a join follows a table that went to a superuser');
SELECT is(suite.what_ran(), 'negator as suite_owner', 'and an operator''s negator runs as its owner');
DROP VIEW j;

ALTER TABLE others OWNER TO suite_owner;
DROP INDEX by_k;
SELECT FROM synopsis.create_join_sample('j', 'items', 'others', 'l.k = r.k AND r.w > 0', size => 5000) \gset
CREATE INDEX ON others USING brin (k) WITH (pages_per_range = 1) WHERE seen('recheck', w) OR w > 0;
ANALYZE others;
INSERT INTO items (id, k) VALUES (-2, 6);
SELECT suite.what_ran() \gset
SELECT is(synopsis.estimate_count('j'), '(2002,2002,2002)', 'a superuser''s join uses a plain role''s partial index');
SELECT is(suite.what_ran(), 'recheck as suite_owner', 'whose predicate is checked again as that role');
DROP TABLE items, others CASCADE;

SET ROLE suite_owner;
CREATE FUNCTION set_path() RETURNS integer LANGUAGE plpgsql IMMUTABLE
AS 'BEGIN PERFORM set_config(''search_path'', ''planted'', false); RETURN 0; END';
CREATE TABLE hashed (k integer) PARTITION BY HASH ((k + set_path()));
RESET search_path;
CALL suite.make_table('items', 0);
SELECT FROM synopsis.create_varopt('v', 'items', format('1 + satisfies_hash_partition(%s, 1, 0, k)::integer',
                                                        'hashed'::regclass::oid)) \gset
RESET ROLE;
CALL suite.new_actor();
SELECT is(suite.act('INSERT INTO items (id, k) VALUES (1, 1); SHOW search_path'), '"$user", public',
          'code that a built-in function calls cannot change the writer''s settings');
DROP VIEW v;

CREATE FUNCTION write_again(row_id bigint) RETURNS void LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO public.items (id, tag) VALUES (-row_id, 'inner');
EXCEPTION WHEN object_in_use THEN
END $$;
CREATE FUNCTION meddling(row_id bigint) RETURNS float8 LANGUAGE plpgsql IMMUTABLE
AS 'BEGIN PERFORM public.write_again(row_id) WHERE row_id > 0; RETURN 1; END';
TRUNCATE items;
SELECT FROM synopsis.create_varopt('v', 'items', 'meddling(id)') \gset
INSERT INTO items (id, tag) SELECT generate_series(1, 3), 'outer';
SELECT bag_eq('SELECT id, tag FROM v', 'SELECT id, tag FROM items',
              'an expression that tries to write to the source leaves the row as it was');
DROP TABLE items CASCADE;

-- A superuser's synopses that name none of the table owner's code
SET ROLE suite_owner;
CREATE TYPE shade AS ENUM ('dark');
CREATE TABLE above (id integer, k integer, s shade) PARTITION BY RANGE ((id * seen('key above')::integer));
RESET ROLE;
CREATE TABLE below PARTITION OF above DEFAULT PARTITION BY RANGE (k);
CREATE TABLE lowest PARTITION OF below DEFAULT;
CREATE INDEX ON lowest (k);
CREATE TABLE beside (k integer PRIMARY KEY);
CREATE INDEX ON below (k);
INSERT INTO above SELECT i, i, 'dark' FROM generate_series(1, 100) i;
SELECT FROM synopsis.create_join_sample('below_j', 'below', 'beside', 'l.k = r.k', method => 'rjs') \gset
INSERT INTO beside VALUES (1);
SELECT suite.what_ran() \gset
CALL suite.new_actor();
SELECT is(suite.act('SELECT count(*) FROM below_j') || ', ' || suite.what_ran(), '1, nothing',
          'a join does not plan the partition key of a table above its source');

CREATE FUNCTION width(value anyelement) RETURNS integer LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN length(value::text); END';
SET ROLE suite_owner;
CREATE TABLE shades (id integer PRIMARY KEY, s shade);
CREATE FUNCTION shade_text(shade) RETURNS text LANGUAGE sql IMMUTABLE RETURN seen('cast', ($1 IS NULL)::integer)::text;
CREATE CAST (shade AS text) WITH FUNCTION shade_text;
RESET ROLE;
SELECT FROM synopsis.create_varopt('shades_v', 'shades', 'width(s)') \gset
INSERT INTO shades VALUES (1, 'dark');
SELECT is(suite.what_ran(), 'cast as suite_owner', 'a cast that a superuser''s function finds runs as the table''s owner');

SELECT FROM synopsis.create_sample('shades_s', 'shades') \gset
SET ROLE suite_owner;
SELECT lives_ok('CREATE TABLE more_shades () INHERITS (shades)', 'that owner can still add a first child');
RESET ROLE;
SELECT is(synopsis.row_count('shades_s'), 1::bigint, 'which the superuser''s sample follows');
DROP TABLE above, beside, shades CASCADE;

-- A partitioned table is handed over; its partitions keep their owner.
SET ROLE suite_owner;
CREATE TABLE items (LIKE suite.item INCLUDING ALL) PARTITION BY RANGE (id);
CREATE TABLE low PARTITION OF items FOR VALUES FROM (0) TO (10);
SELECT FROM synopsis.create_sample('s', 'items', size => 300, seed => 1) \gset
RESET ROLE;
ALTER TABLE items OWNER TO suite_heir;
GRANT SELECT ON items TO suite_owner;
SET ROLE suite_heir;
CREATE TABLE high PARTITION OF items FOR VALUES FROM (10) TO (20);
INSERT INTO items SELECT * FROM suite.items(1, 19);
RESET ROLE;
SELECT suite.agrees('the new owner adds a partition');
DROP TABLE items CASCADE;

-- Strangers
SET ROLE suite_owner;
CALL suite.make_table('items', 10);
SET ROLE suite_guest;
CREATE VIEW older AS SELECT;
CREATE TABLE own_store OF synopsis.piece;
SET ROLE suite_owner;
SELECT FROM synopsis.create_sample('s', 'items', size => 300, seed => 1) \gset
SET ROLE suite_guest;
SELECT lives_ok($$CREATE TABLE mentions (r regclass CHECK (r <> 's_store'::regclass))$$,
                'a constraint may name a store');
RESET ROLE;
SELECT suite.new_session_agrees('and is not taken to be on it');

ALTER VIEW s OWNER TO suite_heir;
SELECT format('GRANT SELECT ON items TO pg_database_owner; ALTER DATABASE %I OWNER TO suite_heir',
              current_database()) \gexec
CALL suite.unwatched('suite_guest', 'CREATE OR REPLACE VIEW older AS ' ||
                                    replace(pg_get_viewdef('s_def'), 's_store', 'own_store'));
CALL suite.in_new_session('DELETE FROM items WHERE id = 1');
DROP VIEW older;
DELETE FROM items WHERE id = 2;
SELECT suite.agrees('a stranger''s older copy of a handed-over definition takes nothing from it');

SELECT format('ALTER DATABASE %I OWNER TO postgres', current_database()) \gexec
INSERT INTO items (id, tag) VALUES (11, 'secret');
SELECT is_empty($$SELECT FROM s_store WHERE position('secret' IN body) > 0$$,
                'an owner that could read the table as the database''s owner gets no rows afterwards');

SET ROLE suite_heir;
DROP TRIGGER synopsis_guard ON s_store;
CREATE TRIGGER synopsis_guard BEFORE INSERT OR UPDATE OR DELETE ON s_store
FOR EACH ROW EXECUTE FUNCTION synopsis.guard_store();
SELECT is_empty($$SELECT FROM s_store WHERE role = 's' AND encode(body, 'escape') ~ '\d'$$,
                'nor the row count, by acting out a restore');
RESET ROLE;

SELECT * FROM finish();
