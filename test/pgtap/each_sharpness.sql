-- The check that every other shared test rests on must itself notice a wrong synopsis.
\ir include/start.sql
CALL suite.make_table('items', 100);
SELECT FROM suite.create() \gset

-- The verdict after an UPDATE that the synopsis misses, and which is then undone.
CREATE FUNCTION lost_update(change text, id bigint) RETURNS text LANGUAGE sql
RETURN suite.after_unseen(format('UPDATE items SET %s WHERE id = %s', change, id), 'SELECT suite.verdict()');

SELECT suite.agrees('a right synopsis passes');
SELECT is(lost_update('x = x', 7), 'agrees', 'also after a lost UPDATE that changes nothing');
SELECT is(suite.holds_every_row(synopsis.describe('s')), :'method' <> 'dyadic',
          'its answers on 100 rows must be exact, unless it is only counters');
SELECT matches(suite.after_unseen('DELETE FROM items WHERE id = 7', 'SELECT suite.verdict()'),
               'counts 100 rows, not 99', 'a lost DELETE is noticed');

SELECT is_empty($$SELECT id, verdict FROM generate_series(1, 10) id, lost_update('x = x + 0.25', id) verdict
                  WHERE verdict !~ '(?n)^verify: '$$,
                'the least lost UPDATE is noticed every time');

-- A state has no verify().
SELECT cmp_ok(count(*) FILTER (WHERE verdict <> 'agrees'), '>=', 10::bigint,
              'in a state, a row with other values is noticed at least half of the time')
FROM synopsis.state('s') state, generate_series(1, 20) id,
     suite.state_verdict(state, format('(SELECT * FROM items WHERE id <> %s
                                         UNION ALL SELECT * FROM suite.items(%1$s, %1$s, 1))', id)) verdict;

-- The verdict if the entry had just one question, whose true answer is 10.
CREATE FUNCTION answered(answer text) RETURNS text LANGUAGE sql
RETURN suite.after_unseen(format('UPDATE suite.kinds SET answers = %L',
                                 format('SELECT ''it'', %L::synopsis.estimate, 10', answer)),
                          'SELECT suite.verdict()');
SELECT matches(answered('(10,9,11)'), '^it is not exact', 'bounds that hold are too little while it holds every row')
WHERE :'method' <> 'dyadic';

INSERT INTO items SELECT * FROM suite.items(101, 3000);
SELECT FROM synopsis.refresh('s') \gset
SELECT ok(NOT suite.holds_every_row(synopsis.describe('s')), 'it has to summarise 3,000 rows');
SELECT matches(suite.after_unseen('UPDATE items SET x = x + 0.25, w = w + 0.25 WHERE id <= 100', 'SELECT suite.verdict()'),
               '(?n)^verify: ', 'a lost UPDATE that is far too small for the bounds is noticed there too');
SELECT matches(answered(answer), '^' || verdict, answer || ': ' || verdict)
FROM (VALUES ('(11,9,12)', 'agrees'), ('(12,11,13)', 'it is wrong'), ('(10,0,Infinity)', 'it is unbounded'),
             ('(10,-Infinity,11)', 'it is unbounded'), ('(12,9,11)', 'it is outside'), ('(10,9,NaN)', 'it is outside'),
             ('(10,,)', 'it is outside')) cases (answer, verdict);

SELECT * FROM finish();
