-- Shapes to join, as tables a and b.

CREATE FUNCTION x0(box) RETURNS float8 LANGUAGE sql IMMUTABLE RETURN ($1[1])[0];
CREATE FUNCTION y0(box) RETURNS float8 LANGUAGE sql IMMUTABLE RETURN ($1[1])[1];
CREATE FUNCTION x1(box) RETURNS float8 LANGUAGE sql IMMUTABLE RETURN ($1[0])[0];
CREATE FUNCTION y1(box) RETURNS float8 LANGUAGE sql IMMUTABLE RETURN ($1[0])[1];

-- Starts are uniform, or follow Zipf's law with z = 1.  The paper's coordinates are whole numbers;
-- the others use every bit of a float8, so that a sample holds as few as it can.
CREATE FUNCTION boxes(total int, domain float8, mean_side float8, zipf boolean, whole boolean)
RETURNS TABLE (id int, shape box) LANGUAGE sql AS $$
    SELECT id, CASE WHEN whole
                    THEN box(point(floor(x), floor(y)), point(floor(x) + ceil(w), floor(y) + ceil(h)))
                    ELSE box(point(x, y), point(x + w, y + h)) END
    FROM (SELECT id, CASE WHEN zipf THEN domain ^ random() ELSE domain * random() END AS x,
                 CASE WHEN zipf THEN domain ^ random() ELSE domain * random() END AS y,
                 2 * mean_side * random() AS w, 2 * mean_side * random() AS h
          FROM generate_series(1, total) id) drawn
$$;

CREATE PROCEDURE make_sides(left_rows text, right_rows text) LANGUAGE plpgsql
SET client_min_messages = warning AS $$
BEGIN
    DROP TABLE IF EXISTS a, b CASCADE;
    PERFORM setseed(0.5);
    EXECUTE 'CREATE UNLOGGED TABLE a AS SELECT * FROM ' || left_rows;
    EXECUTE 'CREATE UNLOGGED TABLE b AS SELECT * FROM ' || coalesce(right_rows, left_rows);
    ANALYZE a, b;
END $$;

CREATE FUNCTION state_of(source text, shape text, empty bytea) RETURNS bytea LANGUAGE plpgsql AS $$
DECLARE
    state bytea;
BEGIN
    EXECUTE format('SELECT synopsis.build_agg($1, %s) FROM %I', shape, source) INTO state USING empty;
    RETURN state;
END $$;

-- The Zipf joins have up to billions of pairs, so the exact size is from samples that hold every
-- shape.  The tests compare such samples with SQL.
CREATE FUNCTION exact(shape text, predicate text DEFAULT '&&', distance float8 DEFAULT 0)
RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
    size synopsis.estimate := synopsis.join_size(state_of('a', shape, synopsis.sketch(16000000)),
                                                 state_of('b', shape, synopsis.sketch(16000000)),
                                                 predicate, distance);
BEGIN
    ASSERT size.low = size.high;
    RETURN size.estimate;
END $$;

CREATE FUNCTION planned_rows(query text) RETURNS float8 LANGUAGE plpgsql
SET max_parallel_workers_per_gather = 0 AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
    RETURN plan #>> '{0,Plan,Plan Rows}';
END $$;
