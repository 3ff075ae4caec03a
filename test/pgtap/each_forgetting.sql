-- What a synopsis keeps of a deleted row.
\ir include/start.sql
CALL suite.make_table('items', 40);

\if :shows_rows
    UPDATE items SET tag = 'forget-me' WHERE id IN (1, 2);
    SELECT FROM suite.create() \gset
    SELECT store FROM synopsis.status WHERE name = 's'::regclass \gset
    CREATE VIEW traces AS
    SELECT (SELECT count(*) > 0 FROM s WHERE s::text LIKE '%forget-me%') AS in_view,
           position('forget-me' IN synopsis.state('s')) > 0 AS in_state,
           (SELECT count(*) > 0 FROM :store piece
            WHERE piece::text LIKE '%' || encode('forget-me', 'hex') || '%') AS in_store;
    SELECT results_eq('TABLE traces', 'VALUES (true, true, true)', 'a live value is found everywhere');

    INSERT INTO items SELECT id, k, 'forget-me', w, t0, t1, x, y, vx, vy FROM suite.items(41, 41);
    DELETE FROM items WHERE id IN (1, 41);
    UPDATE items SET tag = 'a' WHERE id = 2;
    SELECT ok(NOT in_view, 'after the commit it is gone from the view') FROM traces;
    SELECT ok(NOT in_state, 'and from the state') FROM traces;
    SELECT FROM synopsis.fold('s') \gset
    SELECT ok(NOT in_store, 'after a fold it is gone from the store') FROM traces;
\else
    SELECT FROM suite.create() \gset
    SELECT synopsis.state('s') AS before \gset
    INSERT INTO items SELECT * FROM suite.items(41, 2000);
    SELECT FROM synopsis.fold('s') \gset
    DELETE FROM items WHERE id > 40;
    SELECT FROM synopsis.refresh('s') \gset
    -- A join's state names its tables' parts, which a refresh may number anew.
    SELECT CASE WHEN :'joins' THEN is(suite.summary('s'::text), suite.summary(:'before'::bytea), description)
                ELSE is(md5(synopsis.state('s')), md5(:'before'::bytea), description) END
    FROM (VALUES ('after a refresh it is as if the deleted rows had never been')) d (description);
\endif

SELECT * FROM finish();
