-- A 'sample' that holds every shape is exact, so it can be compared with the types' own operators.
SELECT no_plan();
SELECT setseed(0.4);

CREATE FUNCTION state_of(query text) RETURNS bytea LANGUAGE plpgsql AS $$
DECLARE
    state bytea;
BEGIN
    EXECUTE format('SELECT synopsis.build_agg(synopsis.sketch(), s) FROM (%s) q (s)', query) INTO state;
    RETURN state;
END $$;

CREATE FUNCTION exactly(n bigint) RETURNS synopsis.estimate LANGUAGE sql
RETURN ROW(n, n, n)::synopsis.estimate;

-- Joins the odd rows of table pairs with the even ones.  The condition is over a.s and b.s.
CREATE FUNCTION joins_exactly(shape text, predicate text, distance float8, condition text)
RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    side text := 'SELECT %s AS s FROM pairs WHERE id %% 2 = %s';
    truth bigint;
BEGIN
    EXECUTE format('SELECT count(*) FROM (%s OFFSET 0) a, (%s OFFSET 0) b WHERE %s',
                   format(side, shape, 1), format(side, shape, 0), condition) INTO truth;
    RETURN is(synopsis.join_size(state_of(format(side, shape, 1)), state_of(format(side, shape, 0)),
                                 predicate, distance),
              exactly(nullif(truth, 0)), regexp_replace(shape || ': ' || condition, '\s+', ' ', 'g'));
END $$;

-- Few values, so that ends meet, shapes repeat and some are flat or empty.
CREATE TABLE pairs AS
SELECT id, CASE WHEN id % 23 > 0 THEN x END AS x0, CASE WHEN id % 19 > 0 THEN x + w END AS x1,
       x, w, y, h, (ARRAY['[]', '[)', '(]', '()'])[1 + floor(4 * random())] AS ends
FROM (SELECT id, (30 * random())::int - 15 AS x, (8 * random() ^ 2)::int AS w,
             (30 * random())::int - 15 AS y, (8 * random() ^ 2)::int AS h
      FROM generate_series(1, 300) id) drawn;

SELECT joins_exactly(shape, predicate, 0, format('a.s %s b.s', predicate))
FROM unnest(ARRAY['int4range(x0, x1, ends)', 'int8range(x0, x1, ends)',
                  'numrange(x0 / 10.0, x1 / 10.0, ends)', 'numrange(x0 / 7.0, x1 / 7.0, ends)',
                  $$daterange(date '2024-01-01' + x0, date '2024-01-01' + x1, ends)$$,
                  $$tsrange(timestamp '2024-01-01' + x0 * interval '1 microsecond',
                            timestamp '2024-01-01' + x1 * interval '1 microsecond', ends)$$,
                  $$tstzrange(to_timestamp(x0 * 3600), to_timestamp(x1 * 3600), ends)$$,
                  'box(point(x, y), point(x + w, y + h))',
                  'box(point(x, y), point(x + w, y + h)) / point(7, 0)']) shape,
     unnest('{&&,@>,<@}'::text[]) predicate;

