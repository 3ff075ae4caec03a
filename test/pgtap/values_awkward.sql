-- Values that a table holds but their type's own functions refuse, under settings that change between
-- the INSERT, the DELETE and the read.  Each is kept, hashed, sorted and compared by a join.
SELECT * FROM no_plan();
CREATE EXTENSION citext;
CREATE EXTENSION cube;
CREATE EXTENSION hstore;
CREATE EXTENSION intarray;
CREATE EXTENSION isn;
CREATE EXTENSION ltree;
CREATE EXTENSION seg;
CREATE SCHEMA gis;
CREATE EXTENSION postgis SCHEMA gis;
CREATE TYPE zoned_range AS RANGE (subtype = timetz);
CREATE DOMAIN radius AS circle;

-- Types with no binary form, whose text follows a setting.
SELECT format('CREATE TYPE printed_%s', base),
       format('CREATE FUNCTION printed_%1$s_in(cstring, oid, integer) RETURNS printed_%1$s AS %2$L '
              'LANGUAGE internal STRICT IMMUTABLE', base, typinput),
       format('CREATE FUNCTION printed_%1$s_out(printed_%1$s) RETURNS cstring AS %2$L '
              'LANGUAGE internal STRICT IMMUTABLE', base, typoutput),
       format('CREATE TYPE printed_%1$s (INPUT = printed_%1$s_in, OUTPUT = printed_%1$s_out, LIKE = %1$s)', base)
FROM unnest('{float8, date, interval, bytea}'::text[]) base JOIN pg_type ON typname = base \gexec

CREATE TABLE cases (id serial, expression text, type regtype);
INSERT INTO cases (expression) SELECT regexp_split_to_table(trim(E'\n' FROM $$
'text<b/>'::xml
xmlelement(name a, E'\x01')
xmlpi(name a, 'b')
xml '<?xml version="1.1" standalone="yes"?><é/>'
xml '<!DOCTYPE a><a/>'
E'\n\n<a/>'::xml
''::xml
circle(point(1, 2), -3)
circle(point('NaN', '-Infinity'), 'NaN')
circle(point(1, 2), -3)::radius
box(circle(point(1, 2), -3))
box '(1,1),(-Infinity,0)' + point 'Infinity,0'
polygon(box(circle(point(1, 2), -3)))
line(point(0, 0), point(1, 1e-9))
line '{0,1,NaN}'
lseg '(NaN,1),(NaN,1)'
path '[(1e-320,-0)]'
timetz '24:00+00' AT TIME ZONE INTERVAL '100 hours'
timetz '01:00+00' AT TIME ZONE INTERVAL '-500000 hours'
zoned_range(timetz '01:00+00' AT TIME ZONE INTERVAL '30 hours', NULL)
zoned_multirange(zoned_range(NULL, timetz '01:00+00' AT TIME ZONE INTERVAL '30 hours'))
'23:59:59.9'::time(0)
'294276-12-31 23:59:59.9'::timestamp::timestamp(0)
'294276-12-31 23:59:59.9+00'::timestamptz::timestamptz(0)
timestamp '4714-11-24 BC'
daterange('-infinity', '5874897-12-30', '[]')
interval '-178956970 years -2147483647 days'
''::int2vector
''::oidvector
'1 2'::oidvector
trim_array('1 2 3'::int2vector, 1)
''::oidvector::oid[]
'[-2147483648:-2147483647]={a,NULL}'::text[]
to_tsquery('english', 'the')
!! tsquery_phrase('é:*AB', 'b', 16384)
to_tsquery('english', 'cat <16384> the <16384> the <9> dog <2> é | !fox')
''::tsvector
'a:16380 é:1A'::tsvector || 'a:1,5,9 b:3,4'
array_to_tsvector(ARRAY[repeat('a', 2046), E'\\'' '])
'Infinity'::numeric
round(1e-16383, 20000)
'-92233720368547758.08'::money
E'\\377'::"char"
repeat('é', 40)::name
B''::varbit
set_masklen('10.1.2.3/32'::cidr, 9)
'::ffff:1.2.3.4/0'::inet
'(4294967295,65535)'::tid
'4294967295'::xid
'3:9:3,5'::pg_snapshot
'FFFFFFFF/FFFFFFFF'::pg_lsn
'{"a": "\u0000", "a": 1e999999}'::json
jsonb_build_object(E'\x01é', 1e-300, '', 'NaN'::float8)
'strict $.a ? (@ like_regex "é\\d" flag "iq")[last - 1].**{2 to last}'::jsonpath
'é'::refcursor
'pg_class'::regclass
4000000000::regclass
'sum(int4)'::regprocedure::regproc
'||(text,text)'::regoperator::regoper
'english'::regconfig
makeaclitem(0, 4000000000, 'SELECT', true)
'É'::citext
cube(ARRAY['NaN', 0.1 + 1e-17]::float8[], '{1, -Infinity}')
cube('{}'::float8[])
hstore(ARRAY['é', ''], ARRAY[NULL, 'é'])
'1&!(2|3)'::query_int
'978-0-393-04002-0!'::isbn13
'0-393-04002-X'::isbn
''::ltree
'*{,2}.!a*@|b'::lquery
'a & !(b% | c)'::ltxtquery
seg_inter('1 .. 2.0', '<3.00 .. 4')
seg_union('.. 1', '2 ..')
'5(+-)0.3'::seg
'.. >1e10'::seg
'~1.5'::seg
gis.st_makeline(ARRAY[gis.st_point(1, 1)])
'0103000000010000000100000000000000000000000000000000000000'::gis.geometry
gis.st_setsrid(gis.st_makepoint('Infinity', 1, 2, 3), 3857)
'GEOMETRYCOLLECTION(POINT EMPTY)'::gis.geometry
gis.st_makeline(ARRAY[gis.st_point(1, 1)])::gis.geography
gis.box2d(gis.st_point(1, 2))
gis.box3d(gis.st_makepoint(1, 2, 3))
'0.30000000000000004'::printed_float8
'2024-02-03'::printed_date
'-1 day +2 hours'::printed_interval
'\x00ff'::printed_bytea
$$), '\n');
SELECT format('UPDATE cases SET type = pg_typeof(%s) WHERE id = %s', expression, id) FROM cases \gexec

