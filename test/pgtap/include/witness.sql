-- Code that reports whose rights it runs with, and a second session in which to provoke it.
CREATE UNLOGGED TABLE suite.sightings (place text, role name, locked boolean, pid integer);

-- A connection of its own outlasts a rollback, and also works in a parallel or read-only operation.
CREATE FUNCTION suite.report(place text, role name, path text) RETURNS boolean
LANGUAGE plpgsql STABLE SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    IF ('witness' = ANY (suite.dblink_get_connections())) IS NOT TRUE THEN
        PERFORM suite.dblink_connect('witness', suite.connection());
    END IF;
    PERFORM suite.dblink_exec('witness', format('INSERT INTO suite.sightings VALUES (%L, %L, %L, %s)', place, role,
                                                path = 'pg_catalog, pg_temp', pg_backend_pid()));
    IF place = current_setting('suite.meeting_place', true) THEN
        PERFORM suite.dblink_exec('witness', format('CALL suite.meet_at(%L)', place));
    END IF;
    RETURN true;
END $$;

-- Holds a process until a second has come to the same place.  Otherwise the leader of a parallel
-- build would finish a small table before its worker had started.
CREATE PROCEDURE suite.meet_at(meeting_place text) LANGUAGE plpgsql AS $$
BEGIN
    FOR attempt IN 1..3000 LOOP
        IF (SELECT count(DISTINCT pid) > 1 FROM suite.sightings WHERE place = meeting_place) THEN
            RETURN;
        END IF;
        PERFORM pg_sleep(0.01);
    END LOOP;
    RAISE 'no second process came to place "%"', meeting_place;
END $$;

GRANT CREATE ON SCHEMA public TO suite_owner;
SET SESSION AUTHORIZATION suite_owner;

-- Always true.  With no value, or a constant one, it runs when its expression is planned.
CREATE FUNCTION seen(place text, value float8 DEFAULT 0) RETURNS boolean
LANGUAGE plpgsql IMMUTABLE PARALLEL SAFE AS $$
BEGIN
    RETURN suite.report(place, current_user, current_setting('search_path'));
END $$;

CREATE FUNCTION seen_by_trigger() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    PERFORM public.seen(TG_ARGV[0]);
    RETURN coalesce(NEW, OLD);
END $$;
RESET SESSION AUTHORIZATION;

-- Returns the sightings since the last call.
CREATE FUNCTION suite.take_sightings() RETURNS SETOF suite.sightings LANGUAGE sql
AS 'WITH taken AS (DELETE FROM suite.sightings RETURNING *) SELECT DISTINCT * FROM taken';

CREATE FUNCTION suite.told(sighting suite.sightings) RETURNS text LANGUAGE sql
RETURN format('%s as %s%s', (sighting).place, (sighting).role,
              CASE WHEN NOT (sighting).locked THEN ', unlocked' END);

-- The same as one line, such as 'cast as suite_owner; function as postgres, unlocked'.
CREATE FUNCTION suite.what_ran() RETURNS text LANGUAGE sql
RETURN (SELECT coalesce(string_agg(DISTINCT suite.told(s), '; '), 'nothing') FROM suite.take_sightings() s);

-- Runs statements in the second session.  The last may return one column, which is the result.
CREATE FUNCTION suite.act(statements text) RETURNS text LANGUAGE sql
RETURN (SELECT string_agg(result, E'\n') FROM suite.dblink('actor', statements) remote (result text));

-- The server folds an index's or a domain's expressions once for each session, with the rights of
-- whoever needs them first.  So only a new session shows whether an entry point is the one.
CREATE PROCEDURE suite.new_actor(preparation text DEFAULT NULL) LANGUAGE plpgsql AS $$
BEGIN
    PERFORM suite.dblink_disconnect('actor') WHERE 'actor' = ANY (suite.dblink_get_connections());
    PERFORM suite.dblink_connect('actor', suite.connection());
    PERFORM suite.act('SET synopsis.fold_in_background = off; ' || coalesce(preparation, ''));
    PERFORM suite.take_sightings();
END $$;

-- The extension's event triggers are what refuses DDL, so this stands for a database that was
-- changed before they did.
CREATE PROCEDURE suite.unwatched(role name, statements text) LANGUAGE plpgsql AS $$
BEGIN
    CALL suite.in_new_session(
        'ALTER EVENT TRIGGER synopsis_before_ddl DISABLE; ALTER EVENT TRIGGER synopsis_after_ddl DISABLE');
    CALL suite.in_new_session(format('SET SESSION AUTHORIZATION %I', role), statements);
    CALL suite.in_new_session(
        'ALTER EVENT TRIGGER synopsis_before_ddl ENABLE ALWAYS; ALTER EVENT TRIGGER synopsis_after_ddl ENABLE ALWAYS');
    PERFORM suite.take_sightings();
END $$;

-- Waits for a background worker to bring a store down to that many pieces.
CREATE FUNCTION suite.comes_down_to(store regclass, pieces bigint) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    done boolean;
BEGIN
    FOR attempt IN 1..3000 LOOP
        EXECUTE format('SELECT count(*) <= $1 FROM %s', store) INTO done USING pieces;
        EXIT WHEN done;
        PERFORM pg_sleep(0.01);
    END LOOP;
    RETURN done;
END $$;
