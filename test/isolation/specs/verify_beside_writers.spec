# verify() makes no writer, fold or refresh wait, waits for none, and keeps to its own snapshot.

setup
{
    CALL suite.make_table('items', 40);
    CALL suite.make_others();
    CALL suite.create_all();

    -- Stops the scan of a session that asks for it, at row 20, until the lock is free.
    CREATE FUNCTION pausing(id bigint) RETURNS float8 LANGUAGE plpgsql IMMUTABLE AS $$
    BEGIN
        PERFORM pg_advisory_xact_lock(1) WHERE id = 20 AND current_setting('suite.pause', true) = 'on';
        RETURN id;
    END $$;
    SELECT FROM synopsis.create_varopt('paused', 'items', 'pausing(id)', seed => 1);

    CREATE VIEW verified AS
    SELECT count(*) AS disagreements FROM suite.kinds, synopsis.verify(entry);
}
teardown { DROP VIEW verified; DROP TABLE items, others CASCADE; DROP FUNCTION pausing; }

session verifier
step begin      { BEGIN; }
step repeatable { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step verify     { TABLE verified; }
step halfway    { SET LOCAL suite.pause = on; SELECT count(*) AS disagreements FROM synopsis.verify('paused'); }
step end        { COMMIT; }

session writer
step hold    { SELECT FROM pg_advisory_lock(1); }
step release { SELECT FROM pg_advisory_unlock(1); }
step open    { BEGIN; }
step write   { INSERT INTO items SELECT * FROM suite.items(41, 50); UPDATE items SET x = y, w = w + 1 WHERE id % 3 = 0;
               DELETE FROM items WHERE id % 7 = 0; UPDATE others SET k = k + 1 WHERE id < 20; }
step fold    { SELECT FROM (SELECT count(synopsis.fold(name)) FROM synopsis.status) folded; }
step refresh { SELECT FROM (SELECT count(synopsis.refresh(name)) FROM synopsis.status) refreshed; }
step commit  { COMMIT; }

# With the locks that it keeps to the end of its transaction, and with those that it has during a scan
permutation begin verify write fold refresh verify end
permutation repeatable verify write fold refresh verify end
permutation hold begin halfway write fold refresh release end

permutation open write verify fold verify refresh verify commit verify
