-- Whether a synopsis agrees with its source.  Everything here is STABLE, so that the synopsis and
-- the source are read under one snapshot.

-- Fills in {s}, {source} and {other}.  The synopsis is parameter $1 of the query.
CREATE FUNCTION suite.bind(template text, source text, other text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN replace(replace(replace(template, '{s}', '$1'), '{source}', source), '{other}', other);

-- s is a name or a state.
CREATE FUNCTION suite.answers(s anyelement, source text DEFAULT 'items', other text DEFAULT 'others')
RETURNS TABLE (question text, estimate float8, low float8, high float8, truth float8)
LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN QUERY EXECUTE format(
        'SELECT question::text, (answer).*, truth::float8 FROM (%s OFFSET 0) a (question, answer, truth)',
        suite.bind((suite.entry_of(synopsis.describe(s))).answers, source, other)) USING s;
END $$;

-- What the synopsis answers, as one value to compare with another time or server.
CREATE FUNCTION suite.summary(s anyelement, source text DEFAULT 'items', other text DEFAULT 'others')
RETURNS text LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN synopsis.row_count(s) || ' rows; ' || (
        SELECT string_agg(format('%s: %s [%s, %s]', question, estimate::real, low::real, high::real),
                          '; ' ORDER BY question)
        FROM suite.answers(s, source, other));
END $$;

-- Rows of the view that the source does not hold, judged by the columns with that prefix.
CREATE FUNCTION suite.ghosts(view regclass, prefix text, source text) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
DECLARE
    shown text;
    held text;
BEGIN
    SELECT string_agg(quote_ident(attname), ', '),
           string_agg(quote_ident(substr(attname, length(prefix) + 1)), ', ')
    INTO shown, held
    FROM pg_attribute
    WHERE attrelid = view AND attnum > 0 AND attname <> '_weight' AND starts_with(attname, prefix);

    RETURN QUERY EXECUTE format(
        'SELECT ROW(%1$s)::text FROM %2$s WHERE %3$I IS NOT NULL
         EXCEPT SELECT ROW(%4$s)::text FROM %5$s r WHERE id IN (SELECT %3$I FROM %2$s)',
        shown, view, prefix || 'id', held, source);
END $$;

-- Whether describe() says, in any kind's words, that nothing has been left out.
CREATE FUNCTION suite.holds_every_row(d jsonb) RETURNS boolean LANGUAGE sql IMMUTABLE
RETURN coalesce(d -> 'exact' = 'true', d -> 'rate' = '1', d -> 'threshold' = '0',
                d -> 'count_error' = '0' AND d -> 'sum_error' = '0',
                d -> 'left_sampled' = d -> 'rows' AND d -> 'right_sampled' = d -> 'right_rows',
                d -> 'sampled' = d -> 'rows', false);

-- One line for each way in which the synopsis, a name or a state, differs from SQL on the source.
-- test/README.md gives the reason for the confidence.  With suite.seeded off, nothing that depends on
-- chance is checked.
CREATE FUNCTION suite.faults(s anyelement, source text DEFAULT 'items', other text DEFAULT 'others')
RETURNS SETOF text LANGUAGE plpgsql STABLE SET synopsis.confidence = 0.99999 AS $$
DECLARE
    description jsonb := synopsis.describe(s);
    entry suite.kinds := suite.entry_of(description);
    is_whole boolean := suite.holds_every_row(description);
    seeded boolean := current_setting('suite.seeded', true) IS DISTINCT FROM 'off';
    row_total bigint;
BEGIN
    IF entry.entry IS NULL THEN
        RAISE 'no file in test/kinds has an entry for %', description;
    END IF;

    EXECUTE format('SELECT count(*) FROM %s r', source) INTO row_total;
    IF synopsis.row_count(s) IS DISTINCT FROM row_total THEN
        RETURN NEXT format('counts %s rows, not %s', synopsis.row_count(s), row_total);
    END IF;

    -- Bounds may allow for rounding.  True answers are multiples of 1/4, so narrower bounds admit only one.
    RETURN QUERY
    SELECT format('%s is %s: %s [%s, %s] for %s', question, fault, estimate, low, high, truth)
    FROM suite.answers(s, source, other), LATERAL (SELECT 1e-9 * (1 + abs(truth))) r (rounding),
         LATERAL (SELECT CASE
             WHEN (estimate BETWEEN low - rounding AND high + rounding AND high <> 'NaN') IS NOT TRUE
                 THEN 'outside its own bounds'
             WHEN (seeded OR low = high) AND (truth BETWEEN low - rounding AND high + rounding) IS NOT TRUE
                 THEN 'wrong'
             WHEN is_whole AND (abs(estimate - truth) <= rounding AND high - low < 0.25) IS NOT TRUE
                 THEN 'not exact'
             WHEN seeded AND high - low = 'Infinity' THEN 'unbounded'
         END) f (fault)
    WHERE fault IS NOT NULL;

    IF entry.faults IS NOT NULL THEN
        RETURN QUERY EXECUTE suite.bind(suite.expand(entry.faults, entry), source, other) USING s;
    END IF;

    IF entry.shows_rows AND pg_typeof(s) <> 'bytea'::regtype THEN
        RETURN QUERY
        SELECT 'shows a row that is not live: ' || left(ghost, 200)
        FROM (VALUES ('', source, false), ('l_', source, true), ('r_', other, true))
                 sides (prefix, side, of_join),
             suite.ghosts(s::text::regclass, prefix, side) ghost
        WHERE of_join = entry.joins;
    END IF;
END $$;

-- 'agrees'; 'stale: ' and the reason, if reading it asks for a refresh; or else the first few faults.
CREATE FUNCTION suite.verdict(name text DEFAULT 's', source text DEFAULT 'items',
                              other text DEFAULT 'others')
RETURNS text LANGUAGE plpgsql STABLE AS $$
DECLARE
    detail text;
    hint text;
BEGIN
    RETURN (SELECT coalesce(string_agg(fault, E'\n'), 'agrees')
            FROM ((SELECT * FROM suite.faults(name, source, other) LIMIT 5)
                  UNION ALL
                  (SELECT format('verify: %s should be %L, and is %L', v.subject, v.expected, v.found)
                   FROM synopsis.verify(name) v LIMIT 5)) f (fault));
EXCEPTION WHEN object_not_in_prerequisite_state THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
    RETURN CASE WHEN hint ~* 'refresh' THEN 'stale: ' || detail ELSE SQLERRM END;
END $$;

CREATE FUNCTION suite.state_verdict(state bytea, source text DEFAULT 'items')
RETURNS text LANGUAGE sql STABLE
RETURN (SELECT coalesce(string_agg(fault, E'\n'), 'agrees')
        FROM (SELECT * FROM suite.faults(state, source) LIMIT 5) f (fault));

-- 'agrees' if every synopsis from create_all does, or else what is wrong with which.
CREATE FUNCTION suite.verdicts(source text DEFAULT 'items', other text DEFAULT 'others',
                               prefix text DEFAULT '')
RETURNS text LANGUAGE sql STABLE
RETURN (SELECT coalesce(string_agg(entry || ': ' || verdict, E'\n' ORDER BY entry), 'agrees')
        FROM suite.kinds, suite.verdict(prefix || entry, source, other) verdict
        WHERE verdict <> 'agrees');
