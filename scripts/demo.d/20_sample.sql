\set title 'Samples: counts, sums and averages under any predicate'
:scene

CREATE TABLE ranges (LIKE ipv4 INCLUDING ALL);
INSERT INTO ranges TABLE ipv4;
ANALYZE ranges;

CREATE PROCEDURE demo.ask_sample() LANGUAGE plpgsql AS $$
DECLARE
    question text;
    predicate text;
BEGIN
    FOR question, predicate IN
        VALUES ('ranges in Germany', $p$country = 'DE'$p$),
               ('large ones in Asia', $p$size >= 4096 AND country IN ('CN', 'IN', 'JP')$p$),
               ('in Greenland (rare)', $p$country = 'GL'$p$)
    LOOP
        CALL demo.ask(question,
                      format('SELECT * FROM synopsis.estimate_count(''ranges_s'', %L)', predicate),
                      'SELECT count(*) FROM ranges WHERE ' || predicate);
    END LOOP;
    CALL demo.ask('mean host bits',
                  $q$SELECT * FROM synopsis.estimate_avg('ranges_s', 'ln(size) / ln(2)')$q$,
                  'SELECT avg(ln(size) / ln(2)) FROM ranges');
    CALL demo.ask('all rows', $q$SELECT * FROM synopsis.estimate_count('ranges_s')$q$,
                  'SELECT count(*) FROM ranges');
END $$;

:show
SELECT synopsis.create_sample('ranges_s', 'ranges', seed => 1);
SELECT * FROM synopsis.estimate_count('ranges_s', 'country = $1', 'DE');
:hide
CALL demo.ask_sample();
:answers

\echo 'The table changes, and the sample follows with no rescan.'
\echo
:show
DELETE FROM ranges WHERE country = 'DE' AND size < 256;
UPDATE ranges SET country = 'JP' WHERE country = 'KR';
:hide
CALL demo.ask_sample();
:answers

\echo 'For GROUP BY, query the sample as a view.'
\echo
:show
SELECT country, round((e).estimate) AS estimate, (e).low, (e).high
FROM (SELECT country, synopsis.weighted_count(_weight) AS e
      FROM ranges_s GROUP BY country) groups
ORDER BY estimate DESC LIMIT 3;
:hide
