-- Rounding leaves every state readable, and the exact sum within its bounds.
SELECT no_plan();
SET synopsis.fold_in_background = off;

-- Rows start in crowds and end one by one, until none is alive.
CREATE FUNCTION crowds(a numeric, b numeric, OUT period int4range, OUT key int, OUT weight numeric)
RETURNS SETOF record LANGUAGE sql AS $$
    SELECT int4range(wave * 1000, wave * 1000 + i), key, CASE key WHEN 0 THEN a ELSE b END
    FROM generate_series(0, 1) wave, generate_series(1, 300) i, generate_series(0, 1) key
$$;

CREATE TABLE questions AS
SELECT int4range(at, at + length) AS period, keys
FROM unnest('{0, 150, 299, 300, 1000, 1290, 1300}'::int[]) at, unnest('{1, 900}'::int[]) length,
     unnest('{"[0,0]", "[1,1]", "[0,1]"}'::int4range[]) keys;

CREATE TABLE t (period int4range, key int, weight numeric);

-- The questions that a state answers wrongly about t, or with bounds further apart than width.
CREATE FUNCTION faults(state bytea, width float8) RETURNS SETOF text LANGUAGE sql AS $$
    SELECT format('%s, %s: sum %s for %s, average %s for %s', q.period, keys, s, sum, a, avg)
    FROM questions q, synopsis.temporal_sum(state, q.period, keys) s, synopsis.temporal_avg(state, q.period, keys) a,
         LATERAL (SELECT coalesce(sum(weight), 0) AS sum, avg(weight) FROM t WHERE t.period && q.period AND key <@ keys) exact
    WHERE NOT (sum::float8 BETWEEN s.low AND s.high AND s.high - s.low <= width
               AND (s.low < s.high OR s.low::text::numeric = sum)
               AND (avg IS NULL OR coalesce(avg::float8 BETWEEN a.low AND a.high, false)))
$$;

-- Release 1.0 made these states of crowds(a, b), with method anchors and epsilon 1.  They hold more
-- anchors than their total has steps, a negative step, and a negative total.
CREATE TABLE drifted (a numeric, b numeric, resolution float8, base64 text);
\copy drifted FROM test/pgtap/include/temporal_drifted.tsv

CREATE FUNCTION old_faults(old drifted) RETURNS SETOF text LANGUAGE sql AS $$
    DELETE FROM t;
    INSERT INTO t SELECT * FROM crowds(old.a, old.b);
    SELECT faults(decode(old.base64, 'base64'), 600 * (old.a + old.b));
$$;
SELECT is(ARRAY(SELECT old_faults(drifted)), '{}', format('a state of 1.0 with weights %s and %s is right', a, b))
FROM drifted;
SELECT is(count(*) FILTER (WHERE rank <= 0), 0::bigint, 'their segments can be listed')
FROM drifted, synopsis.anchors(decode(base64, 'base64'));

CREATE TABLE forms (name text, epsilon float8, resolution float8, method text);
INSERT INTO forms VALUES ('exact', 0.1, 0, 'compact'), ('points', 0.2, 1, 'compact'),
                         ('anchors', 0.5, 1, 'anchors'), ('instants', 0.5, 0, 'anchors');
TRUNCATE t;
SELECT count(synopsis.create_temporal(name, 't', 'period', key => 'key', weight => 'weight',
                                      epsilon => epsilon, resolution => resolution, method => method))
FROM forms \gset

-- Twice the promise, and the rounding that the manual allows on top of it.
CREATE FUNCTION width(form forms) RETURNS float8 LANGUAGE sql
RETURN (SELECT sum(abs(weight)) * (2 * form.epsilon * (form.name <> 'exact')::int + 1e-10)::numeric + 1e-295 FROM t);

