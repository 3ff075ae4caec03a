-- A role that made the schema beforehand, or installed the extension, cannot have its code called
-- by the scripts or by the extension.
SELECT * FROM no_plan();

CREATE TABLE ours AS
SELECT proname, oidvectortypes(proargtypes) AS arguments, pronargs
FROM pg_proc WHERE pronamespace = 'synopsis'::regnamespace;
DROP SCHEMA synopsis CASCADE;

SELECT format('GRANT CREATE ON DATABASE %I TO suite_owner, suite_heir', current_database()) \gexec
GRANT CREATE ON SCHEMA public TO PUBLIC;
GRANT SELECT ON ours TO PUBLIC;

-- No rollback undoes nextval.
CREATE SEQUENCE calls;
GRANT ALL ON calls TO PUBLIC;
CREATE FUNCTION ran() RETURNS boolean LANGUAGE sql RETURN nextval('calls') > 0;
CREATE FUNCTION nothing_ran(description text) RETURNS text LANGUAGE sql
RETURN ok(NOT (SELECT is_called FROM calls), description || ': nothing planted ran');

CREATE PROCEDURE plant(signature text, result text DEFAULT 'boolean') LANGUAGE plpgsql
SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    EXECUTE format('CREATE FUNCTION %s RETURNS %s LANGUAGE plpgsql IMMUTABLE
                    AS ''BEGIN PERFORM public.ran(); RETURN NULL; END''', signature, result);
END $$;

-- The built-in functions and operators that the scripts use, some with a better match than the
-- real ones, and a cast from each type that they pass around.
CREATE PROCEDURE plant_built_ins(place text) LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    signature text;
    pair text[];
    operator text;
BEGIN
    FOREACH signature IN ARRAY ARRAY[
        'format(text, name)', 'format(text, regrole)', 'format(text, text, name)', 'aclexplode(aclitem[])',
        'pg_has_role(oid, oid, text)', 'pg_describe_object(oid, oid, integer)', 'int8(integer)',
        'float8(integer)', 'float8(numeric)'] LOOP
        CALL public.plant(place || '.' || signature);
    END LOOP;
    EXECUTE format('CREATE TYPE %s.bait AS (x integer)', place);
    FOREACH pair SLICE 1 IN ARRAY '{{oid, oid}, {oid, integer}, {name, name}, {name, text}, {"name[]", "name[]"},
                                    {text, text}, {"\"char\"", "\"char\""}, {bigint, bigint},
                                    {regclass, regclass}}'::text[] LOOP
        CALL public.plant(format('%s.compare(%s, %s)', place, pair[1], pair[2]));
        FOREACH operator IN ARRAY '{=, <>, ||}'::text[] LOOP
            EXECUTE format('CREATE OPERATOR %1$s.%2$s (LEFTARG = %3$s, RIGHTARG = %4$s, FUNCTION = %1$s.compare)',
                           place, operator, pair[1], pair[2]);
        END LOOP;
    END LOOP;
    FOREACH signature IN ARRAY '{regclass, text, bytea, bigint, boolean, "float8[]"}'::text[] LOOP
        CALL public.plant(format('%s.to_bait(%s)', place, signature), place || '.bait');
        EXECUTE format('CREATE CAST (%2$s AS %1$s.bait) WITH FUNCTION %1$s.to_bait(%2$s) AS IMPLICIT',
                       place, signature);
    END LOOP;
END $$;

-- Domains and views with the names of the types and catalogs that the scripts and the library use.
CREATE PROCEDURE plant_names(place text, types text[], relations text[]) LANGUAGE plpgsql
SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    planted text;
BEGIN
    FOREACH planted IN ARRAY types LOOP
        EXECUTE format('CREATE DOMAIN %s.%I AS text CHECK (public.ran())', place, planted);
    END LOOP;
    FOREACH planted IN ARRAY relations LOOP
        EXECUTE format('CREATE VIEW %s.%I AS SELECT public.ran()', place, planted);
    END LOOP;
END $$;
\set types '{text, name, bytea, int8, float8, regclass, regrole, jsonb, internal, record, void, trigger}'
\set catalogs '{pg_roles, pg_namespace, pg_extension, pg_proc, pg_type, pg_depend}'

-- Overloads of each function of ours: with another type in place of any one argument, and one that
-- takes anything.
CREATE PROCEDURE plant_overloads(spared name[]) LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    signature text;
BEGIN
    FOR signature IN
        SELECT format('synopsis.%I(%s)', proname, array_to_string(types[:n - 1] || near || types[n + 1:], ', '))
        FROM public.ours, string_to_array(arguments, ', ') types, generate_series(1, pronargs) n,
             unnest('{synopsis.bait, oid, public.flag}'::text[]) near
        WHERE arguments !~ 'internal|any' AND proname <> ALL (spared)
        UNION
        SELECT format('synopsis.%I(VARIADIC anycompatiblearray)', proname) FROM public.ours
        WHERE proname <> ALL (spared)
    LOOP
        CALL public.plant(signature);
    END LOOP;
END $$;

-- A new schema of that role's, with nothing in it.
CREATE PROCEDURE new_schema(owner name) LANGUAGE plpgsql AS $$
BEGIN
    DROP SCHEMA IF EXISTS synopsis CASCADE;
    EXECUTE format('CREATE SCHEMA synopsis AUTHORIZATION %I', owner);
END $$;

CREATE VIEW schema_state AS
SELECT format('%s owns it; %s may create', nspowner::regrole,
              (SELECT string_agg(DISTINCT grantee::regrole::text, ', ') FROM aclexplode(nspacl)
               WHERE privilege_type = 'CREATE')) AS state
FROM pg_namespace WHERE nspname = 'synopsis';

-- What the members, and the rules of those that are views, refer to outside the extension.
CREATE VIEW foreign_references AS
WITH members AS (
    SELECT classid, objid FROM pg_depend
    WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'synopsis'))
SELECT pg_describe_object(classid, objid, 0) AS member, pg_describe_object(refclassid, refobjid, 0) AS object
FROM pg_depend
WHERE (classid, objid) IN (TABLE members
                           UNION SELECT tableoid, oid FROM pg_rewrite WHERE ev_class IN (SELECT objid FROM members))
  AND (refclassid, refobjid) NOT IN (TABLE members)
  AND refclassid NOT IN ('pg_namespace'::regclass, 'pg_extension'::regclass);

-- The test's own SQL needs the real types, so it looks in the temporary schema last.
SET search_path = public, pg_temp;
SET ROLE suite_owner;
CALL plant_built_ins('pg_temp');
CALL plant_names('pg_temp', :'types'::text[] || '{estimate, piece}', :'catalogs'::text[] || '{status}');
CREATE DOMAIN flag AS boolean;
RESET ROLE;

-- Each way to reach the newest version, with everything planted.
\set installer suite_owner
\set version 1.1
\ir include/planted.sql
\set version 1.0
\ir include/planted.sql
SELECT is((TABLE schema_state), 'suite_owner owns it; -, suite_guest, suite_heir, suite_owner may create',
          'a plain installer keeps its schema as it was');
\set installer postgres
\ir include/planted.sql
SELECT is((TABLE schema_state), 'postgres owns it; postgres may create',
          'updating what a superuser installed takes the schema over');
\set version 1.1
\ir include/planted.sql
SELECT is((TABLE schema_state), 'postgres owns it; postgres may create',
          'a superuser who installs takes the schema over');
SET ROLE suite_owner;
SELECT suite.fails($$CALL plant('synopsis.fold(integer)')$$, '^42501', 'its former owner can add nothing');
SELECT suite.fails('ALTER FUNCTION synopsis.aclexplode RENAME TO fold', '^42501', 'and rename nothing');
RESET ROLE;

CALL new_schema('postgres');
GRANT CREATE ON SCHEMA synopsis TO suite_guest;
CREATE EXTENSION synopsis;
SELECT is((TABLE schema_state), 'postgres owns it; postgres, suite_guest may create',
          'a schema that a superuser made keeps its grants');

CALL new_schema('suite_owner');
SET ROLE suite_owner;
CREATE EXTENSION synopsis VERSION '1.0';
RESET ROLE;
ALTER EXTENSION synopsis UPDATE;
SELECT is((TABLE schema_state), 'suite_owner owns it; suite_owner may create',
          'a plain installer keeps its schema when a superuser updates');

-- What becomes of a command once a role has planted something.  Both are then rolled back.
CREATE FUNCTION outcome(planter name, planting text, runner name, command text) RETURNS text
LANGUAGE plpgsql AS $$
DECLARE
    result text;
BEGIN
    PERFORM set_config('role', planter, true);
    EXECUTE planting;
    PERFORM set_config('role', runner, true);
    result := suite.outcome(command);
    RAISE SQLSTATE 'ST001';
EXCEPTION WHEN SQLSTATE 'ST001' THEN
    RETURN result;
END $$;

CREATE FUNCTION refusals(runner name, command text) RETURNS SETOF text LANGUAGE sql AS $body$
    SELECT is_empty(format($$
        SELECT proname, outcome FROM (SELECT DISTINCT proname FROM ours) names,
               outcome('suite_guest', format('CALL plant(''synopsis.%%I(date)'')', proname), %L, %L)
        WHERE outcome !~ '^55000 function synopsis.*\(date\) belongs to role "suite_guest" .*capture.* Drop it'$$,
        runner, command), format('%s: %s refuses another role''s overload of any function', runner, command))
    UNION ALL
    SELECT matches(outcome('suite_guest', planting, runner, command),
                   '^55000 .* belongs to role "suite_guest" .*capture.* Drop it', 'and after ' || planting)
    FROM unnest(ARRAY[
        'CREATE AGGREGATE synopsis.merge_agg(integer) (SFUNC = int4pl, STYPE = integer)',
        'CREATE PROCEDURE synopsis.maintain(integer DEFAULT 0) BEGIN ATOMIC SELECT ran(); END',
        $$CALL plant('synopsis.views(integer DEFAULT 0)')$$,
        'CREATE DOMAIN synopsis.row_count AS text CHECK (ran())',
        'CREATE DOMAIN synopsis.not_yet_renamed AS text CHECK (ran())',
        'CREATE TYPE synopsis.mood AS ENUM ()']) planting
    UNION ALL
    SELECT is(outcome(planter::name, planting, runner, command), 'no error', format('but not after %s: %s', planter, planting))
    FROM (VALUES ('suite_guest', 'CREATE TABLE synopsis.row_count ()'),
                 ('postgres', $$CALL plant('synopsis.fold(date)')$$),
                 (runner, $$CALL plant('synopsis.fold(date)')$$)) allowed (planter, planting)
$body$;

CALL new_schema('suite_owner');
GRANT ALL ON SCHEMA synopsis TO PUBLIC;
SELECT refusals(runner, 'CREATE EXTENSION synopsis') FROM unnest('{postgres, suite_owner}'::name[]) runner;
SELECT matches(outcome('suite_owner', $$CALL plant('synopsis.fold(text)')$$, runner, 'CREATE EXTENSION synopsis'),
               expected, runner || ' does not adopt a function with the signature of one of ours')
FROM (VALUES ('postgres'::name, '^55000'), ('suite_heir', '^55000'), ('suite_owner', '^42723')) c (runner, expected);
SELECT matches(outcome('suite_owner', planting, 'suite_owner', command), expected,
               format('after the installer''s own %s, %s fails', planting, command))
FROM (VALUES ('CREATE TABLE synopsis.piece ()', '^42710'),
             ('CREATE DOMAIN synopsis.estimate AS text CHECK (ran())', '^42710'),
             ('CREATE VIEW synopsis.status AS SELECT ran()', '^42P07'),
             ($$CALL plant('synopsis.views(integer DEFAULT 0)')$$, '^42725'),
             ($$CALL plant('synopsis.status_of(regclass, integer DEFAULT 0)')$$, '^42725')) c (planting, expected),
     unnest(ARRAY['CREATE EXTENSION synopsis', $$CREATE EXTENSION synopsis VERSION '1.0'$$]) command;

SELECT matches(outcome('suite_owner', $$CALL plant('synopsis.venn(date)')$$, 'suite_owner',
                       $$CREATE EXTENSION synopsis VERSION '1.0'$$),
               '^42725', 'version 1.0 fails beside an overload of venn');

-- These roles are never committed.
SELECT is(outcome('postgres', $$CREATE ROLE installation_member IN ROLE suite_owner;
                                SET ROLE installation_member; CALL plant('synopsis.fold(date)')$$,
                  'suite_owner', 'CREATE EXTENSION synopsis'),
          'no error', 'a role with the installer''s privileges may have an overload');
SELECT matches(outcome('postgres', $$CREATE ROLE installation_member NOINHERIT IN ROLE suite_owner;
                                     SET ROLE installation_member; CALL plant('synopsis.fold(date)')$$,
                       'suite_owner', 'CREATE EXTENSION synopsis'),
               '^55000', 'a member that does not inherit them may not');
SELECT is(outcome('postgres', $x$CREATE ROLE "it's $$ ""odd""" SUPERUSER; CREATE ROLE "so; is this";
                                 GRANT CREATE ON SCHEMA synopsis TO "so; is this"$x$,
                  'it''s $$ "odd"', 'CREATE EXTENSION synopsis'),
          'no error', 'roles may have any name');

CREATE EXTENSION synopsis VERSION '1.0';
SELECT refusals('postgres', 'ALTER EXTENSION synopsis UPDATE');
DROP EXTENSION synopsis;
SET ROLE suite_owner;
CREATE EXTENSION synopsis VERSION '1.0';
RESET ROLE;
SELECT refusals('suite_owner', 'ALTER EXTENSION synopsis UPDATE');
SELECT matches(outcome('suite_owner', 'ALTER SCHEMA synopsis RENAME TO aside; CREATE SCHEMA synopsis',
                       'suite_owner', 'ALTER EXTENSION synopsis UPDATE'),
               '^55000 .*renamed to "aside".* Rename it back', 'the update refuses a schema put in place of its own');
SELECT nothing_ran('refusals');

SELECT ran() \gset
SELECT ok(is_called, 'planted code would have been noticed') FROM calls;

SELECT * FROM finish();
