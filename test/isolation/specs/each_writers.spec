# Writers of different rows never wait for each other or fail because of a synopsis.

setup
{
    CALL suite.make_table('items', 40);
    CALL suite.make_others();
    SELECT FROM suite.create();
}
teardown { DROP TABLE items, others CASCADE; }

# Each writer would fold at every commit, if it could.
session a
setup
{
    SET enable_seqscan = off;
    SET synopsis.fold_in_background = off;
    SET synopsis.fold_pieces = 2;
}
step a_committed    { BEGIN; }
step a_repeatable   { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step a_serializable { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step a_insert       { INSERT INTO items SELECT * FROM suite.items(41, 50); }
step a_update       { UPDATE items SET x = y, w = w + 1 WHERE id = 1; }
step a_delete       { DELETE FROM items WHERE id = 3; }
step a_fold         { SELECT FROM synopsis.fold('s'); }
step a_commit       { COMMIT; }

session b
setup
{
    SET enable_seqscan = off;
    SET synopsis.fold_in_background = off;
    SET synopsis.fold_pieces = 2;
}
step b_committed    { BEGIN; }
step b_repeatable   { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step b_serializable { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step b_insert       { INSERT INTO items SELECT * FROM suite.items(51, 60);
                      INSERT INTO others SELECT * FROM suite.items(61, 70); }
step b_update       { UPDATE items SET x = y, w = w + 1 WHERE id = 2; }
step b_same_row     { UPDATE items SET y = 1000 - y, w = w + 2 WHERE id = 1; }
step b_reinsert     { INSERT INTO items SELECT * FROM suite.items(3, 3); }
step b_many         { DO $$BEGIN FOR i IN 1 .. 40 LOOP
                          UPDATE items SET x = i, w = i WHERE id = 2; COMMIT;
                      END LOOP; END$$; }
step b_commit       { COMMIT; }
step check          { SELECT suite.verdict(); }

permutation a_committed b_committed a_insert b_update b_insert a_update b_commit a_commit check
permutation a_repeatable b_repeatable a_insert b_update b_insert a_update b_commit a_commit check
permutation b_many a_serializable b_serializable a_insert b_insert a_commit b_commit check
permutation a_repeatable a_insert b_many a_update a_commit check

# Nor do they wait for a fold.
permutation b_many a_committed a_fold b_many a_commit check

# Changes to one row count in the order of its lock, not of the transactions' starts.
permutation b_committed b_update a_committed a_update b_same_row a_commit b_commit check a_fold check
permutation b_committed b_update a_committed a_delete b_reinsert a_commit b_commit check a_fold check
