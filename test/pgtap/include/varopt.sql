-- What the VarOpt tests share: a table with keys of many types, and the paper's measures in SQL.

-- A query may make several assertions, one in each column.
\pset fieldsep '\n'
SELECT * FROM no_plan();

CREATE TYPE mood AS ENUM ('sad', 'fine', 'glad');

CREATE TABLE flow (id int PRIMARY KEY, w float8, x int, y float8, region text, town int, src inet,
                   dst inet);

-- Pareto weights.  Some keys are tied or NULL, and addresses cluster in two families.
CREATE FUNCTION flows(first_id int, last_id int) RETURNS SETOF flow LANGUAGE sql
BEGIN ATOMIC
    SELECT id, ((1 + suite.draw(id, 1, 1000000)) / 1e6)::float8 ^ (-1 / 1.2),
           nullif(suite.draw(id, 2, 5000), 0), suite.draw(id, 3, 1000000) / 1e6::float8,
           nullif(chr(97 + suite.draw(id, 4, 12)), 'a'), suite.draw(id, 5, 20),
           CASE WHEN id % 5 > 0 THEN inet '10.0.0.0' ELSE inet '2001:db8::' END
               + suite.draw(id, 6, 256) * suite.draw(id, 7, 256),
           inet '10.0.0.0' + suite.draw(id, 8, 65536)
    FROM generate_series(first_id, last_id) id;
END;

CREATE FUNCTION tau(state bytea) RETURNS float8 LANGUAGE sql
RETURN (synopsis.describe(state) ->> 'threshold')::float8;

-- The solution of sum(min(1, w / tau)) = size: the least of the candidates with k rows set aside.
CREATE FUNCTION exact_tau(weights float8[], size int) RETURNS float8 LANGUAGE sql
RETURN (SELECT min(rest / (size - k))
        FROM (SELECT sum(w) OVER (ORDER BY w ROWS UNBOUNDED PRECEDING) AS rest,
                     cardinality(weights) - row_number() OVER (ORDER BY w) AS k
              FROM unnest(weights) w) candidates
        WHERE k < size);

-- Each row of the source, with the error that the sample makes on it, in units of tau.
CREATE FUNCTION errors(state bytea, source text) RETURNS text LANGUAGE sql
RETURN format('(SELECT r.*, r.w * (coalesce(s.weight, 0) - 1) / %s AS error
                FROM %s r LEFT JOIN synopsis.rows($1, NULL::flow) s ON (s.item).id = r.id) r',
              tau(state), source);

CREATE FUNCTION worst_group(state bytea, groups text, source text DEFAULT 'flow') RETURNS float8
LANGUAGE plpgsql AS $$
DECLARE
    worst float8;
BEGIN
    EXECUTE format('SELECT max(error) FROM (SELECT abs(sum(error)) FROM %s GROUP BY %s) g (error)',
                   errors(state, source), groups) INTO worst USING state;
    RETURN worst;
END $$;

-- The worst range runs from the lowest error of a prefix to the highest.
CREATE FUNCTION worst_range(state bytea, key text, source text DEFAULT 'flow') RETURNS float8
LANGUAGE plpgsql AS $$
DECLARE
    worst float8;
BEGIN
    EXECUTE format('SELECT greatest(max(error), 0) - least(min(error), 0)
                    FROM (SELECT sum(error) OVER (ORDER BY %s) FROM %s) p (error)',
                   key, errors(state, source)) INTO worst USING state;
    RETURN worst;
END $$;

-- The state of a synopsis that has just been created.
CREATE FUNCTION fresh(keys text[], structure text DEFAULT NULL, size int DEFAULT 200,
                      seed bigint DEFAULT 1, source regclass DEFAULT 'flow') RETURNS bytea
LANGUAGE plpgsql AS $$
DECLARE
    state bytea;
BEGIN
    PERFORM synopsis.create_varopt('fresh', source, 'w', keys, structure, size, seed => seed);
    state := synopsis.state('fresh');
    PERFORM synopsis.drop('fresh');
    RETURN state;
END $$;

CREATE FUNCTION shown(state bytea) RETURNS int LANGUAGE sql
RETURN (SELECT count(*) FROM synopsis.rows(state, NULL::flow));
