-- The data, the questions and the measures of error that the VarOpt benchmarks share.

-- x is the key of an order and the address of a hierarchy; (x, y) are the keys of a product.
CREATE TYPE item AS (id bigint, w float8, x bigint, y bigint, grp integer);

-- A number strictly between 0 and 1 that depends only on the arguments.
CREATE FUNCTION uniform(id bigint, salt bigint) RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ((hashint8extended(id, salt) & 4294967295) + 0.5::float8) / 4294967296;

CREATE FUNCTION tenth(id bigint) RETURNS integer LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN ceil(10 * uniform(id, 6));

CREATE FUNCTION pareto(n bigint) RETURNS SETOF item LANGUAGE sql IMMUTABLE AS $$
    SELECT id, uniform(id, 1) ^ (-1 / 1.2::float8), floor(uniform(id, 2) * 2 ^ 32)::bigint,
           floor(uniform(id, 3) * 2 ^ 32)::bigint, floor(250 * uniform(id, 4) ^ 3)::integer
    FROM (SELECT generate_series(1, n)) ids (id)
$$;

CREATE FUNCTION tau(state bytea) RETURNS float8 LANGUAGE sql
RETURN (synopsis.describe(state) ->> 'threshold')::float8;

-- Rows are tallied once, in a grid whose lines are the keys of random rows, and every question is a
-- union of its cells.  Deletes take one tenth of the rows.
CREATE TABLE grid (xs bigint[], ys bigint[]);
CREATE TABLE cell (cx integer, cy integer, subset integer, tenth integer, w float8);
CREATE TABLE question (n serial, family text, predicate text, truth float8, truth_after float8[]);

CREATE PROCEDURE add_question(family text, predicate text, cells text) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('WITH tenths AS (SELECT tenth, sum(w) AS w FROM cell WHERE %s GROUP BY 1)
                    INSERT INTO question (family, predicate, truth, truth_after)
                    SELECT $1, $2, total, array_agg(total - coalesce(w, 0) ORDER BY tenth)
                    FROM generate_series(1, 10) tenth LEFT JOIN tenths USING (tenth),
                         (SELECT coalesce(sum(w), 0) FROM tenths) t (total)
                    GROUP BY total', cells) USING family, predicate;
END $$;

-- 2 * count different lines of an axis, in order.
CREATE FUNCTION random_lines(lines bigint[], count integer) RETURNS integer[] LANGUAGE sql
RETURN ARRAY(SELECT i FROM (SELECT i FROM generate_subscripts(lines, 1) i
                            ORDER BY random() LIMIT 2 * count) picked ORDER BY i);

CREATE FUNCTION spans(key text, lines bigint[], ends integer[]) RETURNS text LANGUAGE sql
RETURN (SELECT '(' || string_agg(format('%s >= %s AND %1$s < %3$s', key, coalesce(lines[ends[i]], ends[i]),
                                        coalesce(lines[ends[i + 1]], ends[i + 1])), ' OR ') || ')'
        FROM generate_series(1, cardinality(ends), 2) i);

CREATE PROCEDURE make_questions() LANGUAGE plpgsql AS $$
DECLARE
    g grid;
    a integer[];
    b integer[];
BEGIN
    TRUNCATE grid, cell, question;
    PERFORM setseed(0.5);
    INSERT INTO grid
    SELECT array_agg(DISTINCT x), array_agg(DISTINCT y)
    FROM (SELECT x, y FROM data ORDER BY uniform(id, 5) LIMIT 60) picked RETURNING * INTO g;
    INSERT INTO cell
    SELECT cx, cy, subset, tenth, sum(w)
    FROM (SELECT width_bucket(x, g.xs) AS cx, width_bucket(y, g.ys) AS cy, id % 53 AS subset,
                 tenth(id) AS tenth, w FROM data) placed
    GROUP BY GROUPING SETS ((cx, cy, tenth), (subset, tenth));

    FOR i IN 1..52 LOOP
        CALL add_question('subset', format('id * %s %% 53 < %1$s', i),
                          format('subset * %s %% 53 < %1$s', i));
    END LOOP;
    FOR i IN 1..100 LOOP
        a := random_lines(g.xs, 1);
        b := random_lines(g.ys, 1);
        CALL add_question('range', spans('x', g.xs, a), spans('cx', NULL, a));
        CALL add_question('box', spans('x', g.xs, a) || ' AND ' || spans('y', g.ys, b),
                          spans('cx', NULL, a) || ' AND ' || spans('cy', NULL, b));
        a := random_lines(g.xs, 10);
        CALL add_question('union', spans('x', g.xs, a), spans('cx', NULL, a));
    END LOOP;
END $$;

CREATE TABLE sample (method text, seed integer, state bytea);
CREATE TABLE answer (phase text, method text, family text, error float8, covered boolean, width float8);

-- Errors and widths are in units of the given threshold.
CREATE FUNCTION ask(phase text, method text, state bytea, unit float8) RETURNS void
LANGUAGE sql AS $$
    INSERT INTO answer
    SELECT phase, method, family, (estimate - t) / unit, t BETWEEN low AND high, (high - low) / unit
    FROM question, LATERAL (VALUES (CASE phase WHEN 'fresh' THEN truth ELSE truth_after[1] END)) v (t),
         synopsis.estimate_sum(state, 'w', predicate)
$$;

CREATE FUNCTION rms(phase text, method text, family text) RETURNS float8 LANGUAGE sql
RETURN (SELECT sqrt(avg(error ^ 2)) FROM answer a
        WHERE (a.phase, a.method, a.family) = (rms.phase, rms.method, rms.family));

CREATE FUNCTION versus_oblivious(name text, phase text, method text, family text, target text)
RETURNS void LANGUAGE sql
RETURN bench.figure(name, rms(phase, 'none', family) / rms(phase, method, family), 'x lower',
                    bench.beside(rms(phase, method, family), rms(phase, 'none', family), 'tau',
                                 'oblivious VarOpt'), target);

-- The lowest coverage of any method, over all questions.
CREATE FUNCTION coverage(phase text) RETURNS float8 LANGUAGE sql
RETURN (SELECT min(share) FROM (SELECT 100 * avg(covered::integer) FROM answer a
                                WHERE a.phase = coverage.phase GROUP BY method) c (share));

-- Between sampled keys the error of a prefix only falls, so its extremes are at those keys.
CREATE FUNCTION worst_range(state bytea) RETURNS float8 LANGUAGE plpgsql AS $$
BEGIN
    RETURN (SELECT (greatest(max(error), 0) - least(min(error - mass + w), 0)) / tau(state)
            FROM (SELECT w, mass, sum(mass) OVER (ORDER BY x) - upto AS error
                  FROM (SELECT (item).x, sum((item).w * weight) AS mass
                        FROM synopsis.rows(state, NULL::item) GROUP BY 1) sampled
                       JOIN ranked USING (x)) prefixes);
END $$;

-- Worst errors come very close to their proved limits: rounding would show 1.998 as 2.
CREATE FUNCTION cut(error float8) RETURNS float8 LANGUAGE sql
RETURN trunc(error::numeric, CASE WHEN error < 1 THEN 3 ELSE 2 END);
