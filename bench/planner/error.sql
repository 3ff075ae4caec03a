-- The factor by which the planner's rows are off.
CREATE FUNCTION planner_error(query text, exact float8, setting text) RETURNS float8
LANGUAGE plpgsql SET max_parallel_workers_per_gather = 0 SET synopsis.planner = off AS $$
DECLARE
    plan jsonb;
    planned float8;
BEGIN
    PERFORM set_config('synopsis.planner', setting, true);
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
    planned := plan -> 0 -> 'Plan' -> 'Plan Rows';
    RETURN greatest(planned / exact, exact / planned);
END $$;

CREATE FUNCTION exact_rows(query text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
    exact float8;
BEGIN
    EXECUTE format('SELECT count(*) FROM (%s) q', query) INTO exact;
    RETURN exact;
END $$;
