-- Objects on a pivot's very edge, extreme values, and rows that share an identity.
\ir include/venn.sql
SELECT no_plan();

-- In float8, tick 3 of 0.1 is a little after 0.3, by when all of these have passed 3.
CREATE TABLE convoy (id int PRIMARY KEY, x float8, v float8, t float8);
INSERT INTO convoy SELECT i, 0, 10, 0 FROM generate_series(1, 100) i;
SELECT count(synopsis.create_venn(method || size, 'convoy', '{x}', '{v}', 't',
                                  $$VALUES ('[0,3]')$$, method => method, tick => 0.1, seed => 1,
                                  sample_size => size))
FROM methods, unnest('{10,100}'::int[]) size \gset
SELECT is(count(*)::int, 100, 'at 0.3 all are on the edge')
FROM convoy WHERE x + v * (0.3::float8 - t) BETWEEN 0 AND 3;
SELECT is(synopsis.predict_count(method || 100, '[0,3]', 0, 0.3), (100, 100, 100)::synopsis.estimate,
          method || ' counts them from a whole sample')
FROM methods;
SELECT ok(estimate = 100 AND low < 100, method || ' estimates them from a part')
FROM methods, synopsis.predict_count(method || 10, '[0,3]', 0, 0.3);
SELECT is((synopsis.predict_count(method || 10, '[1,3]', 0, 0.3)).high, 100::float8,
          method || ' takes no bound from a pivot at another moment')
FROM methods;
SELECT is(synopsis.predict_count(method || 10, '[0,3]', 0, 3 * 0.1::float8),
          (0, 0, 0)::synopsis.estimate, method || ' is exact at the tick itself')
FROM methods;

-- Report times for which one moment, reached in two ways, gives two elapsed times.
CREATE TABLE uneven AS
SELECT t, (1 - t) + 2 AS asked, 3 - t AS ticked
FROM (SELECT i / 100::float8 FROM generate_series(1, 99) i) times (t) WHERE (1 - t) + 2 <> 3 - t;
SELECT ok(count(*) > 0 AND bool_and(estimate = 100 AND low < 100),
          'time that moves from now to ahead may round otherwise')
FROM uneven,
     LATERAL (SELECT synopsis.build_agg(synopsis.venn(ARRAY[asked, asked, 0], sample_size => 10),
                                        i, 0, 1, t) AS s
              FROM generate_series(1, 100) i) b,
     synopsis.predict_count(s, asked, 2, 1);

-- Every mix of extreme values, at ticks near and far.
CREATE TABLE wild OF object (PRIMARY KEY (id));
SELECT FROM synopsis.create_venn('wild_s', 'wild', '{x}', '{vx}', 't', seed => 1, sample_size => 20,
    pivots => $$VALUES ('{{-1},{0}}'::float8[], 0), ('{{0},{0}}', 1), ('{{1e308},{inf}}', 1e15),
                       ('{{-inf},{5e-324}}', -1e15), ('{{1},{1e15}}', 0.1)$$) \gset
INSERT INTO wild (id, x, vx, t)
SELECT row_number() OVER (), x, vx, t
FROM unnest('{0,5e-324,-1e-300,1,-1e15,1.7e308,-1.7e308,inf,NaN,NULL}'::float8[]) x,
     unnest('{0,5e-324,-1e-300,1,-1e15,1.7e308,-1.7e308,inf,NaN,NULL}'::float8[]) vx,
     unnest('{0,1e-300,-0.5,-7e13,1e14,-inf,NaN,NULL}'::float8[]) t;
SELECT is(synopsis.describe('wild_s') -> 'skipped', to_jsonb(10 * 10 * 8 - 7 * 7 * 4),
          'rows that are not finite, or off the clock, are skipped');
SELECT is_empty($$SELECT * FROM synopsis.verify('wild_s')$$, 'and the rest are counted');
DELETE FROM wild;
SELECT ok(synopsis.describe('wild_s') @> '{"rows": 0, "skipped": 0, "events": 0, "sampled": 0}',
          'deleting them leaves nothing');

CREATE TABLE typed (n bigint, r float4, d date, ts timestamp, tz timestamptz, s text, j jsonb);
SELECT count(synopsis.create_venn('by_' || as_of, 'typed', '{n}', '{r}', as_of, $$SELECT '[0,1]'$$))
FROM unnest('{d,ts,tz}'::text[]) as_of \gset
INSERT INTO typed VALUES (9223372036854775807, 3e38, '5874897-12-31', '294276-12-31', '4713-01-01 BC'),
                         (0, 1e-45, 'infinity', '-infinity', 'infinity');
SELECT ok(synopsis.describe('by_' || as_of) @> '{"rows": 2, "skipped": 1}',
          format('the ends of the type of %s are kept, and infinity skipped', as_of))
FROM unnest('{d,ts,tz}'::text[]) as_of;
SELECT throws_ok(format($$SELECT synopsis.create_venn('refused', 'typed', %s)$$, format(fields, name)),
                 '42804', NULL, format('values that need not be numbers: %s', format(fields, name)))
FROM unnest(ARRAY[$$'{%s}'$$, $$'{n}', '{%s}'$$, $$'{n}', '{r}', '%s'$$]) fields,
     unnest('{s,j}'::text[]) name;

-- Nothing rests on the key.
CREATE TABLE fleet OF object (PRIMARY KEY (id));
INSERT INTO fleet SELECT * FROM objects(300);
SELECT FROM synopsis.create_venn('s', 'fleet', '{x,y}', '{vx,vy}', seed => 1, sample_size => 60,
                                 pivots => 'SELECT region, ahead FROM clustered WHERE n <= 10') \gset
ALTER TABLE fleet DROP CONSTRAINT fleet_pkey;
INSERT INTO fleet SELECT * FROM objects(300) UNION ALL SELECT * FROM objects(300, 1);
DELETE FROM fleet WHERE ctid IN (SELECT min(ctid) FROM fleet WHERE id % 2 = 0 GROUP BY id);
SELECT is(wrong_pivots(synopsis.state('s'), 'fleet'), 0, 'pivots are exact once the key is dropped');
SELECT is_empty($$SELECT * FROM synopsis.verify('s')$$, 'and the sample holds each identity whole');

SELECT * FROM finish();
