-- Renaming, altering, rewriting and dropping a source or a synopsis.
\ir include/start.sql
SELECT suite.objects() AS no_source \gset
CALL suite.make_table('items', 40);
SELECT FROM suite.create() \gset

-- Writes in this session and in a new one, and then reads in both.
CREATE SEQUENCE suite.next_id START 100;
CREATE FUNCTION suite.works(description text, name text DEFAULT 's', source text DEFAULT 'items',
                            readable_source text DEFAULT NULL)
RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    write text := 'INSERT INTO %s SELECT * FROM suite.items(%s, %2$s)';
BEGIN
    CALL suite.in_new_session(format(write, source, nextval('suite.next_id')));
    RETURN NEXT suite.new_session_agrees(description || ', in a new session', name,
                                         coalesce(readable_source, source));
    EXECUTE format(write, source, nextval('suite.next_id'));
    RETURN NEXT suite.agrees(description, name, coalesce(readable_source, source));
END $$;

-- Names
ALTER TABLE items RENAME TO "Order";
SELECT suite.works('the source is renamed', 's', '"Order"');
ALTER VIEW s RENAME TO "select";
SELECT suite.works('the synopsis is renamed', '"select"', '"Order"');
CREATE SCHEMA "Here";
CREATE SCHEMA there;
ALTER TABLE "Order" SET SCHEMA "Here";
ALTER VIEW "select" SET SCHEMA there;
SELECT suite.works('both move to other schemas', 'there."select"', '"Here"."Order"');
ALTER SCHEMA there RENAME TO "over there";
SELECT suite.works('a schema is renamed', '"over there"."select"', '"Here"."Order"');
SELECT FROM synopsis.refresh('"over there"."select"') \gset
ALTER TABLE "Here"."Order" SET SCHEMA public;
ALTER TABLE "Order" RENAME TO items;
ALTER VIEW "over there"."select" SET SCHEMA public;
ALTER VIEW "select" RENAME TO s;
DROP SCHEMA "Here", "over there";
SELECT suite.works('the schemas that they left can be dropped');

ALTER TABLE items RENAME x TO "X";
ALTER TABLE items RENAME y TO x;
ALTER TABLE items RENAME t0 TO "from";
ALTER TABLE items RENAME id TO number;
\set as_before '(SELECT number AS id, k, tag, w, "from" AS t0, t1, "X" AS x, x AS y, vx, vy FROM items)'
SELECT suite.works('columns are renamed', 's', 'items', :'as_before');
SELECT FROM synopsis.refresh('s') \gset
SELECT suite.works('and it is refreshed', 's', 'items', :'as_before');
ALTER TABLE items RENAME x TO y;
ALTER TABLE items RENAME "X" TO x;
ALTER TABLE items RENAME "from" TO t0;
ALTER TABLE items RENAME number TO id;

CREATE TABLE suite.names AS
VALUES (repeat('n', 62) || '1'), (repeat('n', 62) || '2'), (repeat('é', 31)), ('"Mixed ""Case"", dotted.name"');
CREATE TABLE taken_store ();
CREATE TABLE taken_def ();
INSERT INTO suite.names VALUES ('taken');
SELECT count(suite.create(column1)) FROM suite.names \gset
SELECT suite.works('named ' || column1, column1) FROM suite.names;
SELECT count(synopsis.drop(column1)) FROM suite.names \gset
DROP TABLE taken_store, taken_def;

ALTER TABLE items OWNER TO suite_heir;
ALTER TABLE others OWNER TO suite_heir;
ALTER VIEW s OWNER TO suite_heir;
SET ROLE suite_heir;
SELECT lives_ok($$SELECT synopsis.fold('s'), synopsis.refresh('s')$$, 'a new owner folds and refreshes');
RESET ROLE;
SELECT suite.works('OWNER TO');

-- Columns
SELECT CASE :'kind' WHEN 'temporal' THEN 't0' WHEN 'join' THEN 'k' ELSE 'x' END AS used \gset
SELECT suite.fails('ALTER TABLE items DROP ' || :'used', '^2BP01 .*view s(_def)?\M',
                   'dropping a column in use is refused, by name');
SELECT suite.fails(format('ALTER TABLE items ALTER %s TYPE text', :'used'), '^0A000 .*view s(_def)?\M',
                   'so is retyping it');
