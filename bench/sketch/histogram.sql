-- The geometric histogram that the paper compares with.  At 4 bytes a value, 128 x 128 cells of
-- four values are 256 kB.  Lengths and areas are in cells.
CREATE FUNCTION histogram(source regclass, extent box)
RETURNS TABLE (i int, j int, corners float8, area float8, across float8, up float8)
LANGUAGE plpgsql AS $$
BEGIN
    RETURN QUERY EXECUTE format($q$
        SELECT i, j, sum(xs * ys)::float8, sum(w * h), sum(w * ys), sum(h * xs)
        FROM (SELECT (x0(shape) - x0($1)) * 128 / width($1), (x1(shape) - x0($1)) * 128 / width($1),
                     (y0(shape) - y0($1)) * 128 / height($1), (y1(shape) - y0($1)) * 128 / height($1)
              FROM %s OFFSET 0) scaled (x0, x1, y0, y1),
             generate_series(floor(x0)::int, floor(x1)::int) i,
             generate_series(floor(y0)::int, floor(y1)::int) j,
             LATERAL (SELECT least(x1, i + 1) - greatest(x0, i), least(y1, j + 1) - greatest(y0, j),
                             (x0 >= i)::int + (x1 < i + 1)::int, (y0 >= j)::int + (y1 < j + 1)::int)
                 inside (w, h, xs, ys)
        GROUP BY i, j $q$, source) USING extent;
END $$;

-- Two boxes that overlap have four corners and crossings of edges between them.
CREATE FUNCTION histogram_join(first regclass, second regclass, extent box) RETURNS float8 LANGUAGE sql AS $$
    SELECT sum(a.corners * b.area + a.area * b.corners + a.across * b.up + a.up * b.across) / 4
    FROM histogram(first, extent) a JOIN histogram(second, extent) b USING (i, j)
$$;
