-- Bounds hold over random histories, in every form that a temporal state can take, and stay within
-- the promise while nothing is removed.
SELECT * FROM no_plan();

CREATE TABLE item (id serial, batch int, period numrange, key float8, weight float8);

-- Each shape is hard in another way.
CREATE FUNCTION draw(shape text, n int, OUT period numrange, OUT key float8, OUT weight float8)
RETURNS SETOF record LANGUAGE sql AS $$
    SELECT numrange(CASE WHEN random() > 0.01 THEN starts END,
                    CASE WHEN random() > 0.1 THEN starts + length END,
                    (ARRAY['[)', '[]', '(]', '()'])[1 + floor(4 * random())]),
           CASE WHEN random() < 0.02 THEN NULL
                WHEN shape = 'ties' THEN floor(5 * random() ^ 3) * 20
                WHEN shape = 'diagonal' THEN starts
                WHEN shape = 'zigzag' THEN 50 + starts / 2 * (2 * (i % 2) - 1)
                ELSE 100 * random() ^ 2 END,
           CASE WHEN random() < 0.05 THEN NULL
                WHEN shape = 'ties' THEN floor(10 * random())
                WHEN shape = 'heavy tail' THEN sign(random() - 0.3) / (random() + 1e-4)
                ELSE 10 * random() - 3 END
    FROM (SELECT i, round((100 * random())::numeric, CASE shape WHEN 'ties' THEN -1 ELSE 3 END),
                 round((40 * random() ^ 3)::numeric, CASE shape WHEN 'ties' THEN -1 ELSE 3 END)
          FROM generate_series(1, n) i) drawn (i, starts, length)
$$;

-- Bounds fall on the rows' own times and keys, where a mistake by one would show.
CREATE FUNCTION questions(n int, OUT period numrange, OUT keys numrange)
RETURNS SETOF record LANGUAGE sql AS $$
    SELECT CASE WHEN i % 3 = 0 THEN numrange(t, t, '[]')
                ELSE numrange(CASE WHEN i % 11 > 0 THEN t END,
                              CASE WHEN i % 13 > 0 THEN t + round((60 * random())::numeric, -1) END,
                              (ARRAY['[)', '[]', '(]', '()'])[1 + floor(4 * random())]) END,
           CASE WHEN i % 4 > 0 THEN numrange(k, k + (ARRAY[0, 1, 20, 40])[1 + floor(4 * random())], '[]') END
    FROM (SELECT row_number() OVER (), coalesce(lower(period), 0), round(coalesce(key, 0)::numeric, 3)
          FROM (SELECT * FROM item ORDER BY random() LIMIT n) some_rows) drawn (i, t, k)
$$;

CREATE TABLE outcome (shape text, setting text, stage text, description jsonb, period numrange,
                      aggregate text, answer synopsis.estimate, truth float8, promise float8);

CREATE TABLE disagreement (shape text, setting text, stage text, subject text, expected text, found text);

CREATE TABLE setting (name text, empty bytea, state bytea);
INSERT INTO setting
VALUES ('points', synopsis.temporal(0.2, 1)), ('rounded keys', synopsis.temporal(0.05, 0.1)),
       ('exact', synopsis.temporal(0.1, 0)), ('anchors', synopsis.temporal(0.3, 1, 'anchors')),
       ('instant anchors', synopsis.temporal(0.5, 0, 'anchors'));

CREATE PROCEDURE ask(shape text, stage text) LANGUAGE sql AS $$
    WITH truth AS MATERIALIZED (
        SELECT q.*, exact.*, everything.*
        FROM questions(suite.size(24, 300)::int) q,
             LATERAL (SELECT count(*) FILTER (WHERE wanted) AS count,
                             coalesce(sum(weight) FILTER (WHERE wanted), 0) AS sum,
                             avg(weight) FILTER (WHERE wanted) AS avg,
                             count(*) AS w_count, coalesce(sum(abs(weight)), 0) AS w_sum
                      FROM (SELECT weight, keys IS NULL OR key BETWEEN lower(keys) AND upper(keys)
                            FROM item WHERE item.period && q.period) alive (weight, wanted)) exact,
             (SELECT count(*) AS n_count, sum(abs(weight)) AS n_sum
              FROM item WHERE NOT isempty(period)) everything),
    described AS MATERIALIZED (SELECT name, state || '' AS s, synopsis.describe(state) AS d FROM setting)
    INSERT INTO outcome
    SELECT shape, name, stage, d, period, aggregate, answer, truth,
           (d ->> 'epsilon')::float8 *
           CASE WHEN d ->> 'method' = 'compact' THEN greatest(w, (d ->> 'resolution')::float8 * n)
                WHEN d ->> 'resolution' = '0' AND lower(period) = upper(period) THEN w
                ELSE n END
    FROM described, truth, LATERAL (VALUES
        ('count', coalesce(synopsis.temporal_count(s, period, keys), synopsis.temporal_count(s, period)),
         count, w_count, n_count),
        ('sum', coalesce(synopsis.temporal_sum(s, period, keys), synopsis.temporal_sum(s, period)),
         sum, w_sum, n_sum),
        ('avg', coalesce(synopsis.temporal_avg(s, period, keys), synopsis.temporal_avg(s, period)),
         avg, NULL, NULL)) asked (aggregate, answer, truth, w, n)
