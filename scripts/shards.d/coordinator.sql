-- What the coordinator runs.
CREATE EXTENSION postgres_fdw;

CREATE SERVER north FOREIGN DATA WRAPPER postgres_fdw
OPTIONS (host :'host', port '5433', dbname 'postgres', async_capable 'true');
CREATE USER MAPPING FOR CURRENT_USER SERVER north OPTIONS (user 'coordinator');

CREATE SERVER south FOREIGN DATA WRAPPER postgres_fdw
OPTIONS (host :'host', port '5434', dbname 'postgres', async_capable 'true');
CREATE USER MAPPING FOR CURRENT_USER SERVER south OPTIONS (user 'coordinator');

CREATE SERVER west FOREIGN DATA WRAPPER postgres_fdw
OPTIONS (host :'host', port '5435', dbname 'postgres', async_capable 'true');
CREATE USER MAPPING FOR CURRENT_USER SERVER west OPTIONS (user 'coordinator');

CREATE TABLE trips (region text, id integer, driver integer, fare float8,
                    during tstzrange, x float8, y float8, vx float8, vy float8)
PARTITION BY LIST (region);

CREATE FOREIGN TABLE trips_north PARTITION OF trips FOR VALUES IN ('north')
SERVER north OPTIONS (table_name 'trips');
CREATE FOREIGN TABLE trips_south PARTITION OF trips FOR VALUES IN ('south')
SERVER south OPTIONS (table_name 'trips');
CREATE FOREIGN TABLE trips_west PARTITION OF trips FOR VALUES IN ('west')
SERVER west OPTIONS (table_name 'trips');

CREATE EXTENSION synopsis;

CREATE FOREIGN TABLE state_north (sample bytea, varopt bytea, joined bytea,
                                  temporal bytea, sketch bytea, venn bytea)
SERVER north OPTIONS (table_name 'trip_state');
CREATE FOREIGN TABLE state_south (sample bytea, varopt bytea, joined bytea,
                                  temporal bytea, sketch bytea, venn bytea)
SERVER south OPTIONS (table_name 'trip_state');
CREATE FOREIGN TABLE state_west (sample bytea, varopt bytea, joined bytea,
                                 temporal bytea, sketch bytea, venn bytea)
SERVER west OPTIONS (table_name 'trip_state');

CREATE VIEW shard_states AS
          SELECT 'north' AS region, * FROM state_north
UNION ALL SELECT 'south', * FROM state_south
UNION ALL SELECT 'west', * FROM state_west;

CREATE VIEW all_trips AS
SELECT synopsis.merge_agg(sample) AS sample, synopsis.merge_agg(varopt) AS varopt,
       synopsis.merge_agg(temporal) AS temporal, synopsis.merge_agg(sketch) AS sketch,
       synopsis.merge_agg(venn) AS venn
FROM shard_states;

SELECT sum(e.estimate) AS estimate, sum(e.low) AS low, sum(e.high) AS high
FROM shard_states, synopsis.estimate_sum(joined, 'l.fare', 'r.stars = 5') e;

SELECT e.* FROM all_trips, synopsis.estimate_count(sample, 'fare > $1', 20) e;

SELECT e.* FROM all_trips, synopsis.temporal_count(temporal, '[2025-03-10, 2025-03-12)') e;

SELECT region, (synopsis.estimate_avg(sample, 'fare')).estimate FROM shard_states;
