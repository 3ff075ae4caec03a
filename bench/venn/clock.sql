CALL make_world(1);
CREATE TABLE reported AS SELECT *, 20 * random() AS t FROM aircraft;
SELECT synopsis.create_venn('clocked', 'reported', '{x,y}', '{vx,vy}', 't', 'TABLE pivots',
                            identity => '{id}', tick => 1, horizon => 100, seed => 1);
UPDATE reported SET vx = vy, vy = vx, t = 20 WHERE id % 10 = 0;
DELETE FROM reported WHERE id % 100 = 1;

-- Each tick checks two pivots, so that every pivot is checked.
SELECT bench.figure('Pivots not answered exactly as the clock advances',
                    count(*) FILTER (WHERE (low, high) <> (e.exact, e.exact)), '', 'of ' || count(*), '= 0')
FROM queries q, LATERAL (SELECT 21 + n % 100 AS now) tick,
     synopsis.predict_count('clocked', region(q), ahead, now),
     LATERAL (SELECT count(*) AS exact FROM reported r
              WHERE r.x + vx * ((now - t) + ahead) BETWEEN q.x - 250 AND q.x + 250
                AND r.y + vy * ((now - t) + ahead) BETWEEN q.y - 250 AND q.y + 250) e
WHERE class = 'pivot';
SELECT bench.figure('Size with as_of', length(synopsis.state('clocked')) / 1024.0, 'kB');
DROP VIEW clocked;
DROP TABLE reported;
