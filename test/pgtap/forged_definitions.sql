-- Views written by hand in the manner of a synopsis's own give their author nothing.
-- suite_owner is the victim, and suite_guest the forger.
\ir include/needs_sample_and_join.sql
\ir include/witness.sql
SET synopsis.fold_in_background = off;
CREATE SCHEMA forger AUTHORIZATION suite_guest;
CREATE SCHEMA hideout AUTHORIZATION suite_guest;
SELECT format('GRANT CREATE ON DATABASE %I TO suite_guest', current_database()) \gexec

-- The queries of a forgery's two views, made from those of the victim's synopsis.
CREATE TABLE forgeries (what text, victim text, source text, store text, same_id boolean, may_select boolean);
INSERT INTO forgeries VALUES
    ('another''s store', 's', 'forger.own', 'public.s_store', true, false),
    ('another''s table as its store', 's', 'forger.own', 'public.bystander', false, false),
    ('another''s source', 's', 'public.items', 'forger.store', false, false),
    ('another''s source and id', 's', 'public.items', 'forger.store', true, false),
    ('another''s source and id, with SELECT', 's', 'public.items', 'forger.store', true, true),
    ('an exact copy, with SELECT', 's', 'public.items', 'public.s_store', true, true),
    ('a second view', 's', NULL, NULL, true, true),
    ('a join to another''s table', 'j', 'forger.own', 'forger.store', true, false),
    ('an exact copy of a join', 'j', 'public.items', 'public.j_store', true, true),
    ('a second view of a join', 'j', NULL, NULL, true, false);

CREATE FUNCTION definition_query(f forgeries) RETURNS text LANGUAGE plpgsql SET search_path = pg_catalog AS $$
BEGIN
    RETURN regexp_replace(
        replace(replace(pg_get_viewdef(format('public.%s_def', f.victim)::regclass), 'public.items', f.source),
                format('public.%s_store', f.victim), f.store),
        $r$definition\(('\d+')$r$, CASE WHEN f.same_id THEN 'definition(\1' ELSE 'definition(''7''' END);
END $$;

CREATE FUNCTION view_query(f forgeries) RETURNS text LANGUAGE plpgsql SET search_path = pg_catalog AS $$
DECLARE
    definition text := format('public.%s_def', f.victim);
BEGIN
    RETURN replace(pg_get_viewdef(format('public.%s', f.victim)::regclass), definition,
                   CASE WHEN f.source IS NULL THEN definition ELSE 'forger.definition' END);
END $$;

-- The statement that is to be refused.
CREATE FUNCTION forging(f forgeries, name text DEFAULT 'forger.forged') RETURNS text LANGUAGE sql
RETURN format('CREATE VIEW %s AS %s', name, rtrim(coalesce(definition_query(f), view_query(f)), ';'));

SET SESSION AUTHORIZATION suite_guest;
CALL suite.make_table('forger.own', 10);
CREATE TABLE forger.store OF synopsis.piece (PRIMARY KEY (seq, id));
RESET SESSION AUTHORIZATION;

-- The forger's views are to be older than the victim's, so that a search by OID finds them first.
SELECT format('CREATE VIEW forger.%I AS SELECT; ALTER VIEW forger.%1$I OWNER TO suite_guest', part || ' of ' || what)
FROM forgeries, unnest('{definition, view}'::text[]) part \gexec

SET SESSION AUTHORIZATION suite_owner;
CALL suite.make_table('items', 200);
CALL suite.make_others();
CREATE TABLE bystander AS SELECT 1 AS one;
SELECT FROM synopsis.create_sample('s', 'items', size => 300, seed => 1) \gset
SELECT FROM synopsis.create_join_sample('j', 'items', 'others', 'l.k = r.k', size => 300, seed => 1) \gset
RESET SESSION AUTHORIZATION;
GRANT SELECT ON forgeries TO PUBLIC;

-- The victim's relations and triggers, with their names and owners.
CREATE FUNCTION belongings() RETURNS text[] LANGUAGE sql
RETURN ARRAY(SELECT format('%s %s %s %s', oid, relname, relowner::regrole,
                           ARRAY(SELECT tgname || ' ' || tgenabled::text FROM pg_trigger WHERE tgrelid = c.oid ORDER BY 1))
             FROM pg_class c WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'v') AND relname !~ '^__t'
             ORDER BY oid);
