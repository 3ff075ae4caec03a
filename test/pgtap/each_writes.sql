-- Every way of changing rows, on a table that the synopsis holds whole and on one that it cannot.
\ir include/start.sql

\set n 40
\ir include/writes.sql
\set n 2000
\ir include/writes.sql

CALL suite.make_table('items', 0);
SELECT FROM suite.create() \gset
SELECT suite.agrees('created on an empty table');
CREATE FUNCTION grow_to(n bigint) RETURNS text LANGUAGE sql
BEGIN ATOMIC
    INSERT INTO items SELECT * FROM suite.items((SELECT count(*) + 1 FROM items), n);
    SELECT suite.agrees(format('grown to %s rows', n));
END;
SELECT format('SELECT grow_to(%s)', n)
FROM unnest('{1,2,9,65,100,129,200,201,257,300,301,601,1025,3000}'::integer[]) n \gexec
-- What is left of a sample would otherwise depend on when the worker folded.
SELECT FROM synopsis.refresh('s') \gset
DELETE FROM items WHERE id > 300;
SELECT suite.agrees('shrunk to a tenth');

-- The manual gives a sum infinite bounds if a sample has under two uncertain rows to go by.
DELETE FROM items WHERE id > 30;
SELECT :'shows_rows' AND count(*) < 2 AS too_few FROM s WHERE (to_jsonb(s) -> '_weight')::float8 > 1 \gset
SELECT matches(suite.verdict(), CASE WHEN :'too_few' THEN '^sum is unbounded[^\n]*$' ELSE '^agrees$' END,
               'shrunk to a hundredth');
DELETE FROM items;
SELECT suite.agrees('shrunk to nothing');
SELECT grow_to(1000);

SELECT * FROM finish();
