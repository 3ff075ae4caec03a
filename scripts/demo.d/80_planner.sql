\set title 'Better plans from samples'
:scene

SELECT $$
    WITH nets AS (
        SELECT ip_from >> 16 AS block, country FROM ipv4
        WHERE country IN ('NL', 'BE')
          AND ip_to - ip_from = 255 AND ip_from % 256 = 0)
    SELECT count(*) FROM nets a JOIN nets b USING (block)
    WHERE a.country = 'NL' AND b.country = 'BE'
$$ AS query \gset

CREATE FUNCTION demo.plan_and_time(query text, OUT planner text, OUT "join" text, OUT ms numeric)
LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE 'EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) ' || query INTO plan;
    planner := current_setting('synopsis.planner');
    "join" := jsonb_path_query_first(plan, '$.** ? (exists (@."Join Type"))."Node Type"') #>> '{}';
    ms := round((plan -> 0 ->> 'Planning Time')::numeric + (plan -> 0 ->> 'Execution Time')::numeric);
END $$;

\echo 'Pairs of Dutch and Belgian /24 networks that share a /16:'
\echo :query
:show
SELECT synopsis.create_sample('ipv4_plans', 'ipv4', seed => 1);
:hide
\echo 'The planner has to guess at these filters, and the sample can try them.'
\echo
SELECT relations, stock, corrected, low, high, synopses FROM synopsis.planner_estimates(:'query');

CREATE TEMP TABLE plans AS SELECT * FROM demo.plan_and_time(:'query');
:show
SET synopsis.planner = on;
:hide
\echo
TABLE plans UNION ALL SELECT * FROM demo.plan_and_time(:'query');
RESET synopsis.planner;
DROP TABLE plans;
