-- The examples of docs/states.md.

CREATE TABLE calls (id bigint PRIMARY KEY, day date, seconds integer);
INSERT INTO calls SELECT i, date '2024-01-01' + i % 60, i % 997 FROM generate_series(1, 120000) i;

CREATE TABLE daily AS
SELECT day, synopsis.build_agg(synopsis.sample(size => 1000), id, c) AS state
FROM calls c GROUP BY day;

SELECT (synopsis.estimate_count(synopsis.merge_agg(state), 'seconds > 900')).*
FROM daily WHERE day >= '2024-02-01';

UPDATE daily d SET state = synopsis.remove(state, c.id, c)
FROM calls c WHERE c.id = 60 AND c.day = d.day;

SELECT count(*), round(sum(weight)) AS stands_for
FROM daily, synopsis.rows(state, NULL::calls) WHERE day = '2024-01-01';

DROP TABLE calls, daily;
