-- What the scenes in scripts/demo.d may use.  A scene is a psql script; all run in one session, in
-- the order of their names, and find the table ipv4 (ip_from, ip_to, size, country) loaded.
--
--   \set title 'Samples'
--   :scene                       prints the title
--   :show ... :hide              prints the statements between them as they run
--   CALL demo.ask('question', $$query for (estimate, low, high)$$, $$exact query$$);
--   :answers                     prints the questions asked since the last time, as one table
--
-- A scene leaves its synopses in place for the prompt, and changes a copy of ipv4 if it needs more
-- than a few rows gone.

\set scene '\\echo \\echo === :title === \\echo'
\set show '\\set ECHO queries'
\set hide '\\set ECHO none'
\set answers '\\echo \\\\ SELECT * FROM demo.answers();'
\pset footer off

CREATE SCHEMA demo;

CREATE TABLE demo.answer (
    question text, estimate numeric, low numeric, high numeric, exact numeric,
    ms numeric, "exact ms" numeric
);

-- Whole numbers from 1000 up, and two decimals below that.
CREATE FUNCTION demo.rounded(value float8) RETURNS numeric LANGUAGE sql
RETURN trim_scale(round(value::numeric, CASE WHEN abs(value) < 1000 THEN 2 ELSE 0 END));

-- Runs a query twice, so that its time is for warm caches.
CREATE FUNCTION demo.timed(query text, OUT result jsonb, OUT ms numeric) LANGUAGE plpgsql AS $$
DECLARE
    started timestamptz;
    answer record;
BEGIN
    EXECUTE query INTO STRICT answer;
    started := clock_timestamp();
    EXECUTE query INTO STRICT answer;
    ms := round(1000 * extract(epoch FROM clock_timestamp() - started), 2);
    result := to_jsonb(answer);
END $$;

CREATE PROCEDURE demo.ask(question text, estimate_query text, exact_query text) LANGUAGE sql AS $$
    INSERT INTO demo.answer
    SELECT question, demo.rounded((e.result ->> 'estimate')::float8),
           demo.rounded((e.result ->> 'low')::float8), demo.rounded((e.result ->> 'high')::float8),
           (SELECT demo.rounded(value::float8) FROM jsonb_each_text(x.result)), e.ms, x.ms
    FROM demo.timed(estimate_query) e, demo.timed(exact_query) x
$$;

CREATE FUNCTION demo.answers() RETURNS SETOF demo.answer LANGUAGE sql AS $$
    DELETE FROM demo.answer RETURNING *
$$;
