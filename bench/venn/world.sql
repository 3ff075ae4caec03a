-- The paper's aircraft and queries, in a square of side 10,000.  The paper takes its 5,000 airports
-- from maps of California; here they are drawn around 40 towns of unequal size.
CREATE UNLOGGED TABLE ports (id int PRIMARY KEY, x float8, y float8);
CREATE UNLOGGED TABLE aircraft (id int, x float8, y float8, vx float8, vy float8, destination int);
CREATE UNLOGGED TABLE queries (class text, n int, x float8, y float8, side float8, ahead float8,
                               exact bigint);

CREATE FUNCTION normal() RETURNS float8 LANGUAGE sql
RETURN sqrt(-2 * ln(1 - random())) * cos(2 * pi() * random());

CREATE FUNCTION any_airport() RETURNS int LANGUAGE sql RETURN floor(5000 * random());

CREATE FUNCTION region(q queries) RETURNS box LANGUAGE sql IMMUTABLE
RETURN box(point(q.x - q.side / 2, q.y - q.side / 2), point(q.x + q.side / 2, q.y + q.side / 2));

CREATE FUNCTION fleet(size int) RETURNS SETOF aircraft LANGUAGE sql AS $$
    WITH drawn AS MATERIALIZED (
        SELECT id, any_airport() AS origin, 1 + floor(4999 * random())::int AS offset_to,
               random() AS share, 20 * random() AS speed
        FROM generate_series(1, size) id)
    SELECT drawn.id, a.x + share * (b.x - a.x), a.y + share * (b.y - a.y),
           speed * (b.x - a.x) / length, speed * (b.y - a.y) / length, b.id
    FROM drawn JOIN ports a ON a.id = origin JOIN ports b ON b.id = (origin + offset_to) % 5000,
         LATERAL (SELECT point(a.x, a.y) <-> point(b.x, b.y) AS length) l
$$;

-- Pivots are squares of side 500, centred in three circles of that diameter, up to 10 ticks ahead.
CREATE PROCEDURE make_pivots(wanted int) LANGUAGE sql AS $$
    DELETE FROM queries;
    INSERT INTO queries
    SELECT 'pivot', n, x + radius * cos(angle), y + radius * sin(angle), 500, 10 * random()
    FROM (SELECT n, 250 * sqrt(random()) AS radius, 2 * pi() * random() AS angle
          FROM generate_series(1, wanted) n) drawn
         JOIN ports ON id = n % 3 ORDER BY n;

    -- Up to 10% of the side and 3% of the longest time away from a pivot, in either direction.
    INSERT INTO queries
    SELECT sizes.class, i, x + 100 * (random() - 0.5), y + 100 * (random() - 0.5), sizes.side,
           abs(ahead + 0.6 * (random() - 0.5))
    FROM (VALUES ('like', 500, 200), ('half', 250, 50)) sizes (class, side, total),
         generate_series(1, total) i, queries
    WHERE n = 1 + i % wanted ORDER BY 1, i;

    INSERT INTO queries
    SELECT 'far', id, x, y, 500, 10 * random() FROM ports a
    WHERE NOT EXISTS (SELECT FROM ports c
                      WHERE c.id < 3 AND point(a.x, a.y) <-> point(c.x, c.y) < 1200)
    ORDER BY id LIMIT 50;
$$;

CREATE PROCEDURE make_world(world int, size int DEFAULT 100000) LANGUAGE sql AS $$
    SELECT setseed(world / 1000.0);
    DELETE FROM ports;
    WITH towns AS MATERIALIZED (
        SELECT town, 1000 + 8000 * random() AS x, 1000 + 8000 * random() AS y,
               100 + 500 * random() AS radius
        FROM generate_series(0, 39) town),
    drawn AS MATERIALIZED (
        SELECT id, floor(40 * random() ^ 2)::int AS town, normal() AS dx, normal() AS dy
        FROM generate_series(0, 4999) id)
    INSERT INTO ports
    SELECT id, x + radius * dx, y + radius * dy FROM drawn JOIN towns USING (town) ORDER BY id;
    ANALYZE ports;
    TRUNCATE aircraft;
    INSERT INTO aircraft SELECT * FROM fleet(size);
    CALL make_pivots(200);
$$;

