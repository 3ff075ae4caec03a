-- What every object of the extension declares about itself.
SELECT plan(6);

CREATE VIEW members AS
SELECT classid, objid, pg_describe_object(classid, objid, 0) AS name
FROM pg_depend
WHERE deptype = 'e' AND refobjid = (SELECT oid FROM pg_extension WHERE extname = 'synopsis')
  -- Array types and the row types of views follow their owners.
  AND NOT EXISTS (SELECT FROM pg_depend own
                  WHERE (own.classid, own.objid, own.deptype) = (pg_depend.classid, pg_depend.objid, 'i'));

CREATE VIEW functions AS
SELECT name, pg_proc.* FROM members JOIN pg_proc ON (classid, objid) = (pg_proc.tableoid, pg_proc.oid);

SELECT isnt_empty('TABLE functions', 'the extension has functions');

SELECT is_empty($$
    SELECT name FROM members
    WHERE NOT EXISTS (SELECT FROM pg_description WHERE (classoid, objoid, objsubid) = (classid, objid, 0))
$$, 'every object has a comment');

SELECT is_empty($$
    SELECT name FROM functions
    WHERE proargnames[1] IN ('s', 'name') AND proargtypes[0] <> 'bytea'::regtype
      AND (provolatile = 'i' OR proparallel = 's')
$$, 'a function that reads a maintained synopsis is not immutable, and stays in the leader');

SELECT is_empty($$
    SELECT name FROM functions
    WHERE proname ~ '^(create_|set_|fold$|refresh|drop$)' AND (provolatile, proparallel) <> ('v', 'u')
$$, 'a function that writes is volatile and parallel unsafe');

SELECT is_empty($$
    SELECT name FROM functions JOIN pg_aggregate ON aggfnoid = oid
    WHERE proparallel <> 's' OR (prorettype = 'bytea'::regtype AND 0 IN (aggcombinefn, aggserialfn))
$$, 'aggregates are parallel safe, and those that make states can be split');

SELECT is_empty($$
    SELECT name FROM functions
    WHERE prorettype = 'synopsis.estimate'::regtype AND proargnames[1] = 's' AND procost < 100
$$, 'the planner knows that an estimate is not cheap');

SELECT * FROM finish();
