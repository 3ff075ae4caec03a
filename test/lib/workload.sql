-- Random writes, for the property test and the soak test.  A seed always gives the same statement.

-- Changes up to `most` rows with consecutive ids, all between first_id and last_id.
CREATE PROCEDURE suite.random_write(source regclass, seed bigint, first_id bigint, last_id bigint,
                                    most integer)
LANGUAGE plpgsql AS $$
DECLARE
    low bigint := first_id + suite.draw(seed, 101, (last_id - first_id + 1)::integer);
    high bigint := least(last_id, low + suite.draw(seed, 102, 1 + suite.draw(seed, 103, most)));
    -- Few versions, so that a deleted row often comes back just as it was.
    version integer := suite.draw(seed, 104, 3);
    statements text[] := ARRAY[
        'INSERT INTO %s SELECT * FROM suite.items($1, $2, $3) ON CONFLICT DO NOTHING',
        'INSERT INTO %s SELECT * FROM suite.items($1, $2, $3)
         ON CONFLICT (id) DO UPDATE SET k = excluded.k, x = excluded.x, w = excluded.w',
        'UPDATE %s t SET (k, tag, w, t0, t1, x, y, vx, vy) =
                         (n.k, n.tag, n.w, n.t0, n.t1, n.x, n.y, n.vx, n.vy)
         FROM suite.items($1, $2, $3) n WHERE t.id = n.id',
        'UPDATE %s SET t1 = t0 + ($3 + 1) * interval ''1 hour'' WHERE id BETWEEN $1 AND $2',
        'UPDATE %s SET x = y, y = x WHERE id BETWEEN $1 AND $2',
        'UPDATE %1$s SET id = $4 - id
         WHERE id BETWEEN $1 AND $2 AND NOT EXISTS (SELECT FROM %1$s o WHERE o.id = $4 - %1$s.id)',
        'DELETE FROM %s WHERE id BETWEEN $1 AND $2'];
BEGIN
    EXECUTE format(statements[1 + suite.draw(seed, 105, cardinality(statements))], source)
    USING low, high, version, first_id + last_id;
END $$;

-- A few writes, some of them in savepoints that are released or rolled back.
CREATE PROCEDURE suite.random_writes(source regclass, seed bigint, first_id bigint, last_id bigint,
                                     most integer, depth integer DEFAULT 2)
LANGUAGE plpgsql AS $$
DECLARE
    next_seed bigint;
BEGIN
    FOR step IN 0 .. suite.draw(seed, 106, 3) LOOP
        next_seed := hashint8extended(seed, step);
        IF depth = 0 OR suite.draw(next_seed, 107, 3) > 0 THEN
            CALL suite.random_write(source, next_seed, first_id, last_id, most);
            CONTINUE;
        END IF;
        BEGIN
            CALL suite.random_writes(source, next_seed, first_id, last_id, most, depth - 1);
            IF suite.draw(next_seed, 108, 2) = 0 THEN
                RAISE SQLSTATE 'ST001';
            END IF;
        EXCEPTION WHEN SQLSTATE 'ST001' THEN
            NULL;
        END;
    END LOOP;
END $$;