SELECT joins_exactly(shape, predicate, distance, condition)
FROM (VALUES
    ('numrange(x, x + w + 1, ends)', 'interior', 0, 'lower(a.s) < upper(b.s) AND lower(b.s) < upper(a.s)'),
    ('int4range(x, x + w + 1)', '&&', 40, 'true'),
    ('int4range(x, x + w + 1)', '&&', 9, 'a.s && int4range(lower(b.s) - 9, upper(b.s) + 9)'),
    ('x', '&&', 2, 'abs(a.s - b.s) <= 2'),
    ('x', 'interior', 2, 'abs(a.s - b.s) < 2'),
    ('to_timestamp(x * 60)', '&&', 120, $$a.s - b.s BETWEEN '-2 min' AND '2 min'$$),
    ($$date '2024-01-01' + x$$, '&&', 3, 'abs(a.s - b.s) <= 3'),
    ('point(x, y)', '&&', 0, 'a.s ~= b.s'),
    ('point(x, y)', '&&', 3, 'abs(a.s[0] - b.s[0]) <= 3 AND abs(a.s[1] - b.s[1]) <= 3'),
    ('circle(point(x, y), w)', '&&', 0,
     'greatest(abs((@@ a.s)[0] - (@@ b.s)[0]), abs((@@ a.s)[1] - (@@ b.s)[1]))
      <= radius(a.s) + radius(b.s)'),
    ('polygon(box(point(x, y), point(x + w, y + h)))', '&&', 0, 'box(a.s) && box(b.s)'),
    ('ARRAY[x, y, w]::float8[]', '&&', 4,
     'greatest(abs(a.s[1] - b.s[1]), abs(a.s[2] - b.s[2]), abs(a.s[3] - b.s[3])) <= 4')
) cases (shape, predicate, distance, condition);

SELECT joins_exactly(format('(ARRAY[[x, y, w, h], [x + w, y + h, 2 * w + h, 2 * h + w]])[:][1:%s]', d),
                     predicate, 0,
                     (SELECT string_agg(format(template, axis), ' AND ') FROM generate_series(1, d) axis))
FROM generate_series(1, 4) d,
     (VALUES ('&&', 'a.s[1][%1$s] <= b.s[2][%1$s] AND b.s[1][%1$s] <= a.s[2][%1$s]'),
             ('interior', 'a.s[1][%1$s] < b.s[2][%1$s] AND b.s[1][%1$s] < a.s[2][%1$s]'),
             ('@>', 'a.s[1][%1$s] <= b.s[1][%1$s] AND b.s[2][%1$s] <= a.s[2][%1$s]'))
         cases (predicate, template);

SELECT state_of('SELECT int4range(x0, x1, ends) FROM pairs') AS ranges,
       state_of('SELECT box(point(x, y), point(x + w, y + h)) FROM pairs') AS boxes,
       state_of('SELECT tstzrange(to_timestamp(x0 * 3600), to_timestamp(x1 * 3600), ends) FROM pairs') AS times
\gset

SELECT is(synopsis.join_size(:'ranges'::bytea, :'ranges'::bytea), exactly(count(*)),
          'a self-join counts each row with itself, as SQL does')
FROM pairs a, pairs b WHERE int4range(a.x0, a.x1, a.ends) && int4range(b.x0, b.x1, b.ends);

SELECT is(synopsis.range_count(:'ranges'::bytea, region, predicate), exactly(truth),
          format('range_count: %s %s', predicate, region))
FROM unnest(ARRAY['[0,5)', '[3,)', '(,)', 'empty']::int4range[]) region,
     LATERAL (SELECT count(*) FILTER (WHERE s && region), count(*) FILTER (WHERE s @> region),
                     count(*) FILTER (WHERE s <@ region)
              FROM pairs, int4range(x0, x1, ends) s) counts (meets, holds, inside),
     LATERAL (VALUES ('&&', meets), ('@>', holds), ('<@', inside)) cases (predicate, truth);

SELECT is(synopsis.range_count(:'boxes'::bytea, region), exactly(count(*)), 'a region written as ' || region)
FROM pairs, (VALUES ('(0,0),(5,5)', box '(0,0),(5,5)'), ('{{0,0},{5,5}}', '(0,0),(5,5)'),
                    ('(2,3)', '(2,3),(2,3)'), ('{2,3}', '(2,3),(2,3)')) regions (region, same)
WHERE box(point(x, y), point(x + w, y + h)) && same GROUP BY region;

SELECT is(synopsis.range_count(:'times'::bytea, '1970-01-01 05:00+02'), exactly(count(*)),
          'an untyped literal is read in the sketch''s type')
FROM pairs WHERE numrange(x0, x1, ends) @> 3.0;
SELECT is(synopsis.range_count(:'boxes'::bytea, NULL::box), NULL, 'a NULL region gives NULL');
SELECT is(synopsis.join_size(:'boxes'::bytea, synopsis.sketch()), exactly(0), 'a join with no rows');
SELECT is(synopsis.range_count(synopsis.sketch(), point(1, 1)), exactly(0), 'a count of no rows');

SELECT FROM synopsis.create_sketch('integers', 'pairs', 'int4range(x0, x1, ends)') \gset
SELECT is(synopsis.range_count('integers', region, predicate), exactly(truth),
          format('a literal beside ranges of integers is one of them: %s %s', predicate, region))
FROM unnest(ARRAY['[0,5]', '(3,9)', '(3,4)', '(,-2]']) region,
     LATERAL (SELECT count(*) FILTER (WHERE s && r), count(*) FILTER (WHERE s @> r), count(*) FILTER (WHERE s <@ r)
              FROM pairs, int4range(x0, x1, ends) s, CAST(region AS int4range) r) counts (meets, holds, inside),
     LATERAL (VALUES ('&&', meets), ('@>', holds), ('<@', inside)) cases (predicate, truth);
SELECT is(synopsis.range_count('integers', '[0.25,0.5]'), exactly(count(*)), 'unless it has a fraction')
FROM pairs WHERE int4range(x0, x1, ends) @> 0;

SELECT joins_exactly(shape, 'interior', 0, 'a.s[1][1] < b.s[2][1] AND b.s[1][1] < a.s[2][1]')
FROM format('ARRAY[[%s], [%s]]', $$('{-Infinity,0,Infinity}'::float8[])[1 + id % 3]$$,
            $$('{-Infinity,0,Infinity}'::float8[])[least(1 + id % 3 + id % 5, 3)]$$) shape;

-- Rows that are no shape, and coordinates at the ends of float8.
CREATE TABLE odd (s float8[]);
INSERT INTO odd VALUES
    (NULL), ('{NaN,1}'), ('{1,NULL}'), ('{{2,2},{1,1}}'), ('{}'), ('{1,2,3,4,5}'), ('{1,2,3}'),
    ('{{-Infinity,-Infinity},{Infinity,Infinity}}'), ('{{-1e308,0},{1e308,5e-324}}'), ('{-0,0}'),
    ('{0,-0}'), ('{Infinity,0}');
SELECT state_of('TABLE odd') AS odd \gset
SELECT ok(synopsis.describe(:'odd'::bytea)
          @> '{"rows": 12, "shapes": 5, "skipped": 7, "kept": 4, "dimensions": 2}',
          'rows that are no shape, or have another dimension than most, are skipped');
SELECT is(synopsis.range_count(:'odd'::bytea, point(0, 0)), exactly(4), 'extreme coordinates compare rightly');

SELECT * FROM finish();