-- One column for each type, and all of them again in an array of a composite.
SELECT string_agg(DISTINCT format('%I %s', type, type), ', ') AS columns,
       string_agg(DISTINCT format('%I', type), ', ') AS names,
       string_agg(DISTINCT format('same(l.%1$I, r.%1$I)', type), ' AND ') AS all_same
FROM cases \gset
CREATE TYPE bundle AS (:columns);
CREATE TABLE staged (id integer, :columns);
SELECT format('INSERT INTO staged (id, %I) VALUES (%s, %s)', type, id, expression) FROM cases \gexec
CREATE TABLE twin AS SELECT *, ARRAY[ROW(:names)::bundle] AS nested FROM staged;
CREATE TABLE odd (LIKE twin);

CREATE FUNCTION same(a anyelement, b anyelement) RETURNS boolean LANGUAGE plpgsql IMMUTABLE
AS 'BEGIN RETURN ROW(a)::text = ROW(b)::text; END';
SELECT string_agg(DISTINCT format('%I %s', type, type), ', ') AS columns,
       ARRAY[format('ROW(%s)::sortable', string_agg(DISTINCT format('%I', type), ', '))] AS keys
FROM cases WHERE suite.outcome(format('SELECT NULL::%s ORDER BY 1', type)) = 'no error' \gset
CREATE TYPE sortable AS (:columns);

-- No index proves a key, so the identity is every column.
SELECT synopsis.create_sample('kept', 'odd', seed => 1),
       synopsis.create_varopt('sorted', 'odd', 'id', :'keys', 'order', size => 1000, seed => 1),
       synopsis.create_varopt('thinned', 'odd', 'id', :'keys', 'order', size => 10, seed => 1),
       synopsis.create_join_sample('joined', 'odd', 'twin', 'l.id = r.id AND ' || :'all_same',
                                   right_columns => '{id}', seed => 1),
       synopsis.create_venn('hashed', 'odd', '{id}', pivots => 'SELECT ARRAY[0], ARRAY[50]', seed => 1) \gset

CREATE FUNCTION shows(view_name text, prefix text) RETURNS text LANGUAGE sql
RETURN set_eq(format('SELECT ROW(%s)::text FROM %s',
                     (SELECT string_agg(quote_ident(prefix || attname), ', ' ORDER BY attnum)
                      FROM pg_attribute WHERE attrelid = 'odd'::regclass AND attnum > 0), view_name),
              'SELECT odd::text FROM odd', view_name || ' shows the rows of the table');
