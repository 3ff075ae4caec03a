-- Method 'dyadic': what its covers count, and that it is linear.
SELECT no_plan();
SELECT setseed(0.2);

-- Every relation of the paper's figure 3, with every kind of end.
CREATE TABLE lattice AS
SELECT x, x1, ends, numrange(x, x1, ends) AS s, row_number() OVER () AS id
FROM generate_series(0, 3) x, generate_series(x, 3) x1, unnest('{[],[),(],()}'::text[]) ends;

-- With far more buckets than dyadic intervals, the estimate is its own expected value.
CREATE FUNCTION expected(predicate text, distance float8) RETURNS float8 LANGUAGE sql
RETURN (SELECT (synopsis.join_size(synopsis.build_agg(empty, s) FILTER (WHERE id % 3 > 0),
                                   synopsis.build_agg(empty, s), predicate, distance)).estimate
        FROM lattice, synopsis.sketch(8000000, 'dyadic', '[0,4000000]', predicate, distance) empty);

SELECT is(expected(predicate, distance), truth,
          format('ranges with common endpoints: %s at distance %s', predicate, distance))
FROM (SELECT count(*) FILTER (WHERE a.s && b.s), count(*) FILTER (WHERE a.s @> b.s),
             count(*) FILTER (WHERE a.s <@ b.s),
             count(*) FILTER (WHERE lower(a.s) < upper(b.s) AND lower(b.s) < upper(a.s)),
             count(*) FILTER (WHERE NOT isempty(b.s) AND a.s && numrange(b.x - 1, b.x1 + 1, b.ends))
      FROM lattice a, lattice b WHERE a.id % 3 > 0) counts (meets, holds, inside, interior, near),
     LATERAL (VALUES ('&&', 0, meets::float8), ('@>', 0, holds), ('<@', 0, inside),
                     ('interior', 0, interior), ('&&', 1, near)) cases (predicate, distance, truth);

-- In more dimensions some noise remains; less of it when the shapes are flat on some axes.
-- Ends meet so often that the predicates are far apart.
CREATE TABLE boxes AS
SELECT d, ARRAY[array_agg(low ORDER BY axis), array_agg(low + width ORDER BY axis)] AS shape
FROM (SELECT d, id, axis, floor(2 * random()) AS low,
             CASE WHEN axis = d OR (axis = 1 AND d < 4) THEN least(floor(5 * random()), 2) ELSE 0 END AS width
      FROM generate_series(2, 4) d, generate_series(1, 80) id, generate_series(1, d) axis) drawn
GROUP BY d, id;

CREATE FUNCTION holds(a float8[], b float8[], predicate text) RETURNS int LANGUAGE sql
RETURN (SELECT bool_and(CASE predicate WHEN '&&' THEN a[1][i] <= b[2][i] AND b[1][i] <= a[2][i]
                                       WHEN 'interior' THEN a[1][i] < b[2][i] AND b[1][i] < a[2][i]
                                       ELSE a[1][i] <= b[1][i] AND b[2][i] <= a[2][i] END)
        FROM generate_subscripts(a, 2) i)::int;

SELECT ok(truth BETWEEN low AND high AND abs(estimate / truth - 1) < 0.15,
          format('%s in %s dimensions is %s: %s', predicate, d, truth, answer))
FROM (VALUES (2, '&&', 100000), (2, 'interior', 100000), (2, '@>', 200), (3, '&&', 8000), (3, '@>', 12),
             (4, '&&', 200), (4, '@>', 3.5)) cases (d, predicate, side),
     synopsis.sketch(16000000, 'dyadic', ARRAY[array_fill(0.0, ARRAY[d]), array_fill(side, ARRAY[d])]::text,
                     predicate) empty,
     LATERAL (SELECT synopsis.build_agg(empty, shape) FROM boxes WHERE d = cases.d) built (state),
     LATERAL (SELECT sum(holds(a.shape, b.shape, predicate)) FROM boxes a JOIN boxes b USING (d)
              WHERE d = cases.d) exact (truth),
     synopsis.join_size(state, state, predicate) answer;

-- Linearity.
CREATE TABLE t AS
SELECT id, box(point(x, y), point(x + 20 * random(), y + 20 * random())) AS shape
FROM (SELECT id, 120 * random() - 10 AS x, 100 * random() AS y FROM generate_series(1, 600) id) drawn;

