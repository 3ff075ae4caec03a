-- An updated extension is the same as a fresh one.  This fails if sql/install changes and the
-- update script does not.
SELECT plan(5);

CREATE VIEW members AS
SELECT classid, objid, pg_describe_object(classid, objid, 0) AS name
FROM pg_depend
WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'synopsis');

-- Catalog rows as JSON, so that no column is overlooked, with names in place of OIDs that vary.
CREATE VIEW definitions (classid, objid, definition) AS
SELECT p.tableoid, p.oid,
       to_jsonb(p) - '{oid, pronamespace, proargtypes, proallargtypes, prorettype, proargdefaults, prosqlbody}'::text[]
       || jsonb_build_object(
           'arguments', pg_get_function_arguments(p.oid), 'result', pg_get_function_result(p.oid),
           'text', CASE WHEN prokind <> 'a' THEN pg_get_functiondef(p.oid) END,
           'aggregate', (SELECT to_jsonb(a) || jsonb_build_object('aggtranstype', aggtranstype::regtype,
                                                                  'aggmtranstype', aggmtranstype::regtype,
                                                                  'aggsortop', aggsortop::regoperator)
                         FROM pg_aggregate a WHERE aggfnoid = p.oid))
FROM pg_proc p WHERE p.oid IN (SELECT objid FROM members)
UNION ALL
SELECT t.tableoid, t.oid,
       to_jsonb(t) - '{oid, typnamespace, typdefaultbin}'::text[]
       || jsonb_build_object(
           'typrelid', typrelid::regclass, 'typelem', typelem::regtype, 'typarray', typarray::regtype,
           'typbasetype', typbasetype::regtype,
           'labels', ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = t.oid ORDER BY enumsortorder),
           'checks', ARRAY(SELECT pg_get_constraintdef(oid) FROM pg_constraint WHERE contypid = t.oid ORDER BY 1),
           'columns', ARRAY(SELECT to_jsonb(a) - 'attrelid'
                                   || jsonb_build_object('atttypid', atttypid::regtype,
                                                         -- Some servers stamp each column with a version.
                                                         'attoptions', ARRAY(SELECT o FROM unnest(attoptions) o
                                                                             WHERE o !~ '^pg_attver='),
                                                         'comment', col_description(attrelid, attnum))
                            FROM pg_attribute a WHERE attrelid = typrelid AND attnum > 0 ORDER BY attnum))
FROM pg_type t WHERE t.oid IN (SELECT objid FROM members)
UNION ALL
SELECT tableoid, oid,
       jsonb_build_object('text', pg_get_viewdef(oid), 'options', reloptions, 'owner', relowner, 'acl', relacl)
FROM pg_class WHERE relkind = 'v' AND oid IN (SELECT objid FROM members)
UNION ALL
SELECT tableoid, oid, to_jsonb(e) - 'oid' || jsonb_build_object('evtfoid', evtfoid::regprocedure)
FROM pg_event_trigger e;

CREATE VIEW everything (name, property, value) AS
WITH members AS MATERIALIZED (TABLE members), definitions AS MATERIALIZED (TABLE definitions)
SELECT name, key, value
FROM members JOIN definitions USING (classid, objid),
     jsonb_each_text(definition || jsonb_build_object(
         'comment', (SELECT description FROM pg_description
                     WHERE (classoid, objoid, objsubid) = (classid, objid, 0)),
         'initial privileges', (SELECT initprivs FROM pg_init_privs
                                WHERE (classoid, objoid, objsubid) = (classid, objid, 0)),
         'depends on', ARRAY(SELECT pg_describe_object(refclassid, refobjid, refobjsubid) FROM pg_depend d
                             WHERE (d.classid, d.objid) = (members.classid, members.objid) ORDER BY 1)))
UNION ALL
SELECT 'extension', key, value
FROM pg_extension e JOIN pg_namespace n ON n.oid = extnamespace,
     jsonb_each_text((to_jsonb(e) || to_jsonb(n)) - '{oid, extnamespace}'::text[])
WHERE extname = 'synopsis';

SELECT is_empty('SELECT name FROM members WHERE (classid, objid) NOT IN (SELECT classid, objid FROM definitions)',
                'this test can describe every member');
CREATE TABLE fresh AS TABLE everything;

DROP SCHEMA synopsis CASCADE;
CREATE EXTENSION synopsis VERSION '1.0';
SELECT set_ne('TABLE everything', 'TABLE fresh', 'version 1.0 differs');

ALTER EXTENSION synopsis UPDATE;
SELECT set_eq('TABLE everything', 'TABLE fresh', 'once updated, it is the same as a fresh one');

DROP SCHEMA synopsis CASCADE;
SELECT format('GRANT CREATE ON DATABASE %I TO suite_owner', current_database()) \gexec
SET ROLE suite_owner;
CREATE EXTENSION synopsis;
RESET ROLE;
CREATE TABLE fresh_by_plain_role AS TABLE everything;
SELECT set_eq($$SELECT * FROM everything WHERE name <> 'extension'$$, $$SELECT * FROM fresh WHERE name <> 'extension'$$,
              'a plain role installs the same members');

DROP SCHEMA synopsis CASCADE;
SET ROLE suite_owner;
CREATE EXTENSION synopsis VERSION '1.0';
ALTER EXTENSION synopsis UPDATE;
RESET ROLE;
SELECT set_eq('TABLE everything', 'TABLE fresh_by_plain_role', 'and updates to the same');

SELECT * FROM finish();
