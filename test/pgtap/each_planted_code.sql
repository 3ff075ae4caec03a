-- A plain role plants code wherever the server lets it, and a superuser takes each entry point.
-- Whatever the extension runs of that code, it runs as that role under a locked search path.
\ir include/start.sql
\ir include/witness.sql
DROP TABLE others;
CREATE SCHEMA elsewhere AUTHORIZATION suite_owner;

SET SESSION AUTHORIZATION suite_owner;
CREATE TYPE mood AS ENUM ('calm', 'cross');
CREATE FUNCTION to_mood(float8) RETURNS mood LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN seen('cast', $1) THEN mood 'calm' END;
CREATE CAST (float8 AS mood) WITH FUNCTION to_mood;
CREATE FUNCTION from_mood(mood) RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN seen('implicit cast', ($1 IS NULL)::integer)::integer;
CREATE CAST (mood AS float8) WITH FUNCTION from_mood AS IMPLICIT;
CREATE FUNCTION operate(float8) RETURNS boolean LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN seen('operator', $1);
CREATE OPERATOR ### (RIGHTARG = float8, FUNCTION = operate);
CREATE DOMAIN checked AS float8 CHECK (seen('domain') AND seen('domain', VALUE));
CREATE DOMAIN listed AS float8 CHECK (seen('literal', VALUE));
CREATE DOMAIN kept AS float8 CHECK (seen('column domain') AND seen('column domain', VALUE));

CREATE TABLE model (LIKE suite.item, mood mood DEFAULT 'calm', extra kept DEFAULT seen('default')::integer,
                    CHECK (seen('constraint') AND id > 0));

CREATE TYPE joined AS (l_extra kept, r_extra kept);

CREATE PROCEDURE plant_on(name text) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format($ddl$
        CREATE INDEX ON %1$s ((k + seen('index')::integer));
        CREATE UNIQUE INDEX ON %1$s (id) WHERE seen('index') AND id > 0;
        CREATE STATISTICS %1$s_statistics ON (k + seen('statistics')::integer) FROM %1$s;
        CREATE TRIGGER planted BEFORE INSERT OR UPDATE OR DELETE ON %1$s
            FOR EACH ROW EXECUTE FUNCTION seen_by_trigger('trigger');
        CREATE POLICY planted ON %1$s USING (seen('policy'));
        ALTER TABLE %1$s ENABLE ROW LEVEL SECURITY$ddl$, name);
END $$;

CREATE PROCEDURE make_sources() LANGUAGE plpgsql AS $$
BEGIN
    CREATE TABLE items (LIKE model INCLUDING ALL) PARTITION BY RANGE ((id * seen('partition key')::integer));
    CREATE TABLE low PARTITION OF items FOR VALUES FROM (0) TO (100) WITH (fillfactor = 10, parallel_workers = 1);
    CREATE TABLE high (LIKE model INCLUDING ALL);
    CREATE TABLE others (LIKE model INCLUDING ALL);
    INSERT INTO items SELECT * FROM suite.items(1, 12);
    -- A parallel build needs more pages than its leader reads ahead.
    INSERT INTO items SELECT * FROM suite.items(51, 80) WHERE (suite.this()).kind = 'sample';
    INSERT INTO high SELECT * FROM suite.items(101, 103);
    INSERT INTO others SELECT * FROM suite.items(1, 12);
    CALL plant_on('low');
    CALL plant_on('high');
    CALL plant_on('others');
    ALTER TABLE others ADD PRIMARY KEY (id);
    CREATE INDEX ON others (k);
END $$;

-- A session's temporary relations and types come before the catalog's, unless the path says otherwise.
CREATE PROCEDURE plant_in_temporary_schema() LANGUAGE plpgsql AS $$
BEGIN
    CREATE TEMPORARY VIEW pg_class AS SELECT * FROM pg_catalog.pg_class WHERE seen('temporary schema');
    CREATE TEMPORARY VIEW pg_publication AS SELECT * FROM pg_catalog.pg_publication WHERE seen('temporary schema');
    CREATE DOMAIN pg_temp.regclass AS pg_catalog.regclass CHECK (seen('temporary schema'));
    CREATE DOMAIN pg_temp.bytea AS pg_catalog.bytea CHECK (seen('temporary schema'));
