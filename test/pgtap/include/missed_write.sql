-- The subjects that verify() reports after a write that the synopsis has missed, and perhaps one
-- that it has seen.  Both are undone.
CREATE FUNCTION subjects_after(name text, source regclass, missed text, seen text DEFAULT 'SELECT')
RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
    command text;
    subjects text[];
BEGIN
    FOR command IN
        SELECT format('ALTER EVENT TRIGGER %I DISABLE', evtname) FROM pg_event_trigger
        UNION ALL VALUES (format('ALTER TABLE %s DISABLE TRIGGER ALL', source)), (missed)
        UNION ALL SELECT format('ALTER TABLE %s ENABLE ALWAYS TRIGGER %I', source, tgname)
                  FROM pg_trigger WHERE tgrelid = source
        UNION ALL VALUES (seen)
    LOOP
        EXECUTE command;
    END LOOP;
    subjects := ARRAY(SELECT DISTINCT subject FROM synopsis.verify(name) ORDER BY 1);
    RAISE SQLSTATE 'S0000';
EXCEPTION WHEN SQLSTATE 'S0000' THEN
    RETURN subjects;
END $$;
