-- The columns that a table may have, and rows for them.  Both databases load it.
CREATE EXTENSION citext;
CREATE SCHEMA model;

CREATE TYPE mood AS ENUM ('calm', 'glad', 'sad');
CREATE DOMAIN percent AS numeric CHECK (VALUE BETWEEN 0 AND 100);
CREATE TYPE pair AS (n integer, word text);
CREATE FUNCTION scaled(x float8) RETURNS float8 LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN x;

-- `usual` is an expression over a random integer n, from 0 up.  `odd` lists literals, to which NULL is added.
-- Every table has the columns of role 'base'; one of role 'sorts' can also be a key of a VarOpt sample.
CREATE TABLE model.columns (
    place serial, name text, type text, role text, usual text, odd text[]);
INSERT INTO model.columns (name, type, role, usual, odd) VALUES
    ('k', 'integer', 'base', 'n % 20', '{-2147483648,2147483647,0}'),
    ('tag', 'citext', 'base', $$(ARRAY['a', 'A', 'b', 'B', 'c', 'é'])[1 + n % 6]$$, '{"","a "}'),
    ('w', 'float8', 'base', '100.0 / (1 + n % 97)', '{0,-0,-3,NaN,Infinity,-Infinity,1e308,5e-324,1e17}'),
    ('t0', 'timestamptz', 'base', $$timestamptz '2024-01-01 00:00Z' + n % 1000 * interval '1 hour'$$,
     '{infinity,-infinity,4713-01-01 BC,294276-01-01}'),
    ('t1', 'timestamptz', 'base', $$timestamptz '2024-02-01 00:00Z' + n % 1000 * interval '1 hour'$$,
     '{infinity,-infinity,2024-01-01 00:00Z}'),
    ('x', 'float8', 'base', 'n % 10000 / 10.0', '{NaN,Infinity,-Infinity,1e308,-1e308,-0,5e-324,500}'),
    ('y', 'float8', 'base', 'n % 1000', '{NaN,Infinity,-Infinity,1e308,-0,500}'),
    ('vx', 'float8', 'base', 'n % 11 - 5', '{NaN,Infinity,1e308,1e-300}'),
    ('vy', 'float8', 'base', 'n % 101 / 10.0 - 5', '{NaN,-Infinity,0}'),
    ('span', 'numrange', 'base', 'numrange(n % 900, n % 900 + n % 77 / 3.0)',
     ARRAY['empty', '(,)', '[5,)', '(,5]', '[5,5]', '(1,NaN)', '[-Infinity,Infinity]', '[1e-400,1e400]']),
    ('amount', 'numeric', 'base', 'round(n % 50 / 4.0, n % 4)',
     '{NaN,Infinity,-Infinity,1e400,1e-400,-7.000,0.00}'),
    ('toasted', 'text', 'sorts',
     $$CASE WHEN n % 16 = 0 THEN (SELECT string_agg(md5((n + i)::text), '') FROM generate_series(1, 150) i)
            WHEN n % 16 = 1 THEN repeat('long', 3000) ELSE n::text END$$, ARRAY['', E'\\N\t\n', '😀']),
    ('feeling', 'mood', 'sorts', '(enum_range(NULL::mood))[1 + n % 3]', '{calm}'),
    ('feelings', 'mood[]', 'sorts', '(enum_range(NULL::mood))[1:n % 4]', ARRAY['{NULL}']),
    ('share', 'percent', 'sorts', 'n % 100', '{0.000,100}'),
    ('couple', 'pair', 'sorts', 'ROW(n % 5, n % 3)', ARRAY['(,)', '(1,"")']),
    ('list', 'integer[]', 'sorts', 'ARRAY[n % 3, n % 7]', ARRAY['{}', '{NULL}', '[-3:-2]={1,2}', '{{1,2},{3,4}}']),
    ('days', 'datemultirange', 'sorts', $$datemultirange(daterange(date '2024-01-01' + n % 9, NULL))$$,
     ARRAY['{}', '{(,)}', '{[-infinity,2000-01-01),[2001-01-01,infinity]}']),
    ('document', 'jsonb', 'sorts', $$jsonb_build_object('n', n % 9)$$, ARRAY['null', '[]', '1.00', '1e400']),
    ('address', 'inet', 'sorts', $$inet '10.0.0.0' + n % 70000$$, '{::/0,0.0.0.0/0,::ffff:1.2.3.4,10.0.0.1/8}'),
    ('lapse', 'interval', 'sorts', $$n % 60 * interval '12 hours'$$, '{1 mon,30 days,-178000000 years}'),
    ('clock', 'timetz', 'sorts', $$timetz '00:00+02' + n % 24 * interval '1 hour'$$, '{24:00-15:59}'),
    ('single', 'real', 'sorts', 'n % 100 / 7.0', '{NaN,-0,Infinity,1e-45}'),
    ('big', 'bigint', 'sorts', 'n', '{-9223372036854775808,9223372036854775807}'),
    ('padded', 'char(4)', 'sorts', 'n % 100', '{""," "}'),
    ('letter', '"char"', 'sorts', 'chr(97 + n % 26)', ARRAY['', '\377']),
    ('bytes', 'bytea', 'sorts', 'int4send(n)', ARRAY['', '\x00', '\xff']),
    ('bits', 'varbit', 'sorts', 'n::bit(9)', '{"",0}'),
    ('cash', 'money', 'sorts', 'n % 1000', '{-92233720368547758.08}'),
    ('words', 'tsvector', 'sorts', $$'w' || n % 9$$, ARRAY['', 'a:1A,2 b:16383']),
    ('search', 'tsquery', 'kept', $$'w' || n % 9$$, ARRAY['', '!a <2> b:*']),
    ('markup', 'xml', 'kept', $$'<a>' || n % 9 || '</a>'$$,
     ARRAY['', 'text<b/>', '<?xml version="1.0" encoding="LATIN1"?><a>é</a>', '<!DOCTYPE a><a/>']),
    ('loose', 'json', 'kept', 'to_json(n % 9)', ARRAY['{"a":1, "a":2}', '"\u0000"']),
    ('outline', 'polygon', 'kept', 'box(point(0, 0), point(n % 9, 1))', ARRAY['((NaN,0))']),
    ('ring', 'circle', 'kept', 'circle(point(0, 0), n % 9)', ARRAY['<(0,0),NaN>']),
    ('relation', 'regclass', 'kept', $$(ARRAY['pg_class', 'model.columns'])[1 + n % 2]$$, '{-,4000000000}'),
    ('types', 'regtype[]', 'kept', $$ARRAY['integer', 'mood']$$, ARRAY['{}', '{-}']),
    ('routine', 'regprocedure', 'kept', $$'scaled(float8)'$$, '{-,abs(integer)}'),
    ('privilege', 'aclitem', 'kept', $$makeaclitem(0, 10, 'SELECT', false)$$, '{}'),
    ('vector', 'int2vector', 'kept', $$(n % 9 || ' 1')$$, '{""}');

