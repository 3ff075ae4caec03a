-- Every row's expected weight is 1, by every route that a sample can take.  The limits are five
-- standard errors, over fixed seeds.
\ir include/varopt.sql
INSERT INTO flow SELECT * FROM flows(1, 40);

CREATE TABLE trial (route text, seed int, state bytea);

CREATE FUNCTION remove_all(state bytea, doomed flow[]) RETURNS bytea LANGUAGE plpgsql AS $$
DECLARE
    r flow;
BEGIN
    FOREACH r IN ARRAY doomed LOOP
        state := synopsis.remove(state, r.id, r, r.w, r.x);
    END LOOP;
    RETURN state;
END $$;

CREATE AGGREGATE add_all(bytea) (SFUNC = synopsis.merge, STYPE = bytea);

INSERT INTO trial
SELECT 'fresh ' || structure, seed, fresh(keys, structure, 6, seed)
FROM generate_series(1, 100) seed,
     (VALUES ('order', '{x}'::text[]), ('product', '{x,y}')) s (structure, keys);
INSERT INTO trial
SELECT structure, seed, synopsis.build_agg(synopsis.varopt(6, structure, seed), id, r, w, town / 5, x)
FROM flow r, generate_series(1, 1000) seed, unnest('{order,groups,hierarchy,product}'::text[]) structure
GROUP BY 1, 2;
INSERT INTO trial
SELECT 'none', seed, synopsis.build_agg(synopsis.varopt(6, 'none', seed), id, r, w)
FROM flow r, generate_series(1, 1000) seed GROUP BY 2;
INSERT INTO trial
SELECT 'merged', seed, add_all(state ORDER BY part)
FROM (SELECT seed, id % 7 AS part, synopsis.build_agg(synopsis.varopt(6, NULL, seed), id, r, w, x)
      FROM flow r, generate_series(1, 1000) seed GROUP BY 1, 2) parts (seed, part, state)
GROUP BY 2;

CREATE TABLE drawn AS SELECT route, seed, (item).id FROM trial, synopsis.rows(state, NULL::flow);
CREATE TABLE chance AS
SELECT id, least(1, w / (SELECT exact_tau(array_agg(w), 6) FROM flow)) AS p FROM flow;

SELECT ok(bool_and(abs(hits - n * p) <= 5 * sqrt(n * p * (1 - p))),
          route || ': each row is drawn with its IPPS probability')
FROM (SELECT route, count(*) AS n FROM trial GROUP BY 1) routes CROSS JOIN chance
     CROSS JOIN LATERAL (SELECT count(*) AS hits FROM drawn d
                         WHERE d.route = routes.route AND d.id = chance.id) h
GROUP BY route;

-- Systematic sampling, which is as good on ranges, fails this.
SELECT ok(bool_and(hits <= 1000 * a.p * b.p + 5 * sqrt(1000 * a.p * b.p) + 1),
          route || ': no two rows are drawn together more often than independent ones')
FROM (SELECT route, d.id AS first, e.id AS second, count(*) AS hits
      FROM drawn d JOIN drawn e USING (route, seed)
      WHERE d.id < e.id AND route NOT LIKE 'fresh%' GROUP BY 1, 2, 3) pairs
     JOIN chance a ON a.id = first JOIN chance b ON b.id = second
GROUP BY route;

-- Whether the mean of a sum over the trials of a route is the true sum.
CREATE FUNCTION unbiased(route text, predicate text, source text) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    truth float8;
BEGIN
    EXECUTE format('SELECT sum(w) FROM %s r WHERE %s', source, predicate) INTO truth;
    RETURN (SELECT cmp_ok(abs(avg(e.estimate) - truth), '<=',
                          5 * stddev(e.estimate) / sqrt(count(*)) + 1e-9 * truth,
                          format('%s: unbiased where %s', unbiased.route, predicate))
            FROM trial t, synopsis.estimate_sum(t.state, 'w', predicate) e
            WHERE t.route = unbiased.route);
