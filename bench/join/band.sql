-- The band join of the paper's section 6.2.  The right table's a is :flip less its draw, if :flip > 0.
SET client_min_messages = warning;
SELECT setseed(0.5);
TRUNCATE questions, answers;

SELECT array_agg(below ORDER BY a) AS zipf
FROM (SELECT a, sum((a + 1)::float8 ^ -0.8) OVER (ORDER BY a) / sum((a + 1)::float8 ^ -0.8) OVER () AS below
      FROM generate_series(0, 10000) a) cumulative \gset

-- A Gaussian draw that leaves the domain wraps around.
CREATE OR REPLACE FUNCTION band_rows(first_id int, last_id int, flip int)
RETURNS TABLE (id int, a int, b int) LANGUAGE sql
BEGIN ATOMIC
    SELECT generate_series(first_id, last_id), abs(flip - width_bucket(random(), :'zipf'::float8[])),
           (25000 + 2000 * sqrt(-2 * ln(1 - random())) * cos(2 * pi() * random()))::int % 10000;
END;

CREATE UNLOGGED TABLE band_l AS SELECT * FROM band_rows(1, 750000, 0);
CREATE UNLOGGED TABLE band_r AS SELECT * FROM band_rows(1, 750000, :flip);

CREATE OR REPLACE FUNCTION band_sample(name text, method text, seed bigint) RETURNS regclass
LANGUAGE sql SET client_min_messages = warning
RETURN synopsis.create_join_sample(name, 'band_l'::text::regclass, 'band_r'::text::regclass,
                                   'abs(l.a - r.a) <= 10', method => method,
                                   left_identity => '{id}', right_identity => '{id}', seed => seed);

CREATE TEMP TABLE runs AS
SELECT method || seed AS name, method, seed
FROM (VALUES ('rjs', 2), ('ajs', 6), ('nsj', 6)) methods (method, seeds), generate_series(1, seeds) seed;
SELECT band_sample(name, method, seed) FROM runs;

SELECT format('INSERT INTO %1$s SELECT * FROM band_rows(%2$s + 1, %2$s + 166667, %3$s)', side, rows, flip),
       format('DELETE FROM %s WHERE random() < 41667.0 / %s', side, rows + 166667 - 41667 * round)
FROM generate_series(0, 1) round, LATERAL (SELECT 750000 + 166667 * round) r (rows),
     (VALUES ('band_l', 0), ('band_r', :flip)) sides (side, flip)
ORDER BY round, side \gexec
SELECT synopsis.fold(name) FROM runs;

-- The exact answers come from each side's histogram of a under each filter.
CREATE TEMP TABLE filters AS
SELECT 'ranges' AS topic, format('@.b >= %s AND @.b < %s', low, low + 600) AS filter,
       format('sum(n) FILTER (WHERE b >= %s AND b < %s)', low, low + 600) AS total
FROM generate_series(200, 9400, 600) low
UNION ALL
SELECT 'key filters', format('@.a >= %s AND @.a < %s', low, low + 2000),
       format('sum(n) FILTER (WHERE a >= %s AND a < %s)', low, low + 2000)
FROM generate_series(0, 8000, 2000) low;
ALTER TABLE filters ADD number serial;

SELECT format('CREATE TEMP TABLE %s_counts AS
               SELECT a, number, coalesce(n, 0) AS n
               FROM (SELECT a, ARRAY[%s] FROM (SELECT a, b, 1 AS n FROM %1$s) r GROUP BY a) h (a, totals),
                    unnest(totals) WITH ORDINALITY u (n, number)',
              side, string_agg(total, ', ' ORDER BY number))
FROM filters, unnest('{band_l,band_r}'::text[]) side GROUP BY side \gexec

INSERT INTO questions
WITH near AS (
    SELECT a, number, sum(coalesce(n, 0)) OVER (PARTITION BY number ORDER BY a RANGE BETWEEN 10 PRECEDING AND 10 FOLLOWING)::float8 AS n
    FROM (SELECT a, number FROM generate_series(0, 10000) a, filters) grid LEFT JOIN band_r_counts USING (a, number)
), pairs AS (
    SELECT l.number AS left_filter, r.number AS right_filter, sum(l.n * r.n) AS truth
    FROM band_l_counts l JOIN near r USING (a) GROUP BY 1, 2
)
SELECT l.topic, replace(l.filter, '@', 'l') || ' AND ' || replace(r.filter, '@', 'r'), truth
FROM pairs JOIN filters l ON l.number = left_filter JOIN filters r ON r.number = right_filter
WHERE l.topic = r.topic AND (l.topic = 'ranges' OR l.number = r.number);

SELECT format('CALL ask(%L, %L)', name, '%'), format('DROP VIEW %I', name) FROM runs \gexec

SELECT bench.figure(format('Mean error of %L, %s', method, topic), error, '%', '',
                    CASE WHEN (method, topic) = ('ajs', 'ranges') THEN '<= 12' ELSE '' END)
FROM scores ORDER BY topic DESC, method;
SELECT bench.ratio('Error of ''ajs'' against ''nsj''', ajs.error, nsj.error, '%', '''nsj''', '<= 0.667')
FROM scores ajs JOIN scores nsj USING (topic) WHERE (ajs.method, nsj.method, topic) = ('ajs', 'nsj', 'ranges');
SELECT bench.figure(format('Coverage of %L, %s', method, topic), coverage, '%', '', '>= 90')
FROM scores ORDER BY topic DESC, method;

VACUUM ANALYZE band_l, band_r;
