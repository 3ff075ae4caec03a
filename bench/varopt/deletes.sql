-- Follows accuracy.sql: the same samples once a random tenth of the rows is deleted.

DELETE FROM data WHERE tenth(id) = 1;
SELECT ask('deleted', method, synopsis.state(name), :tau) FROM maintained
WHERE method IN ('order', 'product');

-- A delete drops its row from a sample and changes no other, so a predicate gives the same estimate.
-- One sample's errors on overlapping ranges move together; trying each other tenth steadies the RMS.
INSERT INTO answer (phase, method, family, error)
SELECT 'deleted', method, family, (estimate - truth_after[gone]) / :tau
FROM (SELECT method, state || '' AS state FROM sample WHERE method IN ('order', 'product') OFFSET 0) s,
     LATERAL (SELECT * FROM question, generate_series(2, 10) gone,
                            synopsis.estimate_sum(state, 'w', predicate || ' AND tenth(id) <> $1', gone)
              WHERE family = CASE method WHEN 'order' THEN 'range' ELSE 'box' END AND n <= 200
              OFFSET 0) asked;

UPDATE question SET predicate = predicate || ' AND tenth(id) <> 1';
SELECT ask('deleted', method, state, :tau) FROM sample WHERE method = 'none';

SELECT versus_oblivious('Ranges after 10% deletes: RMS error', 'deleted', 'order', 'range', '>= 2');
SELECT versus_oblivious('Boxes after 10% deletes: RMS error', 'deleted', 'product', 'box', '>= 2');
SELECT bench.figure('95% intervals after deletes: coverage, lowest structure', coverage('deleted'), '%', '', '>= 93');

DROP TABLE data, ranked, maintained CASCADE;
