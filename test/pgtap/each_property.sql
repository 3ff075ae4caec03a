-- Seeded random histories of writes, savepoints, folds and refreshes, checked against exact SQL.
\ir include/start.sql

-- Stops at the first transaction after which the synopsis is wrong.
CREATE PROCEDURE history(seed bigint, ids integer, INOUT verdict text DEFAULT NULL)
LANGUAGE plpgsql AS $$
DECLARE
    step_seed bigint;
    event integer;
BEGIN
    FOR step IN 1 .. suite.size(50, 2000) LOOP
        step_seed := hashint8extended(seed, step);
        event := suite.draw(step_seed, 1, 50);

        CALL suite.random_writes('items', step_seed, 1, ids, ids / 4);
        CASE
            WHEN event < 6 THEN PERFORM synopsis.fold('s');
            WHEN event < 7 THEN PERFORM synopsis.refresh('s');
            WHEN event < 8 THEN TRUNCATE items;
            WHEN event < 16 THEN CALL suite.random_write('others', step_seed, 1, 60, 10);
            WHEN event < 24 THEN verdict := suite.verdict();
            ELSE NULL;
        END CASE;
        CALL suite.random_write('items', step_seed + 1, 1, ids, ids / 4);
        IF suite.draw(step_seed, 2, 6) = 0 THEN ROLLBACK; ELSE COMMIT; END IF;

        verdict := coalesce(nullif(verdict, 'agrees'), suite.verdict());
        IF verdict <> 'agrees' THEN
            verdict := format('at step %s: %s', step, verdict);
            RETURN;
        END IF;
    END LOOP;
END $$;

CALL suite.make_table('items', 50);
SELECT FROM suite.create() \gset
CALL history(1, 80) \gset
SELECT is(:'verdict'::text, 'agrees', 'a small table');
DROP TABLE items CASCADE;

-- Folds run inline and often, and the buffer spills within a transaction.
SET synopsis.fold_in_background = off;
SET synopsis.fold_pieces = 2;
SET synopsis.buffer_memory = '64kB';

CALL suite.make_table('items', 1000);
SELECT FROM suite.create() \gset
CALL history(2, 1500) \gset
SELECT is(:'verdict'::text, 'agrees', 'a large table');
DROP TABLE items CASCADE;

CREATE TABLE items (LIKE suite.item INCLUDING ALL) PARTITION BY HASH (id);
SELECT format('CREATE TABLE items_%s PARTITION OF items FOR VALUES WITH (MODULUS 3, REMAINDER %1$s)', i)
FROM generate_series(0, 2) i \gexec
SELECT FROM suite.create() \gset
SET synopsis.cache_memory = 0;
CALL history(3, 90) \gset
RESET synopsis.cache_memory;
SELECT is(:'verdict'::text, 'agrees', 'a small partitioned table');
CALL history(4, 1200) \gset
SELECT is(:'verdict'::text, 'agrees', 'a large partitioned table');

SELECT * FROM finish();
