\set title 'VarOpt: addresses by country and by block'
:scene
\echo A few ranges hold most of the addresses, and a uniform sample misses them.
\echo These two keep 2,700 rows each, chosen by weight and spread over their keys.
\echo

:show
SELECT synopsis.create_varopt('by_country', 'ipv4', weight => 'size',
         keys => '{country}', structure => 'groups', size => 2700, seed => 1);
SELECT synopsis.create_varopt('by_block', 'ipv4', weight => 'size',
         keys => ARRAY[$$inet '0.0.0.0' + ip_from$$],
         structure => 'hierarchy', size => 2700, seed => 1);
SELECT country, round(sum(size * _weight)) AS addresses,
       (SELECT sum(size) FROM ipv4 WHERE country = v.country) AS exact
FROM by_country v GROUP BY 1 ORDER BY 2 DESC LIMIT 3;
:hide

CALL demo.ask('addresses in Brazil',
    $$SELECT * FROM synopsis.estimate_sum('by_country', 'size', 'country = $1', 'BR')$$,
    $$SELECT sum(size) FROM ipv4 WHERE country = 'BR'$$);
CALL demo.ask('in 64.0.0.0/3',
    $$SELECT * FROM synopsis.estimate_sum('by_block', 'size', 'ip_from >> 29 = 2')$$,
    $$SELECT sum(size) FROM ipv4 WHERE ip_from >> 29 = 2$$);
CALL demo.ask('Brazil, off the keys',
    $$SELECT * FROM synopsis.estimate_sum('by_block', 'size', 'country = $1', 'BR')$$,
    $$SELECT sum(size) FROM ipv4 WHERE country = 'BR'$$);
:answers
