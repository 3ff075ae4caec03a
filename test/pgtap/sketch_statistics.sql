-- Over seeds, estimates are unbiased and their bounds hold, also when few pairs match.
SELECT no_plan();
SELECT setseed(0.7);
SET jit = off;

CREATE TABLE shapes AS
SELECT name, id % 2 = 0 AS is_left, ARRAY[[x, y], [x + w, y + h]] AS s
FROM (SELECT id, random(), random(), random(), random() FROM generate_series(1, 2400) id) u (id, a, b, c, d),
     LATERAL (VALUES ('uniform', 100 * a, 100 * b, 15 * c, 15 * d),
                     ('skewed', 100 ^ a, 100 ^ b, least(1 / c, 50), least(1 / d, 50)),
                     ('lattice', floor(30 * a), floor(30 * b), floor(5 * c), floor(5 * d)),
                     ('sparse', 100 * a, 100 * b, 0.2 * c, 0.2 * d),
                     ('repeated', CASE WHEN c < 0.2 THEN 50 ELSE 100 * a END,
                                  CASE WHEN c < 0.2 THEN 50 ELSE 100 * b END, 4, 4)) sets (name, x, y, w, h)
ORDER BY name;
CREATE INDEX ON shapes (name);

CREATE FUNCTION exact(name text, d int, predicate text, distance float8, right_is_left boolean)
RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    side text := 'SELECT s[1][1] AS l1, s[2][1] AS h1, s[1][2] AS l2, s[2][2] AS h2
                  FROM shapes WHERE name = $1 AND is_left = %L OFFSET 0';
    condition text;
    truth bigint;
BEGIN
    SELECT string_agg(format(CASE predicate
               WHEN '&&' THEN 'a.l%1$s <= b.h%1$s + $2 AND b.l%1$s <= a.h%1$s + $2'
               WHEN 'interior' THEN 'a.l%1$s < b.h%1$s AND b.l%1$s < a.h%1$s'
               WHEN '@>' THEN 'a.l%1$s <= b.l%1$s AND b.h%1$s <= a.h%1$s'
               ELSE 'b.l%1$s <= a.l%1$s AND a.h%1$s <= b.h%1$s' END, axis), ' AND ')
    INTO condition FROM generate_series(1, d) axis;
    EXECUTE format('WITH b AS MATERIALIZED (%s) SELECT count(*) FROM (%s) a, b WHERE %s',
                   format(side, right_is_left), format(side, true), condition)
    INTO truth USING name, distance;
    RETURN truth;
END $$;

CREATE TABLE cases (method text, name text, d int, predicate text, distance float8, self boolean, seeds int);
INSERT INTO cases VALUES
    ('sample', 'uniform', 2, '&&', 0, false, 150), ('sample', 'uniform', 2, '<@', 0, false, 150),
    ('sample', 'skewed', 2, '&&', 0, false, 150), ('sample', 'skewed', 1, '@>', 0, false, 150),
    ('sample', 'lattice', 2, 'interior', 0, false, 150), ('sample', 'repeated', 2, '&&', 0, false, 150),
    ('sample', 'sparse', 2, '&&', 0, false, 150), ('sample', 'sparse', 2, '&&', 1, false, 150),
    ('sample', 'sparse', 2, '&&', 0, true, 150), ('sample', 'skewed', 2, '&&', 0, true, 150),
    ('dyadic', 'uniform', 1, '&&', 0, false, 40), ('dyadic', 'uniform', 2, '&&', 0, false, 30),
    ('dyadic', 'skewed', 1, '@>', 0, false, 30), ('dyadic', 'lattice', 2, 'interior', 0, false, 30),
    ('dyadic', 'sparse', 1, '&&', 1, true, 40), ('dyadic', 'sparse', 2, '&&', 0, false, 30);

CREATE TABLE trials AS
SELECT format('%s, %s in %s-D, %s at %s%s', method, c.name, c.d, predicate, distance,
              CASE WHEN self THEN ', with itself' END) AS label, truth, answer.*
FROM (SELECT *, exact(name, d, predicate, distance, self) AS truth FROM cases OFFSET 0) c,
     generate_series(1, seeds) seed,
     synopsis.sketch(CASE method WHEN 'sample' THEN 4096 ELSE 65536 END, method,
                     (ARRAY['[0,160]', '(0,0),(160,160)'])[d], predicate, distance, seed, 19) empty,
     LATERAL (SELECT synopsis.build_agg(empty, s[:][1:d]) FILTER (WHERE is_left) AS a,
                     synopsis.build_agg(empty, s[:][1:d]) FILTER (WHERE is_left = self) AS b
              FROM shapes WHERE name = c.name) states,
     synopsis.join_size(a, b, predicate, distance) answer;

