-- Every kind on one table with awkward columns: TOASTed, dropped, generated, added, of many types.
SELECT * FROM no_plan();
CREATE EXTENSION citext;
CREATE TYPE mood AS ENUM ('calm', 'cross');
CREATE TYPE pair AS (mood mood, amounts numeric[]);
CREATE DOMAIN percent AS integer NOT NULL CHECK (VALUE BETWEEN 0 AND 100);
CREATE SCHEMA gis;
CREATE EXTENSION postgis SCHEMA gis;

CREATE FUNCTION noise(seed bigint) RETURNS text LANGUAGE sql IMMUTABLE
RETURN (SELECT string_agg(md5(seed || ' ' || i), '') FROM generate_series(1, 300) i);

CALL suite.make_others();
CREATE TABLE items (dropped_first text, LIKE suite.item INCLUDING ALL, dropped_last integer);
ALTER TABLE items
    DROP dropped_first, DROP dropped_last,
    ADD outside text, ADD compressed text, ADD mood mood, ADD moods mood[], ADD pair pair,
    ADD document jsonb, ADD plain json, ADD share percent DEFAULT 0, ADD nickname citext,
    ADD place gis.geometry, ADD span tstzrange, ADD amount numeric, ADD code char(4),
    ADD doubled float8 GENERATED ALWAYS AS (2 * x) STORED;

CREATE PROCEDURE insert_items(first_id bigint, last_id bigint) LANGUAGE sql AS $$
    INSERT INTO items
    SELECT item.*, noise(id), repeat('é' || id, 5000), mood, ARRAY[mood, NULL], (mood, ARRAY[1.50, id])::pair,
           jsonb_build_object('id', id, 'list', ARRAY[k]), '{ "a" : 1 }', k, 'Name' || id,
           gis.st_setsrid(gis.st_makepoint(x, y), 3857), tstzrange(t0, t1), id / 7.0, tag
    FROM suite.items(first_id, last_id) item, LATERAL (SELECT (enum_range(NULL::mood))[1 + id % 2]) m (mood)
$$;
CALL insert_items(1, 30);
ALTER TABLE items ADD added_before text DEFAULT 'not in the stored rows';

CALL suite.create_all();
SELECT is(suite.verdicts(), 'agrees', 'created');
CALL insert_items(31, 45);
SELECT is(suite.verdicts(), 'agrees', 'INSERT');
DELETE FROM items WHERE id % 5 = 0;
SELECT is(suite.verdicts(), 'agrees', 'DELETE of rows that lack a column and hold TOAST pointers');
UPDATE items SET x = y, w = w + 1 WHERE id % 2 = 0;
SELECT is(suite.verdicts(), 'agrees', 'UPDATE that leaves the TOASTed values alone');
UPDATE items SET outside = noise(-id), compressed = compressed || '' WHERE id % 3 = 0;
SELECT is(suite.verdicts(), 'agrees', 'UPDATE of the TOASTed values');
UPDATE items SET nickname = upper(nickname::text), amount = amount + 0.000000000000000000000000 WHERE id < 20;
SELECT is(suite.verdicts(), 'agrees', 'UPDATE to values that are equal but not the same');

DELETE FROM items WHERE id < 10;
VACUUM FULL items;
SELECT count(synopsis.fold(entry)) FROM suite.kinds \gset
SELECT is(suite.verdicts(), 'agrees', 'folded after the old TOAST values are gone');

SELECT * FROM finish();
