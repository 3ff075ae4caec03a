-- Text with no equivalent in UTF8, or with one that stands for another character too, in databases
-- of several encodings.
SELECT * FROM no_plan();

-- plain is text that converts faithfully, and odd is text that does not.
CREATE TABLE encodings (encoding text, plain bytea, odd bytea, plain_in_utf8 text);
INSERT INTO encodings VALUES ('WIN1252', '\xe9', '\x81', 'é'),
                             ('EUC_JP', '\xa2e2', '\xadf0', '≒'),
                             ('MULE_INTERNAL', '\x65', '\x81e9', 'e');
SELECT is(convert(odd, 'EUC_JP', 'UTF8'), convert(plain, 'EUC_JP', 'UTF8'), 'two characters share an equivalent')
FROM encodings WHERE encoding = 'EUC_JP';

SELECT format('CREATE DATABASE %I ENCODING %L LOCALE ''C'' TEMPLATE template0', current_database() || encoding, encoding)
FROM encodings \gexec
SELECT count(suite.dblink_connect(encoding, suite.connection() || format(' client_encoding=SQL_ASCII dbname=%s',
                                                                         current_database() || encoding)))
FROM encodings \gset
CREATE FUNCTION ask(encoding text, query text) RETURNS text LANGUAGE sql
RETURN (SELECT answer FROM suite.dblink(encoding, query) AS remote (answer text));

SELECT count(suite.dblink_exec(encoding, format($setup$
    CREATE EXTENSION synopsis;
    CREATE EXTENSION citext;
    CREATE EXTENSION hstore;
    CREATE TABLE words AS
    SELECT id, convert_from(bytes, getdatabaseencoding()) AS word
    FROM (VALUES (1, %L::bytea), (2, %L)) given (id, bytes);
    DO $$
    DECLARE
        pair text[] := ARRAY(SELECT word FROM words ORDER BY id);
    BEGIN
        EXECUTE format('CREATE TYPE label AS ENUM (%%L, %%L)', pair[1], pair[2]);
        CREATE TYPE text_range AS RANGE (subtype = text);
        CREATE TABLE twin AS
        SELECT id, word, repeat(word, 200)::varchar AS long, word::name AS name, word::citext AS citext,
               word::label AS label, to_json(word) AS json, jsonb_build_object(word, word) AS jsonb,
               format('$."%%s"', word)::jsonpath AS jsonpath, array_to_tsvector(ARRAY[word, 'a']) AS tsvector,
               format('%%L <2> a', word)::tsquery AS tsquery,
               hstore(ARRAY[word, word || word], ARRAY[NULL, word]) AS hstore,
               pair AS texts, text_range(word, NULL) AS range, words.*::words AS composite,
               '\x81ff'::bytea AS bytea, 0.129 AS numeric, 0 AS last,
               CASE WHEN getdatabaseencoding() <> 'MULE_INTERNAL' THEN xmlcomment(word) END AS xml
        FROM words;
        EXECUTE format('ALTER TABLE twin RENAME last TO %%I', pair[2]);
    END $$;
    CREATE TABLE odd (LIKE twin);
    SELECT synopsis.create_sample('kept', 'odd'),
           synopsis.create_varopt('sorted', 'odd', 'id', '{word, citext, label, jsonb, tsvector, hstore}'),
           synopsis.create_join_sample('joined', 'odd', 'twin', 'l.word = r.word AND l.jsonb = r.jsonb'),
           synopsis.create_venn('hashed', 'odd', '{id}');
    CREATE VIEW faults AS
    SELECT count(*) FROM (
        (SELECT item::text FROM unnest('{kept, sorted}'::text[]) s, synopsis.rows(s, NULL::odd)
         UNION ALL SELECT l_composite::text FROM joined) shown (line)
        FULL JOIN (SELECT odd::text FROM odd UNION ALL SELECT composite::text FROM odd) held (line) USING (line))
    WHERE shown.line IS NULL OR held.line IS NULL
    UNION ALL SELECT count(*) FROM synopsis.status, synopsis.verify(name);
    INSERT INTO odd TABLE twin
$setup$, plain, odd))) FROM encodings \gset

SELECT is(ask(encoding, 'SELECT sum(count) FROM faults'), '0', encoding || ': the rows are shown') FROM encodings;
SELECT count(suite.dblink_exec(encoding, 'SET client_encoding = ' || encoding)),
       count(suite.dblink_exec(encoding, 'DELETE FROM odd WHERE id = 2')) FROM encodings \gset
SELECT is(ask(encoding, 'SELECT sum(count) FROM faults'), '0', encoding || ': a DELETE finds its row') FROM encodings;

CREATE EXTENSION hstore;
CREATE TYPE texts AS (word text, jsonb jsonb, hstore hstore);
CREATE TABLE states AS
SELECT encoding, id, ask(encoding, format('SELECT synopsis.build_agg(synopsis.sample(), 1, t) '
                                          'FROM (SELECT word, jsonb, hstore FROM twin WHERE id = %s) t', id))::bytea AS state
FROM encodings, generate_series(1, 2) id;
CREATE VIEW expected AS
SELECT encoding, ROW(w, jsonb_build_object(w, w), hstore(ARRAY[w, w || w], ARRAY[NULL, w]))::texts AS item
FROM (SELECT encoding, plain_in_utf8 FROM encodings) plain (encoding, w);

SELECT is((SELECT item FROM synopsis.rows(state, NULL::texts)), item, encoding || ': plain text is read in UTF8')
FROM states JOIN expected USING (encoding) WHERE id = 1;
SELECT suite.fails(format('SELECT synopsis.rows(%L::bytea, NULL::texts)', state),
                   format('^22P05 synopsis state has text in encoding %s, and this database has UTF8', encoding),
                   encoding || ': other text is refused there')
FROM states WHERE id = 2;
SELECT is(synopsis.row_count(synopsis.merge_agg(state)), 6::bigint, 'but its states merge') FROM states;
SELECT ok(position('\x83001881' IN state) > 0, 'the bytes are a marked header, the encoding and the text')
FROM states WHERE id = 2 AND encoding = 'WIN1252';

SELECT is(ask(encoding, format('SELECT (item).hstore = hstore AND (item).jsonb = jsonb '
                               'FROM twin, synopsis.rows(%L::bytea, NULL::texts) WHERE id = 1',
                               synopsis.add(synopsis.sample(), 1, item))),
          't', encoding || ': a state from UTF8 is read')
FROM expected, suite.dblink_exec(encoding, 'CREATE TYPE texts AS (word text, jsonb jsonb, hstore hstore)');
SELECT throws_ok(format('SELECT ask(''MULE_INTERNAL'', %L)',
                        format('SELECT synopsis.rows(%L::bytea, NULL::jsonb)',
                               synopsis.add(synopsis.sample(), 1, '"Áé"'::jsonb))),
                 '22P05', NULL, 'UTF8 is never taken for MULE_INTERNAL');

SELECT count(suite.dblink_disconnect(encoding)) FROM encodings \gset
SELECT format('DROP DATABASE %I WITH (FORCE)', current_database() || encoding) FROM encodings \gexec
SELECT * FROM finish();
