-- fold, refresh, drop, maintain and status: what they do, and what they say to bad input.
SELECT * FROM no_plan();
CALL suite.make_table('items', 3000);
CALL suite.make_others();
CALL suite.create_all();
SELECT min(entry) AS one FROM suite.kinds \gset

SELECT results_eq(
    $$SELECT name::text COLLATE "default", kind, method, source::text COLLATE "default", rows, health
      FROM synopsis.status WHERE bytes > 0 AND pieces > 0 ORDER BY 1$$,
    $$SELECT entry, kind, method, 'items', 3000::bigint, 'ok' FROM suite.kinds ORDER BY 1$$,
    'status lists every synopsis');

SET max_parallel_maintenance_workers = 2;
SET min_parallel_table_scan_size = 0;
CALL suite.create_all(prefix => 'again_');
RESET min_parallel_table_scan_size;
SELECT is(suite.summary('again_' || entry), suite.summary(entry),
          entry || ': the same seed and rows give the same synopsis, also in parallel')
FROM suite.kinds;
SELECT count(synopsis.drop('again_' || entry)) FROM suite.kinds \gset

CREATE TABLE fresh AS SELECT name, pieces FROM synopsis.status;
SET synopsis.fold_pieces = 1000;
SELECT format('DELETE FROM items WHERE id %% 20 = %s', i) FROM generate_series(1, 3) i \gexec
SELECT is_empty('SELECT name FROM synopsis.status s JOIN fresh f USING (name) WHERE s.pieces <= f.pieces',
                'writes add pieces');
SELECT count(synopsis.fold(name)) FROM fresh \gset
SELECT is_empty('SELECT name FROM synopsis.status s JOIN fresh f USING (name) WHERE s.pieces > f.pieces',
                'fold merges them all');

DELETE FROM items WHERE id % 20 <> 0;
SELECT isnt_empty($$SELECT FROM synopsis.status WHERE health = 'degraded' AND detail IS NOT NULL$$,
                  'deleting most rows degrades samples')
WHERE EXISTS (SELECT FROM suite.kinds WHERE kind = 'sample');
CALL synopsis.maintain();
SELECT is_empty($$SELECT name, detail FROM synopsis.status WHERE health <> 'ok'$$, 'maintain() restores them');
SELECT is(suite.verdicts(), 'agrees', 'and they agree');

CREATE VIEW plain AS SELECT 1 AS one;
SELECT store, definition FROM synopsis.status WHERE name = :'one'::regclass \gset
SELECT suite.fails(format('SELECT synopsis.%s(%s)', verb, argument), pattern)
FROM unnest('{fold, refresh, drop, state, row_count, describe}'::text[]) verb,
     (VALUES ($$'missing'$$, '^42P01 .*missing'),
             ($$'nowhere.s'$$, '^(3F000|42P01) .*nowhere'),
             ($$''$$, '^42602'),
             ($$'items'$$, '^42809 .*items'),
             ($$'plain'::regclass$$, '^42809 .*plain'),
             (quote_literal(:'store'), '^42809'),
             (quote_literal(:'definition'), '^42809'),
             ('1::oid::regclass', '^42')) arguments (argument, pattern);
SELECT is(synopsis.row_count(NULL::text), NULL, 'a NULL name gives NULL');

CREATE MATERIALIZED VIEW frozen AS TABLE items;
CREATE VIEW alias AS TABLE items;
SELECT suite.objects() AS objects_before \gset
SELECT suite.fails(format('SELECT suite.create(%s, entry => kinds) FROM suite.kinds WHERE entry = %L',
                          arguments, entry), pattern, format('%s refuses (%s)', entry, arguments))
FROM (SELECT min(entry) AS entry FROM suite.kinds GROUP BY kind) entries,
     (VALUES (quote_literal(:'one'), '^42P07'),
             ($$'items'$$, '^42P07'),
             ('NULL', '^22004'),
             ($$''$$, '^42602'),
             ($$'nowhere.s'$$, '^3F000'),
             ($$'s', 'alias'$$, '^42809 .*alias'),
             ($$'s', 'frozen'$$, '^42809 .*frozen'),
             ($$'s', 'items_pkey'$$, '^42809 .*items_pkey'),
             ($$'s', 'pg_class'$$, '^(42|0A)'),
             ($$'s', 1::oid::regclass$$, '^42')) cases (arguments, pattern);
SELECT is(suite.objects(), :'objects_before', 'they leave nothing behind');

SET default_transaction_read_only = on;
SELECT suite.fails(format('SELECT synopsis.%s(%L)', verb, :'one'), '^25006')
FROM unnest('{fold, refresh, drop}'::text[]) verb;
SELECT is(suite.verdicts(), 'agrees', 'a read-only transaction reads');
RESET default_transaction_read_only;
SELECT suite.fails(format('CALL synopsis.refresh_concurrently(%L)', :'one'), '^(25001|2D000)',
                   'refresh_concurrently needs transactions of its own');
SELECT suite.fails(format('DELETE FROM %I', :'one'), '^(55000|0A000|42809)', 'the view cannot be written to');

SELECT format('CREATE VIEW dependent AS TABLE %I', :'one') \gexec
SELECT suite.fails(format('SELECT synopsis.drop(%L)', :'one'), '^2BP01', 'drop spares a view that depends on it');
SELECT lives_ok(format('SELECT synopsis.refresh(%L); TABLE dependent', :'one'), 'and so does refresh');
SELECT is(suite.verdicts(), 'agrees', 'none of this has changed any synopsis');

SELECT * FROM finish();
