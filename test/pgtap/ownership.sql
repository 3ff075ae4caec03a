-- A synopsis has one owner, that of its view, and follows a change of owner without losing a write.
\ir include/needs_sample_and_join.sql
\ir include/witness.sql
SET synopsis.fold_in_background = off;
GRANT CREATE ON SCHEMA public TO suite_heir;

SET SESSION AUTHORIZATION suite_owner;
CALL suite.make_table('items', 30);
CALL suite.make_others();
GRANT SELECT ON items, others TO suite_heir;
SELECT FROM synopsis.create_sample('s', 'items', size => 300, seed => 1),
            synopsis.create_join_sample('j', 'items', 'others', $$l.k = r.k AND seen('condition', l.x)$$,
                                        size => 300, seed => 1),
            synopsis.create_varopt('v', 'items', $$w * seen('weight', w)::integer$$) \gset
RESET SESSION AUTHORIZATION;

CREATE FUNCTION owners(name text) RETURNS text LANGUAGE sql
RETURN (SELECT string_agg(relowner::regrole::text, ' ') FROM pg_class
        WHERE relname IN (name, name || '_def', name || '_store'));

CREATE FUNCTION all_agree(description text) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    RETURN is(format('%s, %s, %s rows', suite.verdict('s'), suite.verdict('j'), synopsis.row_count('v')),
              format('agrees, agrees, %s rows', (SELECT count(*) FROM items)), description);
END $$;

CREATE FUNCTION give_to(role name) RETURNS text LANGUAGE sql
RETURN format('ALTER VIEW s OWNER TO %1$I; ALTER VIEW j OWNER TO %1$I; ALTER VIEW v OWNER TO %1$I', role);

CREATE FUNCTION write() RETURNS void LANGUAGE sql AS $$
    INSERT INTO items SELECT i.* FROM (SELECT max(id) + 1 FROM items) m (id), suite.items(m.id, m.id) i;
    DELETE FROM items WHERE id = (SELECT min(id) FROM items);
    INSERT INTO items SELECT i.* FROM (SELECT max(id) + 1 FROM items) m (id), suite.items(m.id, m.id) i;
$$;

-- The view
SELECT give_to('suite_heir') \gexec
SELECT is(owners(name), 'suite_heir suite_heir suite_heir', 'ALTER VIEW OWNER moves all three relations of ' || name)
FROM unnest('{s, j, v}'::text[]) name;
SELECT suite.what_ran(), write() \gset
SELECT all_agree('and they go on working');
SELECT is(suite.what_ran(), 'condition as suite_heir; weight as suite_heir', 'as the new owner');
SET SESSION AUTHORIZATION suite_owner;
SELECT suite.fails(statement, '^42501', 'the former owner is refused ' || statement)
FROM unnest(ARRAY['TABLE s', 'TABLE s_store', $$SELECT synopsis.refresh('s')$$, $$SELECT synopsis.drop('s')$$]) statement;
RESET SESSION AUTHORIZATION;
SELECT give_to('suite_owner') \gexec

-- The store or the definition alone.  A warning can be seen only by a client.
\set warning `psql -X -q -d :DBNAME -c 'ALTER TABLE s_store OWNER TO suite_heir' 2>&1`
SELECT matches(:'warning'::text, '^WARNING: ', 'a change of the store''s owner draws a warning');
SELECT is(owners('s'), 'suite_owner suite_owner suite_owner', 'and is put back');
\set warning `psql -X -q -d :DBNAME -c 'ALTER VIEW j_def OWNER TO suite_heir' 2>&1`
SELECT matches(:'warning'::text, '^WARNING: ', 'a change of the definition''s owner draws a warning');
SELECT is(owners('j'), 'suite_owner suite_owner suite_owner', 'and is put back');
SELECT write() \gset
SELECT all_agree('neither does any harm');
SELECT is(has_table_privilege('suite_heir', 's_store', 'SELECT'), false, 'or leaves the store open');

-- The source
ALTER TABLE items OWNER TO suite_heir;
ALTER TABLE others OWNER TO suite_heir;
GRANT SELECT ON items, others TO suite_owner;
SELECT suite.what_ran() \gset
SET SESSION AUTHORIZATION suite_heir;
SELECT write() \gset
SET SESSION AUTHORIZATION suite_owner;
SELECT all_agree('a synopsis works on when its source is given away');
SELECT count(synopsis.fold(name)) FROM unnest('{j, v}'::text[]) name \gset
RESET SESSION AUTHORIZATION;
SELECT is(owners('s'), 'suite_owner suite_owner suite_owner', 'it keeps its owner');
SELECT is(suite.what_ran(), 'condition as suite_owner; weight as suite_owner', 'as whom its code still runs');
SELECT lives_ok($$SELECT synopsis.refresh('s'), synopsis.refresh('j'), synopsis.refresh('v')$$, 'a superuser refreshes it');
SELECT is(suite.what_ran(), 'condition as suite_owner; weight as suite_owner', 'and that too runs it as its owner');

