-- A store carries nothing of a user's.  Adding something is refused, and what is there anyway never runs.
\ir include/needs_sample_and_join.sql
\ir include/witness.sql
SET synopsis.fold_in_background = off;

SET SESSION AUTHORIZATION suite_owner;
CALL suite.make_table('items', 200);
CALL suite.make_others();
CREATE TABLE numbers (n bigint PRIMARY KEY);
INSERT INTO numbers SELECT generate_series(-10, 1000);
CREATE TABLE pointers (seq bigint, id bigint);
SELECT FROM synopsis.create_sample('s', 'items', size => 300, seed => 1),
            synopsis.create_join_sample('j', 'items', 'others', 'l.k = r.k', size => 300, seed => 1) \gset
RESET SESSION AUTHORIZATION;

-- Each is written for store @, and named "planted".
CREATE TABLE additions (what text, addition text, removal text);
INSERT INTO additions VALUES
    ('an expression index', $$CREATE INDEX planted_@ ON @ (seen('index', seq))$$, 'DROP INDEX planted_@'),
    ('a partial index', $$CREATE INDEX planted_@ ON @ (seq, id) WHERE seen('predicate')$$, 'DROP INDEX planted_@'),
    ('an index on another column', 'CREATE INDEX planted_@ ON @ (part)', 'DROP INDEX planted_@'),
    ('an index of another method', 'CREATE INDEX planted_@ ON @ USING brin (seq, id)', 'DROP INDEX planted_@'),
    ('a row trigger', $$CREATE TRIGGER planted BEFORE INSERT OR UPDATE OR DELETE ON @
                        FOR EACH ROW EXECUTE FUNCTION seen_by_trigger('trigger')$$, 'DROP TRIGGER planted ON @'),
    ('a deferred trigger', $$CREATE CONSTRAINT TRIGGER planted AFTER INSERT OR DELETE ON @ INITIALLY DEFERRED
                             FOR EACH ROW EXECUTE FUNCTION seen_by_trigger('trigger')$$, 'DROP TRIGGER planted ON @'),
    ('a rule', $$CREATE RULE planted AS ON INSERT TO @ DO ALSO SELECT seen('rule')$$, 'DROP RULE planted ON @'),
    ('a policy', $$CREATE POLICY planted ON @ USING (seen('policy'))$$, 'DROP POLICY planted ON @'),
    ('statistics', $$CREATE STATISTICS planted_@ ON (seq + seen('statistics')::integer) FROM @$$,
     'DROP STATISTICS planted_@'),
    ('a check', $$ALTER TABLE @ ADD CONSTRAINT planted CHECK (seen('check', seq))$$,
     'ALTER TABLE @ DROP CONSTRAINT planted'),
    ('a unique constraint', 'ALTER TABLE @ ADD CONSTRAINT planted_@ UNIQUE (id, part, seq)',
     'ALTER TABLE @ DROP CONSTRAINT planted_@'),
    ('a foreign key from it', 'ALTER TABLE @ ADD CONSTRAINT planted FOREIGN KEY (seq) REFERENCES numbers NOT VALID',
     'ALTER TABLE @ DROP CONSTRAINT planted'),
    ('a foreign key to it', 'ALTER TABLE pointers ADD CONSTRAINT planted_@ FOREIGN KEY (seq, id) REFERENCES @',
     'ALTER TABLE pointers DROP CONSTRAINT planted_@');
GRANT SELECT ON additions TO suite_owner;

