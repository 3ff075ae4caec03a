-- Follows accuracy.sql: the error of one-pass samples on ranges, by their size.
SELECT bench.plot('error', 'VarOpt: RMS error of a range sum', 'sampled rows',
                  '% of the total weight');
SELECT format($$
    SELECT bench.point('error', %L, %s, 100 * sqrt(avg((estimate - truth) ^ 2)) / %s)
    FROM (SELECT synopsis.build_agg(synopsis.varopt(%2$s, seed => 1), id, d, w%4$s) FROM data d) s (state),
         question, synopsis.estimate_sum(state, 'w', predicate)
    WHERE family = 'range'$$, series, size, (SELECT sum(w) FROM data), keys)
FROM (VALUES ('''order''', ', x'), ('oblivious', '')) m (series, keys),
     unnest('{270,2700,27000}'::integer[]) size \gexec
