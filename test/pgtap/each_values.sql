-- States as values: nothing and NULLs, parallel plans, windows, many groups, every size.
\ir include/start.sql
\if :has_no_values
    SELECT skip('this method has no states as values');
    SELECT * FROM finish();
    \quit
\endif
CALL suite.make_table('items', 3000);
CREATE VIEW few AS SELECT * FROM items WHERE id <= 60;
CREATE TABLE built AS SELECT suite.build('items') AS whole, suite.build('few') AS part;

-- Nothing, and NULLs
SELECT is(synopsis.row_count(:empty), 0::bigint, 'an empty state counts no rows');
SELECT is(synopsis.describe(:empty) ->> 'kind', :'kind', 'an empty state names its kind');
SELECT is(synopsis.build_agg(:empty, :fields), NULL, 'no rows give NULL') FROM items r WHERE false;
SELECT is(synopsis.build_agg(:empty, :fields) FILTER (WHERE false), NULL, 'so does FILTER') FROM few r;
SELECT is(synopsis.merge_agg(NULL::bytea), NULL, 'merging only NULLs gives NULL') FROM few;
SELECT suite.state_agrees('NULL on the left of a merge', synopsis.merge(NULL, part), 'few') FROM built;
SELECT suite.state_agrees('NULL on the right', synopsis.merge(whole, NULL)) FROM built;
SELECT suite.state_agrees('an empty state on the left', synopsis.merge(:empty, whole)) FROM built;
SELECT suite.state_agrees('an empty state on the right', synopsis.merge(part, :empty), 'few') FROM built;
SELECT suite.state_agrees('NULLs among the states of merge_agg', synopsis.merge_agg(state))
FROM built, LATERAL (VALUES (NULL), (whole), (NULL), (:empty)) states (state);
SELECT suite.state_agrees('a state whose only row was removed',
                          synopsis.remove(synopsis.add(:empty, :fields), :fields), 'suite.item')
FROM few r WHERE id = 1;

CREATE TABLE blanks (LIKE suite.item);
INSERT INTO blanks (id) SELECT generate_series(5001, 5005);
SELECT is(synopsis.row_count(suite.build('blanks')), 5::bigint, 'rows of NULLs are counted');
SELECT lives_ok($$SELECT suite.summary(suite.build('blanks'), 'suite.item')$$, 'and can be queried');

-- Parallel workers and partitions, some of which see no rows
CREATE TABLE parted (LIKE suite.item) PARTITION BY RANGE (id);
CREATE TABLE parted_none PARTITION OF parted FOR VALUES FROM (MINVALUE) TO (0);
CREATE TABLE parted_low PARTITION OF parted FOR VALUES FROM (0) TO (1000);
CREATE TABLE parted_high PARTITION OF parted DEFAULT;
INSERT INTO parted TABLE items;
CREATE FUNCTION plan_of(query text, options text DEFAULT '') RETURNS jsonb LANGUAGE plpgsql AS $$
DECLARE
    plan jsonb;
BEGIN
    EXECUTE format('EXPLAIN (FORMAT json %s) %s', options, suite.expand(query)) INTO plan;
    RETURN plan;
END $$;

BEGIN;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL parallel_tuple_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
SET LOCAL enable_partitionwise_aggregate = on;
SELECT matches(plan_of('SELECT synopsis.build_agg({empty}, {fields}) FROM parted r')::text,
               '"Partial".*"Gather"|"Gather".*"Partial"', 'build_agg gets a parallel plan');
SELECT synopsis.build_agg(:empty, :fields) AS state FROM parted r \gset
SELECT suite.state_agrees('a parallel build', :'state');
SELECT synopsis.build_agg(:empty, :fields) AS state FROM parted r WHERE id + 0 = 7 \gset
SELECT suite.state_agrees('a parallel build of one row', :'state', '(SELECT * FROM items WHERE id = 7)');
CREATE TABLE by_k AS SELECT k, synopsis.build_agg(:empty, :fields) AS state FROM parted r GROUP BY k;
SELECT synopsis.merge_agg(state) AS state FROM by_k \gset
SELECT suite.state_agrees('a parallel merge of groups', :'state');
COMMIT;

-- Windows
SELECT suite.state_agrees('a growing frame at row ' || id, state,
                          format('(SELECT * FROM items WHERE id <= %s)', id))