REVOKE SELECT ON items FROM suite_owner;
SELECT suite.fails(format('SELECT synopsis.row_count(%L)', name), '^42501', 'without SELECT on the source, ' || name)
FROM unnest('{s, j}'::text[]) name;
ALTER TABLE items OWNER TO suite_owner;
ALTER TABLE others OWNER TO suite_owner;
GRANT SELECT ON items, others TO suite_heir;
SELECT all_agree('the source is given back');

-- Between a write and its commit
BEGIN;
SELECT write() \gset
SELECT give_to('suite_heir') \gexec
SELECT write() \gset
COMMIT;
SELECT all_agree('the synopsis changes owner in the writer''s transaction');

BEGIN;
SELECT write() \gset
SAVEPOINT before_change;
SELECT give_to('suite_owner') \gexec
SELECT write() \gset
ROLLBACK TO before_change;
COMMIT;
SELECT all_agree('and in a savepoint that is rolled back');

BEGIN;
SELECT write() \gset
ALTER TABLE items OWNER TO suite_heir;
SELECT write() \gset
COMMIT;
SELECT all_agree('the source changes owner in the writer''s transaction');

-- REASSIGN OWNED fires no event trigger.
BEGIN;
SELECT write() \gset
REASSIGN OWNED BY suite_heir TO suite_owner;
COMMIT;
SELECT all_agree('REASSIGN OWNED in the writer''s transaction');
GRANT SELECT ON items, others TO suite_heir;

-- The other session either finishes or waits for the writer, and only then does the writer commit.
CALL suite.new_actor();
SELECT suite.act('SELECT pg_backend_pid()') AS actor \gset
CREATE PROCEDURE meanwhile(actor integer, statements text) LANGUAGE plpgsql AS $$
BEGIN
    PERFORM suite.dblink_send_query('actor', statements);
    WHILE suite.dblink_is_busy('actor') = 1 AND pg_blocking_pids(actor) = '{}' LOOP
        PERFORM pg_sleep(0.01);
    END LOOP;
END $$;
BEGIN;
SELECT write() \gset
CALL meanwhile(:actor, format('DO %L', format('BEGIN %s; END', give_to('suite_heir'))));
COMMIT;
SELECT is(result, 'DO', 'another transaction changes the owner before the writer commits')
FROM suite.dblink_get_result('actor') remote (result text);
SELECT is(owners('j'), 'suite_heir suite_heir suite_heir', 'of all three relations');
SELECT all_agree('and no write is lost');

-- An owner that has all the rights of the table's owner, and more
DROP VIEW s, j, v;
SELECT suite.what_ran() \gset
CREATE ROLE ownership_member IN ROLE suite_owner;
SET SESSION AUTHORIZATION ownership_member;
SELECT FROM synopsis.create_varopt('v', 'items', $$w * seen('weight', w)::integer$$) \gset
RESET SESSION AUTHORIZATION;
SELECT write() \gset
SELECT is(suite.what_ran(), 'weight as suite_owner', 'a member''s synopsis runs the code of the table''s owner as that owner');
DROP OWNED BY ownership_member;
DROP ROLE ownership_member;

-- Only one of a join's tables is the plain role's, on either side.
CALL suite.make_table('supers', 10);
CREATE FUNCTION join_runs(left_source regclass, right_source regclass) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    PERFORM synopsis.create_join_sample('mixed', left_source, right_source, 'l.k = r.k AND seen(''condition'', l.x + r.x)');
    PERFORM synopsis.drop('mixed');
    RETURN suite.what_ran();
END $$;
SELECT is(join_runs('others', 'supers'), 'condition as suite_owner', 'a superuser joins a plain role''s table to its own');
SELECT is(join_runs('supers', 'others'), 'condition as suite_owner', 'and its own to a plain role''s');

-- A policy that binds the table's owner must not hide rows from a superuser's synopsis.
CREATE POLICY nothing ON others USING (NOT seen('policy'));
ALTER TABLE others ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
SELECT FROM synopsis.create_join_sample('j', 'items', 'others', 'l.k = r.k', size => 300, seed => 1) \gset
SELECT write() \gset
SELECT suite.agrees('a superuser''s join sample sees past a forced policy', 'j');
SELECT is(suite.what_ran(), 'nothing', 'and does not run it');

SELECT * FROM finish();
