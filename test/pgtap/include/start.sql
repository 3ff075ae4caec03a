-- Opens a test named each_*: the entry's columns as psql variables, and the table for joins.
SELECT kind, method, shows_rows, joins, empty IS NULL AS has_no_values,
       coalesce(empty, '') AS empty, coalesce(fields, '') AS fields
FROM suite.this() \gset
CALL suite.make_others();
SELECT * FROM no_plan();
