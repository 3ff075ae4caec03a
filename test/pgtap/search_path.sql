-- With schema synopsis on the search path, ordinary queries resolve as before.
SELECT * FROM no_plan();

SELECT is_empty($$SELECT proname FROM pg_proc WHERE pronamespace = 'synopsis'::regnamespace
                  INTERSECT SELECT proname FROM pg_proc WHERE pronamespace = 'pg_catalog'::regnamespace$$,
                'no function overloads a built-in one');
SELECT is_empty($$SELECT typname FROM pg_type WHERE typnamespace = 'synopsis'::regnamespace
                  INTERSECT SELECT typname FROM pg_type WHERE typnamespace = 'pg_catalog'::regnamespace$$,
                'no type or view has the name of a built-in one');
SELECT is_empty($$SELECT pg_describe_object(classid, objid, 0) FROM pg_depend
                  WHERE refobjid = (SELECT oid FROM pg_extension WHERE extname = 'synopsis')
                    AND classid IN ('pg_operator'::regclass, 'pg_cast'::regclass, 'pg_opclass'::regclass)$$,
                'there are no operators or casts');

SET search_path = synopsis, public;
CREATE TABLE public.orders AS
SELECT 'paid' AS state, 3 AS rows, 'x' AS sample, 2 AS add, '\x01'::bytea AS merge;
SELECT results_eq($$SELECT o.state, o.rows, sample, o.add, length(o.merge || '\x02') FROM orders o$$,
                  $$VALUES ('paid', 3, 'x', 2, 2)$$, 'columns named like its functions');
-- o.name means name(o) when there is no such column.
SELECT suite.fails(format('SELECT o.%I FROM (SELECT 1) o', proname), '^42703',
                   'a mistyped column is not read as ' || proname)
FROM (SELECT DISTINCT proname FROM pg_proc WHERE pronamespace = 'synopsis'::regnamespace) functions;

SELECT * FROM finish();
