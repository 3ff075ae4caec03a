# Transactions that change the two tables of a join at once.  Neither waits, and whoever sees both
# sees their pairs.  Each check prints the pairs of the three methods beside those of the join.

setup
{
    SET client_min_messages = warning;
    CREATE TABLE a (id int PRIMARY KEY, k int);
    CREATE TABLE b (id int PRIMARY KEY, k int);
    INSERT INTO a VALUES (1, 1), (2, 2);
    INSERT INTO b VALUES (1, 1), (2, 2);
    DO $$ BEGIN
        PERFORM synopsis.create_join_sample(method, 'a', 'b', 'l.k = r.k', method => method)
        FROM unnest(ARRAY['rjs', 'ajs', 'nsj']) method;
    END $$;
    CREATE VIEW pairs AS
    SELECT ARRAY(SELECT l.id || '-' || r.id FROM a l JOIN b r USING (k) ORDER BY 1) AS exact,
           ARRAY(SELECT l_id || '-' || r_id FROM rjs ORDER BY 1) AS rjs,
           ARRAY(SELECT l_id || '-' || r_id FROM ajs ORDER BY 1) AS ajs,
           ARRAY(SELECT l_id || '-' || r_id FROM nsj ORDER BY 1) AS nsj;
}

teardown { SET client_min_messages = warning; DROP TABLE a, b CASCADE; }

session left
step l_begin        { BEGIN; }
step l_repeatable   { BEGIN ISOLATION LEVEL REPEATABLE READ; }
step l_serializable { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step l_insert       { INSERT INTO a VALUES (7, 7), (8, 1); }
step l_move         { UPDATE a SET k = 9 WHERE id = 1; }
step l_check        { TABLE pairs; }
step l_commit       { COMMIT; }

session right
step r_begin        { BEGIN; }
step r_serializable { BEGIN ISOLATION LEVEL SERIALIZABLE; }
step r_insert       { INSERT INTO b VALUES (7, 7); }
step r_delete       { DELETE FROM b WHERE id = 1; }
step r_move         { UPDATE b SET k = 9 WHERE id = 2; }
step r_check        { TABLE pairs; }
step r_commit       { COMMIT; }
step r_rollback     { ROLLBACK; }

session other
step fold  { DO $$ BEGIN PERFORM synopsis.fold('rjs'), synopsis.fold('ajs'), synopsis.fold('nsj'); END $$; }
step check { TABLE pairs; }

# New rows that join only each other, with a fold or a read between the commits.
permutation l_begin r_begin l_insert r_insert l_check r_check l_commit r_commit check fold check
permutation l_begin r_begin l_insert r_insert r_commit fold check l_commit check
permutation l_serializable r_serializable l_insert r_insert l_commit r_commit check

# A row's partner is deleted, or never arrives.
permutation l_begin r_begin l_insert r_delete l_commit fold check r_commit check
permutation l_begin r_begin l_insert r_delete l_check r_commit fold l_commit l_check
permutation l_begin r_begin l_insert r_insert r_check l_commit r_check r_rollback r_check

# Two rows are updated to meet.
permutation l_begin r_begin l_move r_move l_commit fold r_commit check

# A writer's old snapshot lacks the partner that is committed and folded meanwhile.
permutation l_repeatable l_check r_insert fold l_insert l_check l_commit l_check