END $$;

INSERT INTO trial
SELECT 'removed', seed, remove_all(state, ARRAY(SELECT r FROM flow r WHERE id % 3 = 0))
FROM trial WHERE route = 'merged';
SELECT unbiased('removed', predicate, '(SELECT * FROM flow WHERE id % 3 > 0)')
FROM unnest(ARRAY['true', 'x < 2500', 'id % 2 = 0']) predicate;
SELECT is(count(*), 0::bigint, 'no removed row is shown')
FROM trial, synopsis.rows(state, NULL::flow) WHERE route = 'removed' AND (item).id % 3 = 0;

INSERT INTO trial
SELECT 'put back', seed,
       synopsis.merge(state, (SELECT synopsis.build_agg(synopsis.varopt(6), id, r, w, x)
                              FROM flow r WHERE id % 3 = 0))
FROM trial WHERE route = 'removed';
SELECT unbiased('put back', 'id % 3 = 0', 'flow');

-- Maintained synopses, many on one table.  The writes are large enough to be sampled as they come.
CREATE PROCEDURE create_many(source regclass) LANGUAGE sql AS $$
    SELECT synopsis.create_varopt(format('%s_%s', source, seed), source, 'w', '{x}', size => 10,
                                  seed => seed)
    FROM generate_series(1, 40) seed
$$;
CREATE PROCEDURE record_many(route text, source regclass) LANGUAGE sql AS $$
    INSERT INTO trial
    SELECT route, seed, synopsis.state(format('%s_%s', source, seed)) FROM generate_series(1, 40) seed
$$;

CREATE TABLE changing (LIKE flow INCLUDING ALL);
INSERT INTO changing SELECT * FROM flows(1, 500);
CALL create_many('changing');
BEGIN;
INSERT INTO changing SELECT * FROM flows(501, 1500);
DELETE FROM changing WHERE id BETWEEN 251 AND 1000;
INSERT INTO changing SELECT * FROM flows(251, 1000);
COMMIT;
CALL record_many('deleted and inserted again', 'changing');
SELECT unbiased('deleted and inserted again', predicate, 'changing')
FROM unnest(ARRAY['id BETWEEN 251 AND 500', 'id BETWEEN 501 AND 1000']) predicate;

UPDATE changing SET w = w * 20 WHERE id % 4 = 0;
UPDATE changing SET w = w / 20 WHERE id % 4 = 1;
DELETE FROM changing WHERE id % 8 = 2;
CALL record_many('reweighted', 'changing');
SELECT unbiased('reweighted', predicate, 'changing')
FROM unnest(ARRAY['id % 4 = 0', 'id % 4 > 0', 'x < 1000']) predicate;

-- With no key, deleting one of four equal rows must take a quarter of their weight.
CREATE TABLE keyless (LIKE flow);
INSERT INTO keyless SELECT r.* FROM flows(1, 300) r, generate_series(1, 2);
CALL create_many('keyless');
INSERT INTO keyless SELECT * FROM flows(1, 300);
INSERT INTO keyless SELECT * FROM flows(1, 300);
SELECT FROM generate_series(1, 40) seed, synopsis.fold('keyless_' || seed) LIMIT 1 OFFSET 39 \gset
DELETE FROM keyless WHERE ctid IN (SELECT min(ctid) FROM keyless GROUP BY id);
CALL record_many('equal rows', 'keyless');
SELECT unbiased('equal rows', 'true', 'keyless');
DELETE FROM keyless WHERE id % 2 = 0;
CALL record_many('equal rows gone', 'keyless');
SELECT unbiased('equal rows gone', 'true', 'keyless');
SELECT is(count(*), 0::bigint, 'a row is no longer shown once its last copy is gone')
FROM trial, synopsis.rows(state, NULL::flow) WHERE route = 'equal rows gone' AND (item).id % 2 = 0;

SELECT * FROM finish();
