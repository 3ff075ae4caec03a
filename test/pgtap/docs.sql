-- Every SQL block of the manual stands in a file that the tests run, and its links lead somewhere.
SELECT plan(3);

\set listing `for f in *.md docs/*.md test/*.md sql/example_*.sql test/tap/*.pl scripts/shards.d/*.sql; do printf '\036%s\037' "$f"; cat "$f"; done 2>/dev/null`
\set paths `find . -name .git -prune -o -name .cache -prune -o -name build -prune -o -print`

CREATE TABLE files AS
SELECT split_part(file, E'\037', 1) AS name, split_part(file, E'\037', 2) AS content
FROM string_to_table(:'listing', E'\036') file;

CREATE FUNCTION bare(sql text) RETURNS text LANGUAGE sql
RETURN regexp_replace(sql, '--[^\n]*|\s+', '', 'g');

CREATE TABLE scripts AS SELECT bare(content) AS sql FROM files WHERE name NOT LIKE '%.md';
CREATE TABLE blocks AS
SELECT name, block[1] FROM files, regexp_matches(content, '```sql\n(.*?)```', 'g') block
WHERE name LIKE '%.md';

SELECT isnt_empty('TABLE blocks', 'the manual has SQL blocks');

SELECT is_empty($$
    SELECT name, left(block, 70) FROM blocks
    WHERE NOT EXISTS (SELECT FROM scripts WHERE strpos(sql, bare(block)) > 0)
$$, 'each SQL block is run by a test');

CREATE TABLE paths AS SELECT substr(path, 3) AS path FROM string_to_table(:'paths', E'\n') path;

SELECT is_empty($$
    SELECT name, link[1] FROM files, regexp_matches(content, '\]\(([\w./-]+)(?:#[\w-]*)?\)', 'g') link
    WHERE name LIKE '%.md'
      AND rtrim(regexp_replace(regexp_replace(name, '[^/]*$', link[1]), '\w+/\.\./', ''), '/')
          NOT IN (TABLE paths)
$$, 'each link leads to a file');

SELECT * FROM finish();
