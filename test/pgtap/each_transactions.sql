-- Savepoints, procedures, and whatever else may come between a write and its commit.
\ir include/start.sql
CALL suite.make_table('items', 40);
SELECT FROM suite.create() \gset

BEGIN;
INSERT INTO items SELECT * FROM suite.items(41, 50);
SELECT suite.agrees('a transaction sees its own INSERT');
UPDATE items SET x = y, w = w + 1 WHERE id > 35;
DELETE FROM items WHERE id % 10 = 0;
SELECT suite.agrees('and its later changes');
ROLLBACK;
SELECT suite.agrees('ROLLBACK, after reading');

BEGIN;
INSERT INTO items SELECT * FROM suite.items(41, 45);
SAVEPOINT outer_one;
DELETE FROM items WHERE id % 2 = 0;
SAVEPOINT inner_one;
UPDATE items SET x = y, w = w + 1;
SELECT suite.agrees('inside two savepoints');
RELEASE inner_one;
SELECT suite.agrees('RELEASE');
ROLLBACK TO outer_one;
SELECT suite.agrees('RELEASE, and then ROLLBACK TO the outer savepoint');
TRUNCATE items;
SELECT suite.agrees('TRUNCATE in a savepoint');
ROLLBACK TO outer_one;
SELECT suite.agrees('rolling it back restores the changes from before it');
SELECT FROM synopsis.fold('s') \gset
ROLLBACK TO outer_one;
SELECT suite.agrees('a fold that is rolled back');
SELECT FROM synopsis.refresh('s') \gset
ROLLBACK TO outer_one;
SELECT suite.agrees('a refresh that is rolled back');
SELECT FROM synopsis.drop('s') \gset
ROLLBACK TO outer_one;
SELECT suite.agrees('a drop that is rolled back');
DELETE FROM items WHERE id = 1;
COMMIT;
SELECT suite.agrees('COMMIT with a savepoint open');

BEGIN;
DELETE FROM items WHERE id = 2;
SELECT FROM synopsis.refresh('s') \gset
DELETE FROM items WHERE id = 3;
SELECT FROM synopsis.fold('s') \gset
DELETE FROM items WHERE id = 4;
SELECT FROM suite.create('second') \gset
DELETE FROM items WHERE id = 5;
COMMIT;
SELECT suite.agrees('refresh and fold between writes');
SELECT suite.agrees('creation between writes', 'second');
DROP VIEW second;

SELECT suite.fails('INSERT INTO items SELECT * FROM suite.items(-5, 10)', '^23505', 'a statement fails midway');
SELECT suite.agrees('and counts for nothing');

DO $$
BEGIN
    FOR i IN 1 .. 10000 LOOP
        BEGIN
            INSERT INTO items (id, k, w, t0, x, y, vx, vy)
            VALUES (1000 + i, i % 50, 1, '2024-01-09', i % 1000, i % 997, 0, 1);
            IF i % 500 <> 0 THEN
                RAISE division_by_zero;
            END IF;
        EXCEPTION WHEN division_by_zero THEN
            NULL;
        END;
    END LOOP;
END $$;
SELECT suite.agrees('10,000 EXCEPTION blocks');

DO $$
BEGIN
    FOR i IN 1 .. 12 LOOP
        UPDATE items SET x = 1000 - x, w = w + 1, t1 = NULL WHERE id % 12 = i - 1;
        IF i % 3 = 0 THEN ROLLBACK; ELSE COMMIT AND CHAIN; END IF;
    END LOOP;
END $$;
SELECT suite.agrees('a procedure that commits and rolls back');

-- A transaction's own changes show at once, even to a cursor that it opened before them.
BEGIN;
DELETE FROM items WHERE id = 6;
DECLARE earlier CURSOR FOR SELECT synopsis.row_count('s') AS counted;
DELETE FROM items WHERE id = 7;
FETCH earlier \gset
SELECT is(:counted::bigint, count(*), 'a cursor opened between two writes') FROM items;
COMMIT;

BEGIN;
INSERT INTO items SELECT * FROM suite.items(51, 52);
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
SELECT count(*) = synopsis.row_count('s') AS same FROM items \gset
SELECT ok(:'same', 'a parallel query sees the writes of its transaction');
COMMIT;

BEGIN;
DELETE FROM items WHERE id = 8;
SET LOCAL ROLE suite_guest;
COMMIT;
SELECT suite.agrees('SET LOCAL ROLE before COMMIT');

BEGIN;
DELETE FROM items WHERE id = 9;
SET TRANSACTION READ ONLY;
SELECT suite.agrees('a read after SET TRANSACTION READ ONLY');
COMMIT;
BEGIN;
DELETE FROM items WHERE id = 10;
SET TRANSACTION READ ONLY;
SET LOCAL search_path = '';
COMMIT;
SELECT suite.agrees('SET TRANSACTION READ ONLY before COMMIT');

CALL suite.in_new_session('DELETE FROM items WHERE id = 11', 'DISCARD ALL',
                          'DELETE FROM items WHERE id = 12', 'DISCARD ALL',
                          'DO $$BEGIN PERFORM synopsis.row_count(''s''); END$$', 'DISCARD ALL',
                          'DELETE FROM items WHERE id = 13');
SELECT suite.agrees('DISCARD ALL between transactions');

-- A write, and then a drop of what it would be recorded in
CREATE PROCEDURE write_and(dropping text) LANGUAGE plpgsql AS $$
BEGIN
    CREATE SCHEMA doomed;
    CALL suite.make_table('doomed.items', 20);
    PERFORM suite.create('doomed.s', 'doomed.items');
    COMMIT;
    DELETE FROM doomed.items WHERE id < 5;
    UPDATE others SET x = y WHERE id = 1;
    DELETE FROM items WHERE id = (SELECT min(id) FROM items);
    EXECUTE dropping;
    COMMIT;
    DROP SCHEMA IF EXISTS doomed CASCADE;
END $$;
CALL write_and('DROP VIEW doomed.s');
SELECT suite.agrees('a write, then a drop of another synopsis');
CALL write_and('DROP TABLE doomed.items CASCADE');
SELECT suite.agrees('a write, then a drop of another source');
CALL write_and('DROP SCHEMA doomed CASCADE');
SELECT suite.agrees('a write, then a drop of their schema');
SELECT count(*) AS rows_before FROM items \gset
CALL write_and('DROP EXTENSION synopsis CASCADE');
SELECT is(count(*), :rows_before - 1::bigint, 'a write, then a drop of the extension') FROM items;

SELECT * FROM finish();
