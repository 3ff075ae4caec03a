-- The paper's workload: phone calls on a number of lines.  At each of 1,000 ticks a call ends with
-- probability 0.1, and the next on its line starts, at a cost within 1 of the last.  First costs
-- are Zipf (0.8) on [0, 100].  The calls alive at the last tick are open.
CREATE FUNCTION paper_calls(lines int)
RETURNS TABLE (starts int, ends int, cost float8, people int) LANGUAGE sql AS $$
    SELECT starts, CASE WHEN starts + length <= 1000 THEN starts + length END,
           100 - abs(100 - abs(walk)), people
    FROM generate_series(1, lines) line,
         LATERAL (SELECT (sum(length) OVER so_far - length)::int AS starts, length, people,
                         sum(shift) OVER so_far AS walk
                  FROM (SELECT n, 1 + floor(ln(1 - random()) / ln(0.9))::int AS length,
                               CASE WHEN n = 1 THEN 100 * random() ^ 5 ELSE 2 * random() - 1 END AS shift,
                               1 + floor(100 * random())::int AS people
                        FROM generate_series(1, 150 + 0 * line) n) draws
                  WINDOW so_far AS (ROWS UNBOUNDED PRECEDING)) calls
    WHERE starts <= 1000
$$;

CREATE PROCEDURE make_calls(name text, lines int) LANGUAGE plpgsql AS $$
BEGIN
    PERFORM setseed(0.3);
    EXECUTE format('CREATE TABLE %I AS
                    SELECT row_number() OVER () AS id, *
                    FROM (SELECT * FROM paper_calls(%s) ORDER BY starts) in_order', name, lines);
END $$;