CREATE FUNCTION all_faults(stage text) RETURNS SETOF text LANGUAGE sql AS $$
    SELECT format('%s, %s: %s', stage, name, fault)
    FROM forms, LATERAL (SELECT faults(synopsis.state(name), width(forms))
                         UNION ALL SELECT v::text FROM synopsis.verify(name) v
                         UNION ALL SELECT s ->> 'detail' FROM suite.status(name) s WHERE s ->> 'health' <> 'ok') f (fault)
$$;

CREATE TABLE outcome (weights text, faults text[]);
DO $$
DECLARE
    a numeric;
    b numeric;
    faults text[];
BEGIN
    FOR a, b IN VALUES (0.1, 0.2), (0.1, 1.2), (-0.7, -0.3), (0.3, -0.3), (1e99, 1e-7), (9007199254740993, -9007199254740992),
                       (1 + 1e-30, -1), (1e-310, 3e-305), (3, 7) LOOP
        TRUNCATE t;
        INSERT INTO t SELECT * FROM crowds(a, b);
        PERFORM synopsis.refresh(name) FROM forms;
        faults := ARRAY(SELECT all_faults('fresh'));
        COMMIT;
        INSERT INTO t SELECT * FROM crowds(b, a);
        COMMIT;
        PERFORM synopsis.fold(name) FROM forms;
        faults := faults || ARRAY(SELECT all_faults('folded'));
        faults := faults || ARRAY(
            SELECT 'merged, ' || name || ': ' || faults(synopsis.merge(first, second), width(forms))
            FROM forms, synopsis.temporal(epsilon, resolution, method) empty,
                 LATERAL (SELECT synopsis.build_agg(empty, period, key, weight) FROM crowds(a, b)) x (first),
                 LATERAL (SELECT synopsis.build_agg(empty, period, key, weight) FROM crowds(b, a)) y (second));
        INSERT INTO outcome VALUES (format('%s and %s', a::float8, b::float8), faults);
    END LOOP;
END $$;
SELECT is(faults, '{}', 'weights ' || weights) FROM outcome;

-- If ends took away more than their starts added, the step for an instant could come to 0.
SELECT lives_ok($$SELECT synopsis.build_agg(synopsis.temporal(1, 0, 'anchors'), int4range(0, i), 0,
                                            CASE WHEN i <= crowd THEN 0.7 ELSE 0 END)
                  FROM generate_series(20, 60) crowd, generate_series(1, 1030) i GROUP BY crowd$$,
                'anchors can be made of a crowd of any size');

-- A huge weight comes and goes.
TRUNCATE t;
INSERT INTO t SELECT * FROM crowds(0.1, 0.2);
SELECT count(*) FROM forms, synopsis.refresh(name) \gset
INSERT INTO t VALUES ('[0,2000)', 0, 1e99);
DELETE FROM t WHERE weight = 1e99;
SELECT is_empty($$SELECT all_faults('unfolded')$$, 'a huge weight that was never summarised leaves no trace');

INSERT INTO t VALUES ('[0,2000)', 0, 1e99);
SELECT count(*) FROM forms, synopsis.refresh(name) \gset
DELETE FROM t WHERE weight = 1e99;
SELECT is(ARRAY(SELECT faults(synopsis.state(name), 1e99) UNION ALL SELECT v::text FROM synopsis.verify(name) v), '{}',
          name || ': once it was summarised, the bounds still hold')
FROM forms;
SELECT is(suite.status(name) ->> 'health', 'degraded', name || ': and status says that they are wide') FROM forms;
SELECT count(*) FROM forms, synopsis.refresh(name) \gset
SELECT is_empty($$SELECT all_faults('refreshed')$$, 'until a refresh');

TRUNCATE t;
INSERT INTO t SELECT * FROM crowds(1, 2) UNION ALL VALUES ('[0,2000)'::int4range, 0, 1e15);
SELECT FROM synopsis.refresh('exact') \gset
UPDATE t SET weight = 0.5 WHERE weight = 1e15;
SELECT is(suite.status('exact') ->> 'health', 'degraded', 'so it does when the first fraction comes with the removal');

SELECT * FROM finish();
