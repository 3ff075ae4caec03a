# A reader sees the synopsis as of its snapshot, whatever is written, folded or refreshed meanwhile.

setup
{
    CALL suite.make_table('items', 40);
    CALL suite.make_others();
    SELECT FROM suite.create();
    DELETE FROM items WHERE id = 40;
}
teardown { DROP TABLE items, others CASCADE; }

session reader
step begin_repeatable   { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM suite.item; }
step begin_serializable { BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT count(*) FROM suite.item; }
step begin_committed    { BEGIN; }
step own_write          { DELETE FROM items WHERE id = 39; }
step read               { SELECT synopsis.row_count('s'), suite.verdict(); }
step read_or_fail       { SELECT suite.old_snapshot_verdict('suite.items(1, 39)') AS verdict; }
step own_fold           { SELECT suite.outcome($$SELECT synopsis.fold('s')$$) ~ '^(no error|40001|25001|0A000)' AS clean; }
step end                { COMMIT; }

session writer
step begin    { BEGIN; }
step write    { DELETE FROM items WHERE id <= 10; UPDATE items SET x = y, w = w + 1 WHERE id < 30;
                UPDATE others SET k = k + 1 WHERE id < 20; }
step commit   { COMMIT; }
step fold     { SELECT FROM synopsis.fold('s'); }
step refresh  { SELECT FROM synopsis.refresh('s'); }
step truncate { TRUNCATE items; }

permutation begin write read commit read
permutation begin_committed read write read fold read end
permutation begin_repeatable read write read fold read own_write read end read
permutation begin_serializable write fold read own_write read end read
permutation begin_repeatable write refresh read_or_fail own_write read_or_fail end read
permutation begin_repeatable write fold own_fold read end read
permutation begin_repeatable truncate read_or_fail end read

# Neither a fold nor a refresh makes a reader wait.
permutation write begin fold read commit read
permutation write begin refresh read commit read
