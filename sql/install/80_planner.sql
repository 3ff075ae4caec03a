-- Row estimates for the planner.

CREATE FUNCTION synopsis.planner_estimates(query text)
RETURNS TABLE (relations text, stock float8, corrected float8, low float8, high float8,
	synopses regclass[], outcome text)
AS 'MODULE_PATHNAME', 'synopsis_planner_estimates'
LANGUAGE c STABLE STRICT PARALLEL UNSAFE COST 10000 ROWS 5;
COMMENT ON FUNCTION synopsis.planner_estimates(text) IS
	'Plans a query, and shows the stock and corrected rows of each scan and join that has a synopsis';
