-- 95% intervals cover, before and after changes, and are narrow where the structure allows.
\ir include/varopt.sql
INSERT INTO flow SELECT * FROM flows(1, 10000);

CREATE TABLE question AS
SELECT family, aggregate, expression, predicate, NULL::float8 AS truth
FROM generate_series(1, 25) i,
     LATERAL (SELECT suite.draw(i, 1, 2500) AS a, 2500 + suite.draw(i, 2, 2500) AS b) ends,
     format('x BETWEEN %s AND %s', a, b) span,
     LATERAL (VALUES ('range', 'sum', 'w', span),
                     ('tiny range', 'sum', 'w', format('x BETWEEN %s AND %1$s + 8', a)),
                     ('union of ranges', 'sum', 'w', format('(x + %s) / 100 %% 3 = 0', a)),
                     ('box', 'sum', 'w', format('%s AND y < %s', span, 0.2 + i / 40.0)),
                     ('subset', 'sum', 'w', format('id %% 25 = %s', i - 1)),
                     ('rare subset', 'sum', 'w', format('id %% 250 = %s', i)),
                     ('other column', 'sum', 'y', span),
                     ('multiple of the weight', 'sum', '-8 * w', span),
                     ('count', 'count', NULL, span),
                     ('average', 'avg', 'w', span)) q (family, aggregate, expression, predicate);

CREATE FUNCTION exactly(q question) RETURNS float8 LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('SELECT coalesce(%s(%s), 0) FROM flow WHERE %s',
                   q.aggregate, coalesce(q.expression, '*'), q.predicate) INTO q.truth;
    RETURN q.truth;
END $$;

CREATE TABLE sample AS
SELECT structure, synopsis.create_varopt(structure || seed, 'flow', 'w', keys, structure, 1000,
                                         seed => seed) AS name
FROM (VALUES ('none', NULL::text[]), ('order', '{x}'), ('product', '{x,y}')) s (structure, keys),
     generate_series(1, 6) seed;

CREATE TABLE answer (phase text, structure text, family text, covered boolean, width float8);
CREATE PROCEDURE ask(phase text) LANGUAGE sql AS $$
    UPDATE question SET truth = exactly(question);
    INSERT INTO answer
    SELECT phase, structure, family, truth BETWEEN (e).low AND (e).high, (e).high - (e).low
    FROM (SELECT *, CASE aggregate WHEN 'sum' THEN synopsis.estimate_sum(name, expression, predicate)
                                   WHEN 'avg' THEN synopsis.estimate_avg(name, expression, predicate)
                                   ELSE synopsis.estimate_count(name, predicate) END AS e
          FROM sample, question OFFSET 0) asked;
$$;

CALL ask('fresh');
DELETE FROM flow WHERE suite.draw(id, 20, 5) = 0;
UPDATE flow SET w = w * 3 WHERE suite.draw(id, 21, 10) = 0;
INSERT INTO flow SELECT * FROM flows(10001, 12000);
CALL ask('changed');

SELECT cmp_ok(avg(covered::int), '>=', 0.93, format('%s, %s: coverage', phase, family))
FROM answer GROUP BY phase, family ORDER BY phase, family;
SELECT cmp_ok(avg(covered::int), '>=', 0.93, format('%s, %s: coverage', phase, structure))
FROM answer GROUP BY phase, structure ORDER BY phase, structure;
SELECT is(count(*), 0::bigint, 'no interval is infinite') FROM answer WHERE width = 'Infinity';

SELECT cmp_ok(times * avg(width) FILTER (WHERE structure = aware), '<',
              avg(width) FILTER (WHERE structure = 'none'),
              format('%s, %s: over %s times narrower than oblivious', aware, family, times))
FROM answer JOIN (VALUES ('order', 'range', 5), ('order', 'multiple of the weight', 5),
                         ('product', 'box', 2)) t (aware, family, times) USING (family)
WHERE phase = 'fresh' GROUP BY aware, family, times;

SELECT ok(estimate = 0 AND low = 0 AND high BETWEEN 3 * t AND 5 * t,
          'no match: a sum of the weight is at most a few thresholds')
FROM synopsis.estimate_sum('order1', 'w', 'x < 0'), tau(synopsis.state('order1')) t;
SELECT is(synopsis.estimate_sum('order1', 'y', 'x < 0'), (0, '-Infinity', 'Infinity')::synopsis.estimate,
          'no match: nothing limits another sum');
SELECT is((synopsis.estimate_avg('order1', 'y', 'x < 0')).estimate, NULL, 'no match: no average');

SELECT high - low AS usual FROM synopsis.estimate_sum('order1', 'w', 'x < 2000') \gset
SET synopsis.confidence = 0.999;
SELECT cmp_ok(high - low, '>', 1.5 * :usual::float8, 'bounds follow synopsis.confidence')
FROM synopsis.estimate_sum('order1', 'w', 'x < 2000');

SELECT * FROM finish();
