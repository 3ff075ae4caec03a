-- The examples of docs/varopt.md.
CREATE TABLE flows (id bigint PRIMARY KEY, src inet, dst inet, port integer, bytes bigint);
INSERT INTO flows
SELECT i, inet '10.0.0.0' + i * 7919 % 65536, inet '10.1.0.0' + i * i % 65521, i % 1000,
       100000000 / (1 + i * 104729 % 100003)
FROM generate_series(1::bigint, 60000) i;

SELECT synopsis.create_varopt('by_src', 'flows', weight => 'bytes', keys => '{src}',
                              structure => 'hierarchy', size => 1000, seed => 1);

SELECT round(estimate) AS estimate, round(low) AS low, round(high) AS high,
       (SELECT sum(bytes) FROM flows WHERE src <<= '10.0.64.0/18') AS exact
FROM synopsis.estimate_sum('by_src', 'bytes', 'src <<= $1', inet '10.0.64.0/18');

SELECT network(set_masklen(src, 18)) AS block, round(sum(bytes * _weight)) AS bytes
FROM by_src GROUP BY 1 ORDER BY 1;

CREATE TABLE by_port AS
SELECT port / 100 AS ports,
       synopsis.build_agg(synopsis.varopt(size => 500), id, f, bytes, src, dst) AS state
FROM flows f GROUP BY 1;

SELECT round((synopsis.estimate_sum(synopsis.merge_agg(state), 'bytes',
              $$src <<= '10.0.0.0/17' AND dst <<= '10.1.0.0/17'$$)).estimate) AS bytes
FROM by_port WHERE ports < 3;

DROP VIEW by_src;
DROP TABLE flows, by_port;
