\set title 'Moving objects: how many aircraft will be over the airport?'
:scene

SELECT setseed(0.7) \gset
CREATE TABLE aircraft (id int PRIMARY KEY, x float8, y float8, vx float8, vy float8);
INSERT INTO aircraft
SELECT id, 500 * (random() + random()), 500 * (random() + random()),
       10 * random() - 5, 10 * random() - 5
FROM generate_series(1, 200000) id;

CREATE TABLE query_log AS
SELECT box '(450,450),(550,550)' + point(80 * random() - 40, 80 * random() - 40) AS region,
       round(10 * random()) AS ahead
FROM generate_series(1, 199)
UNION ALL VALUES (box '(450,450),(550,550)', 10);

\echo '200,000 aircraft, in km and km a minute, and a log of 200 queries about them.'
\echo
:show
SELECT synopsis.create_venn('traffic', 'aircraft', '{x,y}', '{vx,vy}',
    pivots => 'SELECT region, ahead FROM query_log', seed => 1);
SELECT * FROM synopsis.predict_count('traffic', box '(450,450),(550,550)', 10);
:hide

CREATE PROCEDURE demo.ask_traffic(question text, region box, ahead float8) LANGUAGE sql AS $$
    CALL demo.ask(question,
        format('SELECT * FROM synopsis.predict_count(''traffic'', box %L, %s)', region, ahead),
        format('SELECT count(*) FROM aircraft WHERE box %L @> point(x + vx * %s, y + vy * %2$s)',
               region, ahead))
$$;

CALL demo.ask_traffic('a logged query', '(450,450),(550,550)', 10);
CALL demo.ask_traffic('one like it', '(460,445),(560,545)', 7.5);
CALL demo.ask_traffic('one far away', '(150,650),(300,800)', 10);

:show
UPDATE aircraft SET vx = (500 - x) / 20, vy = (500 - y) / 20 WHERE id % 10 = 0;
:hide
CALL demo.ask_traffic('logged, after turns', '(450,450),(550,550)', 10);
CALL demo.ask_traffic('like it, after turns', '(460,445),(560,545)', 7.5);
:answers
