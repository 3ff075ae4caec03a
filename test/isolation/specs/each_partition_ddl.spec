# Partitions come and go, or are emptied, while other partitions are written and folded.

setup
{
    CREATE TABLE items (LIKE suite.item INCLUDING ALL) PARTITION BY RANGE (id);
    CREATE TABLE low PARTITION OF items FOR VALUES FROM (0) TO (20);
    CREATE TABLE high PARTITION OF items FOR VALUES FROM (20) TO (50);
    INSERT INTO items SELECT * FROM suite.items(1, 40);
    CREATE TABLE loose (LIKE suite.item INCLUDING ALL);
    INSERT INTO loose SELECT * FROM suite.items(50, 60);
    CALL suite.make_others();
    SELECT FROM suite.create();
    DELETE FROM items WHERE id % 10 = 0;
}
teardown { DROP TABLE IF EXISTS items, low, high, loose, others CASCADE; }

session writer
step begin       { BEGIN; }
step repeatable  { BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT FROM suite.item; }
step write_low   { DELETE FROM low WHERE id < 5; UPDATE low SET x = y, w = w + 1; }
step write_high  { DELETE FROM high WHERE id < 25; }
step write_loose { DELETE FROM loose WHERE id < 55; }
step refused     { SELECT suite.result($$SELECT synopsis.row_count('s')$$) AS error; }
step as_it_is    { SELECT suite.result($$SELECT suite.verdict()$$)
                          = CASE WHEN joins THEN '40001' ELSE 'agrees' END AS as_expected FROM suite.this(); }
step as_it_was   { SELECT suite.result($$SELECT suite.state_verdict(synopsis.state('s'),
                                                '(SELECT * FROM suite.items(1, 40) WHERE id % 10 > 0)')$$)
                          = CASE method WHEN 'rjs' THEN '40001' ELSE 'agrees' END AS as_expected FROM suite.this(); }
step commit      { COMMIT; }

session owner
step open     { BEGIN; }
step attach   { ALTER TABLE items ATTACH PARTITION loose FOR VALUES FROM (50) TO (100); }
step detach   { ALTER TABLE items DETACH PARTITION high; }
step detach_concurrently { ALTER TABLE items DETACH PARTITION high CONCURRENTLY; }
step drop     { DROP TABLE high; }
step truncate { TRUNCATE high; }
step close    { COMMIT; }
step check    { SELECT suite.verdict(); }

# The writer of another partition is not in the way, and does not wait.
permutation begin write_low attach commit check
permutation begin write_low truncate commit check
permutation open attach write_low close check
permutation open truncate write_low close check

# The writer of the same one is waited for, or waits.
permutation begin write_loose attach commit check
permutation open attach write_loose close check
permutation begin write_high truncate commit check
permutation begin write_high detach commit check
permutation begin write_high detach_concurrently commit check
permutation begin write_high drop commit check

# A snapshot from before the change.  It has no piece for an attached table.  It leaves out a detached
# one, as a query does, but a join cannot take that table's pairs away.  It keeps the rows of a
# truncated one, unless it has to read them, as 'rjs' does.
permutation repeatable attach refused write_loose refused commit check
permutation repeatable detach write_high as_it_is commit check
permutation repeatable truncate as_it_was commit check