END $$;
RESET SESSION AUTHORIZATION;
\set shadowed 'SET ROLE suite_owner; CALL plant_in_temporary_schema(); RESET ROLE;'

-- The entry's creation, with one of its expressions made to depend on all the planted code.  A
-- uniform sample takes no expression, so the code is written into its definition afterwards.
-- It goes without the domain, which would rule out its parallel build.
SELECT $$seen('function') AND seen('function', x) AND ### x AND x::mood IS NOT NULL$$
       || $$ AND cardinality('{1}'::listed[]) = 1$$
       || CASE :'kind' WHEN 'sample' THEN '' ELSE ' AND x::checked IS NOT NULL' END AS planted \gset
SELECT 'SELECT ' || replace(replace(replace(
           CASE kind
               WHEN 'sample' THEN creation
               WHEN 'varopt' THEN replace(creation, $$'w'$$, quote_literal(format(around, 'w')))
               WHEN 'temporal' THEN replace(creation, $$'t0'$$, quote_literal(format(around, 't0')))
               WHEN 'sketch' THEN replace(creation, '[[x', '[[' || replace(format(around, 'x'), '''', ''''''))
               WHEN 'venn' THEN replace(creation, $$'{x,y}'$$, quote_literal(ARRAY[format(around, 'x'), 'y']))
               WHEN 'join' THEN replace(creation, $$'l.k = r.k'$$, quote_literal(
                                        'l.k = r.k AND ' || regexp_replace(:'planted', '\mx\M', 'l.x', 'g')))
           END, '$1', '''s'''), '$2', '''items'''), '$3', '''others''') AS creation,
       kind = 'sample' AS is_sample, kind = 'venn' AS is_venn
FROM suite.this(), format('CASE WHEN %s THEN %%s END', :'planted') around \gset

-- Runs statements in the second session, and judges what ran.
--   evaluates  The definition's expressions must have run, so that the step proves something.
--   by_server  Places that the statement would run without any synopsis.  The server does so under
--              the session's own search path, or as the table's owner.  The exception is a literal,
--              which a creation parses twice.
CREATE FUNCTION step(description text, statements text, evaluates boolean DEFAULT false,
                     by_server text[] DEFAULT '{}')
RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    outcome text := suite.outcome(format('SELECT suite.act(%L)', statements));
    ran suite.sightings[] := ARRAY(SELECT suite.take_sightings());
    wrong text := (SELECT string_agg(DISTINCT suite.told(s), '; ') FROM unnest(ran) s
                   WHERE NOT (role = 'suite_owner' AND locked
                              OR place = ANY (by_server) AND (NOT locked OR place = 'literal'))
                      OR place ~ '^(store|temporary)');
BEGIN
    description := current_setting('suite.variant') || ': ' || description;
    RETURN NEXT is(concat_ws('; ', outcome, wrong), 'no error', description);
    IF evaluates THEN
        RETURN NEXT ok(ARRAY(SELECT place FROM unnest(ran) WHERE role = 'suite_owner')
                       @> CASE (suite.this()).kind WHEN 'sample' THEN ARRAY['function', 'cast', 'operator']
                                                   ELSE ARRAY['function', 'cast', 'operator', 'domain'] END,
                       description || ' evaluates the definition');
    END IF;
END $$;

-- Adds pieces until a fold is worth while, and the next commit is one that starts it at
-- synopsis.fold_pieces = 2.  Returns their number.
CREATE FUNCTION pile_up() RETURNS bigint LANGUAGE plpgsql AS $$
BEGIN
    PERFORM suite.act('SET synopsis.fold_pieces = 1000');
    FOR writes IN 1..4 LOOP
        PERFORM suite.act('UPDATE low SET x = x + 1 WHERE id = 4');
        EXIT WHEN writes >= 3 AND (SELECT max(seq) % 2 = 1 FROM s_store);
    END LOOP;
    RETURN (SELECT count(*) FROM s_store);
END $$;

-- With pg_repack a store loses its primary key, and a subscription brings the key back.  There is
-- no publisher here, so the store is entered in the subscription by hand.  The owner needs no
-- privilege on the schema for either.
CREATE FUNCTION change_keys(is_bare boolean) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    has_key text := $q$SELECT FROM pg_constraint WHERE conrelid = 's_store'::regclass AND contype = 'p'$q$;
BEGIN
    IF NOT EXISTS (SELECT FROM pg_available_extensions WHERE name = 'pg_repack') THEN
        RETURN;
    END IF;
    PERFORM suite.act('REVOKE ALL ON SCHEMA public FROM PUBLIC, suite_owner');
    RETURN QUERY SELECT step('pg_repack is installed', 'CREATE EXTENSION pg_repack');
    RETURN NEXT CASE WHEN is_bare THEN is_empty(has_key, 'the key is gone') ELSE isnt_empty(has_key, 'the key stays') END;
    RETURN QUERY SELECT step('a subscription feeds the store', $q$
        CREATE SUBSCRIPTION feed CONNECTION '' PUBLICATION feed WITH (connect = off, slot_name = NONE);
        INSERT INTO pg_subscription_rel SELECT s.oid, 's_store'::pg_catalog.regclass, 'r'
        FROM pg_subscription s JOIN pg_database d ON d.oid = subdbid WHERE datname = current_database();
        ALTER SUBSCRIPTION feed SET (binary = on)$q$);
    RETURN NEXT isnt_empty(has_key, 'it has a key');
    PERFORM suite.act('DELETE FROM pg_subscription_rel; DROP SUBSCRIPTION feed; DROP EXTENSION pg_repack;
                       GRANT ALL ON SCHEMA public TO PUBLIC');
END $$;

\set planning '{index, statistics, constraint, partition key}'
\set writing '{index, statistics, constraint, partition key, trigger, default, column domain}'

SET suite.variant = 'its own synopsis';
\set creator suite_owner
\ir include/entry_points.sql

SET suite.variant = 'a superuser''s synopsis';
\set creator postgres
\ir include/entry_points.sql

-- What is on a store does not run at all, not even as its owner.
SET suite.variant = 'code on the store';
CALL suite.new_actor('SET ROLE suite_owner; CALL make_sources(); ' || :'creation');
CALL suite.unwatched('suite_owner', $$
    CREATE INDEX ON s_store ((seq + seen('store index', seq)::integer)) WHERE seen('store predicate');
    CREATE STATISTICS planted ON (seq + seen('store statistics')::integer) FROM s_store;
    ALTER TABLE s_store ADD CHECK (seen('store constraint', seq)), ALTER seq SET DEFAULT seen('store default')::integer,
        ENABLE ROW LEVEL SECURITY, FORCE ROW LEVEL SECURITY;
    CREATE POLICY planted ON s_store USING (seen('store policy'));
    CREATE RULE planted AS ON INSERT TO s_store DO ALSO SELECT seen('store rule');
    CREATE TRIGGER planted AFTER INSERT OR UPDATE OR DELETE OR TRUNCATE ON s_store
        EXECUTE FUNCTION seen_by_trigger('store trigger')$$);
CALL suite.new_actor('SET synopsis.fold_pieces = 2');
SELECT step('a commit that would fold', 'DELETE FROM low WHERE id = ' || id, by_server => :'writing')
FROM generate_series(1, 3) id;
SELECT step(statement, format('SELECT suite.outcome(%L)', statement))
FROM unnest(ARRAY['TABLE s', $$SELECT synopsis.fold('s')$$, $$SELECT synopsis.refresh('s')$$,
                  'CALL synopsis.maintain()']) statement;
SELECT change_keys(is_bare => false);
SELECT step(statement, statement, by_server => :'writing')
FROM unnest(ARRAY['SELECT health FROM synopsis.status',
                  'SET synopsis.planner = on; EXPLAIN SELECT FROM items l JOIN others r USING (k) WHERE l.x < 400',
                  'ALTER TABLE items ATTACH PARTITION high FOR VALUES FROM (100) TO (200)',
                  'ALTER TABLE high SET UNLOGGED',
                  'TRUNCATE low',
                  'ALTER VIEW s RENAME TO renamed',
                  'DROP VIEW renamed']) statement;

SELECT * FROM finish();
