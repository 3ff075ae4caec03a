# Rows move under an older snapshot.  A read gives that snapshot's answer or a serialization failure,
# and leaves nothing wrong behind in the session's cache or in the store.

setup
{
    CREATE TABLE items (LIKE suite.item INCLUDING ALL) PARTITION BY RANGE (id);
    CREATE TABLE low PARTITION OF items FOR VALUES FROM (0) TO (20);
    CREATE TABLE high PARTITION OF items FOR VALUES FROM (20) TO (50);
    CALL suite.make_others();
    SELECT FROM suite.create();
    INSERT INTO items SELECT * FROM suite.items(1, 40);

    -- Only 'rjs' reads its sources to answer, so only it can find them moved.
    CREATE FUNCTION as_expected(statement text) RETURNS boolean LANGUAGE sql
    RETURN left(suite.outcome(statement), 5) = CASE (suite.this()).method WHEN 'rjs' THEN '40001' ELSE 'no er' END;
}
teardown { DROP TABLE IF EXISTS items, high, others CASCADE; DROP FUNCTION as_expected; }

session reader
setup            { SET synopsis.fold_in_background = off; }
step repeatable  { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT FROM suite.item; }
step count_rows  { SELECT count(*) FROM items; }
step read_moved  { SELECT as_expected($$SELECT synopsis.state('s')$$); }
step fold_moved  { SELECT as_expected($$SELECT synopsis.fold('s')$$); }
step insert      { INSERT INTO low SELECT * FROM suite.items(0, 0); }
step update      { UPDATE high SET x = x + 1, t0 = t0 - interval '1 day'; }
step no_fold     { SELECT left(suite.outcome($$SELECT synopsis.fold('s')$$), 5) AS error; }
step fold_own    { SELECT left(suite.outcome($$SELECT synopsis.fold('s')$$), 5) =
                          CASE WHEN (suite.this()).kind IN ('varopt', 'join') THEN '40001' ELSE 'no er' END
                          AS refused_if_order_matters; }
step refused     { SELECT left(suite.outcome($$SELECT synopsis.row_count('s')$$), 5) AS error; }
step commit      { COMMIT; }
step check       { SELECT suite.verdict(); }

session owner
setup          { SET synopsis.fold_in_background = off; }
step rewrite   { ALTER TABLE others ADD serial_number serial; ALTER TABLE others DROP serial_number; }
# At this level its commit does not fold.
step truncate  { BEGIN ISOLATION LEVEL REPEATABLE READ; TRUNCATE low; COMMIT; }
step spoil     { ALTER TABLE low DISABLE TRIGGER USER; SELECT FROM synopsis.fold('s'); }
step detach    { ALTER TABLE items DETACH PARTITION high CONCURRENTLY; }
step finalize  { ALTER TABLE items DETACH PARTITION high FINALIZE; }
step drop      { DROP TABLE high; }

session other
setup          { SET synopsis.fold_in_background = off; }
step write     { DELETE FROM low WHERE id % 3 = 0; INSERT INTO others SELECT * FROM suite.items(100, 110); }
step fold      { SELECT FROM synopsis.fold('s'); }
step refresh   { SELECT FROM synopsis.refresh('s'); }
step agrees    { SELECT suite.verdict(); }
step interrupt { SELECT pg_cancel_backend(pid) FROM pg_stat_activity
                 WHERE datname = current_database() AND query ~ '^ALTER TABLE items DETACH'; }
step pause     { }

permutation repeatable rewrite read_moved commit check
permutation repeatable rewrite fold_moved commit check agrees

# A fold may not move its transaction's changes ahead of a commit that they came after.
permutation repeatable truncate insert no_fold commit check agrees
permutation repeatable write insert fold_own commit check agrees
# Nor drop them, for a stale mark that a refresh has removed since.
permutation spoil repeatable refresh update no_fold commit check agrees

# Changes to a table that was emptied since are not added to the rows that the snapshot saw.
permutation repeatable truncate insert refused commit check

# DETACH CONCURRENTLY: while it waits, and after it was interrupted
permutation repeatable count_rows detach count_rows refused agrees write agrees fold agrees commit check
permutation repeatable count_rows detach(interrupt) interrupt pause commit check write fold check finalize check
permutation repeatable count_rows detach(interrupt) interrupt pause commit refresh check drop check
