-- The body of each_planted_code.sql, for a synopsis that :creator owns.
CALL suite.new_actor('SET ROLE suite_owner; CALL make_sources()');

-- A literal is read as its statement is parsed, with the creator's rights, as in CREATE INDEX.
CALL suite.new_actor(:'shadowed' || 'SET ROLE ' || :'creator');
SELECT step('creation on a plain table',
            replace(:'creation', $$'s', 'items'$$, $$'plain', 'others'$$), NOT :'is_sample', '{literal}');
SELECT step('drop', $$RESET ROLE; SELECT synopsis.drop('plain')$$);
SELECT step('creation', format('SET ROLE %s; %s', :'creator', :'creation'), NOT :'is_sample', '{literal}');
\if :is_sample
    SELECT regexp_replace(pg_get_viewdef('s_def'), '(l\.)?\mx AS',
                          format('CASE WHEN %s THEN x END AS', :'planted')) AS rewritten \gset
    CALL suite.new_actor(format('SET ROLE %s; CREATE OR REPLACE VIEW s_def AS %s', :'creator', :'rewritten'));
\endif

-- Maintenance
CALL suite.new_actor(:'shadowed');
SELECT step('refresh', $$SELECT synopsis.refresh('s')$$, true);
\if :is_venn
    SELECT step('set_pivots', $$SELECT synopsis.set_pivots('s', size => 4)$$, true);
\endif
CALL suite.new_actor();
SELECT step('refresh_concurrently', $$CALL synopsis.refresh_concurrently('s')$$, true);