FROM (SELECT id, synopsis.build_agg(:empty, :fields) OVER (ORDER BY id) AS state
      FROM items r WHERE id <= 700 OFFSET 0) frames
WHERE id IN (1, 2, 60, 301, 700);
SELECT suite.state_agrees('a moving frame at row ' || id, state,
                          format('(SELECT * FROM items WHERE id BETWEEN %s - 9 AND %1$s)', id))
FROM (SELECT id, synopsis.build_agg(:empty, :fields) OVER (ORDER BY id ROWS 9 PRECEDING) AS state
      FROM few r OFFSET 0) frames
WHERE id IN (5, 11, 60);
SELECT suite.state_agrees('a moving frame of merge_agg at ' || k, state,
                          format('(SELECT * FROM items WHERE k BETWEEN %s - 9 AND %1$s)', k))
FROM (SELECT k, synopsis.merge_agg(state) OVER (ORDER BY k ROWS 9 PRECEDING) AS state
      FROM by_k OFFSET 0) frames
WHERE k IN (0, 10, 49);

-- A value in memory is passed by reference, so a function that wrote to it would show here.
CREATE FUNCTION leaves_input_alone() RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    state bytea := suite.build('items');
    digest text := md5(state);
BEGIN
    EXECUTE suite.expand('SELECT synopsis.remove(synopsis.add($1, {fields}), {fields}),
                                 synopsis.merge($1, synopsis.add({empty}, {fields}))
                          FROM (SELECT * FROM suite.items(9001, 9001)) r') USING state;
    PERFORM suite.summary(state);
    RETURN md5(state) = digest;
END $$;
SELECT ok(leaves_input_alone(), 'no function changes the state that it is given');
SELECT is(md5(suite.build('items')), md5(whole), 'the same rows give the same bytes') FROM built;

-- One-row groups
SELECT suite.size(5000, 1000000) AS groups \gset
CALL suite.make_table('singles', :groups);
BEGIN;
SET LOCAL work_mem = '2GB';
SET LOCAL enable_sort = off;
SET LOCAL enable_indexscan = off;
SET LOCAL max_parallel_workers_per_gather = 0;
SELECT skip('the sanitized build pads its allocations') WHERE current_setting('suite.sanitized')::boolean;
SELECT cmp_ok((plan_of('SELECT synopsis.build_agg({empty}, {fields}) FROM singles r GROUP BY id',
                       ', ANALYZE') #>> '{0,Plan,Peak Memory Usage}')::bigint * 1024 / :groups,
              '<=', 2048::bigint, 'a one-row group takes at most 2 kB of memory')
WHERE NOT current_setting('suite.sanitized')::boolean;
COMMIT;
SELECT cmp_ok(length(synopsis.add(:empty, :fields)) - length(:empty), '<=',
              (suite.this()).one_row_bytes, 'and adds little to a state')
FROM few r WHERE id = 1;

-- Each size, so that every switch of representation is crossed by a build, a merge and a removal
SELECT suite.state_agrees(format('%s rows', n), suite.build(prefix), prefix) || E'\n' ||
       suite.state_agrees(format('%s rows in two halves', n),
                          synopsis.merge(suite.build(format(half, n, 0)), suite.build(format(half, n, 1))),
                          prefix) || E'\n' ||
       suite.state_agrees(format('%s rows less one', n),
                          (SELECT synopsis.remove(suite.build(prefix), :fields) FROM items r WHERE id = n),
                          format('(SELECT * FROM items WHERE id < %s)', n))
FROM unnest('{1,2,9,65,129,200,201,257,300,301,601,1025,3000}'::integer[]) n,
     format('(SELECT * FROM items WHERE id <= %s)', n) prefix,
     (VALUES ('(SELECT * FROM items WHERE id <= %s AND id %% 2 = %s)')) templates (half);

-- Settings of the session
BEGIN;
SET LOCAL timezone = 'Asia/Kathmandu';
SET LOCAL datestyle = 'German, DMY';
SET LOCAL intervalstyle = 'iso_8601';
SET LOCAL extra_float_digits = -10;
SET LOCAL client_encoding = 'LATIN1';
SET LOCAL bytea_output = 'escape';
SELECT is(md5(suite.build('items')), md5(whole), 'no setting changes the bytes') FROM built;
COMMIT;

SELECT * FROM finish();
