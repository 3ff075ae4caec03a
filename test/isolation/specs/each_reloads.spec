# Statements on different partitions wait neither for one another nor for a fold.

setup
{
    CREATE TABLE items (LIKE suite.item INCLUDING ALL) PARTITION BY RANGE (id);
    CREATE TABLE low PARTITION OF items FOR VALUES FROM (0) TO (1000) PARTITION BY RANGE (id);
    CREATE TABLE low_1 PARTITION OF low FOR VALUES FROM (0) TO (500);
    CREATE TABLE low_2 PARTITION OF low FOR VALUES FROM (500) TO (1000);
    CREATE TABLE high PARTITION OF items FOR VALUES FROM (1000) TO (3000) PARTITION BY RANGE (id);
    CREATE TABLE high_1 PARTITION OF high FOR VALUES FROM (1000) TO (1500);
    CREATE TABLE high_2 PARTITION OF high FOR VALUES FROM (1500) TO (2000);
    INSERT INTO items SELECT * FROM suite.items(1, 1999);
    CREATE TABLE loose (LIKE suite.item INCLUDING ALL);
    INSERT INTO loose SELECT * FROM suite.items(2000, 2100);
    CALL suite.make_others();
    SELECT FROM suite.create();
    DELETE FROM items WHERE id % 10 = 0;
}
teardown { DROP TABLE IF EXISTS items, low_2, high_2, loose, others CASCADE; }

# An automatic fold holds its locks for a moment, which could show here as a wait.
session a
setup             { SET synopsis.fold_in_background = off; }
step a_begin      { BEGIN; }
step a_serial     { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step a_reload     { TRUNCATE low_1; INSERT INTO low_1 SELECT * FROM suite.items(1, 99, 1); }
step a_drop       { DROP TABLE low_1; }
step a_detach     { ALTER TABLE low DETACH PARTITION low_2; }
step a_commit     { COMMIT; }
step a_rollback   { ROLLBACK; }

session b
setup             { SET synopsis.fold_in_background = off; }
step b_begin      { BEGIN; }
step b_serial     { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step b_reload     { TRUNCATE high_1; INSERT INTO high_1 SELECT * FROM suite.items(1000, 1099, 1); }
step b_attach     { ALTER TABLE high ATTACH PARTITION loose FOR VALUES FROM (2000) TO (3000); }
step b_detach     { ALTER TABLE high DETACH PARTITION high_2; }
step b_commit     { COMMIT; }
step check        { SELECT suite.verdict() AS before_fold, synopsis.fold('s'); SELECT suite.verdict(); }

permutation a_begin a_reload b_begin b_reload b_commit a_commit check
permutation a_begin a_reload b_reload b_attach a_rollback check
permutation a_serial b_serial a_reload b_reload a_commit b_commit check
permutation a_begin a_drop b_begin b_attach b_detach b_reload a_commit b_commit check
permutation a_begin a_detach b_attach b_reload a_commit check
