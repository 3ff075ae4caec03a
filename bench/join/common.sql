-- Questions with their exact answers, and what each synopsis says to them.
CREATE TABLE questions (topic text, predicate text, truth float8);
CREATE TABLE answers (name text, method text, topic text, truth float8, estimate float8, low float8,
                      high float8);

CREATE PROCEDURE ask(name text, about text) LANGUAGE sql
BEGIN ATOMIC
    INSERT INTO answers
    SELECT name, (SELECT synopsis.describe(name) ->> 'method'), topic, truth, estimate, low, high
    FROM questions, synopsis.estimate_count(name, predicate)
    WHERE topic LIKE about AND truth > 0;
END;

-- In percent.
CREATE VIEW scores AS
SELECT method, topic, 100 * avg(abs(estimate / truth - 1)) AS error, 100 * avg(estimate / truth - 1) AS bias,
       100 * avg((truth BETWEEN low AND high)::int)::float8 AS coverage
FROM answers GROUP BY method, topic;

CREATE FUNCTION count_where(source text, predicate text) RETURNS float8 LANGUAGE plpgsql AS $$
DECLARE
    total float8;
BEGIN
    EXECUTE format('SELECT count(*) FROM %s WHERE %s', source, predicate) INTO total;
    RETURN total;
END $$;
