# A writer is open while a synopsis is created, folded or refreshed, and commits afterwards.

setup
{
    CALL suite.make_table('items', 40);
    CALL suite.make_others();
    SELECT FROM suite.create();
}
teardown { DROP TABLE items, others CASCADE; }

session writer
step committed    { BEGIN ISOLATION LEVEL READ COMMITTED; SELECT FROM suite.item; }
step repeatable   { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT FROM suite.item; }
step serializable { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT FROM suite.item; }
step write        { DELETE FROM items WHERE id <= 5; UPDATE items SET x = y, w = w + 1 WHERE id <= 15;
                    INSERT INTO items SELECT * FROM suite.items(41, 50); }
step commit       { COMMIT; }
step rollback     { ROLLBACK; }

session owner
step other_write  { UPDATE items SET y = x, w = w + 2 WHERE id BETWEEN 30 AND 35; }
step shrink       { INSERT INTO items SELECT * FROM suite.items(101, 3000); SELECT FROM synopsis.fold('s');
                    DELETE FROM items WHERE id > 100; }
step create       { SELECT FROM suite.create('new'); }
step fold         { SELECT FROM synopsis.fold('s'); }
step refresh      { SELECT FROM synopsis.refresh('s'); }
step concurrently { CALL synopsis.refresh_concurrently('s'); }
step old_snapshot { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT FROM suite.item; }
step truncate     { TRUNCATE items; }
step finish       { COMMIT; }
step check        { SELECT bool_and(suite.verdict(name::text) = 'agrees') AS all_agree FROM synopsis.status; }

session bystander
step late_write { DELETE FROM items WHERE id = 40; }
step late_fold  { SELECT FROM synopsis.fold('s'); }

# It has written: a fold goes ahead, the others wait for it.
permutation committed write other_write fold commit check fold check
permutation repeatable write other_write fold commit check fold check
permutation serializable write other_write fold commit check fold check
permutation committed write create commit check
permutation repeatable write create rollback check
permutation committed write refresh commit check
permutation serializable write refresh commit check

# It has only taken its snapshot, in which the new synopsis, or the new threshold, does not exist.
permutation committed create write commit check
permutation repeatable create write commit check
permutation serializable create write commit check
permutation shrink committed refresh write commit check
permutation shrink repeatable refresh write commit check
permutation shrink serializable refresh write commit check

# The owner's own snapshot is the old one.
permutation old_snapshot committed write commit create finish check
permutation old_snapshot committed write commit refresh finish check
permutation old_snapshot committed write commit truncate finish check
permutation old_snapshot committed write commit late_fold truncate finish check

# A concurrent refresh waits for older writers, and newer ones do not wait for it.
permutation shrink committed write concurrently late_write commit check
permutation shrink repeatable write concurrently late_write rollback check
