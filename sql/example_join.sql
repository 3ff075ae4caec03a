-- The examples of docs/join.md.
CREATE SCHEMA example_join;
SET search_path = example_join;

CREATE TABLE customers (id int PRIMARY KEY, region int);
CREATE TABLE orders (id int PRIMARY KEY, customer int, amount int);
INSERT INTO customers SELECT g, g % 7 FROM generate_series(1, 5000) g;
INSERT INTO orders SELECT g, 1 + g % 4999, g % 1000 FROM generate_series(1, 100000) g;
CREATE INDEX ON orders (customer);

SELECT synopsis.create_join_sample('sales', 'orders', 'customers', 'l.customer = r.id', seed => 1);

SELECT round(estimate) AS estimate, low, high
FROM synopsis.estimate_count('sales', 'l.amount > 900 AND r.region = $1', 3);

SELECT round(estimate) AS estimate, round(low) AS low, round(high) AS high
FROM synopsis.estimate_avg('sales', 'l.amount', 'r.region = 3');

DELETE FROM customers WHERE region = 0;
SELECT round(estimate) AS estimate, low, high FROM synopsis.estimate_count('sales');

SELECT r_region, round(sum(l_amount * _weight)) AS revenue FROM sales GROUP BY 1 ORDER BY 1;

CREATE INDEX ON orders (amount);
SELECT synopsis.create_join_sample('alike', 'orders', 'orders',
    'abs(l.amount - r.amount) <= 5 AND l.id < r.id', seed => 1);

SELECT round(estimate) AS estimate, low, high
FROM synopsis.estimate_count('alike', 'l.customer < 100');

SELECT synopsis.create_sample('orders_s', 'orders', seed => 1);

SELECT c.region, round((synopsis.weighted_sum(o.amount, o._weight)).estimate) AS revenue
FROM orders_s o JOIN customers c ON o.customer = c.id
GROUP BY 1 ORDER BY 1;

-- The exact answers, to compare.
SELECT region, count(*), sum(amount) AS revenue, count(*) FILTER (WHERE amount > 900) AS large
FROM orders o JOIN customers c ON o.customer = c.id GROUP BY ROLLUP (1) ORDER BY 1;

-- The indexes that 'rjs' asks for.
CREATE TABLE stays (id int PRIMARY KEY, guest text, nights int4range);
SELECT synopsis.create_join_sample('by_nights', 'orders', 'stays', 'l.amount <@ r.nights');
SELECT synopsis.create_join_sample('by_name', 'stays', 'customers',
    'length(l.guest) = r.region AND l.id % 5 = r.id');
SELECT synopsis.create_join_sample('by_bits', 'stays', 'customers', 'l.id # r.id < 4');

SET client_min_messages = warning;
DROP SCHEMA example_join CASCADE;
