-- The paper's synthetic sets: a domain of 16,384 on each axis, and sides that average its root.

-- A start, uniform or by Zipf's law with z = 1.
CREATE FUNCTION start(zipf boolean) RETURNS float8 LANGUAGE sql
RETURN CASE WHEN zipf THEN 16384 ^ random() ELSE 16384 * random() END;

-- The paper's domain is whole numbers.  With whole false, coordinates use all the bits of a float8,
-- so that a sample holds as few as it can.
CREATE FUNCTION shapes(total int, dimensions int, zipf boolean, whole boolean)
RETURNS TABLE (id int, shape float8[]) LANGUAGE sql AS $$
    SELECT id, (CASE WHEN whole THEN ARRAY[[floor(x), floor(y)], [floor(x) + ceil(w), floor(y) + ceil(h)]]
                     ELSE ARRAY[[x, y], [x + w, y + h]] END)[:][1:dimensions]
    FROM (SELECT id, start(zipf) AS x, start(zipf) AS y, 256 * random() AS w, 256 * random() AS h
          FROM generate_series(1, total) id) drawn
$$;