CREATE FUNCTION state_of(empty bytea, first int, last int) RETURNS bytea LANGUAGE sql
RETURN (SELECT synopsis.build_agg(empty, shape) FROM t WHERE id BETWEEN first AND last);

CREATE FUNCTION less(state bytea, first int, last int) RETURNS bytea LANGUAGE plpgsql AS $$
DECLARE
    gone box;
BEGIN
    FOR gone IN SELECT shape FROM t WHERE id BETWEEN first AND last ORDER BY id DESC LOOP
        state := synopsis.remove(state, gone);
    END LOOP;
    RETURN state;
END $$;

SELECT synopsis.sketch(8192, 'dyadic', '(0,0),(100,100)') AS empty \gset
SELECT is(less(state_of(:'empty', 1, 600), 401, 600), state_of(:'empty', 1, 400),
          'adding and removing rows gives back the same bytes');
SELECT is(less(state_of(:'empty', 1, 300), 2, 300), state_of(:'empty', 1, 1), 'down to one row');
SELECT is(less(state_of(:'empty', 1, 300), 1, 300), less(state_of(:'empty', 1, 1), 1, 1), 'and to none');
SELECT is(synopsis.merge(state_of(:'empty', 301, 600), state_of(:'empty', 1, 300)),
          state_of(:'empty', 1, 600), 'a merge has the bytes of one pass');
SELECT is(synopsis.merge(less(:'empty', 1, 50), state_of(:'empty', 1, 600)), state_of(:'empty', 51, 600),
          'a removal may come first');
SELECT cmp_ok(length(state_of(:'empty', 1, 600)), '<=', 8192, 'it keeps to its bytes');

-- Shapes beyond the domain.
SELECT ok(synopsis.describe(state_of(:'empty', 1, 600)) @> jsonb_build_object(
              'clamped', count(*) FILTER (WHERE NOT shape <@ '(0,0),(100,100)'),
              'outside', count(*) FILTER (WHERE NOT shape && '(0,0),(100,100)')),
          'shapes outside the domain are counted')
FROM t;
SELECT ok(low <= 200 AND high >= 200 AND estimate > 30000,
          'clamped shapes seem to meet, and the bounds allow for it')
FROM (SELECT synopsis.build_agg(synopsis.sketch(method => 'dyadic', domain => '[0,10]'), i) AS s
      FROM generate_series(101, 300) i) far, synopsis.join_size(s, s);
SELECT is(round(estimate), 4::float8, 'unbounded ranges are counted rightly')
FROM (SELECT synopsis.build_agg(synopsis.sketch(2000000, 'dyadic', '[0,10]', max_level => 24), r) AS s
      FROM unnest('{"(,)","[3,)","(,5]","[7,)","(,2)",empty,"[-9,99]"}'::numrange[]) r) unbounded,
     synopsis.range_count(s, '[4,6]');

-- A domain of times means the same in every time zone, and suits each type of time.
SET timezone = 'Asia/Tokyo';
SELECT synopsis.sketch(method => 'dyadic', domain => '[2000-01-01,2000-01-11)') AS times \gset
SELECT is(synopsis.describe(synopsis.add(:'times', timestamptz '2000-01-02')) ->> 'domain', '{{0},{864000}}',
          'a domain of times is in UTC');
SELECT is(synopsis.describe(synopsis.add(:'times', date '2000-01-02')) ->> 'domain', '{{0},{11}}',
          'or in days');

-- The size that sketch_bytes asks for gives the bounds that were asked for.
SELECT synopsis.sketch_bytes(s, s, 0.25, expected => n) AS bytes, n,
       synopsis.sketch_bytes(s, s, 0.25, 0.99, n) AS surer
FROM state_of(synopsis.sketch(65536, 'dyadic', '(-20,-20),(140,140)', max_level => 19), 1, 600) s,
     (SELECT count(*) FROM t a JOIN t b ON a.shape && b.shape) truth (n) \gset
SELECT ok((high - low) / 2 / :n BETWEEN 0.22 AND 0.28 AND :n BETWEEN low AND high,
          'sketch_bytes gives the error asked for')
FROM state_of(synopsis.sketch(:bytes, 'dyadic', '(-20,-20),(140,140)', max_level => 19), 1, 600) s,
     synopsis.join_size(s, s);
SELECT cmp_ok(:surer, '>', 2 * :bytes, 'more confidence needs more bytes');

SELECT * FROM finish();
