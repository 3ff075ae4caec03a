\set title 'Join samples: pairs of address blocks in the same country'
:scene

CREATE TABLE large AS SELECT * FROM ipv4 WHERE size >= 4096;
CREATE TABLE small AS SELECT * FROM ipv4 WHERE size <= 8;
ALTER TABLE large ADD PRIMARY KEY (ip_from);
ALTER TABLE small ADD PRIMARY KEY (ip_from);
CREATE INDEX ON large (country);
CREATE INDEX ON small (country);
ANALYZE large, small;

:show
SELECT synopsis.create_join_sample('pairs', 'large', 'small',
    'l.country = r.country', seed => 1);
:hide

\set exact 'FROM large l JOIN small r ON l.country = r.country'
CALL demo.ask('size of the join',
    $$SELECT * FROM synopsis.estimate_count('pairs')$$,
    $$SELECT sum(l.n * r.n)
      FROM (SELECT country, count(*) AS n FROM large GROUP BY 1) l
      JOIN (SELECT country, count(*) AS n FROM small GROUP BY 1) r USING (country)$$);
CALL demo.ask('/16 or more, 1 address',
    $$SELECT * FROM synopsis.estimate_count('pairs', 'l.size >= 65536 AND r.size = 1')$$,
    'SELECT count(*) ' || :'exact' || ' WHERE l.size >= 65536 AND r.size = 1');
:answers

:show
DELETE FROM large WHERE country = 'US';
UPDATE small SET size = 1 WHERE country = 'DE' AND size = 2;
:hide

CALL demo.ask('the same, after that',
    $$SELECT * FROM synopsis.estimate_count('pairs', 'l.size >= 65536 AND r.size = 1')$$,
    'SELECT count(*) ' || :'exact' || ' WHERE l.size >= 65536 AND r.size = 1');
:answers