-- Only a uniform sample is built in parallel.
\if :is_sample
    CALL suite.new_actor('SET min_parallel_table_scan_size = 0; SET max_parallel_maintenance_workers = 1;
                          SET suite.meeting_place = operator');
    SELECT step('a parallel build', $$SELECT synopsis.refresh('s')$$, true);
\endif

-- Writes.  A join sample only logs a change, and evaluates its condition when it is read or folded.
CALL suite.new_actor('BEGIN');
SELECT step('the row trigger', statement, NOT :'joins', :'writing')
FROM unnest(ARRAY['INSERT INTO items SELECT * FROM suite.items(13, 14)',
                  'UPDATE items SET x = x + 1 WHERE id = 1',
                  'DELETE FROM items WHERE id = 2']) statement;
SELECT step('a write to the other table', 'UPDATE others SET x = x + 1 WHERE id < 4', by_server => :'writing');
SELECT step('COMMIT', 'COMMIT');
SELECT step('a write', 'BEGIN; UPDATE items SET x = x + 1 WHERE id = 3', NOT :'joins', :'writing');
SELECT step('PREPARE', format('PREPARE TRANSACTION %L', current_database()));
SELECT step('COMMIT PREPARED', format('COMMIT PREPARED %L', current_database()));

-- Reads
CALL suite.new_actor();
SELECT step('status', 'SELECT health FROM synopsis.status', :'joins');
CALL suite.new_actor('SET default_transaction_read_only = on');
SELECT step(left(btrim(statement, E' \n'), 50), format('SELECT count(q::text) FROM (%s) q', statement))
FROM (SELECT * FROM suite.reads()
      UNION ALL
      SELECT 'SELECT * FROM synopsis.' || call
      FROM (VALUES ('sample varopt', $$estimate_avg('s', 'extra', 'extra > 0')$$),
                   ('sample varopt', $$estimate_sum('s', 'mood')$$),
                   ('sample varopt', $$rows('s', NULL::items)$$),
                   ('join', $$estimate_avg('s', 'l.extra', 'r.extra > 0')$$),
                   ('join', $$estimate_sum('s', 'r.mood')$$),
                   ('join', $$rows('s', NULL::joined)$$),
                   ('temporal', $$temporal_avg('s', '(,)')$$),
                   ('temporal_anchors', $$anchors('s')$$),
                   ('sketch', $$join_size('s', 's')$$),
                   ('sketch_dyadic', $$sketch_bytes('s', 's', 0.5, expected => 10)$$),
                   ('venn', $$signature('s', '{1,1}', '{0,0}')$$),
                   ('venn_venn', $$venn_samples('s')$$)) calls (kinds, call)
      WHERE string_to_array(kinds, ' ') && ARRAY[:'kind', current_setting('suite.entry')]) reads (statement);

\set query 'SELECT FROM items l JOIN others r ON l.k = r.k, items m WHERE l.x < 400 AND tstzrange(l.t0, l.t1) @> now() AND box(point(l.x, l.y)) && box(point(m.x, m.y))'
CALL suite.new_actor($$LOAD 'synopsis'; SET synopsis.planner = on$$);
SELECT step('the planner', 'EXPLAIN ' || :'query', by_server => :'planning');
SELECT step('planner_estimates', format('SELECT outcome FROM synopsis.planner_estimates(%L)', :'query'),
            by_server => :'planning');

-- Folds
CALL suite.new_actor();
SELECT step('fold', $$SELECT synopsis.fold('s')$$, :'joins');

SELECT pile_up() AS pieces \gset
CALL suite.new_actor('SET synopsis.fold_pieces = 2');
SELECT step('maintain', 'CALL synopsis.maintain()', :'joins');
SELECT cmp_ok(count(*), '<', :pieces::bigint, 'which has folded') FROM s_store;

SELECT pile_up() AS pieces \gset
CALL suite.new_actor('SET synopsis.fold_pieces = 2; BEGIN; DELETE FROM low WHERE id = 5');
SELECT step('a commit that folds', 'COMMIT', :'joins');
SELECT cmp_ok(count(*), '<', :pieces::bigint, 'which has folded') FROM s_store;

SELECT pile_up() AS pieces \gset
CALL suite.new_actor('SET synopsis.fold_pieces = 2; RESET synopsis.fold_in_background;
                      BEGIN; DELETE FROM low WHERE id = 6');
SELECT suite.act('COMMIT') \gset
SELECT ok(suite.comes_down_to('s_store', :pieces - 1), 'a background worker folds');
SELECT step('the background worker', 'SELECT 1', :'joins');

-- Event triggers
CALL suite.new_actor(:'shadowed');
SELECT step('ATTACH', 'ALTER TABLE items ATTACH PARTITION high FOR VALUES FROM (100) TO (200)',
            NOT :'joins', :'planning');
SELECT step(statement, statement, by_server => :'planning')
FROM unnest(ARRAY['ALTER TABLE high SET UNLOGGED',
                  'ALTER TABLE high SET LOGGED',
                  'ALTER TABLE items DETACH PARTITION high',
                  'ALTER TABLE items ATTACH PARTITION high DEFAULT',
                  'TRUNCATE high',
                  'DROP TABLE high']) statement;
SELECT step(statement, statement)
FROM unnest(ARRAY['ALTER VIEW s RENAME TO renamed',
                  'ALTER VIEW renamed SET SCHEMA elsewhere',
                  'ALTER VIEW elsewhere.renamed SET SCHEMA public; ALTER VIEW renamed RENAME TO s',
                  'ALTER TABLE items RENAME x TO z; ALTER TABLE items RENAME z TO x']) statement;
SELECT is(suite.act($$SELECT synopsis.row_count('s')$$), CASE WHEN :'is_sample' THEN '41' ELSE '11' END,
          'it has followed all of that');
SELECT step('ALTER TYPE', $$ALTER TYPE mood RENAME VALUE 'cross' TO 'sad'; ALTER TYPE mood RENAME VALUE 'sad' TO 'cross'$$);
SELECT change_keys(is_bare => true);
SELECT step('a trigger is disabled', 'ALTER TABLE low DISABLE TRIGGER ALL');
SELECT step('a refresh that repairs it', $$SELECT synopsis.refresh('s')$$, true);
SELECT step('DROP TABLE', 'DROP TABLE items, others CASCADE');
