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
SELECT isnt(suite.status() ->> 'detail', NULL, 'and why');
ALTER TABLE items ENABLE TRIGGER ALL;
SELECT is(suite.verdict(), 'stale', 'enabling it again does not hide the gap');
SELECT format('ALTER TABLE items ENABLE ALWAYS TRIGGER %I', tgname) FROM triggers \gexec
SELECT is(suite.verdict(), 'stale', 'nor does ENABLE ALWAYS');
SELECT suite.outcome($$SELECT synopsis.fold('s')$$), change() \gset
SELECT is(suite.verdict(), 'stale', 'nor a fold, nor more writes');
SELECT repaired('disabled');
SELECT isnt(suite.status() ->> 'health', 'stale', 'status says so');

BEGIN;
SET LOCAL session_replication_role = replica;
SELECT format('ALTER TABLE items DISABLE TRIGGER %I', tgname) FROM triggers \gexec
SELECT FROM change() \gset
SELECT format('ALTER TABLE items ENABLE ALWAYS TRIGGER %I', tgname) FROM triggers \gexec
COMMIT;
SELECT is(suite.verdict(), 'stale', 'disabled and enabled in one transaction, as a replica');
SELECT repaired('one transaction');

BEGIN;
ALTER TABLE items DISABLE TRIGGER ALL;
ROLLBACK;
SELECT suite.agrees('disabling that is rolled back');

SELECT suite.outcome(format('DROP TRIGGER %I ON items', tgname)) FROM triggers WHERE for_rows \g /dev/null
SELECT FROM change() \gset
SELECT suite.agrees_or_is_stale('DROP TRIGGER for rows');
SELECT repaired('dropped');
SELECT suite.outcome(format('ALTER TRIGGER %I ON items RENAME TO %I', tgname, 'renamed ' || for_rows))
FROM triggers \g /dev/null
SELECT FROM change() \gset
SELECT suite.agrees_or_is_stale('the triggers are renamed');
SELECT repaired('renamed');

SELECT suite.outcome(format('DELETE FROM %s', store)) FROM synopsis.status \gset
SELECT suite.agrees_or_is_stale('DELETE on the store');
SELECT suite.outcome(format('TRUNCATE %s', store)) FROM synopsis.status \gset
SELECT FROM change() \gset
SELECT suite.agrees_or_is_stale('TRUNCATE of the store');
CALL synopsis.maintain();
SELECT suite.agrees('maintain() refreshes it');

\if :joins
    ALTER TABLE others DISABLE TRIGGER ALL;
    SELECT is(suite.verdict(), 'stale', 'a disabled trigger on the other source');
    SELECT repaired('the other source');
\endif

SELECT suite.outcome(format('DROP TRIGGER %I ON items', tgname)) FROM triggers WHERE NOT for_rows \g /dev/null
TRUNCATE items;
SELECT suite.agrees_or_is_stale('DROP TRIGGER for TRUNCATE');
DROP TABLE items CASCADE;

-- Types in use
CREATE TYPE mood AS ENUM ('calm', 'cross');
CREATE TYPE pair AS (a integer, b text);
CREATE TABLE items (LIKE suite.item INCLUDING ALL, mood mood DEFAULT 'calm', pair pair DEFAULT (1, 'b'));
INSERT INTO items SELECT * FROM suite.items(1, 40);
SELECT FROM suite.create() \gset
CREATE FUNCTION survives(alteration text) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
    RETURN NEXT suite.agrees_or_is_stale(alteration);
    DELETE FROM items WHERE id = (SELECT min(id) FROM items);
    RETURN NEXT suite.agrees_or_is_stale('and a DELETE');
    PERFORM synopsis.refresh('s');
    RETURN NEXT suite.agrees('and a refresh');
END $$;
ALTER TYPE mood ADD VALUE 'glad' BEFORE 'calm';
UPDATE items SET mood = 'glad' WHERE id % 2 = 0;
SELECT suite.agrees('an enum label is added');
ALTER TYPE mood RENAME VALUE 'calm' TO 'serene';
SELECT survives('an enum label is renamed');
ALTER TYPE mood RENAME TO temper;
SELECT survives('a type is renamed');
ALTER TYPE pair ADD ATTRIBUTE c date;
SELECT survives('a composite type gains an attribute');

SELECT * FROM finish();
