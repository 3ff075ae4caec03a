-- Aggregates, merges and triggers keep ranges nearly as exact as a fresh sample does.
\ir include/varopt.sql
INSERT INTO flow SELECT * FROM flows(1, 30000);
ANALYZE flow;

CREATE TABLE made (route text, state bytea);
INSERT INTO made
SELECT 'one pass', synopsis.build_agg(synopsis.varopt(200), id, r, w, x) FROM flow r
UNION ALL
SELECT 'rows in key order', synopsis.build_agg(synopsis.varopt(200), id, r, w, x ORDER BY x) FROM flow r
UNION ALL
SELECT 'rising weights', synopsis.build_agg(synopsis.varopt(200), id, r, w, x ORDER BY w) FROM flow r
UNION ALL
SELECT '30 shards with their own seeds', synopsis.merge_agg(state)
FROM (SELECT synopsis.build_agg(synopsis.varopt(200, seed => id % 30), id, r, w, x)
      FROM flow r GROUP BY id % 30) shards (state);

BEGIN;
SET LOCAL parallel_setup_cost = 0;
SET LOCAL min_parallel_table_scan_size = 0;
SET LOCAL parallel_tuple_cost = 0;
SELECT synopsis.build_agg(synopsis.varopt(200), id, r, w, x) AS parallel FROM flow r \gset
COMMIT;
INSERT INTO made VALUES ('a parallel build', :'parallel');

CREATE TABLE growing (LIKE flow INCLUDING ALL);
SELECT FROM synopsis.create_varopt('s', 'growing', 'w', '{x}', size => 200, seed => 1) \gset
DO $$
BEGIN
    FOR batch IN 0..59 LOOP
        INSERT INTO growing SELECT * FROM flow WHERE id BETWEEN batch * 500 + 1 AND batch * 500 + 500;
        COMMIT;
        PERFORM synopsis.fold('s');
        COMMIT;
    END LOOP;
END $$;
INSERT INTO made VALUES ('60 transactions and folds', synopsis.state('s'));

CREATE TABLE parted (LIKE flow INCLUDING ALL) PARTITION BY HASH (id);
SELECT format('CREATE TABLE parted_%s PARTITION OF parted FOR VALUES WITH (MODULUS 4, REMAINDER %1$s)', i)
FROM generate_series(0, 3) i \gexec
INSERT INTO parted SELECT * FROM flow;
INSERT INTO made VALUES ('4 partitions', fresh('{x}', source => 'parted'));

SELECT is(shown(state), 200, route || ': exactly size rows') FROM made;
SELECT cmp_ok(abs(tau(state) / (SELECT exact_tau(array_agg(w), 200) FROM flow) - 1), '<',
              1e-9::float8, route || ': the threshold is that of the whole table')
FROM made;
SELECT cmp_ok(worst_range(state, 'x'), '<', 4::float8, route || ': any range') FROM made;
SELECT cmp_ok(length(state), '<', 4 * 200 * 100, route || ': the state stays small') FROM made;
SELECT cmp_ok(worst_group(synopsis.build_agg(synopsis.varopt(200, 'hierarchy'), id, r, w, region, town),
                          'ROLLUP (region, town)'), '<', 2::float8, 'one pass: any node')
FROM flow r;

SELECT is(health, 'ok', 'inserts alone leave it healthy') FROM synopsis.status WHERE name = 's'::regclass;
DELETE FROM growing WHERE x < 500;
SELECT is(health, 'ok', 'so does deleting a range') FROM synopsis.status WHERE name = 's'::regclass;
DELETE FROM growing WHERE id % 3 = 0;
SELECT is(health, 'degraded', 'scattered deletes do not') FROM synopsis.status WHERE name = 's'::regclass;
SELECT FROM synopsis.refresh('s') \gset
SELECT is(health, 'ok', 'until a refresh') FROM synopsis.status WHERE name = 's'::regclass;
SELECT cmp_ok(worst_range(synopsis.state('s'), 'x', 'growing'), '<', 2::float8,
              'which restores the paper''s bound');

DELETE FROM growing;
SELECT is(synopsis.estimate_sum('s', 'w', 'x > 0'), (0, 0, 0)::synopsis.estimate,
          'an emptied table is known exactly');

SELECT * FROM finish();
