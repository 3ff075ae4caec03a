\set title 'Spatial sketches: how many pairs will a join return?'
:scene

-- Roads and buildings crowd into the same 40 towns.
SELECT setseed(0.4) \g /dev/null
CREATE TABLE towns AS
SELECT town, 1e5 * random() AS x, 1e5 * random() AS y FROM generate_series(0, 39) town;
CREATE FUNCTION demo.town_boxes(total int, side float8) RETURNS TABLE (id int, shape box)
LANGUAGE sql AS $$
    SELECT id, box(point(0, 0), point(ceil(side * random()), ceil(side * random())))
               + point(round(x + 2000 * (random() - random())), round(y + 2000 * (random() - random())))
    FROM generate_series(1, total) id JOIN towns ON town = id % 40
$$;
CREATE TABLE roads AS SELECT * FROM demo.town_boxes(50000, 150);
CREATE TABLE buildings AS SELECT * FROM demo.town_boxes(80000, 30);
CREATE INDEX ON buildings USING gist (shape);
ANALYZE roads, buildings;
SET jit = off;

\echo 'The planner guesses at an overlap join:'
:show
EXPLAIN SELECT FROM roads r JOIN buildings b ON r.shape && b.shape;
SELECT synopsis.create_sketch('roads_k', 'roads', 'shape'),
       synopsis.create_sketch('buildings_k', 'buildings', 'shape');
:hide

CALL demo.ask('roads && buildings',
    $$SELECT * FROM synopsis.join_size('roads_k', 'buildings_k')$$,
    $$SELECT count(*) FROM roads r JOIN buildings b ON r.shape && b.shape$$);
CALL demo.ask('roads @> buildings',
    $$SELECT * FROM synopsis.join_size('roads_k', 'buildings_k', '@>')$$,
    $$SELECT count(*) FROM roads r JOIN buildings b ON r.shape @> b.shape$$);
CALL demo.ask('buildings in the west',
    $$SELECT * FROM synopsis.range_count('buildings_k', '(0,0),(5e4,1e5)')$$,
    $$SELECT count(*) FROM buildings WHERE shape && '(0,0),(5e4,1e5)'$$);
:answers

:show
DELETE FROM roads WHERE id % 3 = 0;
:hide
CALL demo.ask('roads && buildings, now',
    $$SELECT * FROM synopsis.join_size('roads_k', 'buildings_k')$$,
    $$SELECT count(*) FROM roads r JOIN buildings b ON r.shape && b.shape$$);
:answers
RESET jit;
