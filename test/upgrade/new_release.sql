-- For scripts/test-update, with the new library: before ALTER EXTENSION ... UPDATE, and after it.

-- Every estimate is as release 1.0 gave it, and so are the bounds but for two methods.  A sampled
-- sketch had too high a lower bound.  A product's variance depends on how ties in its kd tree fall,
-- and so on the last bits of the threshold, which are more precise now.
CREATE FUNCTION as_before(entry text, now text, before text) RETURNS boolean LANGUAGE sql
RETURN (SELECT regexp_replace(now, moved, '', 'g') = regexp_replace(before, moved, '', 'g')
        FROM coalesce(CASE entry WHEN 'sketch_sample' THEN '(?<=^\d+ rows; all: \d+ )\[[^,]*'
                                 WHEN 'varopt_product' THEN '\[[^]]*\]' END, '^$') moved);

CREATE PROCEDURE check_kept(first_id bigint) LANGUAGE plpgsql AS $$
BEGIN
    SET ROLE keeper;
    ASSERT NOT EXISTS (SELECT FROM kept_before
                       WHERE as_before(entry, suite.summary('kept_' || entry, 'kept', 'kept_others'), answers)
                             IS NOT TRUE),
           'a plain role''s synopses answer otherwise';
    INSERT INTO kept SELECT * FROM suite.items(first_id, first_id + 199);
    DELETE FROM kept WHERE id % 11 = first_id % 11;
    COMMIT;
    ASSERT suite.verdicts('kept', 'kept_others', 'kept_') = 'agrees', suite.verdicts('kept', 'kept_others', 'kept_');
    ASSERT ARRAY(SELECT (tag, estimate) FROM by_tag ORDER BY tag)
           = ARRAY(SELECT (tag, sum(x)) FROM kept GROUP BY tag ORDER BY tag), 'view by_tag is wrong';
    ASSERT (TABLE western) = (SELECT count(*) FROM kept WHERE x < 400), 'view western is wrong';
    UPDATE kept_before SET answers = suite.summary('kept_' || entry, 'kept', 'kept_others');
    RESET ROLE;
    RAISE INFO 'a plain role''s synopses answer as before, and they and their views follow writes';
END $$;

CREATE VIEW versions AS SELECT * FROM pg_available_extensions WHERE name = 'synopsis';

\warn The new library, under the old SQL
DO $$ BEGIN ASSERT (SELECT installed_version <> default_version FROM versions), 'nothing to update'; END $$;
CALL check_all('the synopsis answers as before', 'as_before(entry, suite.summary(entry), answers)');
CALL check_all('its stored state answers as before', 'as_before(entry, suite.summary(state), state_answers)');
INSERT INTO items SELECT * FROM suite.items(4001, 4300);
UPDATE items SET y = y + 1, w = w + 1 WHERE id % 4 = 0;
DELETE FROM items WHERE id % 13 = 0;
CALL check_all('it follows writes', $$suite.verdict(entry) = 'agrees'$$);
CALL check_kept(2001);
UPDATE before SET answers = suite.summary(entry), state_answers = suite.summary(state);

\warn After the update
ALTER EXTENSION synopsis UPDATE;
DO $$ BEGIN ASSERT (SELECT installed_version = default_version FROM versions), 'not updated'; END $$;
CALL check_kept(3001);
\ir after.sql
