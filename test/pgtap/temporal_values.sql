-- Times, keys and weights of every type mean what they mean to SQL.
SELECT * FROM no_plan();

-- Every range over some values, with every kind of bound, as rows and as questions.
CREATE FUNCTION overlap_faults(range_type text, value_type text, points text[], method text)
RETURNS bigint LANGUAGE plpgsql AS $$
DECLARE
    faults bigint;
BEGIN
    EXECUTE format($query$
        WITH point AS (SELECT unnest($1::%2$s[]) AS p UNION ALL SELECT NULL),
        ranges AS MATERIALIZED (
            SELECT %1$s(a.p, b.p, bounds) AS r FROM point a, point b, unnest('{[),[],(],()}'::text[]) bounds
            WHERE coalesce(a.p <= b.p, true)),
        -- Each range has many keys, so that the rows are packed into a layer.
        built AS MATERIALIZED (
            SELECT synopsis.build_agg(synopsis.temporal(0.001, 0, $2), r, copy) AS s
            FROM ranges, generate_series(1, 20) copy)
        SELECT (SELECT count(*) FROM built, ranges q, synopsis.temporal_count(s, q.r, 3) answer,
                     LATERAL (SELECT count(*) FROM ranges WHERE r && q.r) exact
                WHERE (low, high) <> (count, count)) +
               (SELECT count(*) FROM built, point, synopsis.temporal_count(s, p) answer,
                     LATERAL (SELECT 20 * count(*) AS count FROM ranges WHERE r @> p) exact
                WHERE (low, high) <> (count, count))
    $query$, range_type, value_type) INTO faults USING points, method;
    RETURN faults;
END $$;

CREATE TYPE floatrange AS RANGE (subtype = float8);
CREATE TYPE realrange AS RANGE (subtype = real);

SELECT is(overlap_faults(range_type, value_type, points::text[], method), 0::bigint,
          format('%s: %s overlaps as && decides', method, range_type))
FROM (VALUES
    ('int4range', 'int', '{-2147483648, -1, 0, 1, 2, 2147483646}'),
    ('int8range', 'bigint', '{-9223372036854775808, 0, 9007199254740992, 9007199254740993, 9223372036854775806}'),
    ('floatrange', 'float8', '{-Infinity, -1e308, -0, 0, 5e-324, 1, 1.0000000000000002, Infinity, NaN}'),
    ('realrange', 'real', '{-Infinity, 0.1, 0.10000001, 3e38, NaN}'),
    ('numrange', 'numeric', '{-Infinity, -10, -9.99, 0, 1e-900, 1.0, 1.00000000000000000000000000000001, 1e900, NaN}'),
    ('daterange', 'date', '{-infinity, 4713-01-01 BC, 2024-02-28, 2024-02-29, infinity}'),
    ('tsrange', 'timestamp', '{-infinity, 2024-01-01, 2024-01-01 00:00:00.000001, 294276-12-31 23:59:59.999999, infinity}'),
    ('tstzrange', 'timestamptz', '{-infinity, 1999-12-31 23:59:59.999999+00, 2000-01-01 01:00+01, infinity}')
) types (range_type, value_type, points), unnest('{compact, anchors}'::text[]) method;

CREATE FUNCTION exactly(value float8) RETURNS synopsis.estimate LANGUAGE sql
RETURN ROW(value, value, value)::synopsis.estimate;

CREATE FUNCTION keyed(VARIADIC keys anycompatiblearray) RETURNS bytea LANGUAGE sql AS $$
    SELECT synopsis.build_agg(synopsis.temporal(), int4range(0, 1), key) FROM unnest(keys) key
$$;

-- Keys.
SELECT is(synopsis.temporal_count(keyed(9223372036854775807, 9223372036854775806, 9223372036854775806),
                                  0, 9223372036854775806), exactly(2), 'bigint keys lose nothing');
