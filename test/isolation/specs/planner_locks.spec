# Planning does not wait for a synopsis that is locked, and uses it again afterwards.

setup
{
	CREATE TABLE t AS SELECT i AS id, i % 10 AS a, i % 10 AS b FROM generate_series(1, 1000) i;
	ALTER TABLE t ADD PRIMARY KEY (id);
	ANALYZE t;
	SELECT FROM synopsis.create_sample('t_s', 't');
}

teardown { DROP TABLE t CASCADE; }

session holder
step hold { BEGIN; LOCK t_s_store; }
step release { COMMIT; }

session planner
step plan
{
	SELECT stock, corrected FROM synopsis.planner_estimates('SELECT FROM t WHERE a = 1 AND b = 1');
}

permutation hold plan release plan
