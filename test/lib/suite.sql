-- Schema "suite": the tables, the list of kinds and the checks that every shared test uses.
-- A kind joins with a file in test/kinds; test/README.md says what goes in it.
CREATE SCHEMA suite;
GRANT USAGE ON SCHEMA suite TO PUBLIC;

CREATE TABLE suite.kinds (
    entry text GENERATED ALWAYS AS (kind || '_' || rtrim(method, '*')) STORED PRIMARY KEY,
    kind text NOT NULL,
    method text NOT NULL,
    creation text NOT NULL,
    answers text NOT NULL,
    faults text,
    empty text,
    fields text,
    unlike text[] NOT NULL DEFAULT '{}',
    refused text[] NOT NULL DEFAULT '{}',
    one_row_bytes integer NOT NULL DEFAULT 512,
    shows_rows boolean NOT NULL DEFAULT false,
    joins boolean NOT NULL DEFAULT false,
    CHECK ((empty IS NULL) = (fields IS NULL))
);

-- The model of every source: CREATE TABLE items (LIKE suite.item INCLUDING ALL).
CREATE TABLE suite.item (
    id bigint PRIMARY KEY,
    k integer,
    tag text,
    w float8,
    t0 timestamptz,
    t1 timestamptz,
    x float8,
    y float8,
    vx float8,
    vy float8
);
GRANT SELECT ON suite.kinds, suite.item TO PUBLIC;

-- A whole number in [0, n) that depends on nothing but the arguments.
CREATE FUNCTION suite.draw(id bigint, salt bigint, n integer) RETURNS integer
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (hashint8extended(id, salt) & 1073741823) % n;

-- Another version gives the same ids other values.  Floats are multiples of 1/4, so sums are exact.
CREATE FUNCTION suite.items(first_id bigint, last_id bigint, version bigint DEFAULT 0)
RETURNS SETOF suite.item LANGUAGE sql IMMUTABLE PARALLEL SAFE
BEGIN ATOMIC
    SELECT id,
           suite.draw(id, salt + 1, 50),
           nullif(chr(97 + suite.draw(id, salt + 2, 6)), 'f'),
           (4000 / (40 + suite.draw(id, salt + 3, 961)) / 4.0)::float8,
           to_timestamp(1704067200 + 3600 * hour),
           CASE WHEN suite.draw(id, salt + 4, 10) > 0
                THEN to_timestamp(1704067200 + 3600 * (hour + 1 + suite.draw(id, salt + 5, 200))) END,
           suite.draw(id, salt + 6, 4000) / 4::float8,
           suite.draw(id, salt + 7, 4000) / 4::float8,
           suite.draw(id, salt + 8, 41) / 4::float8 - 5,
           suite.draw(id, salt + 9, 41) / 4::float8 - 5
    FROM generate_series(first_id, last_id) id,
         LATERAL (SELECT version * 16 AS salt, suite.draw(id, version * 16, 1000) AS hour) drawn;
END;

CREATE PROCEDURE suite.make_table(name text, row_total bigint, persistence text DEFAULT '')
LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('CREATE %s TABLE %s (LIKE suite.item INCLUDING ALL)', persistence, name);
    EXECUTE format('INSERT INTO %s SELECT * FROM suite.items(1, $1)', name) USING row_total;
END $$;

-- The right-hand table of joins: one row for each k, and a second one for every fifth.
CREATE PROCEDURE suite.make_others(name text DEFAULT 'others', persistence text DEFAULT '')
LANGUAGE plpgsql AS $$
BEGIN
    CALL suite.make_table(name, 60, persistence);
    EXECUTE format('UPDATE %s SET k = CASE WHEN id <= 50 THEN id - 1 ELSE (id - 51) * 5 END', name);
    EXECUTE format('CREATE INDEX ON %s (k)', name);
END $$;

-- The entry that a test named each_* is running for.
CREATE FUNCTION suite.this() RETURNS suite.kinds LANGUAGE sql STABLE
RETURN (SELECT kinds FROM suite.kinds WHERE entry = current_setting('suite.entry'));

-- The entry that a synopsis was made from.
CREATE FUNCTION suite.entry_of(description jsonb) RETURNS suite.kinds LANGUAGE sql STABLE
RETURN (SELECT kinds FROM suite.kinds
        WHERE kind = description ->> 'kind' AND method = description ->> 'method');

CREATE FUNCTION suite.create(name text DEFAULT 's', source regclass DEFAULT NULL,
                             other regclass DEFAULT NULL, entry suite.kinds DEFAULT suite.this())
RETURNS regclass LANGUAGE plpgsql AS $$
DECLARE
    view regclass;
BEGIN
    EXECUTE 'SELECT ' || entry.creation INTO view
    USING name, coalesce(source, to_regclass('items')), coalesce(other, to_regclass('others'));
    RETURN view;
END $$;

-- One synopsis of each entry, named after it.
CREATE PROCEDURE suite.create_all(source regclass DEFAULT NULL, other regclass DEFAULT NULL,
                                  prefix text DEFAULT '')
LANGUAGE sql
BEGIN ATOMIC
    SELECT count(suite.create(prefix || entry, source, other, kinds)) FROM suite.kinds;
END;

-- Fills in {empty} and {fields}.
CREATE FUNCTION suite.expand(template text, entry suite.kinds DEFAULT suite.this()) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN replace(replace(template, '{empty}', coalesce(entry.empty, '')),
               '{fields}', coalesce(entry.fields, ''));

-- The state of a table, or of a query in parentheses.
CREATE FUNCTION suite.build(source text, entry suite.kinds DEFAULT suite.this()) RETURNS bytea
LANGUAGE plpgsql STABLE AS $$
DECLARE
    state bytea;
BEGIN
    EXECUTE suite.expand('SELECT synopsis.build_agg({empty}, {fields}) FROM ', entry)
            || source || ' r' INTO state;
    RETURN state;
END $$;

-- The first size, or under scripts/test --full the second.
CREATE FUNCTION suite.size(usual bigint, in_full bigint) RETURNS bigint LANGUAGE sql STABLE
RETURN CASE WHEN current_setting('suite.full', true) = 'yes' THEN in_full ELSE usual END;

\ir agrees.sql
\ir damage.sql
\ir workload.sql