SELECT is(synopsis.temporal_count(keyed(1, 2, NULL), 0), exactly(3), 'a NULL key counts when no keys are asked for');
SELECT is(synopsis.temporal_count(keyed(1, 2, NULL), 0, '(,)'), exactly(2), 'a NULL key is in no range');
SELECT is(synopsis.temporal_count(keyed(1, 2), 0, 'empty'), exactly(0), 'no key is in an empty range');
SELECT is(synopsis.temporal_count(keyed(1, 2, 3, 4), 0, keys), exactly(count), 'integer keys in ' || keys)
FROM (VALUES ('[1.5,3.5]'::numrange, 2), ('(1,3)', 1), ('(1.5,3]', 2), ('[1.2,1.8]', 0), ('[2,2]', 1),
             ('[-1e30,1e30]', 4), ('[1e30,)', 0), ('[-Infinity,NaN]', 4)) cases (keys, count);
SELECT is(synopsis.temporal_count(keyed(0.1::float8, 0.2, 1), 0, 0.1), exactly(1), 'a numeric finds a float key');
SELECT is(synopsis.temporal_count(keyed(0.1::float8, 0.2, 1), 0, 1), exactly(1), 'so does an integer');
SELECT is(synopsis.temporal_count(keyed(0.1::real, 0.2::real), 0, '[0.1,0.2]'), exactly(2), 'a literal is read as a real');
SELECT is(synopsis.temporal_count(keyed(0.1, 0.10, 0.2), 0, 0.1::float8), exactly(2), 'a float finds numeric keys');
SELECT is(synopsis.temporal_count(keyed(1073741824, 1073741800, 1073741800), 0, 1073741824::real), exactly(1),
          'a real finds the integer that it equals, not the one that it prints as');
SELECT is(synopsis.temporal_count(keyed(1, 1 + 1e-40, 1e2000, -1e-2000), 0, '(1,2)'), exactly(1),
          'numerics of any precision and size keep their order');

-- Periods.
SELECT synopsis.build_agg(synopsis.temporal(), ROW(starts, ends)) AS pairs
FROM (VALUES (1, 5), (3, NULL), (4, 4), (9, 2), (NULL, 7), (NULL, NULL)) r (starts, ends) \gset
SELECT is(synopsis.describe(:'pairs'::bytea) -> 'skipped', '4', 'empty, backwards and unstarted periods are skipped');
SELECT is(synopsis.row_count(:'pairs'::bytea), 6::bigint, 'but are rows');
SELECT is(synopsis.temporal_count(:'pairs'::bytea, period), exactly(count), 'starts and ends in ' || period)
FROM (VALUES ('[1,1]'::numrange, 1), ('[4.5,4.5]', 2), ('[5,5]', 1), ('(4,5)', 2), ('(,1)', 0), ('(,1.5)', 1),
             ('[1e30,)', 1), ('(,)', 2), ('empty', 0)) cases (period, count);
SELECT is(synopsis.temporal_count(:'pairs'::bytea, NULL), NULL, 'a NULL period has a NULL answer');
SELECT is(synopsis.temporal_count(
              synopsis.add(synopsis.add(synopsis.temporal(), ROW(1 + 1e-40, 1 + 2e-40)), ROW(1 + 2e-40, 1 + 1e-40)),
              '[0,2]'), exactly(1), 'a period too short for a position of its own still has a direction');
SELECT is(synopsis.temporal_sum(synopsis.temporal(), now(), 1), exactly(0), 'a state with no rows answers anything');

-- Weights.
CREATE FUNCTION weighed(VARIADIC weights anycompatiblearray) RETURNS bytea LANGUAGE sql AS $$
    SELECT synopsis.build_agg(synopsis.temporal(), int4range(0, 1), NULL, weight) FROM unnest(weights) weight
$$;
SELECT is(synopsis.temporal_sum(weighed(5, -7, NULL), 0), exactly(-2), 'whole weights add up exactly');
SELECT is(synopsis.temporal_avg(weighed(5, -7, 0, 4, NULL), 0), exactly(0.5), 'an average leaves out NULLs');
SELECT ok(low < estimate AND estimate < high AND estimate = 1 / 3::float8 AND high - low < 1e-15,
          'an average that a double cannot hold is not called exact')
