-- Last, so that they do not fire for this script.

CREATE FUNCTION synopsis.on_ddl() RETURNS event_trigger
AS 'MODULE_PATHNAME', 'synopsis_on_ddl' LANGUAGE c;
COMMENT ON FUNCTION synopsis.on_ddl() IS 'Internal: keeps synopses in step with DDL';

CREATE EVENT TRIGGER synopsis_before_ddl ON ddl_command_start EXECUTE FUNCTION synopsis.on_ddl();
ALTER EVENT TRIGGER synopsis_before_ddl ENABLE ALWAYS;
COMMENT ON EVENT TRIGGER synopsis_before_ddl IS 'Loads the synopsis library, to see what a command touches';

CREATE EVENT TRIGGER synopsis_after_ddl ON ddl_command_end EXECUTE FUNCTION synopsis.on_ddl();
ALTER EVENT TRIGGER synopsis_after_ddl ENABLE ALWAYS;
COMMENT ON EVENT TRIGGER synopsis_after_ddl IS 'Keeps synopses in step with DDL';
