# A synopsis locks no table that the same statements would leave alone without it, and is dropped
# cleanly beside partition DDL.

setup
{
    CREATE TABLE items (LIKE suite.item INCLUDING ALL) PARTITION BY RANGE (id);
    CREATE TABLE low PARTITION OF items FOR VALUES FROM (0) TO (20);
    CREATE TABLE high PARTITION OF items FOR VALUES FROM (20) TO (50);
    CREATE TABLE loose (LIKE suite.item INCLUDING ALL);
    CALL suite.make_others();
    INSERT INTO items SELECT * FROM suite.items(1, 40);
    SELECT FROM suite.create();

    CREATE VIEW locked AS
    SELECT relname FROM pg_locks JOIN pg_class c ON c.oid = relation
    WHERE pid = pg_backend_pid() AND relname IN ('items', 'low', 'high', 'loose') GROUP BY 1 ORDER BY 1;
}
teardown { DROP TABLE IF EXISTS items, high, loose, others CASCADE; DROP VIEW locked; }

session user
setup           { SET synopsis.fold_in_background = off; }
step begin      { BEGIN; }
step repeatable { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT FROM suite.item; }
step write      { UPDATE low SET x = x + 1 WHERE id = 1; }
step read       { SELECT synopsis.row_count('s'); }
step verify     { SELECT count(*) FROM synopsis.verify('s'); }
step locks      { TABLE locked; }
step drop       { SELECT FROM synopsis.drop('s'); }
step commit     { COMMIT; }
step left_over  { SELECT count(*) FROM pg_trigger WHERE tgname ~ '^synopsis'; }

session owner
step owner_begin  { BEGIN; }
step attach       { ALTER TABLE items ATTACH PARTITION loose FOR VALUES FROM (50) TO (100); }
step detach       { ALTER TABLE items DETACH PARTITION high; }
step concurrently { ALTER TABLE items DETACH PARTITION high CONCURRENTLY; }
step lock_loose   { LOCK loose; }
step owner_commit { COMMIT; }

session other
step hold    { BEGIN; SELECT count(*) FROM items; }
step release { COMMIT; }
step refused { SELECT left(suite.outcome($$SELECT synopsis.row_count('s')$$), 5) AS error; }
step older   { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT FROM suite.item; }

# The server has the partition's bounds in its cache after the first write.
permutation write begin write locks commit

# A partition that is newer than the snapshot
permutation repeatable attach read locks commit
permutation older attach owner_begin lock_loose refused release owner_commit

# One that is being detached
permutation hold concurrently begin verify locks commit release

permutation owner_begin detach drop owner_commit left_over
permutation owner_begin attach drop owner_commit left_over
