-- What verify() does for every kind.  KIND_verify.sql has what one kind checks.
\ir include/start.sql
\set verify 'SELECT * FROM synopsis.verify(''s'')'

-- No fold may merge the pieces that are damaged below.
SET synopsis.fold_pieces = 1000;
SET synopsis.fold_in_background = off;

-- A right synopsis
CREATE TABLE items (LIKE suite.item INCLUDING ALL) PARTITION BY RANGE (id);
CREATE TABLE low PARTITION OF items FOR VALUES FROM (0) TO (1000);
CREATE TABLE high PARTITION OF items DEFAULT;
SELECT FROM suite.create() \gset
SELECT is_empty(:'verify', 'nothing is reported of an empty table');
INSERT INTO items SELECT * FROM suite.items(1, 2000);
SELECT is_empty(:'verify', 'nor of two partitions');
BEGIN;
UPDATE items SET id = id + 5000, x = y, w = w + 1 WHERE id % 7 = 0;
DELETE FROM others WHERE id % 9 = 0;
SELECT is_empty(:'verify', 'nor with changes that are only in the buffer');
COMMIT;
BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT FROM suite.item;
CALL suite.in_new_session('DELETE FROM items WHERE id % 3 = 0', $$DO 'BEGIN PERFORM synopsis.fold(''s''); END'$$);
SELECT is_empty(:'verify', 'nor under a snapshot from before a write and a fold');
DELETE FROM items WHERE id % 3 = 1;
SELECT is_empty(:'verify', 'nor with changes of its own under that snapshot');
COMMIT;

SELECT synopsis.state('s') AS state, ARRAY(SELECT id FROM s_store ORDER BY id) AS pieces \gset
SELECT is_empty($$SELECT * FROM synopsis.verify('s'::regclass)$$, 'it takes a regclass too');
SELECT ok(synopsis.state('s') = :'state' AND ARRAY(SELECT id FROM s_store ORDER BY id) = :'pieces',
          'it changes neither the state nor the store');

BEGIN ISOLATION LEVEL REPEATABLE READ;
SELECT FROM suite.item;
CALL suite.in_new_session('TRUNCATE low');
SELECT suite.fails(:'verify', '^40001', 'it declines when the rows of its snapshot are gone');
COMMIT;
SELECT suite.fails($$WITH gone AS (DELETE FROM items WHERE id = 1004 RETURNING id)
                     SELECT (SELECT count(*) FROM synopsis.verify('s') WHERE id > 0) FROM gone$$,
                   '^55006 .*pending trigger events', 'and while a change has yet to reach its trigger');
DROP TABLE items CASCADE;

-- A damaged store, with a base, the piece of an INSERT and that of an UPDATE
CALL suite.make_table('items', 60);
SELECT FROM suite.create() \gset
INSERT INTO items SELECT * FROM suite.items(61, 65);
UPDATE items SET x = y, w = w + 1 WHERE id <= 5;
\set base 'role = ''b'' AND length(body) > 0'
\set inserted 'role = ''c'' AND rows = 5'
\set updated 'role = ''c'' AND rows = 0'
\set duplicate 'INSERT INTO s_store SELECT seq, id # 1, part, rows, role, urgent, lineage, body FROM s_store WHERE '

-- The reason if it is stale, or else whether the row counts differ, and whether the kind finds more.
CREATE VIEW findings AS
SELECT coalesce(string_agg(DISTINCT finding, ', ' ORDER BY finding), 'nothing')
FROM synopsis.verify('s'),
     LATERAL (SELECT CASE WHEN subject = 'health' THEN found
                          WHEN subject IN ('row count', 'rows of a table') THEN subject
                          ELSE 'contents' END) f (finding);