-- 'SQLSTATE: hint', so that a pattern cannot be met by the message.
CREATE FUNCTION refusal(statement text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    hint text;
BEGIN
    EXECUTE statement;
    RAISE 'accepted';
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS hint = PG_EXCEPTION_HINT;
    RETURN format('%s: %s', SQLSTATE, hint);
END $$;

-- Refusals
SELECT suite.objects() AS objects \gset
SET SESSION AUTHORIZATION suite_owner;
SELECT matches(refusal(replace(addition, '@', 's_store')), '^0A000: .', 'refuses ' || what) FROM additions;
SELECT matches(refusal(statement), '^0A000: .', 'refuses ' || statement)
FROM unnest(ARRAY['ALTER TABLE s_store ALTER role SET NOT NULL',
                  'ALTER TABLE s_store NOT OF',
                  'ALTER TABLE s_store ADD EXCLUDE (id WITH =, seq WITH =)',
                  'CREATE TABLE referring (seq bigint, id bigint, FOREIGN KEY (seq, id) REFERENCES s_store)']) statement;
RESET SESSION AUTHORIZATION;
SELECT matches(refusal(replace(addition, '@', 'j_store')), '^0A000: .', 'refuses a superuser ' || what) FROM additions;
SET session_replication_role = replica;
SELECT matches(refusal('CREATE INDEX ON s_store (part)'), '^0A000: .', 'refuses a replica an index');
RESET session_replication_role;

-- CREATE INDEX CONCURRENTLY commits its catalog entry before it builds, so it must be stopped first.
CALL suite.new_actor('SET ROLE suite_owner');
SELECT matches(refusal($$SELECT suite.act('CREATE INDEX CONCURRENTLY planted ON s_store (part)')$$), '^0A000: .',
               'refuses CREATE INDEX CONCURRENTLY');
SELECT is(suite.objects(), :'objects', 'and no refusal leaves anything behind');

-- What a DBA does to any table
SET SESSION AUTHORIZATION suite_owner;
DELETE FROM items WHERE id = 1;
REINDEX TABLE s_store;
REINDEX TABLE CONCURRENTLY s_store;
REINDEX INDEX CONCURRENTLY j_store_pkey;
DELETE FROM items WHERE id = 2;
SELECT suite.agrees('REINDEX, also CONCURRENTLY: ' || name, name) FROM unnest('{s, j}'::text[]) name;
VACUUM (FULL, ANALYZE) s_store, j_store;
DELETE FROM items WHERE id = 3;
SELECT suite.agrees('VACUUM FULL: ' || name, name) FROM unnest('{s, j}'::text[]) name;
CREATE INDEX second_s ON s_store (seq, id);
CREATE UNIQUE INDEX CONCURRENTLY second_j ON j_store (seq, id);
DELETE FROM items WHERE id = 4;
SELECT count(synopsis.fold(name)) FROM unnest('{s, j}'::text[]) name \gset
DELETE FROM items WHERE id = 5;
SELECT suite.agrees('a second index like the key: ' || name, name) FROM unnest('{s, j}'::text[]) name;
SELECT count(*) AS pieces FROM s_store \gset
SET enable_seqscan = off;
SET enable_bitmapscan = off;
SELECT is(count(*), :pieces::bigint, 'which is kept up to date') FROM s_store WHERE seq >= -1000;
RESET enable_seqscan;
RESET enable_bitmapscan;
DROP INDEX second_s, second_j;
RESET SESSION AUTHORIZATION;

-- One that is there anyway.  The second session has the synopses cached when it appears.
CREATE FUNCTION with_planted(planted additions) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    both_stores text := replace(planted.addition, '@', 's_store') || '; ' || replace(planted.addition, '@', 'j_store');
    what text := planted.what || ': ';
    statement text;
BEGIN
    CALL suite.unwatched('suite_owner', both_stores);
    FOREACH statement IN ARRAY ARRAY[
        'DELETE FROM items WHERE id = (SELECT min(id) FROM items)',
        'INSERT INTO items SELECT i.* FROM (SELECT max(id) + 1 FROM items) m (id), suite.items(m.id, m.id) i',
        'UPDATE others SET x = x + 1 WHERE id = 1']
    LOOP
        RETURN NEXT lives_ok(format('SELECT suite.act(%L)', statement), what || left(statement, 24));
    END LOOP;
    FOREACH statement IN ARRAY ARRAY['TABLE s', $q$SELECT synopsis.row_count('j')$q$,
                                     $q$SELECT synopsis.refresh('s')$q$, $q$SELECT synopsis.refresh('j')$q$]
    LOOP
        RETURN NEXT matches(suite.act(format('SELECT refusal(%L)', statement)), '^55000: .*planted',
                            what || statement || ' fails, and the hint names it');
    END LOOP;
    RETURN NEXT throws_ok($q$SELECT suite.act('CALL synopsis.maintain()')$q$, '55000', NULL,
                          what || 'maintain reports that it could not help');
    RETURN NEXT is(suite.act('SELECT health FROM synopsis.status'), E'stale\nstale', what || 'status says stale');
    PERFORM suite.act($q$SELECT refusal($f$SELECT synopsis.fold('s')$f$)$q$);
    RETURN NEXT is(suite.what_ran(), 'nothing', what || 'it has not run');

    PERFORM suite.act(replace(planted.removal, '@', 's_store') || '; ' || replace(planted.removal, '@', 'j_store'));
    RETURN NEXT is(suite.act($q$SELECT suite.verdict('s') || ', ' || suite.verdict('j')$q$), 'agrees, agrees',
                   what || 'once it is dropped, no refresh is needed');
END $$;
CALL suite.new_actor($$SET synopsis.fold_pieces = 2; SELECT synopsis.row_count('s') + synopsis.row_count('j')$$);
SELECT with_planted(additions) FROM additions;

-- A worker is a superuser's process, and is started by the writes of anyone.  Synopsis j is left
-- bare, so that its fold shows that the worker has been.
CALL suite.unwatched('suite_owner', $$CREATE INDEX planted ON s_store (seq) WHERE seen('predicate')$$);
SELECT count(*) AS pieces FROM j_store \gset
CALL suite.new_actor('SET ROLE suite_owner; SET synopsis.fold_pieces = 2; RESET synopsis.fold_in_background');
SELECT count(suite.act('DELETE FROM items WHERE id = ' || id)) FROM generate_series(101, 104) id \gset
SELECT ok(suite.comes_down_to('j_store', :pieces + 2), 'a worker folds the other synopses of the table');
SELECT is(suite.what_ran(), 'nothing', 'and does not run an index on a store');
DROP INDEX planted;
SELECT suite.agrees('nor lose a change');

SELECT * FROM finish();
