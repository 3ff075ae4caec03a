-- Each form of layer, with a byte changed and the checksum made to match, gives an answer or a
-- clear error: when it is scanned, indexed, listed and consolidated.
SELECT * FROM no_plan();
SELECT setseed(0.9) \gset

CREATE TABLE states AS
SELECT form, synopsis.build_agg(empty, period, key, weight) AS state
FROM (VALUES ('rows', synopsis.temporal(0.3, 0.1)), ('points', synopsis.temporal(1, 1)),
             ('anchors', synopsis.temporal(1, 1, 'anchors'))) forms (form, empty),
     (SELECT numrange(t, t + n % 9 + 1), round(random()::numeric, 4), n % 7 - 2.5
      FROM (SELECT n, (50 * random())::int FROM generate_series(1, 1100) n) drawn (n, t)
      OFFSET 0) r (period, key, weight)
GROUP BY form;

SELECT results_eq(
    $$SELECT form, (d ->> 'count_error')::int > 0, (d ->> 'kept_rows')::int > 0
      FROM states, synopsis.describe(state) d ORDER BY form$$,
    $$VALUES ('anchors', true, false), ('points', true, false), ('rows', true, true)$$,
    'the states are of the three forms');

CREATE FUNCTION outcome(form text, state bytea) RETURNS text LANGUAGE plpgsql AS $$
BEGIN
    PERFORM synopsis.temporal_avg(state, numrange(n, 45), '[0.2,0.7]') FROM generate_series(1, 12) n;
    PERFORM synopsis.temporal_count(synopsis.merge(state, state), 20);
    IF form = 'anchors' THEN
        PERFORM count(*) FROM synopsis.anchors(state);
    END IF;
    RETURN 'answer';
EXCEPTION WHEN data_exception OR object_not_in_prerequisite_state OR program_limit_exceeded
            OR datatype_mismatch OR wrong_object_type OR feature_not_supported THEN
    RETURN 'error';
END $$;

-- Half of the changes fall on the first bytes, where the headers are.
SELECT is(array_agg(DISTINCT outcome(form, suite.with_checksum(set_byte(content, at, byte)))), '{answer, error}',
          form || ': damage gives an answer or an error')
FROM (SELECT form, content, floor(256 * random())::int AS byte,
             floor(random() * CASE n % 2 WHEN 0 THEN 250 ELSE length(content) END)::int AS at
      FROM states, substr(state, 1, length(state) - 8) content, generate_series(1, suite.size(150, 5000)) n
      OFFSET 0) damaged
GROUP BY form;

SELECT * FROM finish();
