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
step as_it_was          { SELECT suite.result($$SELECT suite.state_verdict(synopsis.state('s'), 'suite.items(1, 39)')$$)
                                 = CASE method WHEN 'rjs' THEN '40001' ELSE 'agrees' END AS as_expected FROM suite.this(); }
step own_fold           { SELECT suite.result($$SELECT synopsis.fold('s')$$) AS error; }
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
permutation begin_repeatable write refresh read own_write read end read
permutation begin_repeatable write fold own_fold read end read

# TRUNCATE empties the table for an older snapshot too, but not the synopsis.  Only 'rjs' reads its
# sources to answer, so only it must decline.
permutation begin_repeatable truncate as_it_was end read

# Neither a fold nor a refresh makes a reader wait.
permutation write begin fold read commit read
permutation write begin refresh read commit read
