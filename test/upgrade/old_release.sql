-- For scripts/test-update, under the old release: adds a plain role's synopses, and views of them.
\ir before.sql

CREATE ROLE keeper;
GRANT CREATE ON SCHEMA public TO keeper;
SET ROLE keeper;
CALL suite.make_table('kept', 1000);
CREATE INDEX ON kept (k);
CALL suite.make_others('kept_others');
CALL suite.create_all('kept', 'kept_others', 'kept_');
DELETE FROM kept WHERE id % 9 = 0;

-- The sample holds the whole table, so the views are exact.
SELECT synopsis.create_sample('whole', 'kept', size => 5000);
CREATE VIEW by_tag AS SELECT tag, (synopsis.weighted_sum(x, _weight)).estimate FROM whole GROUP BY tag;
CREATE VIEW western AS SELECT (synopsis.estimate_count('whole', 'x < 400')).estimate;

CREATE TABLE kept_before AS
SELECT entry, suite.summary('kept_' || entry, 'kept', 'kept_others') AS answers FROM suite.kinds;
RESET ROLE;

CALL check_all('it has unfolded pieces', '(SELECT pieces > 1 FROM synopsis.status WHERE name = entry::regclass)');
