-- A damaged state gives an error or an answer, never a crash, a huge allocation or an endless loop.
\ir include/start.sql

-- Does to a state all that a user can.  An internal error or a lack of memory is a fault.
CREATE FUNCTION use(state bytea, intact bytea) RETURNS text LANGUAGE plpgsql AS $$
DECLARE
    entry suite.kinds := suite.this();
BEGIN
    PERFORM synopsis.describe(state);
    IF entry.empty IS NOT NULL THEN
        BEGIN
            PERFORM synopsis.describe(synopsis.merge(intact, state));
            EXECUTE suite.expand('SELECT synopsis.remove(synopsis.add($1, {fields}), {fields})
                                  FROM others r WHERE id = 1') USING state;
        EXCEPTION WHEN OTHERS THEN
            IF SQLSTATE ~ '^(XX000|53)' THEN
                RAISE;
            END IF;
        END;
    END IF;
    EXECUTE suite.bind(entry.answers, 'suite.item', 'suite.item') USING state;
    RETURN 'answer';
EXCEPTION WHEN OTHERS THEN
    RETURN CASE WHEN SQLSTATE ~ '^(XX000|53)' THEN SQLERRM ELSE 'error' END;
END $$;

CREATE TABLE states (name text, state bytea);
CALL suite.make_table('items', 3000);
CALL suite.make_table('few', 3);
\if :has_no_values
    SELECT FROM suite.create('s') large, suite.create('s_few', 'few') small \gset
    DELETE FROM items WHERE id % 10 = 0;
    INSERT INTO states VALUES ('small', synopsis.state('s_few')), ('large', synopsis.state('s'));
\else
    INSERT INTO states VALUES ('small', suite.build('few'));
    INSERT INTO states SELECT 'large', synopsis.remove(suite.build('items'), :fields) FROM items r WHERE id = 1;
\endif

-- Every byte of a state up to a limit; of a longer one, its start and then a spread.
CREATE VIEW places AS
SELECT name, state, content, place
FROM (SELECT name, state || '' AS state, substr(state, 1, length(state) - 8) AS content
      FROM states OFFSET 0) unpacked,
     suite.size(CASE name WHEN 'small' THEN 150 ELSE 25 END, 5000) most,
     generate_series(0, length(content) - 1) place
WHERE place < most OR suite.draw(place, 0, length(content)) < most;

SELECT is(md5(suite.with_checksum(substr(state, 1, length(state) - 8))), md5(state),
          'the test checksums a ' || name || ' state as the extension does')
FROM states;
SELECT is(use(state, state), 'answer', 'an intact ' || name || ' state answers') FROM states;

SELECT is_empty($$SELECT name, place FROM places WHERE use(substr(state, 1, place), state) <> 'error'$$,
                'every truncation is an error');
SELECT is_empty($$SELECT name, place FROM places
                  WHERE use(set_byte(state, place, get_byte(state, place) # 1), state) <> 'error'$$,
                'every changed byte is an error');
SELECT is(use(suite.with_checksum(substr(state, 1, length(state) - 8) || '\x00'::bytea), state), 'error',
          'so is an extra byte after a ' || name || ' state, with a valid checksum')
FROM states;

SELECT is_empty($$SELECT name, place, outcome
                  FROM places, use(suite.with_checksum(substr(content, 1, place)), state) outcome
                  WHERE outcome NOT IN ('error', 'answer') LIMIT 5$$,
                'truncations with a valid checksum');
SELECT is_empty($$SELECT name, place, byte, outcome
                  FROM places,
                       unnest(ARRAY[get_byte(content, place) # 1, 0, 255]) byte,
                       use(suite.with_checksum(set_byte(content, place, byte)), state) outcome
                  WHERE outcome NOT IN ('error', 'answer') LIMIT 5$$,
                'changed bytes with a valid checksum');
SELECT is_empty($$SELECT name, place, outcome
                  FROM places,
                       use(suite.with_checksum(overlay(content PLACING '\xffffffff07' FROM place + 1 FOR 1)), state) outcome
                  WHERE outcome NOT IN ('error', 'answer') LIMIT 5$$,
                'a huge count in place of each byte');

SELECT * FROM finish();
