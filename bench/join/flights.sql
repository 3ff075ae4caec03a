SET client_min_messages = warning;
SELECT setseed(0.5);
TRUNCATE questions, answers;

CREATE UNLOGGED TABLE f AS
SELECT id, tailnum, origin, date_trunc('hour', dep, 'UTC') AS hour, distance, dep_delay FROM flights WHERE id % 3 > 0;
CREATE UNLOGGED TABLE p AS SELECT tailnum, year, seats FROM planes WHERE hashtext(tailnum) % 3 <> 0;
CREATE UNLOGGED TABLE w AS SELECT id, origin, time_hour, temp, wind_speed FROM weather WHERE id % 3 > 0;
ALTER TABLE f ADD PRIMARY KEY (id);
ALTER TABLE p ADD PRIMARY KEY (tailnum);
ALTER TABLE w ADD PRIMARY KEY (id);

CREATE TEMP TABLE joins (topic text, other text, condition text, filters text[]);
INSERT INTO joins VALUES
    ('planes', 'p', 'l.tailnum = r.tailnum',
     '{r.seats < 100,r.seats >= 180,r.year < 2000,r.year >= 2008,r.seats BETWEEN 140 AND 179}'),
    ('weather', 'w', 'l.origin = r.origin AND l.hour = r.time_hour',
     '{r.temp < 35,r.temp > 80,r.wind_speed > 15,r.wind_speed < 5,r.temp BETWEEN 45 AND 70}');
CREATE TEMP TABLE runs AS SELECT topic || seed AS name, * FROM joins, generate_series(1, 12) seed;
SELECT synopsis.create_join_sample(name, 'f', other::regclass, condition, seed => seed) FROM runs;

INSERT INTO f
SELECT id, tailnum, origin, date_trunc('hour', dep, 'UTC'), distance, dep_delay FROM flights WHERE id % 6 = 0;
INSERT INTO p SELECT tailnum, year, seats FROM planes WHERE hashtext(tailnum) % 3 = 0;
INSERT INTO w SELECT id, origin, time_hour, temp, wind_speed FROM weather WHERE id % 3 = 0;
SELECT synopsis.fold(name) FROM runs;
INSERT INTO f
SELECT id, tailnum, origin, date_trunc('hour', dep, 'UTC'), distance, dep_delay FROM flights WHERE id % 6 = 3;
DELETE FROM f WHERE dep_delay < -8;
DELETE FROM p WHERE year < 1990;
DELETE FROM w WHERE id % 20 = 0;
UPDATE p SET seats = seats + 40 WHERE year = 2004;
UPDATE w SET temp = temp + 10 WHERE id % 10 = 1;
SELECT synopsis.fold(name) FROM runs;

-- The exact join, and as many true random samples of it, which know its size.
DO $$
DECLARE
    j joins;
    name text;
    total float8;
BEGIN
    FOR j IN TABLE joins LOOP
        EXECUTE format('CREATE TEMP TABLE pairs AS SELECT l.distance, l.dep_delay, r.* FROM f l JOIN %I r ON %s',
                       j.other, j.condition);
        total := count_where('pairs', 'true');
        INSERT INTO questions
        SELECT j.topic, predicate, count_where('pairs', regexp_replace(predicate, '[lr]\.', '', 'g'))
        FROM unnest(j.filters) theirs,
             unnest('{l.dep_delay > 15,l.dep_delay > 60,l.dep_delay <= 0,l.dep_delay BETWEEN 1 AND 15,l.distance < 500,
                      l.distance > 1500,l.distance BETWEEN 500 AND 1000,l.distance BETWEEN 1000 AND 1500}'::text[]) ours,
             concat(ours, ' AND ', theirs) predicate;

        FOR name IN SELECT runs.name FROM runs WHERE topic = j.topic LOOP
            CALL ask(name, j.topic);
            CREATE TEMP TABLE drawn AS SELECT * FROM pairs ORDER BY random() LIMIT 10000;
            INSERT INTO answers (method, topic, truth, estimate)
            SELECT 'random', topic, truth,
                   total / 10000 * count_where('drawn', regexp_replace(predicate, '[lr]\.', '', 'g'))
            FROM questions WHERE topic = j.topic AND truth > 0;
            DROP TABLE drawn;
        END LOOP;
        DROP TABLE pairs;
    END LOOP;
END $$;

SELECT bench.ratio('Mean error, ' || topic, ours.error, drawn.error, '%', 'a true random sample', '<= 1.5'),
       bench.figure('Coverage, ' || topic, ours.coverage, '%', '', '>= 90')
FROM scores ours JOIN scores drawn USING (topic) WHERE (ours.method, drawn.method) = ('rjs', 'random');

SELECT bench.figure('Bias, ' || topic, avg(bias) / (stddev(bias) / sqrt(count(*))), 'standard errors',
                    format('%s%% of the truth', bench.shown(100 * avg(bias))), '-3 to 3')
FROM (SELECT topic, avg(estimate / truth - 1) AS bias FROM answers WHERE method = 'rjs' GROUP BY topic, name) each
GROUP BY topic;
DROP TABLE f, p, w CASCADE;
