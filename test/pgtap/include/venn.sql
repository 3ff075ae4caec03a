-- Seeded objects and pivots, and exact answers, for the tests of moving objects.

-- In [0, 1), from nothing but the arguments.
CREATE FUNCTION u(id bigint, salt bigint) RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (hashint8extended(id, salt) & 1073741823) / 1073741824::float8;

CREATE TYPE object AS (id int, x float8, y float8, vx float8, vy float8, t float8);

-- Denser towards the middle of a square of side 1,000; reported at times from 0 to 10.
CREATE FUNCTION objects(total int, world int DEFAULT 0) RETURNS SETOF object
LANGUAGE sql IMMUTABLE AS $$
    SELECT id, 500 * (u(id, s + 1) + u(id, s + 2)), 500 * (u(id, s + 3) + u(id, s + 4)),
           4 * u(id, s + 5) - 2, 4 * u(id, s + 6) - 2, 10 * u(id, s + 7)
    FROM generate_series(1, total) id, (VALUES (16 * world)) salt (s)
$$;

CREATE FUNCTION square(x float8, y float8, side float8) RETURNS float8[] LANGUAGE sql IMMUTABLE
RETURN ARRAY[[x - side / 2, y - side / 2], [x + side / 2, y + side / 2]];

-- Sixty overlapping squares in two clusters.
CREATE TABLE clustered AS
SELECT n, x, y, square(x, y, 150) AS region, floor(10 * u(n, 103)) AS ahead
FROM generate_series(1, 60) n,
     LATERAL (SELECT 300 + 300 * (n % 2) + 100 * u(n, 101) AS x, 450 + 100 * u(n, 102) AS y) c;

CREATE FUNCTION clustered_array() RETURNS float8[] LANGUAGE sql STABLE
RETURN (SELECT array_agg(ARRAY[region[1][1], region[1][2], region[2][1], region[2][2], ahead]
                         ORDER BY n) FROM clustered);

CREATE FUNCTION within(region float8[], x float8, y float8) RETURNS boolean LANGUAGE sql IMMUTABLE
RETURN x >= region[1][1] AND x <= region[2][1] AND y >= region[1][2] AND y <= region[2][2];

-- With no now, every row is current.
CREATE FUNCTION exact(source regclass, region float8[], ahead float8, now float8 DEFAULT NULL)
RETURNS bigint LANGUAGE plpgsql STABLE AS $$
DECLARE
    result bigint;
BEGIN
    EXECUTE format('SELECT count(*) FROM %s WHERE within($1, x + vx * (%2$s), y + vy * (%2$s))',
                   source, CASE WHEN now IS NULL THEN '$2' ELSE '($3 - t) + $2' END)
    INTO result USING region, ahead, now;
    RETURN result;
END $$;

-- How many pivots have a wrong or missing count, or an answer that is not exactly that count.
CREATE FUNCTION wrong_pivots(s bytea, source regclass) RETURNS int LANGUAGE sql STABLE AS $$
    SELECT count(*) FROM synopsis.pivots(s), synopsis.predict_count(s, region, ahead) e,
                         exact(source, region, ahead)
    WHERE (count, e.estimate, e.low, e.high) IS DISTINCT FROM (exact, exact, exact, exact)
$$;

CREATE FUNCTION wrong_pivots(s bytea, source regclass, now float8) RETURNS int
LANGUAGE sql STABLE AS $$
    SELECT count(*) FROM synopsis.pivots(s, now), synopsis.predict_count(s, region, ahead, now) e,
                         exact(source, region, ahead, now)
    WHERE (count, e.estimate, e.low, e.high) IS DISTINCT FROM (exact, exact, exact, exact)
$$;

CREATE VIEW methods AS SELECT method FROM suite.kinds WHERE kind = 'venn' ORDER BY 1;
