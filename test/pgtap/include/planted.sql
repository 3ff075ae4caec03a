-- For installation.sql: suite_owner makes the schema and plants all that is not refused.  Then
-- :installer installs :version and updates it, and a superuser uses every kind.
\set title :installer ' installs ' :version
CALL new_schema('suite_owner');
SET ROLE suite_owner;
GRANT USAGE, CREATE ON SCHEMA synopsis TO suite_heir WITH GRANT OPTION;
GRANT CREATE ON SCHEMA synopsis TO PUBLIC;
SET ROLE suite_heir;
GRANT CREATE ON SCHEMA synopsis TO suite_guest, PUBLIC;
SET ROLE suite_owner;
CALL plant_built_ins('synopsis');
CALL plant_names('synopsis', '{}', :'catalogs');
SELECT :'installer' = 'suite_owner' AS own_schema \gset
\if :own_schema
    CALL plant_names('synopsis', :'types', '{}');
    -- Version 1.0 names these two without their arguments, and fails if they have overloads.
    CALL plant_overloads(CASE :'version' WHEN '1.0' THEN '{venn, create_venn}' ELSE '{}' END::name[]);
\endif

SET ROLE :installer;
BEGIN;
SET LOCAL search_path = pg_temp, synopsis, pg_catalog;
CREATE EXTENSION synopsis VERSION :'version';
ALTER EXTENSION synopsis UPDATE;
SHOW search_path \gset
COMMIT;
RESET ROLE;

SELECT is(:'search_path'::text, 'pg_temp, synopsis, pg_catalog', :'title' || ': the search path is as it was');
SELECT is_empty('TABLE foreign_references', :'title' || ': no member refers to anything planted');

CALL suite.make_table('items', 200);
CALL suite.make_others();
CALL suite.create_all();
SELECT synopsis.create_join_sample('j'::text, 'items'::regclass, 'others'::regclass, '(l.k = r.k)::flag'::text) \gset
SET search_path = pg_temp, synopsis, pg_catalog;
SELECT synopsis.create_sample('public.s'::pg_catalog.text, 'public.items'::pg_catalog.regclass) \gset
INSERT INTO public.items SELECT * FROM suite.items(201, 250);
UPDATE public.items SET x = y;
SELECT count(*) FROM public.s, (SELECT FROM public.j LIMIT 1) j, synopsis.status \gset
SELECT count(synopsis.fold(name)), count(synopsis.refresh(name)) FROM synopsis.status \gset
CALL synopsis.maintain();
SET search_path = public, pg_temp;
SELECT is(suite.verdicts(), 'agrees', :'title' || ': every kind is created, written, folded and read');

DROP TABLE items, others CASCADE;
SELECT nothing_ran(:'title');
