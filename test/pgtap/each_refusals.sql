-- Parameters that are out of range, and states that do not belong together.
\ir include/start.sql
CALL suite.make_table('items', 60);
SELECT suite.objects() AS objects_before \gset

SELECT isnt(refused, '{}', 'the kind lists calls that it refuses') FROM suite.this();
SELECT suite.fails('SELECT ' || call) FROM suite.this(), unnest(refused) call;
SELECT is(suite.objects(), :'objects_before', 'they leave nothing behind');

\if :has_no_values
    SELECT * FROM finish();
    \quit
\endif

SELECT suite.fails(suite.expand('SELECT synopsis.build_agg(NULL, {fields}) FROM items r'), '^22004');
SELECT suite.fails(suite.expand($$SELECT synopsis.build_agg(suite.build('items'), {fields}) FROM items r$$),
                   'empty state');
SELECT suite.fails(suite.expand('SELECT synopsis.add({empty}, {fields}, 1, 2, 3, 4, 5, 6, 7, 8, 9, true)
                                 FROM items r'))
WHERE :'kind' <> 'varopt';
SELECT suite.fails(suite.expand('SELECT synopsis.add({empty}, true)'));

SELECT suite.fails(suite.expand(format(
           'SELECT synopsis.build_agg(CASE WHEN id < 30 THEN {empty} ELSE %s END, {fields}) FROM items r',
           other)), 'differs between rows', 'parameters that vary by row: ' || other)
FROM suite.this(), unnest(unlike) other;

SELECT suite.fails(suite.expand(format(
           $$SELECT synopsis.merge(suite.build('items'), synopsis.add(%s, {fields}))
             FROM (SELECT * FROM suite.items(61, 61)) r$$, other)),
           '^42804 .* differ: .+ and .+', 'merging with ' || other)
FROM suite.this(), unnest(unlike) other;

SELECT suite.fails(format($$SELECT synopsis.merge(suite.build('items'), %s)$$, empty),
                   format('^42804 .*%s and %s', :'kind', kind), 'merging with ' || entry)
FROM suite.kinds WHERE kind <> :'kind' AND empty IS NOT NULL;

-- Each kind's query functions, given the state of a kind that shares none with it
SELECT suite.fails(suite.bind(replace(answers, '{s}', $$suite.build('items')$$), 'items', 'others'),
                   '^(?!XX).*' || :'kind', 'queries meant for ' || entry)
FROM suite.kinds WHERE kind <> :'kind' AND NOT shows_rows AND NOT joins;

\if :shows_rows
    CREATE TABLE wider AS SELECT *, 1 AS extra FROM suite.items(61, 70);
    SELECT suite.fails($$SELECT synopsis.merge(suite.build('items'), suite.build('wider'))$$,
                       '^42804 .*extra', 'merging another row type');
    SELECT suite.fails(suite.expand($$SELECT synopsis.add(suite.build('items'), {fields}) FROM wider r$$),
                       '^42804', 'adding a row of another type');
\endif

SELECT * FROM finish();
