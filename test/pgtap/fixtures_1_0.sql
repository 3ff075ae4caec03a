-- What release 1.0 stored opens with the same answers.  Each release adds a file like this one.
SELECT plan(7);
\cd test/fixtures/1.0
\i ../open.sql
SELECT * FROM finish();
