CREATE TABLE orders (id bigint PRIMARY KEY, day date, region text, amount numeric);
INSERT INTO orders
SELECT i, date '2024-01-01' + i % 366, (ARRAY['north', 'south', 'west'])[i % 3 + 1], i * 7 % 500
FROM generate_series(1, 100000) i;

SELECT synopsis.create_sample('orders_s', 'orders', seed => 1);

SELECT * FROM synopsis.estimate_count('orders_s', 'amount > 400 AND region = $1', 'west');

SELECT count(*) FROM orders WHERE amount > 400 AND region = 'west';

-- Six digits are the same on every CPU.
SET extra_float_digits = -9;

DELETE FROM orders WHERE region = 'west' AND amount > 450;
SELECT * FROM synopsis.estimate_sum('orders_s', 'amount', $$day >= '2024-07-01'$$);
SELECT * FROM synopsis.estimate_avg('orders_s', 'amount * $2', 'region = $1', 'west', 1.2);

SELECT sum(amount) FROM orders WHERE day >= '2024-07-01';
SELECT avg(amount * 1.2)::float8 FROM orders WHERE region = 'west';

-- No sampled row matches.
SELECT * FROM synopsis.estimate_count('orders_s', 'amount > 1000');

SELECT region, (synopsis.weighted_avg(amount, _weight)).* FROM orders_s GROUP BY 1 ORDER BY 1;
SELECT (synopsis.weighted_quantile(amount, _weight, 0.9)).* FROM orders_s;

CREATE TABLE monthly AS
SELECT extract(month FROM day) AS month, synopsis.build_agg(synopsis.sample(size => 1000), id, o) AS state
FROM orders o GROUP BY 1;

SELECT e.*
FROM (SELECT synopsis.merge_agg(state) FROM monthly WHERE month <= 3) q (state),
     synopsis.estimate_count(state, 'amount < 100') e;

SELECT (item).*, weight
FROM monthly, synopsis.rows(state, NULL::orders) WHERE month = 1 ORDER BY id LIMIT 2;

-- Vector code takes over from a column's second query, and the executor keeps what it cannot do.
SELECT synopsis.create_sample('small_s', 'orders', size => 100, seed => 1);
SET client_min_messages = debug1;
SELECT count(synopsis.estimate_count('small_s', $$day < $1 AND region IN ('west', 'north') AND id % 2 = 0$$,
                                     date '2024-06-01' + i))
FROM generate_series(1, 3) i;
RESET client_min_messages;

SELECT synopsis.estimate_count('orders_s', 'amont > 400');
SELECT synopsis.estimate_count('orders_s', 'amount');
SELECT synopsis.estimate_count('orders_s', 'true ORDER BY 1');
SELECT synopsis.create_sample('other_s', 'orders', size => 2000000);
SELECT synopsis.create_sample('other_s', 'orders', method => 'reservoir');

DROP VIEW orders_s, small_s;
DROP TABLE orders, monthly;
