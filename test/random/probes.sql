-- How the oracle looks at the synopses, which are named s1, s2 and so on.  The twin does not load it.
CREATE EXTENSION synopsis;

-- to_regclass takes no lock, so in a transaction it may still find one that has been dropped.
CREATE FUNCTION model.synopses() RETURNS SETOF text LANGUAGE sql AS $$
    SELECT 's' || i FROM generate_series(1, 99) i WHERE pg_relation_size(to_regclass('s' || i)) IS NOT NULL
$$;

-- Shows every kept value and asks the kind's usual question.  Returns the row count.
CREATE FUNCTION model.ask(s text) RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    kind text := synopsis.describe(s) ->> 'kind';
BEGIN
    EXECUTE format('SELECT count(shown::text) FROM %I shown', s);
    CASE kind
        WHEN 'sample', 'varopt', 'join' THEN PERFORM synopsis.estimate_count(s);
        WHEN 'temporal' THEN PERFORM synopsis.temporal_count(s, '(,)');
        WHEN 'sketch' THEN PERFORM synopsis.join_size(s, s);
        WHEN 'venn' THEN PERFORM synopsis.predict_count(s, box '(100,100),(500,500)');
    END CASE;
    RETURN synopsis.row_count(s);
END $$;

CREATE TYPE model.finding AS (name text, rows bigint, probe text, sqlstate text, detail text);

-- An error is returned, so that it does not end the transaction under test.
CREATE FUNCTION model.read(s text) RETURNS SETOF model.finding LANGUAGE plpgsql AS $$
DECLARE
    detail text;
BEGIN
    RETURN NEXT (s, model.ask(s), 'read'::text, NULL::text, NULL::text);
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL;
    RETURN NEXT (s, NULL::bigint, 'read'::text, SQLSTATE, concat_ws('; ', SQLERRM, nullif(detail, '')));
END $$;

-- A stale synopsis is given the SQLSTATE that a read of it has.
CREATE FUNCTION model.verify(s text) RETURNS SETOF model.finding LANGUAGE plpgsql AS $$
BEGIN
    RETURN QUERY SELECT s, NULL::bigint, 'verify', CASE v.subject WHEN 'health' THEN '55000' ELSE 'wrong' END,
                        left(v::text, 300)
                 FROM synopsis.verify(s) v LIMIT 3;
EXCEPTION WHEN OTHERS THEN
    RETURN NEXT (s, NULL::bigint, 'verify'::text, SQLSTATE, SQLERRM);
END $$;

-- It ends with the twin's query, so that the transaction holds the same locks on both sides.
CREATE FUNCTION model.check(VARIADIC chosen text[] DEFAULT NULL) RETURNS SETOF model.finding
LANGUAGE plpgsql AS $$
DECLARE
    s text;
BEGIN
    FOR s IN SELECT name FROM model.synopses() name WHERE chosen IS NULL OR name = ANY (chosen) LOOP
        RETURN QUERY SELECT * FROM model.verify(s);
        RETURN QUERY SELECT * FROM model.read(s);
    END LOOP;
    PERFORM model.count_rows();
END $$;
