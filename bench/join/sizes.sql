SET client_min_messages = warning;
TRUNCATE questions, answers;
CREATE UNLOGGED TABLE sized AS SELECT * FROM order_rows(300000);

INSERT INTO questions
SELECT 'sizes', format('l.amount %% 3 = %s AND r.region = %s', amount % 3, region), count(*)
FROM sized l JOIN customers r ON l.customer = r.id GROUP BY amount % 3, region;

SELECT bench.plot('error', 'Error of a count over a foreign key', 'size', 'mean error, %');
DO $$
DECLARE
    size int;
    method text;
BEGIN
    FOREACH size IN ARRAY '{1000,3000,10000,30000}'::int[] LOOP
        FOREACH method IN ARRAY '{rjs,ajs,nsj}'::text[] LOOP
            PERFORM key_sample('sized_s', 'sized', size, method);
            CALL ask('sized_s', 'sizes');
            DROP VIEW sized_s;
        END LOOP;
        PERFORM bench.point('error', scores.method, size, error) FROM scores;
        IF size = 10000 THEN
            PERFORM bench.figure(format('Mean error of %L at size 10,000', scores.method), error, '%')
            FROM scores;
        END IF;
        DELETE FROM answers;
    END LOOP;
END $$;
DROP TABLE sized;
