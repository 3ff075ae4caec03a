-- The paper's stream: 4,000,000 inserts, with Zipf (0.8) values from 0 to 10,000, and a delete of a
-- random live row for every four.  They come in 100 transactions.
CREATE UNLOGGED TABLE stream (id int NOT NULL, a int);
CREATE UNIQUE INDEX ON stream (id);
SELECT count(synopsis.create_sample(name, 'stream', method => method, seed => 1))
FROM (VALUES ('stream_r', 'r*'), ('stream_cs', 'cs*')) samples (name, method);

SELECT setseed(0.5);
DO $$
DECLARE
    wanted int;
    deleted int;
BEGIN
    FOR batch IN 1..100 LOOP
        INSERT INTO stream
        SELECT i, floor(10000 * random() ^ 5) FROM generate_series(batch * 40000 - 39999, batch * 40000) i;
        wanted := 10000;
        WHILE wanted > 0 LOOP
            DELETE FROM stream
            WHERE id = ANY (ARRAY(SELECT ceil(random() * batch * 40000)::int FROM generate_series(1, wanted)));
            GET DIAGNOSTICS deleted = ROW_COUNT;
            wanted := wanted - deleted;
        END LOOP;
        COMMIT;
    END LOOP;
END $$;

CREATE TEMP TABLE held AS
SELECT 'R*' AS method, id FROM stream_r UNION ALL SELECT 'CS*', id FROM stream_cs;
CREATE TEMP TABLE sizes AS SELECT method, count(*) AS n FROM held GROUP BY 1;
SELECT bench.figure(method || ': rows held', n / 10000.0, 'M', '',
                    CASE method WHEN 'R*' THEN '0.73 to 0.77' ELSE '0.98 to 1' END)
FROM sizes ORDER BY n;

SELECT bench.figure(method || ': uniformity by age, chi-square',
                    sum((seen - n * share) ^ 2 / (n * share)), '', '99 degrees of freedom; 99% limits',
                    '66.5 to 139')
FROM (SELECT (id - 1) / 40000 AS batch, count(*) / 3e6 AS share FROM stream GROUP BY 1) live
JOIN (SELECT method, (id - 1) / 40000 AS batch, count(*) AS seen FROM held GROUP BY 1, 2) s USING (batch)
JOIN sizes USING (method)
GROUP BY method, n ORDER BY n;

-- Short ranges that do not overlap, so that one sample gives many independent errors.  The mean
-- error of a true random sample is sqrt(2 / pi) of its standard deviation.
SELECT bench.ratio(method || ': mean error of range counts', avg(100 * abs(estimate - exact) / exact),
                   avg(100 * sqrt(2 / pi() * (3e6 - exact) / exact / n * (1 - n / 3e6))), '%',
                   'a true random sample', '0.85 to 1.15')
FROM (SELECT a / 50 * 50 AS start, count(*)::float8 AS exact FROM stream GROUP BY 1) ranges,
     (VALUES ('R*', 'stream_r'), ('CS*', 'stream_cs')) samples (method, name) JOIN sizes USING (method),
     synopsis.estimate_count(name, 'a >= $1 AND a < $1 + 50', start)
GROUP BY method, n ORDER BY n;

DROP TABLE stream CASCADE;
