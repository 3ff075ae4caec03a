CREATE TABLE addresses (id int PRIMARY KEY, city int, postcode int);
INSERT INTO addresses SELECT i, i % 100, i % 100 * 10 FROM generate_series(1, 30000) i;
ANALYZE addresses;
SELECT synopsis.create_sample('addresses_s', 'addresses', seed => 1);

SELECT * FROM synopsis.planner_estimates('SELECT * FROM addresses WHERE city = 7 AND postcode = 70');

SELECT count(*) FROM addresses WHERE city = 7 AND postcode = 70;

-- The stock estimate is right here, and stays.
SELECT * FROM synopsis.planner_estimates('SELECT * FROM addresses WHERE city < 50');

CREATE TABLE parcels AS SELECT i AS id, i * 3 AS address FROM generate_series(1, 10000) i;
CREATE INDEX ON parcels (address);
ANALYZE parcels;
EXPLAIN (COSTS OFF)
SELECT * FROM addresses a JOIN parcels p ON p.address = a.id WHERE city % 2 = 0 AND postcode % 20 = 0;

SET synopsis.planner = on;

EXPLAIN (COSTS OFF)
SELECT * FROM addresses a JOIN parcels p ON p.address = a.id WHERE city % 2 = 0 AND postcode % 20 = 0;

SELECT relations, outcome FROM synopsis.planner_estimates('SELECT * FROM addresses WHERE 1 / city = 1');
SELECT * FROM synopsis.planner_estimates('EXPLAIN SELECT 1');

DROP VIEW addresses_s;
DROP TABLE addresses, parcels;
