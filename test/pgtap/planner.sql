-- The planner's rows, as EXPLAIN shows them, against exact counts.
SELECT no_plan();
SET max_parallel_workers_per_gather = 0;
SET client_min_messages = warning;

CREATE FUNCTION plan_of(query text, setting text DEFAULT 'on') RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    PERFORM set_config('synopsis.planner', setting, true);
    EXECUTE 'EXPLAIN (FORMAT JSON) ' || query INTO plan;
    PERFORM set_config('synopsis.planner', 'off', true);
    RETURN plan -> 0 -> 'Plan';
END $$;

CREATE FUNCTION error_of(query text, setting text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
    planned float8 := plan_of(query, setting) -> 'Plan Rows';
    exact float8;
BEGIN
    EXECUTE format('SELECT greatest(count(*), 1) FROM (%s) q', query) INTO exact;
    RETURN greatest(planned / exact, exact / planned);
END $$;

CREATE FUNCTION corrected(description text, tables text) RETURNS text LANGUAGE sql AS $$
    SELECT ok(stock > 1.8 AND ours < 1.3, description) ||
           CASE WHEN stock > 1.8 AND ours < 1.3 THEN ''
                ELSE E'\n' || diag(format('off by %s, and by %s without', ours, stock)) END
    FROM error_of('SELECT FROM ' || tables, 'off') stock, error_of('SELECT FROM ' || tables, 'on') ours
$$;

CREATE FUNCTION unchanged(description text, tables text) RETURNS text LANGUAGE sql
RETURN is(plan_of('SELECT FROM ' || tables), plan_of('SELECT FROM ' || tables, 'off'), description);

-- Scans.  b always equals a.
CREATE TABLE t (id int PRIMARY KEY, a int, b int, day date, unkept int) WITH (autovacuum_enabled = off);
INSERT INTO t SELECT i, i % 20, i % 20, current_date - i % 20, i % 2 FROM generate_series(1, 20000) i;
ANALYZE t;
SELECT synopsis.create_sample('t_s', 't', size => 5000, columns => '{id,a,b,day}', seed => 1);
CREATE FUNCTION slow_even(n int) RETURNS boolean LANGUAGE plpgsql STABLE COST 200 AS $$
BEGIN
    RETURN n % 10 = 0;
END $$;

SELECT is(current_setting('synopsis.planner'), 'off', 'it is off by default');
SELECT corrected('correlated columns', 't WHERE a = 3 AND b = 3');
SELECT corrected('an expression', 't WHERE a + b < 3');
SELECT corrected('a stable function', 't WHERE day = current_date - 3 AND a = 3');
SELECT corrected('a costly function, on part of the sample', 't WHERE slow_even(id)');
SELECT corrected('beside a column that is not kept', 't WHERE a < 4 AND b < 4 AND unkept = 1');
SELECT corrected('a subquery', '(SELECT FROM t WHERE a = 3 AND b = 3 OFFSET 0) s');
SELECT corrected('UNION ALL', '(SELECT a, b FROM t UNION ALL SELECT b, a FROM t) u WHERE a = 3 AND b = 3');
SELECT ok((plan_of('SELECT FROM t WHERE a < 10 AND b >= 10') -> 'Plan Rows')::int BETWEEN 2 AND 12,
          'no match gives a few rows');
SELECT unchanged('a stock estimate within the bounds', 't WHERE a < 10');
SELECT unchanged('no filter', 't');
SELECT unchanged('a volatile filter', 't WHERE a + random() < 1');
SELECT unchanged('TABLESAMPLE', 't TABLESAMPLE SYSTEM (50) WHERE a = 3 AND b = 3');
SELECT is_empty($$SELECT * FROM synopsis.planner_estimates('SELECT FROM t WHERE id = 5')$$,
                'a key lookup reads no synopsis');
SELECT results_eq($$SELECT stock, corrected, synopses, outcome
                    FROM synopsis.planner_estimates('SELECT FROM t WHERE a = 3 AND b = 3')$$,
                  $$SELECT 50::float8, (plan_of('SELECT FROM t WHERE a = 3 AND b = 3') -> 'Plan Rows')::float8,
                           '{t_s}'::regclass[], 'corrected'$$, 'planner_estimates shows what EXPLAIN does');

-- Costs follow: an index that seemed selective is given up after a bulk change, with no ANALYZE.
CREATE INDEX t_a ON t (a);
SELECT matches(plan_of('SELECT * FROM t WHERE a = 99') ->> 'Node Type', 'Index|Bitmap', 'a rare value');
BEGIN;
UPDATE t SET a = 99 WHERE a > 0;
SELECT corrected('the transaction''s own bulk change', 't WHERE a = 99');
SELECT is(ARRAY[plan_of('SELECT * FROM t WHERE a = 99', 'off') ->> 'Node Type',
                plan_of('SELECT * FROM t WHERE a = 99') ->> 'Node Type'],
          '{Index Scan,Seq Scan}', 'the scan method follows');
UPDATE t SET a = b;
COMMIT;
SELECT is(synopsis.estimate_count('t_s', 'a = 99 OR a <> b'), synopsis.estimate_count('t_s', 'false'),
          'planning left the synopsis as it should be');
VACUUM FULL ANALYZE t;

-- Nothing makes planning fail.
SELECT unchanged('a filter that fails on a sampled row', 't WHERE 1 / a = 1 AND b < 2');
CREATE FUNCTION reads_t(n int) RETURNS boolean LANGUAGE sql STABLE COST 5000
AS 'SELECT n < (SELECT count(*) FROM t WHERE id < 3)';
SELECT lives_ok($$SELECT plan_of('SELECT FROM t WHERE reads_t(a)')$$, 'a filter that plans a query');
CREATE FUNCTION sleeps(n int) RETURNS boolean LANGUAGE sql STABLE AS 'SELECT pg_sleep(n) IS NULL';
CREATE FUNCTION is_cancelled(query text) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    RETURN plan_of(query) IS NULL;
EXCEPTION WHEN query_canceled THEN
    RETURN true;
END $$;
SET statement_timeout = 300;
SELECT is_cancelled('SELECT FROM t WHERE sleeps(a)') AS cancelled \gset
RESET statement_timeout;
SELECT ok(:'cancelled', 'but it can be cancelled');

PREPARE filtered (int) AS SELECT FROM t WHERE a = $1 AND b = $1;
SET plan_cache_mode = force_custom_plan;
SELECT cmp_ok((plan_of('EXECUTE filtered(3)') -> 'Plan Rows')::int, '>', 800, 'a custom plan is corrected');
SET plan_cache_mode = force_generic_plan;
SELECT is((plan_of('EXECUTE filtered(3)') -> 'Plan Rows')::int, 50, 'a generic plan is not');
RESET plan_cache_mode;

BEGIN;
DECLARE first_row CURSOR FOR SELECT FROM t FOR UPDATE;
SELECT is(plan_of('DELETE FROM t WHERE CURRENT OF first_row'),
          plan_of('DELETE FROM t WHERE CURRENT OF first_row', 'off'), 'WHERE CURRENT OF');
COMMIT;

BEGIN ISOLATION LEVEL SERIALIZABLE;
SELECT unchanged('SERIALIZABLE', 't WHERE a = 3 AND b = 3');
COMMIT;

BEGIN;
SELECT plan_of('SELECT FROM t WHERE a = 3 AND b = 3') IS NULL AS ignored \gset
SELECT is_empty($$SELECT FROM pg_locks WHERE pid = pg_backend_pid() AND relation = 't_s_store'::regclass$$,
                'planning keeps no lock on the store');
COMMIT;

-- Nor does it show a role rows that the role may not read.
CREATE ROLE planner_reader;
CREATE VIEW t_view AS SELECT * FROM t;
GRANT SELECT ON t_view, t_s TO planner_reader;
GRANT SELECT (a, b) ON t TO planner_reader;
SET ROLE planner_reader;
SELECT unchanged('some columns only', 't WHERE a = 3 AND b = 3');
SELECT unchanged('through a view', 't_view WHERE a = 3 AND b = 3');
SELECT is_empty($$SELECT * FROM synopsis.planner_estimates('SELECT FROM t WHERE a = 3')$$, 'nor reported');
RESET ROLE;
GRANT SELECT ON t TO planner_reader;
REVOKE SELECT ON t_s FROM planner_reader;
SET ROLE planner_reader;
SELECT corrected('SELECT on the table suffices', 't WHERE a = 3 AND b = 3');
RESET ROLE;
ALTER TABLE t ENABLE ROW LEVEL SECURITY;
CREATE POLICY some_rows ON t USING (id > 5);
SET ROLE planner_reader;
SELECT unchanged('row-level security', 't WHERE a = 3 AND b = 3');
RESET ROLE;

ALTER TABLE t DISABLE TRIGGER USER;
SELECT unchanged('a stale synopsis', 't WHERE a = 3 AND b = 3');
SELECT alike(outcome, 'failed: %stale%', 'which is reported')
FROM synopsis.planner_estimates('SELECT FROM t WHERE a = 3');
SELECT synopsis.refresh('t_s');

-- Partitions, one with another order of columns.  Only the second has rows where a = b.
CREATE TABLE p (id int PRIMARY KEY, a int, b int) PARTITION BY RANGE (id);
CREATE TABLE p1 PARTITION OF p FOR VALUES FROM (0) TO (10000);
CREATE TABLE p2 (b int, a int, id int NOT NULL);
ALTER TABLE p ATTACH PARTITION p2 DEFAULT;
INSERT INTO p SELECT i, i % 20, (i + (i < 10000)::int) % 20 FROM generate_series(1, 20000) i;
ANALYZE p;
SELECT synopsis.create_sample('p_s', 'p', size => 8000, seed => 1);
SELECT corrected('a partitioned table', 'p WHERE a = 3 AND b = 3');
SELECT corrected('with pruning', 'p WHERE a = 3 AND b = 4 AND id < 5000');
SELECT corrected('one partition by name', 'p2 WHERE a = 3 AND b = 3');
SELECT ok((plan -> 0 -> 'Plan Rows')::int < 30 AND (plan -> 1 -> 'Plan Rows')::int > 400,
          'the rows go to the partition that has them')
FROM (SELECT plan_of('SELECT FROM p WHERE a = 3 AND b = 3') -> 'Plans') q (plan);
SELECT synopsis.drop('p_s'), synopsis.create_sample('p2_s', 'p2', seed => 1);
SELECT corrected('a sample of one partition', 'p WHERE a = 3 AND b = 3');

-- Periods.
CREATE TABLE stays AS
SELECT i AS id, starts, starts + 10 AS ends, int4range(starts, starts + 10) AS period
FROM generate_series(1, 5000) i, LATERAL (SELECT i % 1000) s (starts);
ANALYZE stays;
SELECT synopsis.create_temporal('stays_r', 'stays', period => 'period'),
       synopsis.create_temporal('stays_e', 'stays', starts => 'starts', ends => 'ends');
SELECT corrected('starts and ends', $$stays WHERE int4range(starts, ends) && '[100,300)'$$);
UPDATE stays SET period = '[2000,2010)' WHERE id % 2 = 0;
SELECT corrected('a period after a bulk change', $$stays WHERE '[1990,2001)' && period$$);
SELECT corrected('an instant', 'stays WHERE period @> 2005');
SELECT corrected('a stable instant', 'stays WHERE period @> 2005 + (current_date - current_date)');
SELECT unchanged('an instant from a subquery', 'stays WHERE period @> (SELECT 2005)');

-- Shapes.
SELECT setseed(0.5);
CREATE TABLE boxes AS
SELECT i AS id, box(corner, corner + point(3, 3)) AS shape, ARRAY[corner[0], corner[1]] AS place
FROM (SELECT i, point(1000 * random(), 1000 * random()) FROM generate_series(1, 700) i) b (i, corner);
CREATE TABLE others AS SELECT id, shape + point(1, 1) AS shape FROM boxes;
ANALYZE boxes, others;
SELECT synopsis.create_sketch('boxes_k', 'boxes', 'shape', seed => 1),
       synopsis.create_sketch('places_k', 'boxes', 'place', seed => 1),
       synopsis.create_sketch('others_k', 'others', 'shape', seed => 2);
SELECT corrected('an overlap join', 'boxes b JOIN others o ON o.shape && b.shape');
SELECT corrected('with a filter', 'boxes b JOIN others o ON b.shape && o.shape WHERE b.id < 350');
SELECT corrected('a self-join', 'boxes a, boxes b WHERE a.shape && b.shape');
SELECT unchanged('&& on arrays is no overlap', 'boxes a, boxes b WHERE a.place && b.place');

-- Join samples.  A customer's tier goes with the size of its orders.
CREATE TABLE customers (id int PRIMARY KEY, tier int, score int);
CREATE TABLE orders (id int PRIMARY KEY, customer int REFERENCES customers, size int);
CREATE TABLE sizes AS SELECT generate_series(0, 9) AS size;
INSERT INTO customers SELECT i, i % 10, i * 7 FROM generate_series(1, 1000) i;
INSERT INTO orders SELECT i, i % 1000 + 1, (i + 1) % 10 FROM generate_series(1, 10000) i;
ANALYZE customers, orders, sizes;
SELECT synopsis.create_join_sample('by_key', 'orders', 'customers', 'l.customer = r.id', size => 3000, seed => 1),
       synopsis.create_join_sample('by_band', 'customers', 'orders', 'r.id BETWEEN l.score - 2 AND l.score + 2',
                                   size => 3000, seed => 1);
SELECT corrected('a key join with filters on both sides',
                 'customers c JOIN orders o ON c.id = o.customer WHERE c.tier = 3 AND o.size = 3');
SELECT corrected('a further join clause', 'orders o JOIN customers c ON o.customer = c.id AND tier = size');
SELECT corrected('a band join', 'customers c JOIN orders o ON o.id BETWEEN c.score - 2 AND c.score + 2');
SELECT unchanged('another band', 'customers c JOIN orders o ON o.id BETWEEN c.score - 3 AND c.score + 2');
SELECT unchanged('a join that the server gets right', 'orders o JOIN customers c ON o.customer = c.id');
SELECT unchanged('a semi join',
                 'customers c WHERE tier = 3 AND id IN (SELECT customer FROM orders WHERE size = 3)');
SELECT corrected('three tables, as ' || tables,
                 tables || ' WHERE c.id = o.customer AND s.size = o.size AND c.tier = 3 AND o.size % 10 = 3')
FROM synopsis.create_sample('orders_s', 'orders', seed => 1),
     unnest(ARRAY['sizes s, orders o, customers c', 'customers c, orders o, sizes s']) tables;
SET geqo_threshold = 2;
SELECT corrected('the genetic optimizer', 'sizes s, orders o, customers c
                  WHERE c.id = o.customer AND s.size = o.size AND c.tier = 3 AND o.size % 10 = 3');
RESET geqo_threshold;

SELECT corrected('a band with no join sample, by probing two samples',
                 'orders o JOIN t ON t.id BETWEEN o.id AND o.id + 99 WHERE o.size = 1');
SELECT unchanged('but not on a column that is not kept',
                 'orders o JOIN t ON t.unkept BETWEEN o.id AND o.id + 99');

-- Tier 0 has nine visits in ten, which the average over customers hides from a nested loop.
CREATE TABLE visits (id int PRIMARY KEY, customer int);
INSERT INTO visits SELECT i, CASE WHEN i % 10 = 0 THEN i / 10 % 1000 + 1 ELSE i / 10 % 100 * 10 + 10 END
FROM generate_series(1, 30000) i;
CREATE INDEX ON visits (customer);
VACUUM ANALYZE visits;
SELECT synopsis.create_join_sample('by_visit', 'visits', 'customers', 'l.customer = r.id', seed => 1);
BEGIN;
SET LOCAL enable_hashjoin = off;
SET LOCAL enable_mergejoin = off;
SET LOCAL enable_memoize = off;
SELECT ok((plan_of('SELECT FROM customers c JOIN visits v ON v.customer = c.id WHERE tier = 3')
               #> '{Plans,1,Plan Rows}')::int BETWEEN 2 AND 4,
          'an index probe finds the 3 partners of a driving row, not the average 30');
COMMIT;

-- A join sample queries its sources while it is read or rebuilt.
SET synopsis.planner = on;
INSERT INTO orders SELECT i, 3, 3 FROM generate_series(10001, 10500) i;
SELECT ok(1500 BETWEEN low AND high, 'a join sample follows changes with the setting on')
FROM synopsis.estimate_count('by_key', 'l.size = 3');
SELECT lives_ok($$SELECT synopsis.refresh('by_key')$$, 'and can be refreshed');
RESET synopsis.planner;

-- A database without the extension.
SET client_min_messages = error;
DROP EXTENSION synopsis CASCADE;
SELECT unchanged('the extension is gone', 'orders o JOIN customers c ON o.customer = c.id AND tier = size');

SELECT * FROM finish();
