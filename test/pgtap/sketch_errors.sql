-- Each refusal says what is wrong and what to do about it.
SELECT no_plan();

CREATE FUNCTION refusal(query text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    detail text;
    hint text;
BEGIN
    EXECUTE 'SELECT ' || query;
    RETURN 'no error';
EXCEPTION WHEN OTHERS THEN
    GET STACKED DIAGNOSTICS detail = PG_EXCEPTION_DETAIL, hint = PG_EXCEPTION_HINT;
    RETURN concat_ws(' ', SQLSTATE, SQLERRM, detail, hint);
END $$;

CREATE FUNCTION dyadic(domain text DEFAULT '[0,10]', predicate text DEFAULT '&&', distance float8 DEFAULT 0,
                       seed int DEFAULT 0, max_level int DEFAULT NULL, bytes int DEFAULT 4096)
RETURNS bytea LANGUAGE sql
RETURN synopsis.add(synopsis.sketch(bytes, 'dyadic', domain, predicate, distance, seed, max_level), 1);
CREATE FUNCTION one(shape anyelement) RETURNS bytea LANGUAGE sql
AS 'SELECT synopsis.add(synopsis.sketch(), shape)';

SET search_path = public, synopsis;
SELECT alike(refusal(query), pattern, query) FROM (VALUES
    ($$join_size(dyadic(), one(1))$$, '42804 % methods differ: dyadic and sample. Build both from the same%'),
    ($$join_size(dyadic(), dyadic('[0,20]'))$$, '42804 % domains differ: {{0},{10}} and {{0},{20}}.%'),
    ($$join_size(dyadic(), dyadic(seed => 7))$$, '42804 % seeds differ: 0 and 7.%'),
    ($$join_size(dyadic(), dyadic(bytes => 5000))$$, '42804 % sizes in bytes differ: 4096 and 5000.%'),
    ($$join_size(dyadic(), dyadic(max_level => 20))$$, '42804 % levels differ: 0-16 and 0-20.%'),
    ($$join_size(dyadic(), dyadic(predicate => '@>'))$$, '42804 % predicates differ: && and @>.%'),
    ($$join_size(dyadic(), dyadic(distance => 2))$$, '42804 % distances differ: 0 and 2.%'),
    ($$join_size(one(1), one(point(1, 2)))$$, '42804 % dimensions differ: 1 and 2. Create both over%'),
    ($$join_size(one(ARRAY[1, 2, 3]), one(ARRAY[1, 2]))$$, '42804 % dimensions differ: 3 and 2.%'),
    ($$join_size(one(1), one(current_date))$$, '42804 % coordinate types differ: number and date.%'),
    ($$join_size(dyadic(), dyadic(), '@>')$$, $$22023 % not built for %Create one with predicate => '@>', or%$$),
    ($$join_size(dyadic(), dyadic(), '&&', 2)$$, $$22023 %Create one with predicate => '&&', distance => 2,%$$),
    ($$range_count(dyadic(predicate => 'interior'), 1)$$, $$22023 %here predicate => 'interior'.%$$),
    ($$join_size(one(1), one(1), '=')$$, $$22023 unknown predicate%'&&', 'interior', '@>', '<@'.$$),
    ($$join_size(one(1), one(1), '<@', 1)$$, '22023 % takes no distance%'),
    ($$join_size(one(1), one(1), '&&', -1)$$, '22023 distance -1 is out of range%'),
    ($$join_size(one(1), remove(one(1), 2))$$, '55000 % describes a change%'),
    ($$join_size(dyadic(), remove(remove(dyadic(), 1), 1))$$, '55000 % describes a change%'),
    ($$range_count(one(1), point(1, 2))$$, '22023 region is 2-dimensional, but the synopsis is 1-dimensional%'),
    ($$range_count(one(1), current_date)$$, '42804 region has type date%'),
    ($$range_count(one(1), 'NaN'::float8)$$, '22023 region is not a valid shape%'),
    ($$range_count(one(1), true)$$, '42804 type boolean is not a shape%'),
    ($$add(one(1), point(1, 2))$$, '42804 the shape is 2-dimensional, but the sketch is 1-dimensional%'),
    ($$add(one(1), now())$$, '42804 the shape has timestamptz coordinates%'),
    ($$dyadic('[2020-01-01,2021-01-01]')$$, '42804 the shape has number coordinates%'),
    ($$merge(one(1), one(point(1, 2)))$$, '42804 % dimensions differ: 1 and 2.%'),
    ($$dyadic(NULL)$$, $$22023 method 'dyadic' needs a domain%$$),
    ($$dyadic('[0,)')$$, '22023 domain "[0,)" is not finite%'),
    ($$dyadic('empty')$$, '22023 domain "empty" is not finite%'),
    ($$dyadic(max_level => 3)$$, '22023 max_level 3 is too low%from 8 to 24%'),
    ($$sketch_bytes(one(1), one(1), 0.1)$$, $$42809 sketch_bytes is for method 'dyadic'%$$),
    ($$sketch_bytes(dyadic(), dyadic(), 0)$$, '22023 error 0 is out of range%'),
    ($$sketch_bytes(dyadic(bytes => 1024), dyadic(bytes => 1024), 0.1)$$, '55000 % expected => N.')
) cases (query, pattern);

SELECT lives_ok($$SELECT join_size(dyadic(predicate => '<@'), dyadic(predicate => '@>'), '<@')$$,
                'one sketch serves containment both ways');

SELECT * FROM finish();