ALTER TABLE items ADD extra integer DEFAULT 1;
\set as_before '(SELECT id, k, tag, w, t0, t1, x, y, vx, vy FROM items)'
SELECT suite.works('a column is added', 's', 'items', :'as_before');
ALTER TABLE items ALTER extra TYPE bigint;
SELECT suite.works('it is retyped, which rewrites the table', 's', 'items', :'as_before');
ALTER TABLE items DROP extra;
SELECT suite.works('it is dropped');

-- Storage
VACUUM FULL items, others;
SELECT suite.works('VACUUM FULL');
CLUSTER items USING items_pkey;
SELECT suite.works('CLUSTER');
SELECT format('VACUUM FULL %s', store), format('REINDEX TABLE %s', store) FROM synopsis.status \gexec
SELECT suite.works('VACUUM FULL and REINDEX of the store');
ALTER TABLE items SET UNLOGGED;
SELECT suite.works('SET UNLOGGED');
SELECT FROM synopsis.refresh('s') \gset
SELECT suite.works('refreshed as unlogged');
ALTER TABLE items SET LOGGED;
SELECT suite.works('SET LOGGED');
SELECT FROM synopsis.refresh('s') \gset
SELECT suite.works('refreshed as logged');
DROP TABLE items CASCADE;

CALL suite.make_table('items', 40, 'UNLOGGED');
SELECT FROM suite.create() \gset
SELECT suite.works('an unlogged source');
DROP TABLE items CASCADE;

CALL suite.make_table('items', 40, 'TEMPORARY');
CALL suite.make_others('others', 'TEMPORARY');
SELECT FROM suite.create() \gset
SELECT format('UPDATE items SET x = y, y = x, w = w + 1, t1 = NULL WHERE id = %s', 1 + i % 40)
FROM generate_series(1, 100) i \gexec
SELECT suite.agrees('a temporary source');
DROP TABLE items CASCADE;
CREATE TEMPORARY TABLE items (LIKE suite.item INCLUDING ALL) ON COMMIT DELETE ROWS;
SELECT FROM suite.create() \gset
BEGIN;
INSERT INTO items SELECT * FROM suite.items(1, 10);
SELECT suite.agrees('ON COMMIT DELETE ROWS, before the commit');
COMMIT;
SELECT suite.is_stale('and after it', 'emptied by ON COMMIT DELETE ROWS');
DROP TABLE items CASCADE;
DROP TABLE pg_temp.others;
CALL suite.in_new_session($$CALL suite.make_table('items', 10, 'TEMPORARY')$$,
                          $$CALL suite.make_others('others', 'TEMPORARY')$$,
                          'DO $$BEGIN PERFORM suite.create(); END$$', 'DELETE FROM items', 'DISCARD TEMP');
SELECT is(suite.objects(), :'no_source', 'nothing is left of any of these');

-- Dropping, as the first statement of a session
CALL suite.make_table('items', 10);
SELECT suite.objects() AS no_synopsis \gset
SELECT FROM suite.create() \gset
CALL suite.in_new_session('DROP VIEW s');
SELECT is(suite.objects(), :'no_synopsis', 'DROP VIEW leaves nothing');

SELECT FROM suite.create() \gset
SELECT suite.fails('DROP TABLE items', '^2BP01', 'DROP TABLE needs CASCADE');
CALL suite.in_new_session('DROP TABLE items CASCADE');
SELECT is(suite.objects(), :'no_source', 'DROP TABLE ... CASCADE leaves nothing');

SELECT current_database() || '_leaver' AS leaver \gset
CREATE ROLE :leaver;
CREATE SCHEMA :leaver AUTHORIZATION :leaver;
SET ROLE :leaver;
CALL suite.make_table('items', 10);
CALL suite.make_others();
SELECT FROM suite.create() \gset
RESET ROLE;
CALL suite.in_new_session('DROP OWNED BY ' || :'leaver', 'DROP ROLE ' || :'leaver');
SELECT is(suite.objects(), :'no_source', 'DROP OWNED leaves nothing');

CALL suite.make_table('items', 10);
SELECT FROM suite.create() \gset
CALL suite.in_new_session('DROP EXTENSION synopsis CASCADE');
SELECT is(suite.objects(), :'no_synopsis', 'DROP EXTENSION ... CASCADE leaves nothing');
SELECT lives_ok('DELETE FROM items', 'and the table takes writes');
CREATE EXTENSION synopsis;
SELECT FROM suite.create() \gset
SELECT suite.works('the extension is created again in the same session');

SELECT * FROM finish();
