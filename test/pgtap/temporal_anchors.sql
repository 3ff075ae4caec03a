-- The anchor segments are the paper's, and can be answered from.
SELECT * FROM no_plan();

-- With a step of 1, the segments are the clipped intervals of the paper's section 3.2.
SELECT results_eq(
    $$SELECT period, key, rank, error FROM synopsis.anchors(
          (SELECT synopsis.build_agg(synopsis.temporal(method => 'anchors'), period, key)
           FROM (VALUES (int4range(1, 5), 30), ('[2,7)', 10), ('[3,)', 20)) r (period, key)))
      WHERE primitive = 'alive' ORDER BY key, period$$,
    $$VALUES ('[2,7)', '10', 1::float8, 0::float8), ('[3,7)', '20', 2, 0), ('[7,)', '20', 1, 0),
             ('[1,2)', '30', 1, 0), ('[2,3)', '30', 2, 0), ('[3,5)', '30', 3, 0)$$,
    'a segment lasts while its key keeps its rank');

SELECT results_eq(
    $$SELECT period::tstzrange, key::numeric FROM synopsis.anchors(synopsis.add(
          synopsis.temporal(method => 'anchors'), tstzrange('2024-01-01', '2024-01-02 00:00:00.000001', '(]'), -12.50))
      WHERE primitive = 'alive'$$,
    $$VALUES (tstzrange('2024-01-01', '2024-01-02 00:00:00.000001', '(]'), -12.5)$$,
    'periods and keys read back as they were');

SELECT setseed(0.7) \gset
CREATE TABLE calls AS
SELECT id, int4range(starts, starts + 1 + (200 * random())::int) AS period,
       round((200 * random() - 100)::numeric, 6) AS key, round(20 * random() - 5) AS weight
FROM (SELECT id, (1000 * random())::int FROM generate_series(1, 8000) id) drawn (id, starts);
SELECT synopsis.create_temporal('s', 'calls', 'period', key => 'key', weight => 'weight',
                                epsilon => 0.2, method => 'anchors') \gset

CREATE VIEW segments_now AS
SELECT layer, measure, primitive, period::int4range, key::numeric, rank, error FROM synopsis.anchors('s');
CREATE TABLE segments AS TABLE segments_now;

SELECT is(synopsis.describe('s') -> 'kept_rows', '0', 'the synopsis holds nothing but segments');
SELECT cmp_ok((SELECT count(*) FROM segments WHERE measure = 'count'), '<', 8000::bigint,
              'they are fewer than the rows');

-- The paper's timestamp search, in each layer.
CREATE FUNCTION rank_faults() RETURNS bigint LANGUAGE sql AS $$
    SELECT count(*) FILTER (WHERE abs(coalesce(found.rank, 0) - exact) > most_error)
    FROM generate_series(5, 1200, 170) t, generate_series(-90, 110, 50) k,
         (SELECT measure, primitive, sum(error) AS most_error
          FROM (SELECT measure, primitive, max(error) AS error FROM segments GROUP BY 1, 2, layer) layers
          GROUP BY 1, 2) q,
         LATERAL (SELECT sum(rank) AS rank
                  FROM (SELECT DISTINCT ON (layer) rank FROM segments s
                        WHERE (s.measure, s.primitive) = (q.measure, q.primitive) AND period @> t AND key <= k
                        ORDER BY layer, key DESC, abs(rank) DESC) nearest) found,
         LATERAL (SELECT coalesce(sum(CASE measure WHEN 'count' THEN 1 WHEN 'positive' THEN greatest(weight, 0)
                                                   ELSE greatest(-weight, 0) END), 0) AS exact
                  FROM calls
                  WHERE key <= k AND CASE primitive WHEN 'alive' THEN period @> t ELSE lower(period) <= t END) truth
$$;
SELECT is(rank_faults(), 0::bigint, 'the nearest segment gives a rank to within its error');

DELETE FROM calls WHERE id % 5 = 0;
INSERT INTO calls SELECT id, period, -key, weight FROM calls WHERE id < 500;
TRUNCATE segments;
INSERT INTO segments TABLE segments_now;
SELECT is((SELECT array_agg(DISTINCT (layer, sign(rank))::text) FROM segments), '{"(1,1)","(2,1)","(3,-1)"}',
          'rows added and removed since have layers of their own');
SELECT is(rank_faults(), 0::bigint, 'and the layers add up');

-- As time advances, new rows get anchors too.
INSERT INTO calls SELECT id, int4range(lower(period) + 1000, upper(period) + 1000), key, weight FROM calls;
SELECT synopsis.fold('s') \gset
SELECT cmp_ok((synopsis.describe('s') ->> 'kept_rows')::int, '<=', 2000,
              'after a fold, no more than the earlier changes are kept as rows');

SELECT is(synopsis.describe(synopsis.build_agg(synopsis.temporal(0.001, 0, 'anchors'), period, key)) -> 'segments',
          '0', 'anchors that would outnumber the events are not stored')
FROM calls;

SELECT * FROM finish();