SELECT matches(suite.after_unseen(damage, 'TABLE findings'), '^' || findings || '$', description)
FROM (VALUES
    ('pieces are written again as they were', 'UPDATE s_store SET body = body', 'nothing'),
    ('an UPDATE is deleted', 'DELETE FROM s_store WHERE ' || :'updated', 'contents'),
    ('an UPDATE is duplicated', :'duplicate' || :'updated', 'contents'),
    ('an INSERT is deleted', 'DELETE FROM s_store WHERE ' || :'inserted', 'contents, row count, rows of a table'),
    ('an INSERT is duplicated', :'duplicate' || :'inserted', 'contents, row count, rows of a table'),
    ('a piece miscounts its rows', 'UPDATE s_store SET rows = 6 WHERE ' || :'inserted', 'rows of a table'),
    ('the base is deleted', 'DELETE FROM s_store WHERE ' || :'base', 'stale: Its store has lost track of table "items".*'),
    ('the base is duplicated', :'duplicate' || :'base', 'stale: Its store counts table "items" twice.'),
    ('a bit of the base is flipped',
     'UPDATE s_store SET body = set_bit(body, 80, 1 - get_bit(body, 80)) WHERE ' || :'base',
     'stale: One of its pieces is damaged.*'),
    ('a change is cut short', 'UPDATE s_store SET body = substr(body, 1, length(body) - 1) WHERE ' || :'updated',
     'stale: One of its pieces is damaged.*')) cases (description, damage, findings);

BEGIN;
ALTER EVENT TRIGGER synopsis_after_ddl DISABLE;
ALTER TABLE s_store DISABLE TRIGGER ALL;
SELECT FROM synopsis.row_count('s') \gset
UPDATE s_store SET body = set_bit(body, 80, 1 - get_bit(body, 80)) WHERE :base;
TABLE findings \gset
ROLLBACK;
SELECT alike(:'coalesce'::text, 'stale: One of its pieces is damaged%', 'a piece is damaged after this session has read it');

-- A stale synopsis
ALTER TABLE items DISABLE TRIGGER ALL;
DELETE FROM items WHERE id < 10;
SELECT results_eq(:'verify', $$VALUES ('health', 'ok', 'stale: ' || (suite.status() ->> 'detail'))$$,
                  'a stale synopsis gives one row, with the reason');
SELECT FROM synopsis.refresh('s') \gset
SELECT is_empty(:'verify', 'and none after a refresh');
SELECT suite.fails($$SELECT synopsis.verify('items')$$, '^42809');
SELECT suite.fails($$SELECT synopsis.verify('missing')$$, '^42P01');
SELECT suite.fails($$SELECT synopsis.verify(NULL::text)$$, '^22004');

-- Privileges.  What it returns tells of the source's rows.
ALTER TABLE items OWNER TO suite_owner;
ALTER TABLE others OWNER TO suite_owner;
ALTER VIEW s OWNER TO suite_owner;
CREATE FUNCTION outcome_for(role name, preparation text) RETURNS text LANGUAGE sql
RETURN suite.after_unseen(preparation, format(
    $$SET LOCAL ROLE %I; SELECT suite.outcome('SELECT synopsis.verify(''s'')')$$, role));
SELECT matches(outcome_for(role, preparation), outcome, description)
FROM (VALUES
    ('its owner may verify it', 'suite_owner', '', '^no error'),
    ('a stranger may not', 'suite_guest', '', '^42501'),
    ('nor a reader of only the view', 'suite_guest', 'GRANT SELECT ON s TO suite_guest', '^42501'),
    ('nor a reader of only the sources', 'suite_guest', 'GRANT SELECT ON items, others TO suite_guest', '^42501'),
    ('a reader of both may', 'suite_guest', 'GRANT SELECT ON s, items, others TO suite_guest', '^no error'),
    ('a join needs both of its tables', 'suite_guest', 'GRANT SELECT ON s, items TO suite_guest',
     CASE WHEN :'joins' THEN '^42501' ELSE '^no error' END),
    ('a column that it does not use is not enough', 'suite_guest',
     'GRANT SELECT ON s, others TO suite_guest; ALTER TABLE items ADD note text;
      GRANT SELECT (note) ON items TO suite_guest', '^42501'),
    ('row-level security shuts a reader out', 'suite_guest',
     'GRANT SELECT ON s, items, others TO suite_guest; ALTER TABLE items ENABLE ROW LEVEL SECURITY', '^42501')
) cases (description, role, preparation, outcome);

SELECT * FROM finish();
