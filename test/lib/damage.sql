-- Damage that no synopsis is told of, to prove that verify() and suite.verdict can fail.

-- Runs a statement, as a superuser, with the extension's event triggers disabled, and its triggers on
-- every source and store.
CREATE PROCEDURE suite.unseen(statement text) LANGUAGE plpgsql AS $$
DECLARE
    events text[] := ARRAY(SELECT format('ALTER EVENT TRIGGER %I %%s', evtname)
                           FROM pg_event_trigger WHERE starts_with(evtname, 'synopsis'));
    triggers text[] := ARRAY(SELECT format('ALTER TABLE %s %%s TRIGGER %I', tgrelid::regclass, tgname)
                             FROM pg_trigger WHERE starts_with(tgname, 'synopsis'));
    command text;
BEGIN
    FOREACH command IN ARRAY events || triggers LOOP
        EXECUTE format(command, 'DISABLE');
    END LOOP;
    EXECUTE statement;
    FOREACH command IN ARRAY triggers || events LOOP
        EXECUTE format(command, 'ENABLE ALWAYS');
    END LOOP;
END $$;

-- The one value of a query after an unseen statement, which is then undone.
CREATE FUNCTION suite.after_unseen(statement text, query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    result text;
BEGIN
    CALL suite.unseen(statement);
    EXECUTE query INTO result;
    RAISE SQLSTATE 'S0000';
EXCEPTION WHEN SQLSTATE 'S0000' THEN
    RETURN result;
END $$;

-- The subjects that verify() reports after an unseen statement, and perhaps a seen one.  Both are undone.
CREATE FUNCTION suite.subjects_after(name text, unseen text, seen text DEFAULT '') RETURNS text[] LANGUAGE sql
RETURN suite.after_unseen(unseen, format('%s; SELECT ARRAY(SELECT DISTINCT subject COLLATE "C"
                                                           FROM synopsis.verify(%L) ORDER BY 1)', seen, name))::text[];
