-- Expressions in definitions run as the owner and are bound once; predicates run as the caller.
SELECT * FROM no_plan();
GRANT CREATE ON SCHEMA public TO suite_owner;
CREATE SCHEMA guests AUTHORIZATION suite_guest;

-- For each kind that takes an expression, a creation with %s in place of one of type float8.
CREATE TABLE creations AS
SELECT * FROM (VALUES
    ('varopt', $$synopsis.create_varopt($1, $2, weight => %L)$$, '%s'),
    ('temporal', $$synopsis.create_temporal($1, $2, starts => 't0', ends => 't1', weight => %L)$$, '%s'),
    ('sketch', $$synopsis.create_sketch($1, $2, shape => %L)$$, 'point(%s, y)'),
    ('venn', $$synopsis.create_venn($1, $2, location => ARRAY[%L], size => 10)$$, '%s'),
    ('join', $$synopsis.create_join_sample($1, $2, $3, %L)$$, 'l.k = r.k AND %s > 0')
) creations (kind, call, around)
WHERE kind IN (SELECT kind FROM suite.kinds);
GRANT SELECT ON creations TO PUBLIC;
CREATE FUNCTION creation(creations, expression text) RETURNS text LANGUAGE sql
RETURN 'SELECT ' || format($1.call, format($1.around,
                           replace(expression, '@', CASE $1.kind WHEN 'join' THEN 'l.x' ELSE 'x' END)));

SET SESSION AUTHORIZATION suite_owner;
CALL suite.make_table('items', 40);
CALL suite.make_others();

SELECT suite.fails(creation(creations, expression), pattern, kind || ' refuses ' || expression)
FROM creations, (VALUES ('@ + random()', '(?i)immutable'),
                        ('@ + extract(epoch FROM now())', '(?i)immutable'),
                        ('(SELECT 1.0::float8)', '^0A000|^42'),
                        ('sum(@)', '^42.*aggregate'),
                        ('@ + generate_series(1, 2)', '^0A000|^42'),
                        ('missing', '^42703'),
                        ('1); DROP TABLE others; SELECT (1', '^42601'),
                        ('1 FROM others', '^42601')) expressions (expression, pattern);

CREATE FUNCTION watched(x float8) RETURNS float8 LANGUAGE plpgsql IMMUTABLE AS $$
BEGIN
    IF current_user <> 'suite_owner' OR current_setting('search_path') ~ 'guests|public' THEN
        RAISE 'ran as % with search_path %', current_user, current_setting('search_path');
    END IF;
    RETURN x;
END $$;
SELECT lives_ok(replace(replace(replace(creation(creations, 'watched(@)'), '$1', quote_literal(kind || '_s')),
                                '$2', '''items'''), '$3', '''others'''),
                kind || ': creating runs it as the owner under a locked search path')
FROM creations;
SELECT format('GRANT SELECT ON %I TO suite_guest', kind || '_s') FROM creations \gexec
GRANT INSERT ON items TO suite_guest;

SET SESSION AUTHORIZATION suite_guest;
SET search_path = guests, public;
CREATE FUNCTION guests.watched(x float8) RETURNS float8 LANGUAGE sql IMMUTABLE RETURN 1 / (x - x);
SELECT lives_ok('INSERT INTO items SELECT * FROM suite.items(41, 50)', 'so does the write of another role');
SELECT is(synopsis.row_count(kind || '_s'), 50::bigint, kind || ': and its read') FROM creations;
SELECT is(current_user || ' ' || current_setting('search_path'), 'suite_guest guests, public',
          'which gets its role and search path back');

RESET SESSION AUTHORIZATION;
SELECT lives_ok(format('SELECT synopsis.fold(%L), synopsis.refresh(%1$L)', kind || '_s'),
                kind || ': and the fold and refresh of a superuser')
FROM creations;
RESET search_path;
SELECT suite.fails('DROP FUNCTION watched', '^2BP01', 'a function in use cannot be dropped')
WHERE EXISTS (TABLE creations);
ALTER FUNCTION watched RENAME TO renamed;
SELECT lives_ok('INSERT INTO items SELECT * FROM suite.items(51, 55)', 'but it can be renamed');

-- Predicates, for every kind that takes them
CALL suite.create_all();
CREATE TABLE closed AS SELECT 1 AS one;
CREATE VIEW takers AS SELECT entry FROM suite.kinds WHERE shows_rows OR joins;
GRANT SELECT ON takers TO suite_guest;
SELECT format('GRANT SELECT ON %I TO suite_guest', entry) FROM takers \gexec
SET SESSION AUTHORIZATION suite_guest;
SELECT is((synopsis.estimate_count(entry, $$current_user <> 'suite_guest'$$)).estimate, 0::float8,
          entry || ': a predicate runs as the caller')
FROM takers;
SELECT suite.fails(format('SELECT synopsis.estimate_count(%L, %L)', entry, predicate), pattern)
FROM takers, (VALUES ('EXISTS (TABLE closed)', '^42501'),
                     ('true; DROP TABLE items', '^42601'),
                     ('true) OR (true', '^42601'),
                     ('true FROM closed', '^42601'),
                     ('true UNION SELECT false', '^42601'),
                     ('true, true', '^42601'),
                     ('1', '^42804'),
                     ('missing', '^42703')) predicates (predicate, pattern);

SELECT * FROM finish();
