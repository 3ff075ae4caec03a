-- For scripts/test-upgrade, on the old server: every kind on a partitioned table, with pieces left
-- unfolded, and what each answers.
SET synopsis.fold_pieces = 1000;

CALL suite.make_others();
CREATE TABLE items (LIKE suite.item INCLUDING ALL) PARTITION BY RANGE (id);
CREATE TABLE items_low PARTITION OF items FOR VALUES FROM (MINVALUE) TO (1000);
CREATE TABLE items_high PARTITION OF items FOR VALUES FROM (1000) TO (MAXVALUE);
INSERT INTO items SELECT * FROM suite.items(1, 2500);
CREATE INDEX ON items (k);

SELECT suite.create(entry, entry => kinds) FROM suite.kinds;
INSERT INTO items SELECT * FROM suite.items(2501, 3000);
DELETE FROM items WHERE id % 9 = 0;

CREATE TABLE before AS
SELECT entry, suite.summary(entry) AS answers, synopsis.state(entry) AS state FROM suite.kinds;
