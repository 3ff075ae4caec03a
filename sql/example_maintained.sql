-- The examples of docs/maintained.md and docs/operations.md.

CREATE TABLE visits (id bigint PRIMARY KEY, page text, seconds integer);
INSERT INTO visits SELECT i, '/' || i % 20, i % 300 FROM generate_series(1, 50000) i;
SELECT synopsis.create_sample('visits_s', 'visits', size => 1000, seed => 1);

DELETE FROM visits WHERE seconds < 30;
SELECT synopsis.row_count('visits_s');
SELECT name, kind, method, source, rows, health FROM synopsis.status WHERE source = 'visits'::regclass;

CALL synopsis.maintain();
SELECT synopsis.drop('visits_s');

SELECT synopsis.create_sample('visits_s', 'visits', seed => 1);
SELECT name, v.* FROM synopsis.status, synopsis.verify(name) v;

SELECT name, health, detail, pieces, pg_size_pretty(bytes) AS size
FROM synopsis.status WHERE health <> 'ok';

DROP TABLE visits CASCADE;