-- Many ticks in one update.  Speeds are drawn anew every 2.5 ticks on average, so the distance
-- flown is close to normal.  An aircraft that would pass its destination leaves for another.
CREATE PROCEDURE fly(ticks int) LANGUAGE sql AS $$
    WITH drawn AS MATERIALIZED (
        SELECT f.id, point(f.x, f.y) AS here, point(a.x, a.y) AS there, destination,
               (destination + 1 + floor(4999 * random())::int) % 5000 AS next,
               greatest(10 * ticks + 10.5 * sqrt(ticks) * normal(), 0) AS distance,
               20 * random() AS speed
        FROM aircraft f JOIN ports a ON a.id = destination),
    legs AS MATERIALIZED (
        SELECT id, speed, CASE WHEN beyond < 0 THEN here ELSE there END AS start,
               CASE WHEN beyond < 0 THEN destination ELSE next END AS goal,
               CASE WHEN beyond < 0 THEN distance ELSE beyond END AS distance
        FROM drawn, LATERAL (SELECT distance - (here <-> there) AS beyond) b)
    UPDATE aircraft f
    SET x = start[0] + distance * dx, y = start[1] + distance * dy, vx = speed * dx, vy = speed * dy,
        destination = goal
    FROM legs JOIN ports a ON a.id = goal,
         LATERAL (SELECT (a.x - start[0]) / (start <-> point(a.x, a.y)) AS dx,
                         (a.y - start[1]) / (start <-> point(a.x, a.y)) AS dy) heading
    WHERE f.id = legs.id
$$;

-- No aircraft goes more than 210 in the time of a query, so only nearby cells of a grid are tested.
CREATE PROCEDURE count_exactly() LANGUAGE sql SET enable_mergejoin = off SET jit = off AS $$
    WITH cells AS MATERIALIZED (
        SELECT class, n, region(q), ahead, i, j
        FROM queries q,
             generate_series(floor((x - side / 2 - 210) / 200)::int,
                             floor((x + side / 2 + 210) / 200)::int) i,
             generate_series(floor((y - side / 2 - 210) / 200)::int,
                             floor((y + side / 2 + 210) / 200)::int) j),
    counted AS MATERIALIZED (
        SELECT class, n, count(*)
        FROM aircraft JOIN cells ON (i, j) = (floor(x / 200)::int, floor(y / 200)::int)
        WHERE region @> point(x + vx * ahead, y + vy * ahead) GROUP BY class, n)
    UPDATE queries q SET exact = coalesce((SELECT count FROM counted c
                                           WHERE (c.class, c.n) = (q.class, q.n)), 0)
$$;

CREATE VIEW pivots AS SELECT region(q), ahead FROM queries q WHERE class = 'pivot' ORDER BY n;

CREATE FUNCTION pivot_array() RETURNS float8[] LANGUAGE sql STABLE
RETURN (SELECT array_agg(ARRAY[(region[1])[0], (region[1])[1], (region[0])[0], (region[0])[1], ahead])
        FROM pivots);

CREATE UNLOGGED TABLE answers (run text, method text, class text, exact float8, estimate float8,
                               low float8, high float8,
                               error float8 GENERATED ALWAYS AS
                                   (100 * abs(estimate - exact) / greatest(exact, 1)) STORED);

CREATE FUNCTION track(method text, seed int) RETURNS regclass LANGUAGE sql
RETURN synopsis.create_venn(method, 'aircraft', '{x,y}', '{vx,vy}', identity => '{id}',
                            pivots => 'TABLE pivots', method => method, seed => seed);

-- Each synopsis is named for its method.
CREATE PROCEDURE ask(run text, method text) LANGUAGE sql AS $$
    INSERT INTO answers
    SELECT run, method, class, exact, e.*
    FROM queries q, synopsis.predict_count(method, region(q), ahead) e
$$;

CREATE PROCEDURE ask_new(run text, method text, seed int) LANGUAGE sql AS $$
    SELECT track(method, seed);
    CALL ask(run, method);
    SELECT synopsis.drop(method);
$$;

-- The paper's baseline: a random sample with 1.2 rows for each pivot.
CREATE PROCEDURE ask_sample(run text) LANGUAGE sql AS $$
    WITH sample AS MATERIALIZED (
        SELECT * FROM aircraft ORDER BY random() LIMIT (SELECT 1.2 * count(*) FROM pivots))
    INSERT INTO answers
    SELECT run, 'sample', class, exact,
           (SELECT count(*) FROM aircraft)
           * (SELECT avg((region(q) @> point(s.x + vx * ahead, s.y + vy * ahead))::int) FROM sample s)
    FROM queries q
$$;

CREATE VIEW scores AS
SELECT run, method, class, percentile_cont(0.5) WITHIN GROUP (ORDER BY error) AS median,
       avg(error) AS mean, 100 * sum(abs(estimate - exact)) / sum(exact) AS workload,
       100 * avg((exact BETWEEN low AND high)::int) AS covered,
       100 * sum(high - low) / 2 / sum(exact) AS reach,
       count(*) FILTER (WHERE low <> exact OR high <> exact) AS inexact
FROM answers GROUP BY run, method, class;

CREATE VIEW classes (class, label) AS
VALUES ('like', 'Like the pivots'), ('half', 'Half their side'), ('far', 'Far from all pivots');