$$;

-- The same steps on a table with maintained synopses, and on states as values.
CREATE PROCEDURE live(shape text, maintained boolean) LANGUAGE plpgsql AS $$
DECLARE
    step text;
    row_total int := suite.size(3000, 20000);
BEGIN
    TRUNCATE item;
    INSERT INTO item (batch, period, key, weight) SELECT 0, * FROM draw(shape, row_total);
    IF maintained THEN
        PERFORM synopsis.create_temporal(quote_ident(name), 'item', 'period', key => 'key',
                    weight => 'weight', epsilon => (d ->> 'epsilon')::float8,
                    resolution => (d ->> 'resolution')::float8, method => d ->> 'method')
        FROM setting, synopsis.describe(empty) d;
    END IF;

    FOREACH step IN ARRAY '{fresh, grown, changed, shrunk}'::text[] LOOP
        CASE step
        WHEN 'grown' THEN
            FOR i IN 1..3 LOOP
                INSERT INTO item (batch, period, key, weight) SELECT i, * FROM draw(shape, row_total / 2);
                COMMIT;
                PERFORM synopsis.fold(quote_ident(name)) FROM setting WHERE maintained;
            END LOOP;
        WHEN 'changed' THEN
            EXIT WHEN NOT maintained;
            UPDATE item SET period = numrange(lower(period), coalesce(lower(period), 0) + id % 30)
            WHERE upper_inf(period);
            UPDATE item SET key = 100 * random(), weight = -weight WHERE random() < 0.2;
            COMMIT;
        WHEN 'shrunk' THEN
            DELETE FROM item WHERE key < 30 OR lower(period) < 40 OR random() < 0.3;
            COMMIT;
            PERFORM synopsis.fold(quote_ident(name)) FROM setting;
        ELSE
        END CASE;

        UPDATE setting SET state = CASE WHEN maintained THEN synopsis.state(quote_ident(name)) ELSE (
            SELECT synopsis.merge_agg(part)
            FROM (SELECT synopsis.build_agg(empty, period, key, weight) FROM item GROUP BY batch) parts (part)) END;
        CALL ask(shape, step);
        INSERT INTO disagreement
        SELECT shape, name, step, v.* FROM setting, synopsis.verify(quote_ident(name)) v WHERE maintained;
    END LOOP;
    PERFORM synopsis.drop(quote_ident(name)) FROM setting WHERE maintained;
END $$;

-- A fold in the background would make the history differ from run to run.
SET synopsis.fold_in_background = off;
SELECT setseed(0.42) \gset
CALL live('ties', false);
CALL live('zigzag', false);
CALL live('heavy tail', false);
CALL live('smooth', true);
CALL live('ties', true);
CALL live('diagonal', true);
CALL live('heavy tail', true);

SELECT is_empty('TABLE disagreement', 'verify() finds nothing at any stage');

SELECT is(count(*) FILTER (WHERE NOT (answer).high - (answer).low < 'Infinity'), 0::bigint, 'no bound is infinite')
FROM outcome;

SELECT is(count(*) FILTER (WHERE NOT coalesce(truth BETWEEN (answer).low AND (answer).high, truth IS NULL)),
          0::bigint, format('%s: all %s bounds on %s hold', setting, count(*), aggregate))
FROM outcome GROUP BY setting, aggregate ORDER BY setting, aggregate;

SELECT is(count(*) FILTER (WHERE (answer).high - (answer).low > promise + 1e-6), 0::bigint,
          setting || ': fresh bounds are no further apart than the promise')
FROM outcome WHERE stage = 'fresh' GROUP BY setting ORDER BY setting;

SELECT is(count(*) FILTER (WHERE greatest((answer).high - (answer).estimate,
                                          (answer).estimate - (answer).low) > promise + 1e-6),
          0::bigint, setting || ': after growth, both bounds are within the promise of the estimate')
FROM outcome WHERE stage = 'grown' GROUP BY setting ORDER BY setting;

SELECT ok(bool_or((description ->> form)::int > 0 AND (description ->> 'count_error')::int > 0),
          format('%s: %s were used when %s', setting, form, stage))
FROM outcome JOIN (VALUES ('points', 'points'), ('rounded keys', 'kept_rows'), ('anchors', 'segments'),
                          ('instant anchors', 'segments')) forms (setting, form) USING (setting)
GROUP BY setting, form, stage ORDER BY setting, stage;

SELECT is(count(*) FILTER (WHERE (answer).low <> (answer).high), 0::bigint, 'resolution 0 counts exactly')
FROM outcome WHERE setting = 'exact' AND aggregate = 'count';

SELECT * FROM finish();
