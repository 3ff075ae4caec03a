-- The examples of docs/venn.md.
SET extra_float_digits = -10;
CREATE FUNCTION pg_temp.draw(id int, salt int) RETURNS float8 LANGUAGE sql
RETURN ('x' || left(md5(id || ' ' || salt), 7))::bit(28)::int / 268435456::float8;

CREATE TABLE aircraft (id int PRIMARY KEY, x float8, y float8, vx float8, vy float8);
INSERT INTO aircraft
SELECT id, 1000 * pg_temp.draw(id, 1), 1000 * pg_temp.draw(id, 2),
       4 * pg_temp.draw(id, 3) - 2, 4 * pg_temp.draw(id, 4) - 2
FROM generate_series(1, 50000) id;

CREATE TABLE query_log AS
SELECT asked, box '(400,400),(500,500)' + point(asked % 7 - 3, asked % 5 - 2) * point(15, 0) AS region,
       5 * (asked % 3) AS ahead
FROM generate_series(1, 1000) asked;

CREATE TABLE ships AS
SELECT id, x, y, vx / 10 AS vx, vy / 10 AS vy,
       timestamptz '2024-05-01 12:00Z' - id % 90 * interval '1 s' AS seen
FROM aircraft WHERE id <= 20000;
ALTER TABLE ships ADD PRIMARY KEY (id);

SELECT synopsis.create_venn('traffic', 'aircraft',
    location => '{x,y}', velocity => '{vx,vy}', seed => 1,
    pivots => $$
        SELECT region::text::box, ahead FROM query_log
        GROUP BY region::text, ahead
        ORDER BY count(*) DESC, region::text, ahead LIMIT 200
    $$);

-- A pivot, a query like it, and one far from all.
SELECT * FROM synopsis.predict_count('traffic', box '(400,400),(500,500)', 10);
SELECT * FROM synopsis.predict_count('traffic', box '(405,395),(505,495)', 9);
SELECT * FROM synopsis.predict_count('traffic', box '(800,100),(900,200)', 10);

-- The exact answers.
SELECT count(*) FILTER (WHERE box '(400,400),(500,500)' @> point(x + vx * 10, y + vy * 10)) AS pivot,
       count(*) FILTER (WHERE box '(405,395),(505,495)' @> point(x + vx * 9, y + vy * 9)) AS near,
       count(*) FILTER (WHERE box '(800,100),(900,200)' @> point(x + vx * 10, y + vy * 10)) AS far,
       count(*) FILTER (WHERE x BETWEEN 100 AND 600 AND y >= 250) AS range
FROM aircraft;

SELECT synopsis.set_pivots('traffic',
    $$SELECT region, ahead FROM query_log ORDER BY asked DESC LIMIT 100$$);

SELECT synopsis.create_venn('places', 'aircraft', location => '{x,y}', seed => 1);
SELECT * FROM synopsis.predict_count('places', '{{100,250},{600,Infinity}}');

SELECT synopsis.create_venn('harbour', 'ships', '{x,y}', '{vx,vy}', as_of => 'seen',
    pivots => $$VALUES (box '(400,400),(600,600)', interval '10 min')$$,
    tick => 60, horizon => 3600, seed => 1);

SELECT minute, e.*
FROM generate_series(0, 20, 10) minute,
     synopsis.predict_count('harbour', box '(400,400),(600,600)', 600,
                            timestamptz '2024-05-01 12:00Z' + minute * interval '1 min') e;

SELECT synopsis.signature('traffic', '{100,100}', '{1,0}')
     = synopsis.signature('traffic', '{105,100}', '{0,1}') AS same;

WITH halves AS (
    SELECT synopsis.build_agg(synopsis.venn('{{400,400,500,500,10}, {450,400,550,500,5}}'),
                              id, point(x, y), point(vx, vy)) AS state
    FROM aircraft GROUP BY id % 2)
SELECT region, ahead, count
FROM synopsis.pivots((SELECT synopsis.merge_agg(state) FROM halves));

DROP VIEW traffic, places, harbour;
DROP TABLE aircraft, query_log, ships;
