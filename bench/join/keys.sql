-- Orders and their customers.
CREATE TABLE customers (id int PRIMARY KEY, region int);
INSERT INTO customers SELECT id, abs(hashint4(id) % 10) FROM generate_series(1, 100000) id;
VACUUM ANALYZE customers;

CREATE FUNCTION order_rows(total bigint) RETURNS TABLE (id bigint, customer int, amount int)
LANGUAGE sql STABLE AS $$
    SELECT id, (1 + abs(hashint8extended(id, 1) % 100000))::int, abs(hashint8extended(id, 2) % 1000)::int
    FROM (SELECT generate_series(1, total)) ids (id)
$$;

CREATE FUNCTION key_sample(name text, orders regclass, size int DEFAULT 10000, method text DEFAULT 'rjs',
                           seed bigint DEFAULT 1)
RETURNS regclass LANGUAGE sql
RETURN synopsis.create_join_sample(name, orders, 'customers', 'l.customer = r.id', size, method,
                                   left_identity => '{id}', seed => seed);
