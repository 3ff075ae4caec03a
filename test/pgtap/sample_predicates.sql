-- Predicates and expressions mean what they mean in SQL, whichever way they are evaluated.  The
-- sample holds the whole table, so every answer must be exact.
SELECT no_plan();

CREATE TYPE mood AS ENUM ('sad', 'calm', 'glad');
CREATE DOMAIN percent AS int CHECK (VALUE BETWEEN 0 AND 100);
CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2', deterministic = false);

CREATE TABLE t AS
SELECT i AS id,
       nullif(i % 13, 5)::int2 - 6::int2 AS small,
       nullif(i % 17, 3) * 5000000000 AS big,
       (ARRAY['NaN', 'Infinity', '-Infinity', '-0', '0', '0.1', '2.5', NULL])[i % 8 + 1]::float8 AS f8,
       (nullif(i % 9, 0) / 10.0)::float4 AS f4,
       (ARRAY['1.0', '1.00', '2', '-3.5', '1e400', NULL])[i % 6 + 1]::numeric AS n,
       (ARRAY['a', 'A', 'b', '', 'é', 'ab', NULL])[i % 7 + 1] AS word,
       (ARRAY['a', 'A', 'b', NULL, 'B'])[i % 5 + 1] COLLATE any_case AS loose,
       (ARRAY['x', 'y ', NULL])[i % 3 + 1]::varchar(5) AS short,
       (ARRAY['x', 'y ', NULL, 'y'])[i % 4 + 1]::char(3) AS padded,
       (ARRAY[true, false, NULL])[i % 3 + 1] AS flag,
       (enum_range(NULL::mood))[i % 4] AS mood,
       (i % 101)::percent AS share,
       date '2024-03-01' + nullif(i % 40, 0) AS day,
       timestamp '2024-03-10' + i * interval '1 minute' AS local,
       timestamptz '2024-03-10 00:00Z' + i * interval '7 minutes' AS at,
       ARRAY[i % 3, i % 2] AS list,
       point(i, i % 5) AS place,
       NULL::int AS nothing
FROM generate_series(1, 333) i;
ALTER TABLE t ADD PRIMARY KEY (id);
SELECT synopsis.create_sample('s', 't', seed => 1);
SET timezone = 'America/New_York';

CREATE FUNCTION exactly(value float8) RETURNS synopsis.estimate LANGUAGE sql
RETURN (value, value, value)::synopsis.estimate;

