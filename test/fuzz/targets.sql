-- For each entry of suite.kinds: the states that fuzzing starts from, and the queries that it runs
-- on each state that decodes.

CREATE SCHEMA fuzz;

CREATE FUNCTION fuzz.drive(header bytea, queries text[], command_line text[]) RETURNS integer
AS 'synopsis', 'synopsis_fuzz' LANGUAGE c STRICT;

CREATE TABLE fuzz.seeds (entry text, state bytea);

CALL suite.make_others();

-- Tables of several sizes, before and after deletes and updates.
DO $$
DECLARE
    entry suite.kinds;
    row_total integer;
BEGIN
    FOREACH row_total IN ARRAY '{0, 2, 12, 600}'::integer[] LOOP
        FOR entry IN TABLE suite.kinds LOOP
            CALL suite.make_table('items', row_total);
            PERFORM suite.create('s', 'items', 'others', entry);
            INSERT INTO fuzz.seeds VALUES (entry.entry, synopsis.state('s'));
            DELETE FROM items WHERE id % 3 = 0;
            UPDATE items SET x = x + 1, t0 = t0 - interval '1 hour' WHERE id % 4 = 1;
            INSERT INTO fuzz.seeds VALUES (entry.entry, synopsis.state('s'));
            COMMIT;
            PERFORM synopsis.drop('s');
            DROP TABLE items;
        END LOOP;
    END LOOP;
END $$;

-- States as values: empty ones, changes, and a few rows.
SELECT format('INSERT INTO fuzz.seeds SELECT %L, %s FROM suite.items(1, 1) r', entry,
              suite.expand(state, kinds))
FROM suite.kinds, unnest(ARRAY['{empty}', 'synopsis.remove({empty}, {fields})'] || unlike) state
WHERE empty IS NOT NULL \gexec
INSERT INTO fuzz.seeds
SELECT entry, suite.build(format('suite.items(1, %s)', row_total), kinds)
FROM suite.kinds, unnest('{5, 400}'::integer[]) row_total WHERE empty IS NOT NULL;

-- Each case of the row codec.
CREATE TYPE fuzz.mood AS ENUM ('calm', 'cross');
CREATE TYPE fuzz.pair AS (n numeric, moods fuzz.mood[]);
INSERT INTO fuzz.seeds
SELECT 'sample_cs', synopsis.build_agg(synopsis.sample(), id, r)
FROM (SELECT 1 AS id, 1::float8 AS x, true AS b, 'é'::varchar(3) AS v, '{{1,2},{3,NULL}}'::int[] AS a,
             (1.5, '{calm}')::fuzz.pair AS p, numrange(1, 2) AS n, '{[1,2),[4,)}'::int4multirange AS m,
             '{"a": [1]}'::jsonb AS j, interval '1 day' AS i, md5('')::uuid AS u) r;

CREATE FUNCTION fuzz.queries(entry suite.kinds) RETURNS text[] LANGUAGE sql
RETURN ARRAY[
    'SELECT synopsis.describe($1)',
    replace(regexp_replace((entry).answers, '{source}|{other}', 'suite.item', 'g'), '{s}', '$1')]
    || ARRAY(SELECT format('SELECT synopsis.describe(synopsis.merge(%s, $1))', other)
             FROM (VALUES ('$1'),
                          ((SELECT format('%L::bytea', state) FROM fuzz.seeds
                            WHERE seeds.entry = (queries.entry).entry
                            ORDER BY length(state) DESC OFFSET 3 LIMIT 1))) others (other)
             WHERE NOT (entry).joins)
    || ARRAY(SELECT format('SELECT synopsis.%s($1, %s) FROM suite.items(1, 1) r', verb, (entry).fields)
             FROM unnest('{add, remove}'::text[]) verb WHERE (entry).fields IS NOT NULL)
    || ARRAY(SELECT 'SELECT * FROM synopsis.rows($1, NULL::suite.item)'
             WHERE (entry).shows_rows AND NOT (entry).joins);

CREATE FUNCTION fuzz.succeeds(query text, state bytea) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE query USING state;
    RETURN true;
EXCEPTION WHEN OTHERS THEN
    RETURN false;
END $$;

-- The fuzzer ignores errors, so a query that can only fail would go unnoticed.
DO $$
DECLARE
    useless text := (
        SELECT string_agg(entry || ': ' || left(query, 80), E'\n')
        FROM suite.kinds, unnest(fuzz.queries(kinds)) query
        WHERE NOT EXISTS (SELECT FROM (SELECT state FROM fuzz.seeds WHERE entry = kinds.entry OFFSET 0) s
                          WHERE fuzz.succeeds(query, state)));
BEGIN
    ASSERT useless IS NULL, 'these queries fail on every seed: ' || useless;
END $$;

-- The header is the magic, the format version and the kind; the checksum is the last 8 bytes.
CREATE TABLE fuzz.inputs AS
SELECT entry, substr(state, 1, 6) AS header, lo_from_bytea(0, substr(state, 7, length(state) - 14)) AS input
FROM (SELECT DISTINCT * FROM fuzz.seeds) seeds;

CREATE FUNCTION fuzz.run(name text, command_line text) RETURNS integer LANGUAGE sql
RETURN fuzz.drive((SELECT header FROM fuzz.inputs WHERE entry = name LIMIT 1),
                  (SELECT fuzz.queries(kinds) FROM suite.kinds WHERE entry = name),
                  string_to_array(command_line, ' '));
