-- An owner can write a definition by hand, as a restore does.  A wrong one gives a clear error or
-- a synopsis of something else, and the original works again afterwards.
\ir include/start.sql

CALL suite.make_table('items', 40);
SELECT FROM suite.create() \gset
SELECT rtrim(pg_get_viewdef('s_def'), ';') AS original \gset

CREATE FUNCTION variants(original text) RETURNS SETOF text LANGUAGE sql
BEGIN ATOMIC
    WITH layout (text) AS (SELECT substring(original FROM $$regclass, '([^']*)'::text$$)),
    layouts (text) AS (
        SELECT regexp_replace(text, pattern, replacement, 1, occurrence)
        FROM layout, generate_series(1, 6) occurrence,
             (VALUES ('\(([^)]*)\)', '\1'), ('\(([^)]*)\)', '()'), ('\(([^)]*)\)', '(\1 \1)'),
                     ('\(([^)]*)\)', '1'), ('\d+', '(\&)'), ('\d+', ''), ('\d+', '1'), ('\d+', '99'))
             AS change (pattern, replacement)
        UNION VALUES (''), ('|'), ('('), ('1'), ('x'))
    SELECT replace(original, quote_literal(layout.text) || '::text', quote_literal(layouts.text))
    FROM layout, layouts
    UNION
    SELECT regexp_replace(original, '(SELECT |\n    )([^\n]*) AS c(\d+)', '\1' || value || ' AS c\3', 1, occurrence)
    FROM generate_series(1, 24) occurrence,
         (VALUES ('NULL::text'), ('(\2)::text'), ('ROW(\2)::text'), ('ARRAY[\2]'), ('coalesce(\2, NULL)')) AS change (value)
    UNION
    SELECT regexp_replace(original, '::bytea, .*\)$', '::bytea, ' || condition || ')')
    FROM (VALUES ('false'), ('NULL'), ('l.x > 5'), ('l.tag = r.tag AND l.vy < r.vx')) AS change (condition)
    UNION
    SELECT replace(original, substring(original FROM $$'\\x[0-9a-f]*'$$), quote_literal(state))
    FROM (VALUES (''::bytea), (synopsis.sample()), (synopsis.varopt()), (synopsis.temporal()), (synopsis.sketch()))
         AS change (state);
END;

-- CREATE OR REPLACE cannot change a column's type, so the views are dropped behind the event
-- triggers' backs and made again, as in a restore.
CREATE FUNCTION outcome_of(definition text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    view text := pg_get_viewdef('s');
    outcomes text;
BEGIN
    ALTER EVENT TRIGGER synopsis_after_ddl DISABLE;
    DROP VIEW s, s_def;
    outcomes := suite.outcome('CREATE VIEW s_def AS ' || definition);
    IF outcomes = 'no error' THEN
        EXECUTE 'CREATE VIEW s AS ' || view;
        SELECT string_agg(outcome, E'\n') INTO outcomes
        FROM (VALUES ('SELECT synopsis.describe(''s'')'), ('SELECT synopsis.refresh(''s'')'),
                     ('UPDATE items SET x = y, k = k + 1, t1 = NULL WHERE id < 9'),
                     ('UPDATE others SET k = k + 1 WHERE id < 9'), ('SELECT synopsis.fold(''s'')'),
                     ('SELECT suite.verdict()'), ('SELECT * FROM s'), ('SELECT * FROM synopsis.status'),
                     ('SELECT synopsis.planner_estimates(''SELECT FROM items l JOIN others r USING (k) WHERE l.x < 9'')'))
             AS steps (statement), suite.outcome(statement) AS outcome
        WHERE outcome ~ '^(XX|53)';
    END IF;
    RAISE SQLSTATE 'S0000';
EXCEPTION WHEN SQLSTATE 'S0000' THEN
    RETURN substring(outcomes FROM '(?n)^(?:XX|53).*');
END $$;

SELECT cmp_ok(count(*), '>', 10::bigint, 'there are variants to try') FROM variants(:'original');
SELECT is_empty(format('SELECT outcome, variant FROM variants(%L) variant, outcome_of(variant) outcome
                        WHERE outcome IS NOT NULL', :'original'),
                'no definition causes an internal error');
SELECT suite.agrees('the original is as it was');

CREATE OR REPLACE VIEW s_def AS :original;
SELECT suite.is_stale('a replaced definition may mean something else', 'definition was replaced');
SELECT FROM synopsis.refresh('s') \gset
SELECT suite.agrees('until it is refreshed');

SELECT * FROM finish();
