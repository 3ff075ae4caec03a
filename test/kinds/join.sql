-- Join samples in the shared suite.  test/README.md explains the columns.
INSERT INTO suite.kinds (kind, method, creation, answers, faults, refused, shows_rows, joins)
SELECT 'join', method,
    format($$synopsis.create_join_sample($1, $2, $3, 'l.k = r.k', size => %s, method => %L, seed => 1)$$,
           size, method),
    $$
        SELECT 'size', synopsis.estimate_count({s}),
               (SELECT count(*) FROM {source} l JOIN {other} r ON l.k = r.k)
        UNION ALL
        SELECT 'count', synopsis.estimate_count({s}, 'l.x < $1 AND r.y > 300', 400),
               (SELECT count(*) FROM {source} l JOIN {other} r ON l.k = r.k WHERE l.x < 400 AND r.y > 300)
        UNION ALL
        SELECT 'sum', synopsis.estimate_sum({s}, 'l.x + r.y'),
               (SELECT coalesce(sum(l.x + r.y), 0) FROM {source} l JOIN {other} r ON l.k = r.k)
    $$,
    $$
        SELECT format('bounds the size by %s, above the %s of a cross join', high, most)
        FROM synopsis.estimate_count({s}), (SELECT (SELECT count(*) FROM {source} l) * count(*) FROM {other} r) c (most)
        WHERE high > most
    $$,
    ARRAY(SELECT format($$synopsis.create_join_sample($1, $2, $3, %s, method => %L)$$, arguments, method)
          FROM unnest(ARRAY[
              $$'l.k = r.k', size => -1$$, $$'l.k = r.k', size => 0$$, $$'l.k = r.k', size => NULL$$,
              $$'l.k = r.k', size => 100001$$, 'NULL', $$''$$, $$'l.k + r.k'$$, $$'k = 1'$$,
              $$'l.k = r.missing'$$, $$'l.k = r.k AND random() < 0.5'$$, $$'l = r'$$,
              $$'l.ctid = r.ctid'$$, $$'l.k = (SELECT r.k)'$$, $$'l.k = r.k; SELECT 1'$$,
              $$'l.k = r.k', right_columns => '{missing}'$$,
              $$'l.k = r.k', left_identity => '{missing}'$$]) arguments)
        || ARRAY[$$synopsis.create_join_sample($1, $2, $3, 'l.k = r.k', method => 'other')$$,
                 $$synopsis.create_join_sample($1, $2, NULL, 'l.k = r.k')$$],
    true, true
FROM (VALUES ('rjs', 300), ('ajs', 600), ('nsj', 300)) methods (method, size);
