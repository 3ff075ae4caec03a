-- The roads and land of Liechtenstein, as the type :type.
CREATE TABLE road_shapes AS SELECT id, :shape AS shape FROM roads;
CREATE TABLE land_shapes AS SELECT id, :shape AS shape FROM land;
CREATE INDEX ON land_shapes USING gist (shape);
ANALYZE road_shapes, land_shapes;
SELECT synopsis.create_sketch('road_k', 'road_shapes', 'shape', seed => 1),
       synopsis.create_sketch('land_k', 'land_shapes', 'shape', seed => 2);

SELECT bench.figure('Overlap join, ' || :'type', planner_error(query, exact, 'on'), 'x off',
                    format('stock: %s x off', bench.shown(planner_error(query, exact, 'off'))), '<= 1.1')
FROM concat('SELECT FROM road_shapes r JOIN land_shapes l ON r.shape && l.shape') query,
     exact_rows(query) exact;

DROP TABLE road_shapes, land_shapes CASCADE;
