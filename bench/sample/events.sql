-- Makes the table :name with :rows rows.  "at" follows the physical order, as times in a log do,
-- and "amount" is uniform and in no order.
CREATE OR REPLACE FUNCTION event_rows(first bigint, last bigint)
RETURNS TABLE (id bigint, at timestamptz, account int, amount int, price float8)
LANGUAGE sql STABLE AS $$
    SELECT i, to_timestamp(1704067200 + i), hashint8(i) & 65535,
           abs(hashint8extended(i, 1) % 10000)::int, abs(hashint8extended(i, 2) % 100000) / 100.0::float8
    FROM (SELECT generate_series(first, last)) series (i)
$$;

CREATE TABLE :name AS SELECT * FROM event_rows(1, :rows);
ALTER TABLE :name ADD PRIMARY KEY (id);
VACUUM (FREEZE, ANALYZE) :name;
