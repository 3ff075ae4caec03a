-- The synopses that release 1.0 stored work under its SQL and this library, and after the update.
SELECT plan(13);

-- The dump asks for the extension IF NOT EXISTS, just after making its schema.
CREATE FUNCTION install_1_0() RETURNS event_trigger LANGUAGE plpgsql AS $$
BEGIN
    CREATE EXTENSION synopsis VERSION '1.0';
END $$;
CREATE EVENT TRIGGER install_1_0 ON ddl_command_end WHEN TAG IN ('CREATE SCHEMA')
EXECUTE FUNCTION install_1_0();

\cd test/fixtures/1.0
\i ../open.sql
SELECT is(extversion, '1.0', 'all that was under version 1.0') FROM pg_extension WHERE extname = 'synopsis';

CREATE TABLE before AS
SELECT entry, question, estimate, low, high, query
FROM (SELECT DISTINCT entry, query FROM answers) a, asked(query, entry);

ALTER EXTENSION synopsis UPDATE;

SELECT is(installed_version, default_version, 'the update reaches the newest version')
FROM pg_available_extensions WHERE name = 'synopsis';
SELECT is_empty('SELECT entry, question FROM before WHERE changed(ROW(before.*)::answers, entry)',
                'it changes no answer');
SELECT is_empty('SELECT entry, question FROM answers JOIN states USING (entry) WHERE changed(answers, state)',
                'each state still gives the answers that it gave');
\set first_id 3001
\i ../write.sql

SELECT * FROM finish();
