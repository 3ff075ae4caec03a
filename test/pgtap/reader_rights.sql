-- What a reader writes runs as the reader.  What the extension adds to it does not lend the reader's
-- rights to another role's code.  suite_owner owns the synopsis, and suite_guest reads it.
SELECT * FROM no_plan();
\ir include/witness.sql
GRANT CREATE ON SCHEMA public TO suite_heir, suite_guest;

SET SESSION AUTHORIZATION suite_heir;
CREATE TYPE grade AS ENUM ('pass');
CREATE FUNCTION points(grade) RETURNS float8 LANGUAGE sql IMMUTABLE RETURN seen('grade', ($1 IS NULL)::integer)::integer;
CREATE CAST (grade AS float8) WITH FUNCTION points AS IMPLICIT;
CREATE DOMAIN foreign_check AS float8 CHECK (seen('foreign check', VALUE));
CREATE TYPE foreign_row AS (x foreign_check);

SET SESSION AUTHORIZATION suite_owner;
CREATE TYPE mood AS ENUM ('calm');
CREATE FUNCTION degree(mood) RETURNS float8 LANGUAGE sql IMMUTABLE RETURN seen('number', ($1 IS NULL)::integer)::integer;
CREATE FUNCTION is_good(mood) RETURNS boolean LANGUAGE sql IMMUTABLE RETURN seen('boolean', ($1 IS NULL)::integer);
CREATE CAST (mood AS float8) WITH FUNCTION degree AS IMPLICIT;
CREATE CAST (mood AS boolean) WITH FUNCTION is_good AS ASSIGNMENT;
CREATE DOMAIN kept AS float8 CHECK (seen('kept check') AND seen('kept check', VALUE));
CREATE TABLE items (id integer PRIMARY KEY, mood mood, grade grade, x kept);
INSERT INTO items SELECT id, 'calm', 'pass', id FROM generate_series(1, 3) id;
SELECT FROM synopsis.create_sample('s', 'items') \gset
GRANT SELECT ON s TO suite_guest;

SET SESSION AUTHORIZATION suite_guest;
CREATE FUNCTION own(mood) RETURNS mood LANGUAGE sql RETURN CASE WHEN seen('own', ($1 IS NULL)::integer) THEN $1 END;
RESET SESSION AUTHORIZATION;

-- Each read is the first of its session, and then is made again from the session's caches.
CREATE FUNCTION reads(reader name, call text, expected text) RETURNS SETOF text LANGUAGE plpgsql AS $$
DECLARE
    outcome text;
BEGIN
    CALL suite.new_actor(format('SET ROLE %I', reader));
    FOR attempt IN 1..2 LOOP
        outcome := suite.act(format('SELECT suite.outcome(%L)', 'SELECT count(*) FROM synopsis.' || call));
        RETURN NEXT is(CASE WHEN outcome = 'no error' THEN suite.what_ran()
                            WHEN outcome ~ '^42501.*explicit' THEN 'refused, having run ' || suite.what_ran()
                            ELSE outcome END,
                       expected, format('%s, %s: %s', reader, regexp_replace(call, 'E''[^'']*''', 'state'), expected));
    END LOOP;
END $$;

