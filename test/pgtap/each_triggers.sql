-- The user's own triggers change a row again, so that its removal reaches the synopsis first.
\ir include/start.sql

CREATE FUNCTION meddle() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_OP = 'DELETE' THEN
        INSERT INTO items SELECT * FROM suite.items(OLD.id, OLD.id, OLD.id % 4) WHERE id % 2 = 0;
    ELSIF NEW.id % 3 = 0 THEN
        DELETE FROM items WHERE id = NEW.id;
    ELSE
        UPDATE items SET x = y, y = x, w = w + 1, t1 = t0 + interval '1 day' WHERE id = NEW.id;
    END IF;
    RETURN NULL;
END $$;

CREATE PROCEDURE scenario(trigger_name text, timing text, n bigint, INOUT results text DEFAULT '')
LANGUAGE plpgsql AS $$
DECLARE
    statement text;
BEGIN
    CALL suite.make_table('items', n);
    PERFORM suite.create();
    EXECUTE format('CREATE CONSTRAINT TRIGGER %I AFTER INSERT OR UPDATE OR DELETE ON items
                    DEFERRABLE INITIALLY %s FOR EACH ROW WHEN (pg_trigger_depth() = 0)
                    EXECUTE FUNCTION meddle()', trigger_name, timing);
    COMMIT;
    FOREACH statement IN ARRAY ARRAY['INSERT INTO items SELECT * FROM suite.items($1 + 1, 2 * $1)',
                                     'UPDATE items SET x = 1000 - x, w = w + 2 WHERE id % 2 = 1',
                                     'DELETE FROM items WHERE id % 5 < 2'] LOOP
        EXECUTE statement USING n;
        COMMIT;
        results := results || suite.agrees(format('"%s", %s, %s rows: %s', trigger_name, timing, n,
                                                  left(statement, 6))) || E'\n';
    END LOOP;
    PERFORM synopsis.fold('s');
    results := results || suite.agrees('and folded');
    DROP TABLE items CASCADE;
END $$;

-- Triggers fire in the order of their names.
CALL scenario(' first', 'IMMEDIATE', 40);
CALL scenario('~last', 'IMMEDIATE', 40);
CALL scenario('at commit', 'DEFERRED', 40);
SET synopsis.buffer_memory = '64kB';
CALL scenario(' first', 'IMMEDIATE', 1000);

CALL suite.make_table('items', 40);
SELECT FROM suite.create() \gset
CREATE FUNCTION edit() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    NEW.x := 1000 - NEW.x;
    RETURN CASE WHEN NEW.id % 2 = 0 THEN NEW END;
END $$;
CREATE TRIGGER "~edit" BEFORE INSERT OR UPDATE ON items FOR EACH ROW EXECUTE FUNCTION edit();
INSERT INTO items SELECT * FROM suite.items(41, 80);
UPDATE items SET w = w + 1;
SELECT suite.agrees('a BEFORE trigger edits some rows and cancels others');

SELECT * FROM finish();