CREATE FUNCTION model.draw(seed bigint, id bigint, salt integer) RETURNS integer
LANGUAGE sql IMMUTABLE RETURN hashint8extended(id, seed * 100 + salt) & 1073741823;

/*
 * Makes the empty table `item`, with the base columns and the `extra` ones, and the function
 * fresh(seed, first id, count) of such rows.  So many in a hundred base values are odd, and a quarter of the rest.
 */
CREATE PROCEDURE model.choose_columns(extra text[], odd_percent integer) LANGUAGE plpgsql AS $$
DECLARE
    declared text;
    drawn text;
BEGIN
    SELECT string_agg(format('%I %s', name, type), ', ' ORDER BY place),
           string_agg(format('(SELECT CASE WHEN n / 1000 %% 100 >= %s THEN (%s)::%s %s END::%3$s
                               FROM (SELECT model.draw(seed, i, %5$s)) d (n))',
                             CASE role WHEN 'base' THEN odd_percent ELSE 25 END, usual, type,
                             (SELECT string_agg(format('WHEN n %% %s = %s THEN %L::%s', cardinality(odd) + 1, i, odd[i], type), ' ')
                              FROM generate_subscripts(odd, 1) i), place), ', ' ORDER BY place)
    INTO declared, drawn
    FROM model.columns WHERE role = 'base' OR name = ANY (extra);

    EXECUTE format('CREATE TABLE item (id bigint NOT NULL, code citext NOT NULL, p integer NOT NULL, %s)', declared);
    EXECUTE format('CREATE FUNCTION fresh(seed bigint, first bigint, count integer) RETURNS SETOF item
                    LANGUAGE plpgsql STABLE AS %L',
                   format($body$BEGIN RETURN QUERY SELECT i, ('Row' || i)::citext, (i %% 5)::integer, %s
                                      FROM generate_series(first, first + count - 1) i; END$body$, drawn));
END $$;

-- COPY, through a file in the server's own folder.
CREATE PROCEDURE model.copy_into(target regclass, query text) LANGUAGE plpgsql AS $$
DECLARE
    file text := format('%s/copy_%s', current_setting('data_directory'), current_database());
BEGIN
    EXECUTE format('COPY (%s) TO %L', query, file);
    EXECUTE format('COPY %s (%s) FROM %L', target,
                   (SELECT string_agg(attname, ', ' ORDER BY attnum) FROM pg_attribute
                    WHERE attrelid = 'item'::regclass AND attnum > 0), file);
END $$;

-- A table like `item`, with a dropped column and the rest in the opposite order, that can join `items`.
CREATE PROCEDURE model.create_reversed(name text) LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('CREATE TABLE %1$I (gone integer, %2$s); ALTER TABLE %1$I DROP gone', name,
                   (SELECT string_agg(format('%I %s %s', attname, format_type(atttypid, atttypmod),
                                             CASE WHEN attnotnull THEN 'NOT NULL' END), ', ' ORDER BY attnum DESC)
                    FROM pg_attribute WHERE attrelid = 'items'::regclass AND attnum > 0 AND NOT attisdropped));
END $$;

-- A transaction learns of DETACH CONCURRENTLY only when it next takes a new lock, as a read of a synopsis does.
-- A plan that was cached under an older snapshot would go on scanning that partition.
CREATE FUNCTION model.count_rows() RETURNS TABLE (name text, rows bigint) LANGUAGE plpgsql AS $$
BEGIN
    PERFORM pg_relation_size('item');
    -- A query that waits misses a child which comes meanwhile.  The next one locks it, as a check does.
    EXECUTE 'SELECT FROM items LIMIT 0';
    RETURN QUERY EXECUTE $q$SELECT 'items', count(*) FROM items$q$;
    RETURN QUERY SELECT 'others', count(*) FROM others;
END $$;

-- A user's own trigger that changes a new row again, so that a removal can arrive before its insertion.
CREATE FUNCTION model.touch_again() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    -- A parallel restore may make a parent's trigger before it has loaded a partition.
    IF current_setting('application_name') = 'pg_restore' THEN RETURN NULL; END IF;
    UPDATE items SET y = 7 WHERE id = NEW.id AND y IS DISTINCT FROM 7;
    RETURN NULL;
END $$;
