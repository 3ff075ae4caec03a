-- Replays the calls, 20 ticks to a transaction.  A call is inserted open and closed by an UPDATE if
-- it outlasts its batch.  5% of the calls arrive 100 ticks late, and 10% are deleted 200 ticks on.
CREATE TABLE history AS
SELECT *, (starts + CASE WHEN hashint8extended(id, 1) % 20 = 0 THEN 100 ELSE 0 END) / 20 AS arrives,
       CASE WHEN hashint8extended(id, 2) % 10 = 0 THEN starts / 20 + 10 END AS leaves
FROM calls ORDER BY arrives;
CREATE INDEX ON history USING brin (arrives) WITH (pages_per_range = 16);
ANALYZE history;

CREATE TABLE grown (LIKE calls, PRIMARY KEY (id));
SELECT summarise('grown_default', 'grown'), summarise('grown_coarse', 'grown', 1),
       summarise('grown_anchors', 'grown', method => 'anchors');

SET synopsis.fold_in_background = off;
SET enable_hashjoin = off;
SET enable_mergejoin = off;
SET jit = off;
DO $$
BEGIN
    FOR batch IN 0..60 LOOP
        INSERT INTO grown
        SELECT id, starts, CASE WHEN ends / 20 <= batch THEN ends END, cost, people
        FROM history WHERE arrives = batch;
        UPDATE grown SET ends = h.ends FROM history h
        WHERE h.id = grown.id AND arrives BETWEEN batch - 8 AND batch - 1 AND h.ends / 20 = batch;
        DELETE FROM grown USING history h
        WHERE h.id = grown.id AND arrives IN (batch - 10, batch - 5) AND leaves = batch;
        COMMIT;
        IF batch % 4 = 0 THEN
            PERFORM synopsis.fold(name) FROM unnest('{grown_default, grown_coarse, grown_anchors}'::text[]) name;
        END IF;
    END LOOP;
END $$;
RESET ALL;

CALL make_windows('grown');
CALL record_accuracy('Default', 'grown_default', 'grown_windows');
CALL record_accuracy('Resolution 1', 'grown_coarse', 'grown_windows');
CALL record_accuracy('Anchors', 'grown_anchors', 'grown_windows');
SELECT bench.figure(label || ': size', kilobytes(name), 'kB')
FROM (VALUES ('Default', 'grown_default'), ('Resolution 1', 'grown_coarse'), ('Anchors', 'grown_anchors'))
     synopses (label, name);
DROP TABLE grown, history CASCADE;
