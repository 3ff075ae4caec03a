-- When changes can have been missed, reads fail until a refresh; they are never silently wrong.
\ir include/start.sql
CALL suite.make_table('items', 60);
SELECT FROM suite.create() \gset

CREATE FUNCTION change() RETURNS void LANGUAGE sql
BEGIN ATOMIC
    DELETE FROM items WHERE id = (SELECT min(id) FROM items);
END;
CREATE FUNCTION repaired(description text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    PERFORM synopsis.refresh('s');
    PERFORM set_config('session_replication_role', 'replica', true), change();
    RETURN suite.agrees(description || ': refresh repairs it and its triggers');
END $$;
CREATE VIEW triggers AS
SELECT tgname, tgtype & 1 = 1 AS for_rows FROM pg_trigger WHERE tgrelid = 'items'::regclass;

SET session_replication_role = replica;
SELECT FROM change() \gset
SELECT suite.agrees('session_replication_role = replica');
RESET session_replication_role;

ALTER TABLE items DISABLE TRIGGER ALL;
SELECT FROM change() \gset
SELECT suite.fails(statement, '^55000 .*[Rr]efresh', 'a disabled trigger: ' || left(btrim(statement, E' \n'), 40))
FROM suite.reads() statement;
SELECT is(suite.status() ->> 'health', 'stale', 'status says stale');
SELECT matches(suite.status() ->> 'detail', '"items" has a trigger .* not ENABLE ALWAYS', 'and why');
ALTER TABLE items ENABLE TRIGGER ALL;
SELECT suite.is_stale('enabling it again does not hide the gap', 'not ENABLE ALWAYS');
SELECT format('ALTER TABLE items ENABLE ALWAYS TRIGGER %I', tgname) FROM triggers \gexec
SELECT suite.is_stale('nor does ENABLE ALWAYS', '"items" was disabled');
SELECT FROM synopsis.fold('s') folded, change() \gset
SELECT suite.is_stale('nor a fold, nor more writes', '"items" was disabled');
SELECT repaired('disabled');
SELECT is(suite.status() ->> 'health', 'ok', 'status says so');

BEGIN;
SET LOCAL session_replication_role = replica;
SELECT format('ALTER TABLE items DISABLE TRIGGER %I', tgname) FROM triggers \gexec
SELECT FROM change() \gset
SELECT format('ALTER TABLE items ENABLE ALWAYS TRIGGER %I', tgname) FROM triggers \gexec
COMMIT;
SELECT suite.is_stale('disabled and enabled in one transaction, as a replica', '"items" was disabled');
SELECT repaired('one transaction');

BEGIN;
ALTER TABLE items DISABLE TRIGGER ALL;
ROLLBACK;
SELECT suite.agrees('disabling that is rolled back');

SELECT format('DROP TRIGGER %I ON items', tgname) FROM triggers WHERE for_rows \gexec
SELECT FROM change() \gset
SELECT suite.is_stale('DROP TRIGGER for rows', '"items" lacks a trigger');
SELECT repaired('dropped');
SELECT format('ALTER TRIGGER %I ON items RENAME TO %I', tgname, 'renamed ' || for_rows) FROM triggers \gexec
SELECT FROM change() \gset
SELECT suite.agrees('the triggers are renamed');
SELECT repaired('renamed');

DELETE FROM s_store;
SELECT suite.agrees('DELETE on the store is ignored');
TRUNCATE s_store;
SELECT FROM change() \gset
SELECT suite.is_stale('TRUNCATE of the store', 'lost track of table');
CALL synopsis.maintain();
SELECT suite.agrees('maintain() refreshes it');

\if :joins
    ALTER TABLE others DISABLE TRIGGER ALL;
    SELECT suite.is_stale('a disabled trigger on the other source', '"others" has a trigger .* not ENABLE ALWAYS');
    SELECT repaired('the other source');
\endif

SELECT format('DROP TRIGGER %I ON items', tgname) FROM triggers WHERE NOT for_rows \gexec
TRUNCATE items;
SELECT suite.is_stale('DROP TRIGGER for TRUNCATE', '"items" lacks a trigger');
DROP TABLE items CASCADE;

-- Types in use
CREATE TYPE mood AS ENUM ('calm', 'cross');
CREATE TYPE pair AS (a integer, b text);
CREATE TABLE items (LIKE suite.item INCLUDING ALL, mood mood DEFAULT 'calm', pair pair DEFAULT (1, 'b'));
INSERT INTO items SELECT * FROM suite.items(1, 40);
SELECT FROM suite.create() \gset
-- Only a kind that shows rows uses these two columns.
CREATE FUNCTION outcome(description text, changed_type text) RETURNS text LANGUAGE sql
RETURN CASE WHEN (suite.this()).shows_rows AND changed_type IS NOT NULL
            THEN suite.is_stale(description, format('Type (public.)?%s was changed', changed_type))
            ELSE suite.agrees(description) END;
CREATE FUNCTION survives(alteration text, changed_type text DEFAULT NULL) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
    RETURN NEXT outcome(alteration, changed_type);
    DELETE FROM items WHERE id = (SELECT min(id) FROM items);
    RETURN NEXT outcome('and a DELETE', changed_type);
    PERFORM synopsis.refresh('s');
    RETURN NEXT suite.agrees('and a refresh');
END $$;
ALTER TYPE mood ADD VALUE 'glad' BEFORE 'calm';
UPDATE items SET mood = 'glad' WHERE id % 2 = 0;
SELECT suite.agrees('an enum label is added');
ALTER TYPE mood RENAME VALUE 'calm' TO 'serene';
SELECT survives('an enum label is renamed', 'mood');
ALTER TYPE mood RENAME TO temper;
SELECT survives('a type is renamed');
ALTER TYPE pair ADD ATTRIBUTE c date;
SELECT survives('a composite type gains an attribute', 'pair');

SELECT * FROM finish();
