-- One shard's data.  The shards differ in size and in fares, and their ids overlap.
SELECT row_total, base_fare, seed
FROM (VALUES ('north', 60000, 5, 0.1), ('south', 15000, 20, 0.2), ('west', 500, 60, 0.3))
     shards (shard, row_total, base_fare, seed)
WHERE shard = :'shard' \gset
SELECT setseed(:seed);

CREATE TABLE drivers AS SELECT id, 1 + id % 5 AS stars FROM generate_series(1, 200) id;
ALTER TABLE drivers ADD PRIMARY KEY (id);

CREATE TABLE trips (region text, id integer PRIMARY KEY, driver integer, fare float8,
                    during tstzrange, x float8, y float8, vx float8, vy float8);
INSERT INTO trips
SELECT :'shard', id, 1 + floor(200 * random()), round(:base_fare * (1 - ln(1 - random()))),
       tstzrange(started, started + interval '1 minute' * ceil(90 * random())),
       100 * random(), 100 * random(), 2 * random() - 1, 2 * random() - 1
FROM (SELECT id, timestamptz '2025-03-01' + interval '1 minute' * floor(43200 * random()) AS started
      FROM generate_series(1, :row_total) id) starts;
CREATE INDEX ON trips (driver);
ANALYZE;

CREATE ROLE coordinator LOGIN;
GRANT ALL ON trips, drivers TO coordinator;
