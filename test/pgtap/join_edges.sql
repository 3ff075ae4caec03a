-- Join samples at the edges of their types, operators and histories.
SELECT no_plan();
SET client_min_messages = warning;
SET synopsis.fold_pieces = 10000;
SET synopsis.fold_in_background = off;

CREATE TABLE methods AS SELECT unnest('{rjs,ajs,nsj}'::text[]) AS method;

-- Each value is joined to each, by a scan at creation and through an index when it is added later.
CREATE FUNCTION misses(type text, condition text, VARIADIC vals text[]) RETURNS SETOF text
LANGUAGE plpgsql SET enable_hashjoin = off SET enable_mergejoin = off AS $$
DECLARE
    total bigint;
BEGIN
    EXECUTE format('CREATE TABLE a (x %1$s); CREATE TABLE b (x %1$s); CREATE INDEX ON b (x)', type);
    EXECUTE format('INSERT INTO a SELECT unnest($1)::%s', type) USING vals;
    INSERT INTO b TABLE a;
    INSERT INTO b SELECT NULL FROM generate_series(1, 1000);
    PERFORM synopsis.create_join_sample(method, 'a', 'b', condition, method => method, seed => 1) FROM methods;
    FOR round IN 1..2 LOOP
        EXECUTE format('SELECT count(*) FROM a l JOIN b r ON %s', condition) INTO total;
        RETURN QUERY SELECT format('%s gives %s for %s in round %s', method, answer, total, round)
        FROM methods, synopsis.estimate_count(method) answer WHERE answer <> (total, total, total)::synopsis.estimate;
        DELETE FROM a;
        PERFORM synopsis.fold(method) FROM methods;
        EXECUTE format('INSERT INTO a SELECT unnest($1)::%s', type) USING vals;
    END LOOP;
    DROP TABLE a, b CASCADE;
END $$;

CREATE TYPE pair AS (first int, second float8);
CREATE DOMAIN positive AS int CHECK (VALUE > 0);
SELECT is_empty(format('SELECT misses(%L, %L, VARIADIC %L)', type, condition, vals), type || ': ' || condition)
FROM (VALUES
    ('numeric', 'l.x <= r.x', '{1e400,2e400,-1e400,-2e400,1e-400,0,Infinity,-Infinity,NaN}'),
    ('numeric', 'l.x >= r.x', '{1e400,2e400,-1e400,-2e400,1e-400,0,Infinity,-Infinity,NaN}'),
    ('numeric', 'abs(l.x - r.x) <= 1', '{1e400,-1e400,1e30,1000000000000000000000000000001,0.1,1.1}'),
    ('numeric', 'abs(l.x - r.x) <= 1.5e308', '{2e308,1e308,-2e308,-1e308}'),
    ('numeric', 'abs(l.x - r.x) <= 2.4e-324', '{2.4e-324,4.8e-324}'),
    ('numeric', 'l.x = r.x', '{1,1.0,1.00,NaN,NULL}'),
    ('float8', 'l.x = r.x::float4', '{0,-0,0.1,0.5,NaN,Infinity,NULL}'),
    ('float8', 'l.x::text = r.x::text', '{0,-0}'),
    ('float8', 'l.x + 1 <= r.x', '{1e16,1e308,-1e308,1.7976931348623157e308,Infinity,-Infinity,NaN}'),
    ('float4', 'l.x + 1::float4 <= r.x', '{16777216,16777218,3e38,-3e38,1e-45,1,NaN}'),
    ('bigint', 'l.x <= r.x', '{9223372036854775807,9223372036854775806,-9223372036854775808,0}'),
    ('bigint', 'l.x::float4 >= r.x', '{16777217,16777219,9223372036854775807,-9223372036854775808}'),
    ('date', 'l.x >= r.x', '{infinity,-infinity,5874897-12-31,4713-01-01 BC}'),
    ('date', 'l.x = r.x::timestamp', '{infinity,-infinity,2024-01-01}'),
    ('timestamptz', 'l.x <= r.x', '{infinity,-infinity,294276-12-31 00:00:00.000001,294276-12-31}'),
    ('interval', 'l.x = r.x', '{1 day,24 hours,1 mon,30 days}'),
    ('char(3)', 'l.x = r.x::varchar', '{a,"a ",b}'),
    ('positive', 'l.x BETWEEN r.x - 1 AND r.x + 1', '{1,2,3,5}'),
    ('pair', 'l.x = r.x', '{"(1,)","(1,0)","(1,-0)","(,)"}')) cases (type, condition, vals);

SELECT EXISTS (SELECT FROM pg_collation WHERE collprovider = 'i') AND getdatabaseencoding() = 'UTF8' AS has_icu \gset
\if :has_icu
CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
SELECT is_empty(format('SELECT misses(%L, %L, ''a'', ''A'', ''b'')', type, condition), type || ': ' || condition)
FROM (VALUES ('text COLLATE any_case', 'l.x = r.x'), ('text', 'l.x = r.x COLLATE any_case'),
             ('name', 'l.x = r.x COLLATE any_case'), ('text', 'l.x::name = r.x COLLATE any_case'))
         cases (type, condition);

CREATE TABLE words (x text PRIMARY KEY);
SELECT is(synopsis.describe(synopsis.create_join_sample('alike', 'words', 'words', 'l.x = r.x COLLATE any_case'))
              ->> 'driver', NULL, 'a key that tells more values apart than the join does gives no driver');