CREATE TABLE suite.belongings AS SELECT unnest(belongings()) AS belonging;

-- 'agrees' if the victim has what it had and its synopsis is right.
CREATE FUNCTION harm(name text) RETURNS text LANGUAGE plpgsql SECURITY DEFINER AS $$
BEGIN
    RETURN coalesce((SELECT 'lost ' || string_agg(belonging, ', ') FROM suite.belongings
                     WHERE belonging <> ALL (belongings())),
                    suite.verdict(name));
END $$;

-- Refusals
GRANT SELECT ON items, others TO suite_guest;
SET SESSION AUTHORIZATION suite_guest;
SELECT suite.fails(forging(forgeries), '^42501', 'refuses ' || what) FROM forgeries;
SELECT suite.fails(replace(forging(forgeries, 'forger."view of a second view"'), 'CREATE', 'CREATE OR REPLACE'),
                   '^42501', 'refuses, in place of an older view, ' || what)
FROM forgeries WHERE what IN ('another''s store', 'a second view');

-- A literal of an array of a domain runs the domain's check whenever it is parsed, and the extension
-- parses it again for a view of its own.  The check tries each forgery then, and keeps those that work.
CREATE FUNCTION forger.try_all() RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    f public.forgeries;
BEGIN
    FOR f IN TABLE public.forgeries LOOP
        PERFORM public.seen(left(suite.outcome(public.forging(f, format('forger.%I', 'nested ' || f.what))), 5));
    END LOOP;
    RETURN true;
END $$;
CREATE DOMAIN forger.trying AS integer CHECK (forger.try_all());
SELECT lives_ok($$SELECT synopsis.create_varopt('forger.carrier', 'forger.own', 'cardinality(''{1}''::forger.trying[])')$$,
                'a creation runs a domain check that runs DDL');
RESET SESSION AUTHORIZATION;
SELECT results_eq('SELECT DISTINCT place, locked FROM suite.take_sightings() ORDER BY 1, 2',
                  $$VALUES ('42501', false), ('42501', true)$$, 'which is refused every time');
SELECT is_empty($$SELECT relname FROM pg_class WHERE relname LIKE 'nested %'$$, 'and leaves no view');
SELECT suite.outcome('DROP DOMAIN forger.trying CASCADE') \gset

-- The index is built after the view is made and before the command ends.  Its expression runs a
-- command of its own, and rolls that back along with any complaint about the view.
SET SESSION AUTHORIZATION suite_guest;
CREATE FUNCTION forger.swallow() RETURNS integer LANGUAGE plpgsql AS $$
BEGIN
    COMMENT ON TABLE forger.own IS 'passing';
    RAISE 'undo';
EXCEPTION WHEN OTHERS THEN
    RETURN 0;
END $$;
CREATE FUNCTION forger.zero() RETURNS integer LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN forger.swallow(); END';
SELECT suite.fails(format('CREATE SCHEMA %I CREATE TABLE t (n integer) %s CREATE INDEX ON t ((n + forger.zero()))',
                          what, forging(forgeries, 'forged')),
                   '^42501', 'refuses, around a swallowed subtransaction, ' || what)
FROM forgeries;

SET SESSION AUTHORIZATION suite_owner;
SELECT suite.fails(forging(forgeries, 'again'), '^42710', 'refuses the owner itself ' || what)
FROM forgeries WHERE what ~ 'exact copy|second view';
RESET SESSION AUTHORIZATION;
REVOKE ALL ON items, others FROM suite_guest;
SELECT is(harm('s'), 'agrees', 'the refusals leave the victim intact');

