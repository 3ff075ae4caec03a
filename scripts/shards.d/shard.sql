-- What each shard runs.  Fixed seeds make the checks repeatable.
SELECT hashtext(:'shard') AS seed \gset

CREATE EXTENSION synopsis;

SELECT synopsis.create_sample('trips_sample', 'trips', size => 2000,
                              columns => '{fare, x, y}', seed => :seed);
SELECT synopsis.create_varopt('trips_varopt', 'trips', 'fare', keys => '{x}', size => 1000,
                              columns => '{fare, x}', seed => :seed);
SELECT synopsis.create_join_sample('trips_join', 'trips', 'drivers', 'l.driver = r.id',
                                   size => 2000, left_columns => '{fare}', seed => :seed);
SELECT synopsis.create_temporal('trips_temporal', 'trips', period => 'during');
SELECT synopsis.create_sketch('trips_sketch', 'trips', 'box(point(x, y), point(x + 1, y + 1))',
                              bytes => 65536, seed => 1);
SELECT synopsis.create_venn('trips_venn', 'trips', '{x, y}', '{vx, vy}', sample_size => 2000,
                            seed => :seed, pivots => $$
    SELECT box(point(x, y), point(x + 25, y + 25)), 10::float8
    FROM generate_series(0, 75, 25) x, generate_series(0, 75, 25) y ORDER BY x, y $$);

CREATE VIEW trip_state AS
SELECT synopsis.state('trips_sample'::regclass) AS sample,
       synopsis.state('trips_varopt'::regclass) AS varopt,
       synopsis.state('trips_join'::regclass) AS joined,
       synopsis.state('trips_temporal'::regclass) AS temporal,
       synopsis.state('trips_sketch'::regclass) AS sketch,
       synopsis.state('trips_venn'::regclass) AS venn;

GRANT SELECT ON trip_state, trips_sample, trips_varopt, trips_join, trips_temporal,
                trips_sketch, trips_venn TO coordinator;
