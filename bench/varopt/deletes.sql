-- Follows accuracy.sql: the same samples once a random tenth of the rows is deleted.

DELETE FROM data WHERE uniform(id, 6) < 0.1;
SELECT ask('deleted', method, synopsis.state(name), :tau) FROM maintained
WHERE method IN ('order', 'product');

-- A delete drops its row from a sample, so the oblivious states can do without it by a predicate.
UPDATE question SET predicate = predicate || ' AND uniform(id, 6) >= 0.1';
SELECT ask('deleted', method, state, :tau) FROM sample WHERE method = 'none';

SELECT versus_oblivious('Ranges after 10% deletes: RMS error', 'deleted', 'order', 'range', '>= 2');
SELECT versus_oblivious('Boxes after 10% deletes: RMS error', 'deleted', 'product', 'box', '>= 2');
SELECT bench.figure('95% intervals after deletes: lowest coverage', coverage('deleted'), '%', '', '>= 93');

DROP TABLE data, ranked, maintained CASCADE;
