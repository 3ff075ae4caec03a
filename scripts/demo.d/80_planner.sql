\set title 'Better plans from samples'
:scene

SELECT $$
    SELECT count(*) FROM ipv4 a JOIN ipv4 b ON a.ip_from >> 16 = b.ip_from >> 16
    WHERE a.country = 'DE' AND a.ip_to - a.ip_from = 255 AND a.ip_from % 256 = 0
      AND b.country = 'FR' AND b.ip_to - b.ip_from = 255 AND b.ip_from % 256 = 0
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

\echo 'Pairs of German and French /24 networks that share a /16:'
\echo :query
:show
SELECT synopsis.create_sample('ipv4_plans', 'ipv4', seed => 1);
:hide
\echo 'The planner takes the filters to be independent, and the sample knows better.'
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