CREATE FUNCTION checks() RETURNS SETOF text LANGUAGE sql AS $$
    VALUES (shows('kept', '')), (shows('sorted', '')), (shows('joined', 'l_')),
           (is_empty('SELECT ROW(id, nested)::text FROM thinned EXCEPT SELECT ROW(id, nested)::text FROM odd',
                     'thinned shows only rows of the table')),
           (is_empty('SELECT * FROM synopsis.status, synopsis.verify(name)', 'verify finds nothing'))
$$;

SET client_encoding = 'LATIN1';
SET datestyle = 'SQL, DMY';
SET intervalstyle = 'sql_standard';
SET extra_float_digits = -3;
SET bytea_output = 'escape';
SET xmloption = document;
INSERT INTO odd TABLE twin;
SELECT count(synopsis.fold(name)) FROM synopsis.status \gset
RESET ALL;
SELECT checks();
SELECT is((SELECT count(*) FROM thinned), 10::bigint, 'the keys were sorted to choose rows');
SELECT is((SELECT array_ndims("oid[]") FROM kept WHERE "oid[]" IS NOT NULL), 1, 'an empty array keeps its dimension');

SET client_encoding = 'EUC_JP';
SET datestyle = 'German';
SET intervalstyle = 'iso_8601';
SET search_path = gis;
DELETE FROM public.odd WHERE id % 2 = 0;
RESET ALL;
SET xmloption = document;
SET datestyle = 'Postgres, MDY';
SELECT checks();

RESET ALL;
DELETE FROM odd;
SELECT is((SELECT count(*) FROM kept) + (SELECT count(*) FROM sorted) + (SELECT count(*) FROM thinned)
          + (SELECT count(*) FROM joined), 0::bigint, 'each DELETE found its row');

-- The stored bytes are those of the type's send function, as docs/format.md says.
CREATE FUNCTION holds_sent(value anyelement) RETURNS boolean LANGUAGE plpgsql AS $$
DECLARE
    sent bytea;
BEGIN
    EXECUTE format('SELECT %s($1)', (SELECT typsend FROM pg_type WHERE oid = pg_typeof(value))) INTO sent USING value;
    RETURN position(set_byte('\x00', 0, length(sent) + 1) || sent IN synopsis.add(synopsis.sample(), 1, value)) > 0;
END $$;
SELECT ok(holds_sent('text<b/>'::xml) AND holds_sent(circle(point(1, 2), -3)) AND holds_sent(''::oidvector)
          AND holds_sent(''::tsquery) AND holds_sent(gis.st_makeline(ARRAY[gis.st_point(1, 1)])),
          'a reader of our own changes no bytes');

-- Past the checksum, each of those readers meets every byte changed, and gives a value or an error.
CREATE FUNCTION damage_outcomes(value anyelement) RETURNS SETOF text LANGUAGE sql AS $$
    SELECT suite.outcome(format('SELECT item::text FROM synopsis.rows(%L::bytea, NULL::%s)',
                                suite.with_checksum(set_byte(content, place, byte)), pg_typeof(value)))
    FROM synopsis.add(synopsis.sample(), 1, value) state, substr(state, 1, length(state) - 8) content,
         generate_series(greatest(0, length(content) - 34), length(content) - 1) place,
         unnest('{0, 1, 127, 255}'::integer[]) byte
$$;
SELECT ok(bool_or(outcome = 'no error') AND bool_or(outcome ~ '^22'), 'damaged values are read or refused')
FROM (SELECT damage_outcomes('1 2'::oidvector) UNION ALL SELECT damage_outcomes('a <3> !b'::tsquery)
      UNION ALL SELECT damage_outcomes(timetz '01:00+00') UNION ALL SELECT damage_outcomes(circle '0,0,1')
      UNION ALL SELECT damage_outcomes('<é/>'::xml) UNION ALL SELECT damage_outcomes('a=>é, b=>NULL'::hstore)
      UNION ALL SELECT damage_outcomes('1 .. 2'::seg) UNION ALL SELECT damage_outcomes(''::oidvector::oid[])
      UNION ALL SELECT damage_outcomes(gis.st_makeline(ARRAY[gis.st_point(1, 1)]))) outcomes (outcome);

SELECT * FROM finish();
