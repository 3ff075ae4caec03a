-- Indexes that a DBA would make, fresh statistics, and synopses.
CREATE INDEX ON flights (tailnum);
CREATE INDEX ON flights (dest);
CREATE INDEX ON flights (carrier, flight);
CREATE INDEX ON flights (origin, dep);
CREATE INDEX ON weather (origin, time_hour);
VACUUM ANALYZE;

SELECT synopsis.create_sample('flights_s', 'flights', size => 50000, seed => 1);
SELECT synopsis.create_sample(name || '_s', name::regclass, seed => 1)
FROM unnest(ARRAY['planes', 'airports', 'weather']) name;
SELECT synopsis.create_join_sample('flights_planes', 'flights', 'planes', 'l.tailnum = r.tailnum', seed => 1);
SELECT synopsis.create_join_sample('flights_airports', 'flights', 'airports', 'l.dest = r.faa', seed => 1);