-- A column that needs ranks is compared by the executor at first, and then by vector code.
-- Inside coalesce(), the executor takes the whole predicate.
CREATE FUNCTION counts_as_sql(predicate text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    exact synopsis.estimate;
BEGIN
    EXECUTE 'SELECT (exactly(count(*))).* FROM t WHERE ' || predicate INTO exact;
    RETURN is(ARRAY[synopsis.estimate_count('s', predicate), synopsis.estimate_count('s', predicate),
                    synopsis.estimate_count('s', format('coalesce(%s, false)', predicate))],
              ARRAY[exact, exact, exact], predicate);
END $$;

CREATE TABLE comparison AS
SELECT format(form, name, operator, constant) AS predicate
FROM (VALUES ('small', ARRAY['0', '-7', '6', '100000', '2.5', 'NULL::int', '9000000000']),
             ('big', ARRAY['0', '10000000000', '7::int2', '9223372036854775807', $$'-9223372036854775808'::int8$$]),
             ('f8', ARRAY['0', '0.1', $$'NaN'::float8$$, $$'Infinity'::float8$$, '0.1::float4',
                          $$'-0'::float8$$, $$'-Infinity'::float8$$, '-1']),
             ('f4', ARRAY['0.3', '0.3::float4', '0.5']),
             ('n', ARRAY['1', '1e400', $$'NaN'$$]),
             ('word', ARRAY[$$'a'$$, $$''$$, $$'aa'$$, $$'a' COLLATE any_case$$, $$'b'::name$$]),
             ('loose', ARRAY[$$'a'$$, $$'B'$$, $$'a' COLLATE "C"$$]),
             ('short', ARRAY[$$'y'$$, $$'y'::char(3)$$]),
             ('padded', ARRAY[$$'y'$$, $$'y '::text$$]),
             ('flag', ARRAY['true', 'false']),
             ('mood', ARRAY[$$'calm'$$]),
             ('share', ARRAY['50']),
             ('day', ARRAY[$$'2024-03-10'$$, $$timestamptz '2024-03-10 00:00'$$, $$'infinity'$$]),
             ('local', ARRAY[$$'2024-03-10 02:30'$$, $$timestamptz '2024-03-10 03:15'$$]),
             ('at', ARRAY[$$'2024-03-10 07:00'$$, $$date '2024-03-10'$$, $$now() - interval '1 day'$$]),
             ('list', ARRAY[$$'{1,0}'$$]),
             ('nothing', ARRAY['1'])) columns (name, constants),
     unnest(constants) constant,
     unnest(ARRAY['<', '<=', '=', '<>', '>=', '>']) operator,
     unnest(ARRAY['%s %s %s', '%3$s %2$s %1$s']) form;
SELECT counts_as_sql(predicate) FROM comparison;

SELECT counts_as_sql(predicate)
FROM unnest(ARRAY[
    'true', 'false', 'NULL', 'flag', 'NOT flag', 'flag IS NOT TRUE', 'small IS NULL',
    'word IS NOT NULL', 'place IS NULL', 'small BETWEEN -2 AND 3', 'small NOT BETWEEN -2 AND 3',
    'small IN (1, 2, 99)', 'small IN (1, NULL)', 'small NOT IN (1, 2)', 'small NOT IN (1, NULL)',
    $$small = ANY ('{}')$$, $$small <> ALL ('{}')$$, 'small = ANY (NULL::int[])',
    $$small <> ANY ('{1,2}')$$, $$small = ALL ('{1}')$$, $$small < ANY ('{1,3}')$$,
    $$loose IN ('a', 'c')$$, $$mood IN ('sad', 'glad')$$, $$short IN ('x', 'y')$$,
    'small < big', 'small IS DISTINCT FROM 1', $$word LIKE 'a%'$$, $$place <@ box '(0,0),(99,2)'$$,
    'small <> 0 AND 12 / small > 3', 'small = 0 OR 12 / small > 3', 'list[1] = 2',
    'small IN (SELECT id FROM t WHERE id < 4)',
    'EXISTS (SELECT FROM generate_series(1, 3) g WHERE g = small)',
    'share > (SELECT avg(share) FROM t)']) predicate;
SELECT is(synopsis.estimate_count('s', 'id < 9 -- a comment'), exactly(8), 'a trailing comment');

SELECT setseed(0.5);
SELECT counts_as_sql(format((ARRAY['%s AND (%s OR %s)', 'NOT (%s AND %s) OR %s',
                                   '(%s OR NOT (%s)) AND id %% 2 = 0 AND NOT (%s)'])[i % 3 + 1],
                            pick[1 + floor(random() * cardinality(pick))],
                            pick[1 + floor(random() * cardinality(pick))],
                            pick[1 + floor(random() * cardinality(pick))]))
FROM (SELECT array_agg(predicate) FROM comparison) p (pick), generate_series(1, 300) i;

CREATE FUNCTION sums_as_sql(expression text, predicate text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    exact record;
    total synopsis.estimate := synopsis.estimate_sum('s', expression, predicate);
    mean synopsis.estimate := synopsis.estimate_avg('s', expression, predicate);
BEGIN
    EXECUTE format('SELECT coalesce(sum((%1$s)::float8), 0) total, avg((%1$s)::float8) mean
                    FROM t WHERE %2$s', expression, predicate) INTO exact;
    RETURN is(ARRAY[total.low, total.estimate, total.high, mean.low, mean.estimate, mean.high]::float4[],
              ARRAY[exact.total, exact.total, exact.total, exact.mean, exact.mean, exact.mean]::float4[],
              format('%s where %s', expression, predicate));
END $$;

SELECT sums_as_sql(expression, predicate)
FROM (VALUES ('small', 'flag'), ('big', 'true'), ('f4', 'id > 9'), ('f8', 'true'), ('f8', 'f8 = 2.5'),
             ('n', 'n < 100'), ('share', 'true'), ('nothing', 'true'), ('id', 'false'), ('1', 'flag'),
             ('100 / small', 'small > 0'), ('extract(epoch FROM at)', 'true'),
             ('(SELECT max(g) FROM generate_series(1, small) g)', 'id IN (SELECT 2 * id FROM t)'))
     q (expression, predicate);

-- An error that another clause guards against is raised neither before a column has ranks nor after.
CREATE FUNCTION outcomes(predicate text, VARIADIC params int[]) RETURNS text[] LANGUAGE plpgsql AS $$
DECLARE
    results text[];
BEGIN
    UPDATE t SET id = id WHERE id = 1; -- drops the ranks
    FOR attempt IN 1..3 LOOP
        BEGIN
            results := results || (synopsis.estimate_count('s', predicate, VARIADIC params)).estimate::text;
        EXCEPTION WHEN OTHERS THEN
            results := results || SQLSTATE::text;
        END;
    END LOOP;
    RETURN results;
END $$;

SELECT is(outcomes(format(form, name), 0), array_fill(expected::text, '{3}'), format(form, name))
FROM (VALUES ('$1 = 0 OR %s > 10 / $1', 333), ('$1 <> 0 AND %s > 10 / $1', 0),
             ('id > 0 OR %s > 10 / $1', 333), ('id < 0 AND %s > 10 / $1', 0),
             ('id + 1 < 0 AND %s > 10 / $1', 0), ('%s > 10 / $1 AND id < 0', 0),
             ('id > 0 OR %s IN (1, 10 / $1)', 333), ('id = 1 OR (id < 0 AND %s > 10 / $1)', 1),
             ('id = 1 OR (nothing > 0 AND %s > 10 / $1)', 1),
             ('10 / (id - id) > 1 AND %s < $1 - $1 - 9 AND word = ''none''', 0),
             ('id > 1 OR %s > 10 / $1', 22012), ('id = 1 AND %s > 10 / $1', 22012)) cases (form, expected),
     unnest(ARRAY['n', 'small']) name;

-- Parameters.
SELECT is(synopsis.estimate_count('s', 'id <= $1', n), exactly(n), 'each call has its own values')
FROM generate_series(1, 3) n;
SELECT is(synopsis.estimate_count('s', 'id <= $1', '7'), exactly(7), 'a literal takes its type from use');
SELECT is(synopsis.estimate_count('s', 'id <= $1', '8'), exactly(8), 'and is not remembered');
SELECT is(synopsis.estimate_count('s', 'id <= $1', 2.5), exactly(2), 'the same text with another type');
SELECT is(synopsis.estimate_count('s', 'id <= $1', NULL), exactly(0), 'a null parameter');
SELECT is(synopsis.estimate_count('s', 'id = ANY ($1)', ARRAY[1, 5, 999]), exactly(2), 'an array');
SELECT is(synopsis.estimate_count('s', 'id IN ($1, $2)', VARIADIC ARRAY[1, 5]), exactly(2),
          'parameters as a VARIADIC array');
SELECT is(synopsis.estimate_count('s', 'word = $1', $$' OR true --$$), exactly(0),
          'a parameter is only a value');
SELECT is(synopsis.estimate_count('s', 'id IN (SELECT generate_series(1, $1))', 4), exactly(4),
          'a parameter in a subquery');
SELECT is(synopsis.estimate_sum('s', 'id * $2', 'id <= $1', 3, 10), exactly(60),
          'the expression shares the parameters');

-- A text that is parsed once still follows whatever changes its meaning.
CREATE SCHEMA one;
CREATE SCHEMA two;
CREATE FUNCTION one.cutoff() RETURNS int LANGUAGE sql IMMUTABLE RETURN 1;
CREATE FUNCTION two.cutoff() RETURNS int LANGUAGE sql IMMUTABLE RETURN 2;
SET search_path = one, two, public;
SELECT is(synopsis.estimate_count('s', 'id <= cutoff()'), exactly(1), 'a function on the search path');
SET search_path = two, one, public;
SELECT is(synopsis.estimate_count('s', 'id <= cutoff()'), exactly(2), 'another search path');
CREATE OR REPLACE FUNCTION two.cutoff() RETURNS int LANGUAGE sql IMMUTABLE RETURN 3;
SELECT is(synopsis.estimate_count('s', 'id <= cutoff()'), exactly(3), 'a replaced function');
DROP FUNCTION two.cutoff();
SELECT is(synopsis.estimate_count('s', 'id <= cutoff()'), exactly(1), 'a dropped function');
SET timezone = 'Asia/Tokyo';
SELECT counts_as_sql($$at < '2024-03-10 12:00'$$);
SET timezone = 'UTC';
SELECT counts_as_sql($$at < '2024-03-10 12:00'$$);
CREATE FUNCTION day_of_year() RETURNS int LANGUAGE sql STABLE AS $$SELECT date '01/02/2024' - date '2023-12-31'$$;
SET datestyle = 'ISO, DMY';
SELECT is(synopsis.estimate_count('s', 'id <= day_of_year()'), exactly(32), 'a literal in an inlined function');
SET datestyle = 'ISO, MDY';
SELECT is(synopsis.estimate_count('s', 'id <= day_of_year()'), exactly(2), 'is read again');
SELECT counts_as_sql($$word <> ALL ('{NULL}')$$);
SET array_nulls = off;
SELECT counts_as_sql($$word <> ALL ('{NULL}')$$);
RESET array_nulls;

ALTER TABLE t RENAME small TO renamed;
SELECT counts_as_sql('renamed > 2');
SELECT is(synopsis.estimate_count('s', 'small > 2'), synopsis.estimate_count('s', 'renamed > 2'),
          'a renamed column keeps the name that it has in the view too');
ALTER TABLE t RENAME renamed TO small;
SELECT throws_ok($$SELECT synopsis.estimate_count('s', 'renamed > 2')$$, '42703', NULL, 'and no other');

CREATE FUNCTION nested(n int) RETURNS float8 LANGUAGE sql STABLE
RETURN (synopsis.estimate_count('s', 'id <= ' || n)).estimate;
SELECT is(synopsis.estimate_count('s', 'nested(id) = id'), exactly(333), 'an estimate within an estimate');

-- A predicate has the caller's privileges.
CREATE ROLE sample_predicates_reader;
GRANT SELECT ON s TO sample_predicates_reader;
GRANT USAGE ON SCHEMA one TO sample_predicates_reader;
REVOKE EXECUTE ON FUNCTION one.cutoff() FROM PUBLIC;
SELECT is(synopsis.estimate_count('s', 'id <= one.cutoff()'), exactly(1), 'the owner may call it');
REVOKE EXECUTE ON FUNCTION numeric_ge FROM PUBLIC;
SET ROLE sample_predicates_reader;
SELECT throws_ok($$SELECT synopsis.estimate_count('s', 'n >= 1')$$, '42501', NULL,
                 'a revoked operator is refused at call ' || call)
FROM generate_series(1, 3) call;
SELECT throws_ok($$SELECT synopsis.estimate_count('s', 'id <= one.cutoff()')$$, '42501', NULL,
                 'a reader may not');
SELECT throws_ok($$SELECT synopsis.estimate_count('s', 'id IN (SELECT id FROM t)')$$, '42501', NULL,
                 'nor read a table in a subquery');
RESET ROLE;

-- Bad input.
SELECT throws_ok(format('SELECT synopsis.estimate_count(%L, %L)', 's', predicate), code::char(5), NULL,
                 'refused: ' || coalesce(predicate, 'a null predicate'))
FROM (VALUES ('', '42601'), ('true; DROP TABLE t', '42601'), ('true) OR (true', '42601'),
             ('true, true', '42601'), ('flag FROM t', '42601'), ('true WHERE false', '42601'),
             ('true UNION SELECT true', '42601'), ('true LIMIT 0', '42601'), ('flag alias', '42601'),
             ('DISTINCT flag', '42601'), ('true ORDER BY 1', '42601'), ('*', '42601'),
             ('SELECT true', '42601'), ('id', '42804'), ('missing > 1', '42703'),
             ('l.id > 1', '42703'), ('id > $1', '42P02'), ('id > $0', '42P02'),
             ('bool_and(true)', '0A000'), ('rank() OVER () = 1', '0A000'),
             ('generate_series(1, 2) = 1', '0A000'), ('1 / (id - 7) = 0', '22012'),
             ('id IN (SELECT id FROM t FOR UPDATE)', '0A000'),
             ('EXISTS (WITH d AS (DELETE FROM t RETURNING 1) SELECT FROM d)', '0A000'),
             (NULL, '22004')) bad (predicate, code);
SELECT throws_ok(format('SELECT synopsis.estimate_count(%L, %L)', 's', 'id' || repeat('+1', 100000)),
                 '54001', NULL, 'an expression too deep for the stack');
SELECT throws_ok($$SELECT synopsis.estimate_sum('s', 'word')$$, '42804',
                 'expression must be a number, not type text');
SELECT throws_ok($$SELECT synopsis.estimate_sum('s', 'n')$$, '22003', NULL, 'a numeric beyond float8');
SELECT throws_ok($$SELECT synopsis.estimate_count(synopsis.sample(), 'a b c')$$, '42601', NULL,
                 'a state with no columns yet still checks the syntax');
SELECT is((SELECT count(*) FROM t), 333::bigint, 'nothing was changed');

SELECT * FROM finish();
