# A fold that is open neither holds up partition DDL nor brings back the rows that it removes.  A
# join's fold reads its tables, so there the DDL waits, as it would for a query.

setup
{
    CREATE TABLE items (LIKE suite.item INCLUDING ALL) PARTITION BY RANGE (id);
    CREATE TABLE low PARTITION OF items FOR VALUES FROM (0) TO (20);
    CREATE TABLE high PARTITION OF items FOR VALUES FROM (20) TO (50);
    INSERT INTO items SELECT * FROM suite.items(1, 40);
    CREATE TABLE loose (LIKE suite.item INCLUDING ALL);
    INSERT INTO loose SELECT * FROM suite.items(50, 60);
    CALL suite.make_others();
    CALL suite.create_all();
    SELECT FROM synopsis.create_join_sample('j', 'items', 'others', 'l.k = r.k');
}
setup { DELETE FROM items WHERE id % 10 = 0; }
teardown { DROP TABLE IF EXISTS items, high, loose, others CASCADE; }

session folder
step fold      { BEGIN; SELECT FROM (SELECT count(synopsis.fold(entry)) FROM suite.kinds WHERE NOT joins) folded; }
step fold_join { BEGIN; SELECT FROM synopsis.fold('j'); }
step commit    { COMMIT; }

session owner
step truncate { TRUNCATE high; }
step drop     { DROP TABLE high; }
step attach   { ALTER TABLE items ATTACH PARTITION loose FOR VALUES FROM (50) TO (100); }
step check    { SELECT suite.verdicts(), (SELECT count(*) FROM synopsis.verify('j')) AS join_faults; }

permutation fold truncate commit check
permutation fold drop commit check
permutation fold attach commit check
permutation fold_join truncate commit check
permutation fold_join attach commit check
