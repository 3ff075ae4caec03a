-- Types whose values are OIDs, and types that accept no input.
SELECT * FROM no_plan();
CREATE EXTENSION btree_gist;
CREATE EXTENSION pg_trgm;

CREATE TABLE first_name ();
CREATE TYPE place AS (label text, tables regclass[]);
CREATE DOMAIN checked_place AS place;
CREATE TYPE class_range AS RANGE (subtype = regclass);
CREATE TABLE sizes (rel regclass PRIMARY KEY, bytes integer, place checked_place, acl aclitem[]);
SELECT synopsis.create_sample('hashed', 'sizes', columns => '{bytes}'), synopsis.create_sample('kept', 'sizes'),
       synopsis.create_varopt('sorted', 'sizes', 'bytes', '{rel}'),
       synopsis.create_join_sample('joined', 'sizes', 'sizes', 'l.rel = r.rel'),
       synopsis.create_venn('placed', 'sizes', '{bytes}') \gset
INSERT INTO sizes SELECT rel, bytes, ROW('a', ARRAY[rel])::place, '{suite_guest=r*w/suite_owner}'
FROM unnest('{first_name, sizes}'::regclass[], '{1, 2}'::integer[]) given (rel, bytes);

ALTER TABLE first_name RENAME TO second_name;
SELECT set_eq('SELECT ROW(rel, bytes, place, acl)::text FROM kept', 'SELECT sizes::text FROM sizes',
              'OIDs are shown by their present names');
SELECT set_eq('SELECT item::text FROM synopsis.rows(''sorted'', NULL::sizes)', 'SELECT sizes::text FROM sizes',
              'by rows() too');
SELECT is(answer, '1', 'and a new session can ask about them')
FROM suite.dblink(suite.connection(),
                  $$SELECT (synopsis.estimate_count('joined', 'l_rel = ''second_name''::regclass')).estimate$$)
     AS remote (answer text);
DROP TABLE second_name;
DELETE FROM sizes WHERE bytes = 1;
SELECT results_eq('SELECT bytes FROM hashed UNION ALL SELECT bytes FROM kept UNION ALL SELECT bytes FROM sorted '
                  'UNION ALL SELECT l_bytes FROM joined', 'VALUES (2), (2), (2), (2)',
                  'a DELETE finds the row of an object that is gone');
SELECT is_empty('SELECT * FROM synopsis.status, synopsis.verify(name)', 'verify finds nothing');

SELECT suite.fails(format('SELECT synopsis.%s(synopsis.sample(), %s)', call, fields), '^0A000 .* They are OIDs')
FROM unnest('{build_agg, add}'::text[]) call,
     unnest(ARRAY['0::regtype, 1', '1, 0::regtype', '1, NULL::checked_place', '1, NULL::place[]',
                  '1, NULL::class_multirange', 'ROW(1, NULL::aclitem), 1']) fields;
SELECT suite.fails($$SELECT synopsis.rows(synopsis.state('kept'), NULL::sizes)$$,
                   '^0A000 .* Query the maintained synopsis by its name');
SELECT is((synopsis.estimate_count(synopsis.state('hashed'), 'bytes = 2')).estimate, 1::float8,
          'a state that only hashed OIDs can be asked');

CREATE TYPE rule AS (trees pg_node_tree);
CREATE TABLE unkeyed (id integer, tree pg_node_tree);
CREATE TABLE keyed (id integer PRIMARY KEY, tree pg_node_tree, rules rule[]);
SELECT suite.fails('SELECT synopsis.' || call,
                   format('^0A000 a synopsis cannot keep values of type pg_node_tree .* argument "%s"', argument))
FROM (VALUES ($$create_sample('s', 'keyed')$$, 'columns'),
             ($$create_sample('s', 'keyed', columns => '{rules}')$$, 'columns'),
             ($$create_sample('s', 'unkeyed', columns => '{id}')$$, 'identity'),
             ($$create_varopt('s', 'unkeyed', 'id', columns => '{id}')$$, 'identity'),
             ($$create_varopt('s', 'keyed', 'id', '{tree}', columns => '{id}')$$, 'keys'),
             ($$create_venn('s', 'unkeyed', '{id}')$$, 'identity'),
             ($$create_join_sample('s', 'keyed', 'sizes', 'l.id = r.bytes')$$, 'left_columns'),
             ($$create_join_sample('s', 'sizes', 'unkeyed', 'l.bytes = r.id', right_columns => '{id}')$$,
              'right_identity'),
             ($$create_join_sample('s', 'sizes', 'keyed', 'l.bytes = length(r.tree)', right_columns => '{id}')$$,
              'condition')) refused (call, argument);

SELECT synopsis.create_varopt('without_trees', 'unkeyed', 'length(tree)', columns => '{id}', identity => '{id}') \gset
INSERT INTO unkeyed SELECT 1, ev_qual FROM pg_rewrite LIMIT 1;
SELECT results_eq('SELECT id FROM without_trees', 'VALUES (1)', 'following the hints is enough');
SELECT is(synopsis.row_count(synopsis.build_agg(synopsis.sample(), tree, unkeyed)), 1::bigint,
          'hashing and storing such a value raise no error, so a synopsis that has one takes writes')
FROM unkeyed;

-- Every base type is refused at creation exactly if its input function takes nothing.
CREATE FUNCTION is_refused(type regtype) RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    EXECUTE format('CREATE TABLE one_column (id integer PRIMARY KEY, value %s)', type);
    PERFORM synopsis.create_sample('one_column_sample', 'one_column');
    RAISE no_data_found;
EXCEPTION
    WHEN no_data_found THEN RETURN false;
    WHEN feature_not_supported THEN RETURN true;
END $$;
CREATE VIEW base_types AS SELECT oid::regtype AS type FROM pg_type WHERE typtype = 'b' AND typarray <> 0
                                                                   OR typtype = 'b' AND typelem = 0;
SELECT set_eq('SELECT type FROM base_types WHERE is_refused(type)',
              $$SELECT type FROM base_types
                WHERE suite.outcome(format('SELECT ''''::%s', type)) ~* 'not implemented|cannot accept a value'$$,
              'the types that are refused');

SELECT * FROM finish();