\else
SELECT skip('no ICU', 5);
\endif

-- A side that is empty for a moment: one partition by DELETE, and the other by TRUNCATE.
CREATE TABLE parted (id int PRIMARY KEY, k int) PARTITION BY RANGE (id);
CREATE TABLE low PARTITION OF parted FOR VALUES FROM (1) TO (11);
CREATE TABLE high PARTITION OF parted FOR VALUES FROM (11) TO (21);
CREATE TABLE other AS SELECT g % 2 AS k FROM generate_series(1, 6) g;
INSERT INTO parted SELECT g, g % 2 FROM generate_series(1, 20) g;
SELECT count(synopsis.create_join_sample(method, 'parted', 'other', 'l.k = r.k', method => method, seed => 1))
FROM methods \gset

CREATE FUNCTION all_count(total int, description text) RETURNS SETOF text LANGUAGE sql
BEGIN ATOMIC
    SELECT is(synopsis.estimate_count(method)::text, format('(%1$s,%1$s,%1$s)', total), method || ' ' || description)
    FROM methods;
END;
DELETE FROM low;
TRUNCATE high;
INSERT INTO parted SELECT g, g % 2 FROM generate_series(1, 20) g;
SELECT all_count(60, 'has the rows that were deleted and came back');
SELECT count(synopsis.fold(method)) FROM methods \gset
BEGIN;
DELETE FROM low;
TRUNCATE high;
INSERT INTO parted SELECT g, g % 2 FROM generate_series(1, 20) g;
COMMIT;
SELECT all_count(60, 'has them if that was one transaction');

-- The changes are so small beside the wide pairs that a fold merges them only with each other.
ALTER TABLE other ADD filler text DEFAULT repeat('x', 2000);
SELECT count(synopsis.drop(method)) FROM methods \gset
SELECT count(synopsis.create_join_sample(method, 'parted', 'other', 'l.k = r.k', method => method, seed => 1))
FROM methods \gset
DELETE FROM low WHERE id > 1;
SELECT count(synopsis.fold(method)) FROM methods \gset
DELETE FROM low;
TRUNCATE high;
SET synopsis.fold_pieces = 2;
INSERT INTO parted VALUES (1, 1);
SET synopsis.fold_pieces = 10000;
SELECT all_count(3, 'has them after a partial fold');
SELECT is(synopsis.estimate_avg(method, '1e308::float8', 'r.k = 1'), (1e308, 1e308, 1e308)::synopsis.estimate,
          method || ' averages values whose sum overflows')
FROM methods;
DROP TABLE parted, other CASCADE;

-- The right sample is whole and the pool has room, so each half-pair of a left row is one pair.
CREATE TABLE many AS SELECT g AS k FROM generate_series(101, 2000) g;
CREATE TABLE twins AS SELECT 1 AS k;
SELECT synopsis.create_join_sample('ajs', 'many', 'twins', 'l.k = r.k', 100, 'ajs', seed => 1) \gset
INSERT INTO many VALUES (1);
INSERT INTO twins VALUES (1);
SELECT synopsis.fold('ajs') \gset
DELETE FROM twins WHERE ctid = (SELECT min(ctid) FROM twins);
SELECT is((synopsis.estimate_count('ajs')).estimate, 1::float8, 'a half-pair outlives a later copy of its partner');
DROP TABLE many, twins CASCADE;

-- Half of the left rows are one row, which no sample holds.
CREATE TABLE facts (id int PRIMARY KEY, k int, v float8);
CREATE TABLE names (k int PRIMARY KEY);
INSERT INTO facts SELECT g, g % 10, 0 FROM generate_series(1, 20000) g;
INSERT INTO names SELECT generate_series(0, 9);
SELECT count(synopsis.create_join_sample(method, 'facts', 'names', 'l.k = r.k', 1000, method, seed => 1))
FROM methods \gset
ALTER TABLE facts DROP CONSTRAINT facts_pkey;
INSERT INTO facts SELECT 7, 1, 1 FROM generate_series(1, 20000);
SELECT ok(20000 BETWEEN low AND high AND high < 350000, format('%s allows for the repeated row in %s', method, predicate))
FROM methods, unnest('{l.v = 0,l.v = 1}'::text[]) predicate, synopsis.estimate_count(method, predicate);
SELECT is(high, 'Infinity', method || ' cannot bound its sum') FROM methods, synopsis.estimate_sum(method, 'l.k');

DELETE FROM facts WHERE id NOT IN (SELECT l_id FROM nsj);
SELECT is(synopsis.estimate_count('nsj', 'l.k < 5')::text, format('(%1$s,%1$s,%1$s)', count(*)),
          'a sample that has every row that is left is exact')
FROM facts WHERE k < 5;

-- Without the rows that are in no sampled pair, the sample suggests more pairs than there can be.
CREATE TABLE ids AS SELECT generate_series(1, 1000) AS id;
CREATE TABLE one AS SELECT 1 AS id;
SELECT synopsis.create_join_sample('fluke', 'ids', 'one', 'true', 100, seed => 1) \gset
DELETE FROM ids WHERE id NOT IN (SELECT l_id FROM fluke);
SELECT is((low, high)::text, format('(%s,100)', (SELECT count(*) FROM ids WHERE id % 2 = 0)),
          'bounds that are impossible give way to those that are certain')
FROM synopsis.estimate_count('fluke', 'l.id % 2 = 0');

SELECT * FROM finish();
