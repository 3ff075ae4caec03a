-- An expression means in a synopsis what it meant where the user wrote it, and goes on meaning that.
SELECT * FROM no_plan();
CREATE EXTENSION citext;
CREATE EXTENSION ltree;

CREATE TABLE t (id integer PRIMARY KEY, a citext, b citext, path ltree, other_path ltree, words citext[]);
INSERT INTO t
SELECT row_number() OVER (), a, b, lower(a)::ltree, lower(b)::ltree, ARRAY[a]
FROM unnest('{paid, PAID, Open, void, NULL}'::text[]) a, unnest('{Paid, open, VOID, NULL}'::text[]) b;

-- Each is a condition on the row r.
CREATE TABLE conditions (condition text);
INSERT INTO conditions VALUES
    ($$CASE r.a WHEN 'paid' THEN true WHEN r.b THEN NULL ELSE false END$$),
    ($$CASE CASE r.a WHEN 'open' THEN r.b ELSE r.a END WHEN 'PAID' THEN true END$$),
    ($$CASE r.words WHEN '{PAID}' THEN true END$$),
    ($$CASE r.path WHEN r.other_path THEN true END$$),
    ('NULLIF(r.a, r.b) IS NULL'), ($$NULLIF(r.a, r.b) = 'VOID'$$), ('NULLIF(r.path, r.other_path) IS NULL'),
    ('r.a IS DISTINCT FROM r.b'), ('r.a IS NOT DISTINCT FROM r.b'), ('r.path IS DISTINCT FROM r.other_path'),
    ('(r.a, r.id) IS DISTINCT FROM (r.b, r.id)'), ('(r.a, r.id) = (r.b, r.id)'),
    ('(r.a, r.id) <= (r.b, 7)'), ('(r.id / 9, r.a, r.b) > (1, r.b, ''open'')'),
    ('((r.a, r.id) < (r.b, 0)) IS NULL'),
    ($$r.a IN ('paid', 'OPEN')$$), ($$r.a BETWEEN 'OPEN' AND 'Paid'$$), ($$r.a LIKE 'pa%'$$),
    ($$greatest(r.a, r.b) = 'void'$$), ($$r.a = ANY ('{PAID, NULL}')$$);

-- How many rows each kind takes to meet a condition: as made, and after its definition has been
-- printed and parsed as by a restore.
CREATE FUNCTION counts(condition text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    value text := format('CASE WHEN %s THEN 1 END', replace(condition, 'r.', ''));
    exact bigint;
    name text;
BEGIN
    EXECUTE 'SELECT count(*) FROM t r WHERE ' || condition INTO exact;
    PERFORM synopsis.create_temporal('te', 't', period => format('int4range(0, coalesce(%s, 0))', value)),
            synopsis.create_varopt('va', 't', value),
            synopsis.create_sketch('sk', 't', format('point(%s, 1)', value)),
            synopsis.create_venn('ve', 't', ARRAY[value], size => 2),
            synopsis.create_join_sample('jo', 't', 't', 'l.id = r.id AND ' || condition);
    FOR round IN 1..2 LOOP
        RETURN NEXT is(ARRAY[(synopsis.temporal_count('te', 0)).estimate, (SELECT count(*) FROM va),
                             (synopsis.range_count('sk', box '(0,0),(2,2)')).estimate,
                             (synopsis.predict_count('ve', '[0,2]'::numrange)).estimate,
                             (synopsis.estimate_count('jo')).estimate],
                       array_fill(exact::float8, '{5}'), condition || CASE round WHEN 2 THEN ', restored' ELSE '' END);
        PERFORM set_config('search_path', '', true);
        FOREACH name IN ARRAY '{te, va, sk, ve, jo}'::text[] LOOP
            EXECUTE format('CREATE OR REPLACE VIEW public.%s_def AS %s', name, pg_get_viewdef(format('public.%s_def', name)));
            PERFORM synopsis.refresh('public.' || name);
        END LOOP;
        PERFORM set_config('search_path', 'public', true);
    END LOOP;
    DROP VIEW te, va, sk, ve, jo;
END $$;
SELECT counts(condition) FROM conditions;

SELECT * FROM finish();
