-- For scripts/test-upgrade, on the new server, and for scripts/test-update, after the update.
CALL check_all('the synopsis answers as before', 'suite.summary(entry) = answers');
CALL check_all('its stored state answers as before', 'suite.summary(state) = state_answers');

-- After an update, schema "suite" is that of the old release, whose verdict does not call verify().
\set verified 'NOT EXISTS (SELECT FROM synopsis.verify(entry))'
CALL check_all('verify() reports nothing', :'verified');

INSERT INTO items SELECT * FROM suite.items(3001, 3500);
UPDATE items SET x = x + 1, t0 = t0 - interval '1 hour' WHERE id % 5 = 0;
DELETE FROM items WHERE id % 7 = 0;
CALL check_all('it follows writes', $$suite.verdict(entry) = 'agrees' AND $$ || :'verified');

DROP TABLE items_low;
CALL synopsis.maintain();
CALL check_all('it follows a dropped partition and a fold', $$suite.verdict(entry) = 'agrees' AND $$ || :'verified');
