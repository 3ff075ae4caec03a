-- Rows that a synopsis cannot use neither fail the write nor leave a trace once they are deleted.
\ir include/start.sql

CREATE TABLE odd (LIKE suite.item);
INSERT INTO odd
SELECT changed.*
FROM (SELECT row_number() OVER () AS n, change
      FROM (SELECT jsonb_build_object(name, value)
            FROM unnest('{w,x,y,vx}'::text[]) name,
                 unnest('{NULL,NaN,Infinity,-Infinity,1e308,-1e308,5e-324,-0,-7e9}'::text[]) value
            UNION ALL
            SELECT jsonb_build_object(name, value)
            FROM unnest('{t0,t1}'::text[]) name,
                 unnest('{NULL,infinity,-infinity,4000-01-01 BC,290000-01-01}'::text[]) value
            UNION ALL
            VALUES ('{"k": null}'::jsonb), ('{"k": -1000000}'), ('{"w": 1e308}'),
                   ('{"t0": "2024-01-05", "t1": "2024-01-05"}'),
                   ('{"k": null, "tag": null, "w": null, "t0": null, "t1": null, "x": null,
                      "y": null, "vx": null, "vy": null}')) changes (change)) numbered,
     suite.items(n, n) item,
     jsonb_populate_record(item, change || jsonb_build_object('id', -n)) changed;

CREATE FUNCTION usable(description text) RETURNS SETOF text LANGUAGE plpgsql AS $$
BEGIN
    RETURN NEXT is(synopsis.row_count('s'), (SELECT count(*) FROM items), description || ': counted');
    RETURN NEXT is(synopsis.row_count(synopsis.state('s')), (SELECT count(*) FROM items),
                   description || ': the state can be read back');
    RETURN NEXT lives_ok('SELECT count(*) FROM s', description || ': the view can be read');
END $$;

CREATE PROCEDURE scenario(n bigint, INOUT results text DEFAULT '') LANGUAGE plpgsql AS $$
BEGIN
    CALL suite.make_table('items', n);
    PERFORM suite.create();
    COMMIT;
    INSERT INTO items TABLE odd;
    COMMIT;
    results := (SELECT string_agg(usable, E'\n') FROM usable(n || ' rows and the odd ones'));
    PERFORM synopsis.fold('s');
    COMMIT;
    DELETE FROM items WHERE id < 0;
    COMMIT;
    results := results || E'\n' || suite.agrees('after deleting them');

    INSERT INTO items TABLE odd;
    PERFORM synopsis.refresh('s'), suite.create('second');
    COMMIT;
    results := results || E'\n' || (SELECT string_agg(usable, E'\n') FROM usable('refreshed with them'));
    UPDATE items SET (k, tag, w, t0, t1, x, y, vx, vy) =
        (SELECT k, tag, w, t0, t1, x, y, vx, vy FROM suite.items(items.id, items.id))
    WHERE id < 0;
    COMMIT;
    results := results || E'\n' || suite.agrees('after correcting them')
                       || E'\n' || suite.agrees('one that was created with them', 'second');
    DROP TABLE items CASCADE;
END $$;
CALL scenario(30);
CALL scenario(2000);

-- Without a key, equal rows cannot be told apart.
CREATE TABLE items (LIKE suite.item);
INSERT INTO items SELECT item.* FROM suite.items(1, 20) item, generate_series(1, 1 + id % 3);
SELECT FROM suite.create() \gset
SELECT suite.agrees('a table with no key and repeated rows');
INSERT INTO items SELECT * FROM suite.items(1, 10);
DELETE FROM items WHERE ctid IN (SELECT min(ctid) FROM items WHERE id % 2 = 0 GROUP BY id);
SELECT suite.agrees('one copy of each is added or deleted');
UPDATE items SET x = y, w = w + 1 WHERE ctid IN (SELECT max(ctid) FROM items GROUP BY id);
SELECT suite.agrees('one copy of each is updated');
INSERT INTO items SELECT item.* FROM suite.items(21, 1000) item, generate_series(1, 1 + id % 3);
DELETE FROM items WHERE ctid IN (SELECT min(ctid) FROM items WHERE id % 3 = 1 GROUP BY id);
SELECT suite.agrees('too many repeated rows to hold');

SELECT * FROM finish();