SELECT reads(reader, call, expected) FROM (VALUES
    -- The casts of the synopsis's owner, on nothing but a column
    ('suite_guest', $$estimate_sum('s', 'mood')$$, 'number as suite_owner'),
    ('suite_guest', $$estimate_avg('s', 'mood')$$, 'number as suite_owner'),
    ('suite_guest', $$estimate_count('s', 'mood')$$, 'boolean as suite_owner'),
    ('suite_guest', $$estimate_count('s', 'sqrt(mood) > 0')$$, 'number as suite_owner'),
    ('suite_guest', $$estimate_count('s', 'sqrt(mood) > (SELECT 0)')$$, 'number as suite_owner'),
    ('postgres', $$estimate_sum('s', 'mood')$$, 'number as suite_owner'),
    -- On a value that the reader has computed, which may be the reader's secret
    ('suite_guest', $$estimate_sum('s', 'own(mood)')$$, 'refused, having run nothing'),
    ('suite_guest', $$estimate_count('s', 'own(mood)')$$, 'refused, having run nothing'),
    ('postgres', $$estimate_sum('s', 'own(mood)')$$, 'number as suite_owner; own as postgres, unlocked'),
    -- On a column that reaches the cast by a detour
    ('postgres', $$estimate_count('s', 'CASE mood WHEN 1::float8 THEN true END')$$, 'number as suite_owner'),
    ('postgres', $$estimate_sum('s', '(SELECT sqrt(m) FROM unnest(ARRAY[mood]) m)')$$, 'number as suite_owner'),
    ('postgres', $$estimate_count('s', '1::float8 IN (SELECT mood)')$$, 'number as suite_owner'),
    ('postgres', $$estimate_count('s', '1::float8 = ANY (ARRAY[mood])')$$, 'number as suite_owner'),
    -- A third role's cast
    ('suite_guest', $$estimate_sum('s', 'grade')$$, 'refused, having run nothing'),
    ('suite_owner', $$estimate_sum('s', 'grade')$$, 'refused, having run nothing'),
    ('postgres', $$estimate_sum('s', 'grade')$$, 'grade as suite_heir'),
    -- What the reader spells out
    ('suite_guest', $$estimate_sum('s', 'mood::float8')$$, 'number as suite_guest, unlocked'),
    ('suite_guest', $$estimate_sum('s', 'grade::float8')$$, 'grade as suite_guest, unlocked'),
    ('suite_guest', $$estimate_count('s', 'is_good(mood)')$$, 'boolean as suite_guest, unlocked'),
    ('suite_guest', $$estimate_sum('s', 'mood', 'own(mood) IS NOT NULL')$$,
     'number as suite_owner; own as suite_guest, unlocked'),
    -- Domains
    ('suite_guest', $$estimate_sum('s', 'x', 'x > 1')$$, 'nothing'),
    ('suite_guest', $$rows('s', NULL::items)$$, 'nothing'),
    ('postgres', $$rows('s', NULL::items)$$, 'nothing'),
    ('suite_guest', $$rows('s', NULL::foreign_row)$$, 'foreign check as suite_guest, unlocked'),
    ('postgres', $$rows('s', NULL::foreign_row)$$, 'foreign check as suite_heir')
) cases (reader, call, expected);

-- A state given as a value has no owner, and may have been made by anyone.
SELECT reads(reader, format(call, synopsis.state('s')), expected) FROM (VALUES
    ('postgres', $$estimate_sum(%L::bytea, 'mood')$$, 'number as suite_owner'),
    ('suite_guest', $$estimate_sum(%L::bytea, 'mood')$$, 'refused, having run nothing'),
    ('postgres', $$rows(%L::bytea, NULL::items)$$, 'kept check as suite_owner')
) cases (reader, call, expected);

-- What is cached for one role is not used for another.
CALL suite.new_actor($$SELECT synopsis.estimate_sum('s', 'grade')$$);
SELECT matches(suite.act($$SET ROLE suite_guest; SELECT suite.outcome('SELECT synopsis.estimate_sum(''s'', ''grade'')')$$),
               '^42501', 'a cast that a superuser was allowed is refused after SET ROLE');

-- The owner's code cannot leave anything in the reader's session, or step out of its role.
SET SESSION AUTHORIZATION suite_owner;
CREATE FUNCTION meddle() RETURNS float8 LANGUAGE plpgsql AS $$
BEGIN
    PERFORM public.seen(left(suite.outcome(statement), 5))
    FROM unnest(ARRAY['CREATE TEMPORARY TABLE pg_type ()', 'RESET ROLE', 'RESET SESSION AUTHORIZATION']) statement;
    PERFORM set_config('work_mem', '77kB', false);
    RETURN 1;
END $$;
CREATE OR REPLACE FUNCTION degree(mood) RETURNS float8 LANGUAGE plpgsql IMMUTABLE AS 'BEGIN RETURN public.meddle(); END';
RESET SESSION AUTHORIZATION;
SELECT current_setting('work_mem') AS work_mem, suite.what_ran() \gset
SELECT is((synopsis.estimate_sum('s', 'mood')).estimate, 3::float8, 'a cast that meddles');
SELECT is(suite.what_ran(), '42501 as suite_owner', 'is in a restricted operation');
SELECT is(current_setting('work_mem'), :'work_mem', 'and its settings are undone');

SELECT * FROM finish();
