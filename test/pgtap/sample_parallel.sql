-- A predicate that is parallel unsafe works in a query that would otherwise run in parallel mode.
SELECT no_plan();

-- A sequence cannot advance in parallel mode on any server version.
CREATE SEQUENCE calls;
CREATE FUNCTION unsafe(x int) RETURNS int STABLE LANGUAGE plpgsql AS $$
BEGIN
    PERFORM nextval('calls');
    RETURN x;
EXCEPTION WHEN division_by_zero THEN
    RETURN NULL;
END $$;

CREATE TABLE t AS SELECT i AS id, i % 10 AS x FROM generate_series(1, 100) i;
ALTER TABLE t ADD PRIMARY KEY (id);
SELECT FROM synopsis.create_sample('s', 't') \gset
SELECT FROM synopsis.create_varopt('v', 't', 'id') \gset
SELECT FROM synopsis.create_join_sample('j', 't', 't', 'l.id = r.id') \gset

SELECT FROM set_config(CASE WHEN current_setting('server_version_num')::int >= 160000
                            THEN 'debug_parallel_query' ELSE 'force_parallel_mode' END, 'on', false) \gset

CREATE FUNCTION answer(query text) RETURNS float8 LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE 'CREATE TEMP TABLE result (value) ON COMMIT DROP AS ' || query;
    RETURN (SELECT value FROM result);
END $$;

-- Each is a transaction of its own, which drops the table.
SELECT format('SELECT is(answer(%L), %s::float8, %1$L)',
              format('SELECT (synopsis.%s).estimate', format(call, format(form, name), x)), exact)
FROM (VALUES ('s', 'x'), ('v', 'x'), ('j', 'l.x')) synopses (name, x),
     unnest(ARRAY['%L', '%L::regclass', 'synopsis.state(%L)']) form,
     (VALUES ($$estimate_count(%s, 'unsafe(%s) = 1')$$, 10), ($$estimate_count(%s, 'unsafe(%s) = $1', 1)$$, 10),
             ($$estimate_sum(%s, 'unsafe(%s)')$$, 450), ($$estimate_sum(%s, 'unsafe(%s)', '$1', true)$$, 450),
             ($$estimate_avg(%s, 'unsafe(%s)')$$, 4.5), ($$estimate_avg(%s, 'unsafe(%s)', '$1', true)$$, 4.5))
         calls (call, exact) \gexec

-- The planner evaluates filters before a query enters parallel mode, and not for one inside it.
SET synopsis.planner = on;
SELECT is(corrected::int, 10, 'the planner evaluates an unsafe filter')
FROM synopsis.planner_estimates('SELECT FROM t WHERE unsafe(x) = 1');
CREATE FUNCTION inside() RETURNS bigint STABLE PARALLEL RESTRICTED LANGUAGE plpgsql AS $$
BEGIN
    RETURN (SELECT count(*) FROM t WHERE x = 1);
END $$;
SELECT is(answer('SELECT inside()'), 10::float8, 'a query can be planned in parallel mode');

SELECT * FROM finish();
