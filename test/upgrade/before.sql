-- For scripts/test-upgrade and scripts/test-update, on the old server or release: every kind on a
-- partitioned table, with pieces left unfolded, and what each answers.
SET synopsis.fold_pieces = 1000;

CALL suite.make_others();
CREATE TABLE items (LIKE suite.item INCLUDING ALL) PARTITION BY RANGE (id);
CREATE TABLE items_low PARTITION OF items FOR VALUES FROM (MINVALUE) TO (1000);
CREATE TABLE items_high PARTITION OF items FOR VALUES FROM (1000) TO (MAXVALUE);
INSERT INTO items SELECT * FROM suite.items(1, 2500);
CREATE INDEX ON items (k);

SELECT suite.create(entry, entry => kinds) FROM suite.kinds;
INSERT INTO items SELECT * FROM suite.items(2501, 3000);
DELETE FROM items WHERE id % 9 = 0;

CREATE TABLE before AS
SELECT entry, suite.summary(entry) AS answers, state, suite.summary(state) AS state_answers
FROM suite.kinds, synopsis.state(entry) state;

CREATE PROCEDURE check_all(claim text, condition text) LANGUAGE plpgsql AS $$
DECLARE
    failed text;
BEGIN
    EXECUTE format('SELECT string_agg(entry, '', '') FROM before WHERE (%s) IS NOT TRUE', condition)
    INTO failed;
    IF failed IS NOT NULL THEN
        RAISE 'not true of %: %', failed, claim;
    END IF;
    RAISE INFO 'true of all % methods: %', (SELECT count(*) FROM before), claim;
END $$;
