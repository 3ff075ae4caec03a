-- Who may create, write and read.  suite_owner owns the tables; suite_guest has what it is granted.
\ir include/start.sql
\set as_owner 'SET SESSION AUTHORIZATION suite_owner;'
\set as_guest 'SET SESSION AUTHORIZATION suite_guest;'
\set as_admin 'RESET SESSION AUTHORIZATION;'
GRANT CREATE ON SCHEMA public TO suite_owner, suite_guest;
ALTER TABLE others OWNER TO suite_owner;
ALTER DEFAULT PRIVILEGES FOR ROLE suite_owner GRANT ALL ON TABLES TO suite_heir;

:as_owner
CALL suite.make_table('items', 40);
SELECT FROM suite.create() \gset
DELETE FROM items WHERE id = 1;
SELECT FROM synopsis.fold('s'), synopsis.refresh('s') \gset
CALL synopsis.refresh_concurrently('s');
CALL synopsis.maintain();
SELECT suite.agrees('a plain owner creates, writes, folds, refreshes and maintains');
SELECT store, definition FROM synopsis.status WHERE name = 's'::regclass \gset

SET SESSION AUTHORIZATION suite_heir;
SELECT suite.fails('SELECT * FROM ' || :'store', '^42501', 'default privileges do not open the store');

-- Writing
:as_owner
GRANT INSERT ON items, others TO suite_guest;
:as_guest
INSERT INTO items SELECT * FROM suite.items(41, 45);
INSERT INTO others SELECT * FROM suite.items(61, 62);
SET synopsis.fold_in_background = off;
SET synopsis.fold_pieces = 2;
SELECT format('INSERT INTO items SELECT * FROM suite.items(%s, %1$s)', id)
FROM generate_series(46, 55) id \gexec
SELECT suite.fails(statement, '^42501', 'with only INSERT: ' || left(btrim(statement, E' \n'), 50))
FROM (SELECT * FROM suite.reads() UNION ALL VALUES ('SELECT * FROM ' || :'store'),
                                                   ('SELECT * FROM ' || :'definition')) reads (statement);
SELECT is_empty('SELECT * FROM synopsis.status WHERE rows IS NOT NULL OR bytes IS NOT NULL OR pieces IS NOT NULL',
                'status tells it no sizes');
:as_owner
SELECT suite.agrees('yet its rows are recorded');

-- Reading
GRANT SELECT ON s TO suite_guest;
:as_guest
SELECT lives_ok(statement, 'with SELECT on the view: ' || left(btrim(statement, E' \n'), 50))
FROM suite.reads() statement;
SELECT is(suite.status() ->> 'rows', '54', 'status shows it the row count');
SELECT suite.fails('SELECT * FROM ' || :'store', '^42501', 'the store stays closed');
SELECT suite.fails(format('SELECT synopsis.%s(''s'')', verb), '^42501')
FROM unnest('{fold, refresh, drop}'::text[]) verb;
CALL synopsis.maintain();

SELECT format('PREPARE read_%s AS %s', n, statement)
FROM suite.reads() WITH ORDINALITY reads (statement, n) \gexec
SELECT count(suite.outcome('EXECUTE ' || name)) FROM pg_prepared_statements, generate_series(1, 6) \gset
:as_admin
CALL suite.in_new_session('REVOKE SELECT ON s FROM suite_guest');
:as_guest
SELECT suite.fails('EXECUTE ' || name, '^42501', 'a cached plan after REVOKE: ' || name)
FROM pg_prepared_statements ORDER BY name;

:as_owner
SELECT format('GRANT SELECT (%I) ON s TO suite_guest', attname)
FROM pg_attribute WHERE attrelid = 's'::regclass AND attnum = 1 \gexec
:as_guest
SELECT suite.fails($$SELECT synopsis.state('s')$$, '^42501', 'SELECT on one column does not give the state');

-- Creating
:as_owner
GRANT ALL ON items, others TO suite_guest;
GRANT SELECT ON s TO suite_guest;
:as_guest
SELECT suite.fails($$SELECT suite.create('theirs')$$, '^42501', 'creating needs ownership of the source');
CALL suite.make_table('own', 10);
SELECT suite.fails($$SELECT suite.create('theirs', 'own')$$, '^42501', 'and of the other source') WHERE :'joins';

SELECT suite.fails(format('CREATE VIEW copied AS %s', pg_get_viewdef(:'definition'::regclass)), '^42501',
                   'nor can it write a definition by hand');

-- The trigger's definition, copied onto another table
SELECT count(suite.outcome(replace(pg_get_triggerdef(oid), ' ON public.items ', ' ON public.own ')))
FROM pg_trigger WHERE tgrelid = 'items'::regclass \gset
SELECT suite.outcome('INSERT INTO own SELECT * FROM suite.items(100, 110)'), suite.outcome('TRUNCATE own') \gset
DROP TABLE own CASCADE;
:as_owner
SELECT suite.agrees('a copy of its trigger on another table cannot write to it');
INSERT INTO :store TABLE :store;
SELECT suite.agrees('nor can pieces be added to the store by hand');

-- Row-level security
CREATE POLICY some_rows ON items USING (k < 10);
ALTER TABLE items ENABLE ROW LEVEL SECURITY;
SELECT suite.agrees('row-level security does not apply to the owner');
SELECT FROM suite.create('later') \gset
GRANT SELECT ON later TO suite_guest;
:as_guest
SELECT suite.fails(statement, '^42501', format('row-level security, %s: %s', name, left(btrim(statement, E' \n'), 40)))
FROM unnest('{s, later}'::text[]) name, suite.reads(name) statement;
SELECT is_empty('SELECT * FROM synopsis.status WHERE rows IS NOT NULL', 'status tells it no row count');
DELETE FROM items WHERE id % 2 = 0;
:as_owner
SELECT suite.agrees('writes under a policy are recorded');
ALTER TABLE items FORCE ROW LEVEL SECURITY;
SELECT suite.fails(statement, '^42501', 'forced on the owner: ' || statement)
FROM unnest(ARRAY[$$SELECT synopsis.row_count('s')$$, $$SELECT synopsis.refresh('s')$$,
                  $$SELECT suite.create('forced')$$]) statement;
ALTER TABLE items NO FORCE ROW LEVEL SECURITY, DISABLE ROW LEVEL SECURITY;
\if :joins
    ALTER TABLE others ENABLE ROW LEVEL SECURITY;
    :as_guest
    SELECT suite.fails($$SELECT synopsis.state('s')$$, '^42501', 'row-level security on the other source');
    :as_owner
    ALTER TABLE others DISABLE ROW LEVEL SECURITY;
\endif

-- The owner of the synopsis loses the source
:as_admin
ALTER TABLE items OWNER TO suite_heir;
REVOKE ALL ON items FROM suite_owner;
:as_guest
SELECT suite.fails(statement, '^42501', 'its owner cannot read the source: ' || left(btrim(statement, E' \n'), 40))
FROM suite.reads() statement;
DELETE FROM items WHERE id = 3;
:as_admin
ALTER TABLE items OWNER TO suite_owner;
SELECT suite.is_stale('the source is given back, having changed', 'could not read');

SELECT * FROM finish();
