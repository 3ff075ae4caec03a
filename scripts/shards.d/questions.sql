-- One question for each kind, with the exact answer from the rows of all shards.
CREATE FOREIGN TABLE drivers (id integer, stars integer) SERVER north;

CREATE VIEW estimates (kind, question, estimate, low, high) AS
SELECT 'row count', 'all trips', n, n, n FROM all_trips, synopsis.row_count(sample) n
UNION ALL
SELECT 'sample', 'trips with a fare over 20', e.*
FROM all_trips, synopsis.estimate_count(sample, 'fare > 20') e
UNION ALL
SELECT 'varopt', 'fares where x < 30', e.*
FROM all_trips, synopsis.estimate_sum(varopt, 'fare', 'x < 30') e
UNION ALL
SELECT 'join', 'fares of five-star drivers', sum(e.estimate), sum(e.low), sum(e.high)
FROM shard_states, synopsis.estimate_sum(joined, 'l.fare', 'r.stars = 5') e
UNION ALL
SELECT 'temporal', 'trips during two days', e.*
FROM all_trips, synopsis.temporal_count(temporal, '[2025-03-10, 2025-03-12)') e
UNION ALL
SELECT 'sketch', 'trips that meet a district', e.*
FROM all_trips, synopsis.range_count(sketch, box '(10,10),(60,60)') e
UNION ALL
SELECT 'venn', 'cars in a district soon', e.*
FROM all_trips, synopsis.predict_count(venn, box '(25,25),(50,50)', 10) e;

CREATE VIEW comparison AS
SELECT kind, question, round(estimate) AS estimate, floor(low) AS low, ceil(high) AS high,
       CASE kind WHEN 'row count' THEN all_rows WHEN 'sample' THEN sample WHEN 'varopt' THEN varopt
                 WHEN 'join' THEN joined WHEN 'temporal' THEN temporal WHEN 'sketch' THEN sketch
                 WHEN 'venn' THEN venn END AS exact
FROM estimates, (
    SELECT count(*) AS all_rows,
           count(*) FILTER (WHERE fare > 20) AS sample,
           sum(fare) FILTER (WHERE x < 30) AS varopt,
           sum(fare) FILTER (WHERE driver IN (SELECT id FROM drivers WHERE stars = 5)) AS joined,
           count(*) FILTER (WHERE during && '[2025-03-10, 2025-03-12)') AS temporal,
           count(*) FILTER (WHERE box(point(x, y), point(x + 1, y + 1)) && '(10,10),(60,60)') AS sketch,
           count(*) FILTER (WHERE point(x + 10 * vx, y + 10 * vy) <@ box '(25,25),(50,50)') AS venn
    FROM trips) exact;

CREATE VIEW traffic AS
SELECT region AS shard, synopsis.row_count(sample) AS rows,
       (SELECT max(length(state)) / 1024
        FROM unnest(ARRAY[sample, varopt, joined, temporal, sketch, venn]) state) AS "largest state, kB"
FROM shard_states ORDER BY 1;
