-- The examples of docs/sketch.md.

CREATE TABLE roads AS
SELECT id, box(point(x, y), point(x + id % 300, y + id % 70)) AS shape
FROM (SELECT id, hashint4(id) & 16383 AS x, hashint4(-id) & 16383 AS y
      FROM generate_series(1, 60000) id) places;
CREATE TABLE fields AS
SELECT id, box(point(x, y), point(x + id % 200, y + id % 190)) AS shape
FROM (SELECT id, hashint4(id) & 16383 AS x, hashint4(-id) & 16383 AS y
      FROM generate_series(100001, 140000) id) places;

SELECT synopsis.create_sketch('roads_k', 'roads', 'shape', seed => 1),
       synopsis.create_sketch('fields_k', 'fields', 'shape', seed => 2);

-- SELECT count(*) FROM roads r JOIN fields f ON r.shape && f.shape
SELECT round(estimate) AS estimate, round(low) AS low, round(high) AS high
FROM synopsis.join_size('roads_k', 'fields_k');

DELETE FROM roads WHERE id % 3 = 0;

SELECT round((synopsis.join_size('roads_k', 'fields_k', '<@')).estimate) AS inside,
       round((synopsis.join_size('roads_k', 'fields_k', distance => 50)).estimate) AS near,
       round((synopsis.range_count('roads_k', '(0,0),(4000,4000)')).estimate) AS in_corner;

SELECT synopsis.create_sketch('roads_d', 'roads', 'shape', method => 'dyadic', seed => 1),
       synopsis.create_sketch('fields_d', 'fields', 'shape', compatible_with => 'roads_d');

SELECT round(estimate) AS estimate, round(low) AS low, round(high) AS high
FROM synopsis.join_size('roads_d', 'fields_d');

SELECT pg_size_pretty(synopsis.sketch_bytes('roads_d', 'fields_d', error => 0.1, confidence => 0.9));

SELECT round((synopsis.range_count(synopsis.merge_agg(state), '(0,0),(4000,4000)')).estimate)
FROM (SELECT synopsis.build_agg(synopsis.sketch(bytes => 65536), shape) AS state
      FROM roads GROUP BY id % 7) parts;

-- The exact answers, for comparison.
CREATE INDEX ON fields USING gist (shape);
SELECT count(*) AS meet, count(*) FILTER (WHERE r.shape <@ f.shape) AS inside
FROM roads r JOIN fields f ON r.shape && f.shape;
SELECT count(*) AS in_corner FROM roads WHERE shape && '(0,0),(4000,4000)';

DROP VIEW roads_k, fields_k, roads_d, fields_d;
DROP TABLE roads, fields;
