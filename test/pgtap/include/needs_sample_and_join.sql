-- Opens a test that checks a uniform sample and a join sample, which scripts/test --kind may leave out.
DELETE FROM suite.kinds WHERE kind IN ('sample', 'join');
\ir ../../kinds/sample.sql
\ir ../../kinds/join.sql
SELECT * FROM no_plan();