SELECT cmp_ok(avg((truth BETWEEN low AND high)::int), '>=', 0.93, label || ': the bounds hold')
FROM trials GROUP BY label ORDER BY label;

-- An estimate is never negative, which biases one that is mostly noise.
SELECT cmp_ok(abs(avg(estimate) - truth), '<=', 3.5 * stddev(estimate) / sqrt(count(*)), label || ': unbiased')
FROM trials WHERE label <> 'dyadic, sparse in 2-D, && at 0' GROUP BY label, truth ORDER BY label;

SELECT cmp_ok(avg(high - low), '<=', 12 * stddev(estimate), label || ': the bounds are not far too wide')
FROM trials WHERE label ~ 'uniform|skewed|lattice' GROUP BY label ORDER BY label;

SELECT ok(bool_and(low < high), 'every trial had to estimate') FROM trials;
SELECT cmp_ok(avg((estimate = 0)::int), '>', 0.3, 'the sparse join often saw no match')
FROM trials WHERE label = 'sample, sparse in 2-D, && at 0';
SELECT cmp_ok(max(abs(estimate / truth - 1)), '<', 0.25::float8,
              'a shape that a fifth of the rows share is never missed')
FROM trials WHERE label ~ 'repeated';

-- Range counts, of many shapes and of very few.
CREATE TABLE regions AS
SELECT region, count(*) AS truth
FROM unnest(ARRAY['(0,0),(20,20)', '(60,60),(80,80)']) region, shapes
WHERE name = 'skewed' AND is_left AND box(point(s[1][1], s[1][2]), point(s[2][1], s[2][2])) && region::box
GROUP BY region;

SELECT cmp_ok(avg((truth BETWEEN low AND high)::int), '>=', 0.93, format('%s, range_count of %s', method, truth))
FROM (VALUES ('sample', 200), ('dyadic', 30)) methods (method, seeds), generate_series(1, seeds) seed,
     synopsis.sketch(8192, method, '(0,0),(160,160)', seed => seed, max_level => 20) empty,
     LATERAL (SELECT synopsis.build_agg(empty, s) FROM shapes WHERE name = 'skewed' AND is_left) built (state),
     regions, synopsis.range_count(state, region)
GROUP BY method, truth;

-- A region that holds all but a few points, which a sample will often miss.
SELECT cmp_ok(avg((2000 - outliers BETWEEN low AND high AND low BETWEEN 1700 AND 1999)::int), '>=', 0.93,
              format('all but %s of the shapes match', outliers))
FROM unnest('{2,10,40}'::int[]) outliers, generate_series(1, 100) seed,
     LATERAL (SELECT synopsis.build_agg(synopsis.sketch(1024, seed => seed), id)
              FROM generate_series(1, 2000) id) built (state),
     synopsis.range_count(state, numrange(outliers, NULL, '()'))
GROUP BY outliers ORDER BY outliers;

-- A sample is a function of the set of its rows, with no scale to get wrong from the first ones.
CREATE TABLE many AS
SELECT id, box(point(x, y), point(x + id * random(), y + random() / id)) AS s
FROM (SELECT id, 1e6 * random() AS x, random() AS y FROM generate_series(1, 30000) id) drawn;
SELECT synopsis.build_agg(synopsis.sketch(16384), s ORDER BY id) AS rising FROM many \gset
SELECT ok(synopsis.build_agg(synopsis.sketch(16384), s ORDER BY id DESC) = :'rising', 'in any order') FROM many;
SELECT ok(synopsis.merge_agg(part) = :'rising', 'or merged from parts')
FROM (SELECT synopsis.build_agg(synopsis.sketch(16384), s) AS part FROM many GROUP BY id % 4) parts;
SELECT ok(length(:'rising'::bytea) BETWEEN 16000 AND 16384, 'and it fills its bytes');
SELECT ok(abs(estimate - 30000) < 1e-6 AND high = 30000, 'the exact row count corrects a count of everything')
FROM synopsis.range_count(:'rising'::bytea, '(-1,-1),(2e6,9)');

SELECT ok(10000 BETWEEN low AND high AND abs(estimate / 10000 - 1) < 0.2,
          'widths so small that their inverses overflow')
FROM (SELECT synopsis.build_agg(synopsis.sketch(8192), CASE WHEN id % 2 = 0 THEN ARRAY[[0], [id * 5e-324::float8]]
                                                            ELSE ARRAY[[id], [id]]::float8[] END) AS s
      FROM generate_series(1, 20000) id) tiny, synopsis.range_count(s, 0);

SELECT * FROM finish();
