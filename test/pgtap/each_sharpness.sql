-- The check that every other shared test rests on must itself notice a wrong synopsis.
\ir include/start.sql
CALL suite.make_table('items', 60);
SELECT FROM suite.create() \gset

SELECT suite.agrees('a right synopsis passes');
SELECT matches(suite.verdict('s', '(SELECT * FROM items WHERE id <> 7)'), 'counts 60 rows, not 59',
               'a lost DELETE is noticed');
SELECT cmp_ok(count(*) FILTER (WHERE verdict <> 'agrees'), '>=', 10::bigint,
              'one lost UPDATE is noticed at least half of the time')
FROM generate_series(1, 20) id,
     suite.verdict('s', format('(SELECT * FROM items WHERE id <> %s
                                 UNION ALL SELECT * FROM suite.items(%1$s, %1$s, 1))', id)) verdict;

SELECT * FROM finish();
