SELECT synopsis.create_temporal(name, 'flights', starts => 'dep', ends => 'arr', key => 'distance',
                                weight => weight, resolution => resolution, method => method)
FROM (VALUES ('air_default', 'air_time', 0.01, 'compact'), ('air_coarse', 'air_time', 1, 'compact'),
             ('air_counts', NULL, 1, 'compact'), ('air_anchors', 'air_time', 0.01, 'anchors'))
     synopses (name, weight, resolution, method);

CREATE INDEX ON flights (distance, dep, arr) INCLUDE (air_time);
CREATE INDEX ON flights (dep, arr, distance);
VACUUM ANALYZE flights;

-- 30% of the year, and 30% of the distances up to 2,600 miles, which leaves out Hawaii.
SELECT setseed(0.5);
CREATE TABLE flights_windows AS
SELECT tstzrange(t, t + interval '110 days') AS period, int4range(k, k + 780) AS keys, exact.*
FROM (SELECT timestamptz '2013-01-01 00:00+00' + random() * interval '255 days', (1820 * random())::int
      FROM generate_series(1, 200) OFFSET 0) drawn (t, k),
     LATERAL (SELECT count(*)::float8, sum(air_time)::float8 FROM flights
              WHERE dep < t + interval '110 days' AND arr > t AND distance >= k AND distance < k + 780) exact;

CALL record_accuracy('Default', 'air_default', 'flights_windows');
CALL record_accuracy('Resolution 1', 'air_coarse', 'flights_windows');
CALL record_accuracy('Anchors', 'air_anchors', 'flights_windows');
SELECT bench.ratio('Default: size, with sums', kilobytes('air_default'), pg_table_size('flights') / 1024.0,
                   'kB', 'the table', '<= 0.05'),
       bench.figure('Resolution 1: size, counts', kilobytes('air_counts'), 'kB', '', '<= 64'),
       bench.figure('Resolution 1: size, with sums', kilobytes('air_coarse'), 'kB', '', '<= 128'),
       bench.figure('Anchors: size, with sums', kilobytes('air_anchors'), 'kB');