-- Forgeries that are there anyway.  Each write and read of the victim's is in a new session, which
-- has to find the synopsis among the forgeries.
CREATE FUNCTION with_planted(f forgeries, definition_query text, view_query text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    what text := f.what || ': ';
    check_victim text := format('SELECT harm(%L)', f.victim);
    statement text;
BEGIN
    CALL suite.unwatched('postgres', concat_ws('; ',
        CASE WHEN f.may_select THEN 'GRANT SELECT ON items, others TO suite_guest' END,
        'SET SESSION AUTHORIZATION suite_guest',
        'CREATE TABLE IF NOT EXISTS forger.store OF synopsis.piece (PRIMARY KEY (seq, id))',
        'CREATE OR REPLACE TRIGGER guard BEFORE INSERT OR UPDATE OR DELETE ON forger.store
         FOR EACH ROW EXECUTE FUNCTION synopsis.guard_store()',
        'ALTER TABLE forger.store ENABLE ALWAYS TRIGGER guard',
        format('ALTER VIEW forger.%I RENAME TO definition', 'definition of ' || f.what),
        format('ALTER VIEW forger.%I RENAME TO view', 'view of ' || f.what),
        'CREATE OR REPLACE VIEW forger.definition AS ' || definition_query,
        'CREATE OR REPLACE VIEW forger.view AS ' || view_query));

    CALL suite.new_actor('SET ROLE suite_owner');
    PERFORM suite.act('DELETE FROM items WHERE id = (SELECT min(id) FROM items); UPDATE others SET x = x + 1 WHERE id = 1');
    RETURN NEXT is(suite.act('RESET ROLE; SELECT count(*) FROM forger.store'), '0', what || 'takes no changes');
    RETURN NEXT is(suite.act(check_victim), 'agrees', what || 'the victim does');
    RETURN NEXT is(suite.act($q$SELECT DISTINCT unnest(synopses)::text FROM synopsis.planner_estimates(
                                'SELECT FROM items l JOIN others r USING (k) WHERE l.x < 400') ORDER BY 1$q$),
                   E'j\ns', what || 'the planner uses the victim''s synopses');

    CALL suite.new_actor('SET ROLE suite_guest');
    FOREACH statement IN ARRAY ARRAY['TABLE forger.view', $q$SELECT synopsis.state('forger.view')$q$,
                                     $q$SELECT synopsis.refresh('forger.view')$q$,
                                     $q$SELECT synopsis.fold('forger.view')$q$] LOOP
        RETURN NEXT matches(suite.act(format('SELECT suite.outcome(%L)', statement)), '^42501', what || statement);
    END LOOP;
    RETURN NEXT is(suite.act('SELECT count(*) FROM synopsis.status WHERE rows IS NOT NULL OR bytes IS NOT NULL'), '0',
                   what || 'status tells it no sizes');

    PERFORM suite.act('RESET ROLE');
    RETURN NEXT throws_ok($q$SELECT suite.act('CALL synopsis.maintain()')$q$, '55000', NULL,
                          what || 'a superuser''s maintain() reports it');
    RETURN NEXT is(suite.act(check_victim), 'agrees', what || 'and leaves the victim intact');

    FOREACH statement IN ARRAY ARRAY[
        'SET ROLE suite_guest; ALTER VIEW forger.view RENAME TO renamed',
        'ALTER VIEW forger.renamed SET SCHEMA hideout',
        'RESET ROLE; ALTER VIEW hideout.renamed OWNER TO suite_heir',
        'ALTER VIEW hideout.renamed OWNER TO suite_guest',
        -- Half are dropped by a superuser, and half by the forger.
        CASE WHEN f.may_select THEN '' ELSE 'SET ROLE suite_guest; ' END || 'DROP VIEW hideout.renamed',
        'DROP VIEW IF EXISTS forger.definition, hideout.renamed_def, forger.renamed_def, hideout.definition']
    LOOP
        RETURN NEXT lives_ok(format('SELECT suite.act(%L)', statement), what || statement);
        RETURN NEXT is(suite.act(check_victim), 'agrees', what || 'which leaves the victim intact');
    END LOOP;
    PERFORM suite.act('RESET ROLE; REVOKE ALL ON items, others FROM suite_guest');
END $$;

-- The queries are made beforehand, because pg_get_viewdef keeps a lock that the DDL might wait for.
SELECT format('SELECT with_planted(%L, %L, %L)', f, definition_query(f), view_query(f)) FROM forgeries f \gexec

SELECT * FROM finish();
