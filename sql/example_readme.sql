-- The example of README.md.

CREATE EXTENSION IF NOT EXISTS synopsis;
CREATE TABLE orders (id bigint PRIMARY KEY, region text, amount float8);
INSERT INTO orders SELECT i, 'r' || i % 7, i % 1009 FROM generate_series(1, 500000) i;
SELECT synopsis.create_sample('orders_s', 'orders', seed => 1);

-- This reads every row:
SELECT count(*) FROM orders WHERE amount > 800 AND region = 'r3';
-- This reads none:
SELECT * FROM synopsis.estimate_count('orders_s', 'amount > 800 AND region = $1', 'r3');

DROP TABLE orders CASCADE;
