-- Filters on related columns, with the values of flights picked at random.
CREATE TEMP TABLE filters AS
SELECT query, exact_rows(query) AS exact
FROM (SELECT * FROM flights ORDER BY hashint4(id) LIMIT 50) f,
     unnest(ARRAY[format('origin = %L AND dest = %L AND carrier = %L', origin, dest, carrier),
                  format('dest = %L AND distance BETWEEN %s - 50 AND %2$s + 50', dest, distance),
                  format('distance BETWEEN %s - 100 AND %1$s + 100 AND air_time BETWEEN %s - 10 AND %2$s + 10',
                         distance, air_time),
                  format('dep_delay >= %s + 30 AND arr_delay >= %s + 30 AND carrier = %L',
                         dep_delay, arr_delay, carrier),
                  format('dep >= %L AND arr < %1$L::timestamptz + interval ''3 days''', dep)]) filter,
     concat('SELECT FROM flights WHERE ', filter) query;

SELECT bench.figure('Error at the ' || name, percentile_disc(fraction) WITHIN GROUP (ORDER BY ours), 'x',
                    format('stock: %s x; %s filters',
                           bench.shown(percentile_disc(fraction) WITHIN GROUP (ORDER BY stock)), count(*)),
                    target)
FROM (SELECT planner_error(query, exact, 'on') AS ours, planner_error(query, exact, 'off') AS stock
      FROM filters WHERE exact >= 0.001 * (SELECT count(*) FROM flights) OFFSET 0) errors,
     (VALUES ('median', 0.5, ''), ('95th percentile', 0.95, '<= 1.5')) levels (name, fraction, target)
GROUP BY name, fraction, target ORDER BY fraction;