FROM synopsis.temporal_avg(weighed(1, 0, 0), 0);
SELECT is(synopsis.temporal_avg(weighed(5), 1)::text, '(,,)', 'the average of no rows is NULL');
SELECT is(synopsis.temporal_sum(weighed(2::float8, 'NaN', 'Infinity', 1e308), 0), exactly(2),
          'weights that cannot be added up are taken as NULL');
SELECT ok(0.6 BETWEEN low AND high AND low < high AND high - low < 1e-14, 'rounding is in the bounds')
FROM synopsis.temporal_sum(weighed(0.1, 0.2, 0.3), 0);
SELECT ok(1 BETWEEN low AND high AND high - low < 100, 'a bigint that a double cannot hold is in the bounds')
FROM synopsis.temporal_sum(weighed(9007199254740993, -9007199254740992), 0);
SELECT ok(1e-30 BETWEEN low AND high AND high - low < 1e-14, 'so is a numeric')
FROM synopsis.temporal_sum(weighed(1 + 1e-30, -1), 0);
SELECT is(synopsis.remove(synopsis.add(weighed(1, 2), int4range(0, 9), NULL, 1e99), int4range(0, 9), NULL, 1e99),
          weighed(1, 2), 'removing a huge weight leaves no trace');

-- Errors name their cause.
SELECT suite.fails(statement, pattern) FROM (VALUES
    ('SELECT synopsis.temporal_count(keyed(1), now())',
     '^42804 .*period of type timestamp with time zone.*times are of type bigint'),
    ('SELECT synopsis.temporal_count(keyed(1), 0, true)', '^42804 .*keys of type boolean'),
    ('SELECT synopsis.temporal_count(keyed(1), int4multirange())', '^42804 .*int4multirange'),
    ('SELECT synopsis.temporal_count(keyed(now()), 0, current_date)', '^42804 .*keys of type date'),
    ('SELECT synopsis.temporal_count(keyed(1), ''soon'')', '^22P02 .*soon'),
    ('SELECT synopsis.temporal_count(keyed(1.0), 0, 1 + 1e-40)', '^22003 .*33 significant digits'),
    ('SELECT synopsis.temporal_sum(keyed(1), 0)', '^22023 .*has no weight'),
    ('SELECT synopsis.temporal_avg(keyed(1), 0)', '^22023 .*has no weight'),
    ('SELECT synopsis.temporal_count(weighed(1), 0, 1)', '^22023 .*has no key'),
    ('SELECT synopsis.temporal_count(synopsis.sample(), 0)', '^42809 '),
    ('SELECT synopsis.anchors(keyed(1))', '^42809 .*has no anchors'),
    ('SELECT keyed(''a''::text)', '^42804 .*key .* type text'),
    ('SELECT synopsis.add(synopsis.temporal(), 1)', '^42804 .*period .* type integer'),
    ('SELECT synopsis.add(synopsis.temporal(), ROW(1, 2, 3))', '^42804 .*ROW\(starts, ends\)'),
    ('SELECT synopsis.add(synopsis.temporal(), ROW(current_date, now()))', '^42804 .*differ in type'),
    ('SELECT synopsis.add(synopsis.temporal(), int4range(1, 2), ''5'')', '^42804 .*key .* type unknown'),
    ('SELECT synopsis.add(keyed(1), int4range(1, 2))', '^42804 .*keys of type bigint.*no key'),
    ('SELECT synopsis.merge(keyed(1), keyed(1.0))', '^42804 .*bigint and numeric'),
    ('SELECT synopsis.temporal_count(synopsis.remove(keyed(1), int4range(5, 9), 1), 6)', '^55000 .*a change')
) cases (statement, pattern);

SELECT is(synopsis.temporal_count(synopsis.build_agg(synopsis.temporal(), int4range(i, i + 2), i),
                                  '[3, 6)'::text, '[3, 100]'::text),
          (3, 3, 3)::synopsis.estimate, 'text, as a driver binds it, is read like a literal')
FROM generate_series(1, 10) i;

SELECT * FROM finish();
