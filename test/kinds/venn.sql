-- Moving objects in the shared suite.  test/README.md explains the columns.
-- Method 'kernel' has a clock, with k as the report time; 'venn' has none, and is left out of a build without GLPK.
CREATE FUNCTION suite.has_glpk() RETURNS boolean LANGUAGE plpgsql AS $$
BEGIN
    RETURN synopsis.venn('{0,1,0}', 'venn') IS NOT NULL;
EXCEPTION WHEN feature_not_supported THEN
    RETURN false;
END $$;

INSERT INTO suite.kinds (kind, method, creation, answers, faults, empty, fields, unlike, refused)
SELECT 'venn', method,
    format($$synopsis.create_venn($1, $2, '{x,y}', '{vx,vy}', %L, %L, method => %L, seed => 1,
                                  sample_size => 300%s)$$,
           as_of, 'SELECT ARRAY[p[1:2], p[3:4]], p[5] FROM (VALUES ' || listed || ') v (p)', method,
           clock),
    format($$
        SELECT question, synopsis.predict_count({s}, region, ahead%s),
               (SELECT count(*) FROM {source} r
                WHERE region @> point(x + vx * (%2$s + ahead), y + vy * (%2$s + ahead)))
        FROM (VALUES ('pivot', box '(100,100),(500,500)', 10),
                     ('near a pivot', '(110,90),(510,490)', 9),
                     ('far from all', '(800,0),(1000,150)', 30)) q (question, region, ahead)
    $$, now, elapsed),
    format($$
        SELECT format('pivot %%s counts %%s, not %%s', pivot, count, exact)
        FROM synopsis.pivots({s}%s),
             LATERAL (SELECT count(*) AS exact FROM {source} r
                      WHERE x + vx * (%2$s + ahead) BETWEEN region[1][1] AND region[2][1]
                        AND y + vy * (%2$s + ahead) BETWEEN region[1][2] AND region[2][2]) e
        WHERE count IS DISTINCT FROM exact
    $$, now, elapsed),
    format('synopsis.venn(%L, %L, seed => 1, sample_size => 300%s)', pivots, method, clock),
    concat_ws(', ', 'id, ARRAY[x, y], ARRAY[vx, vy]', as_of),
    ARRAY[format('synopsis.venn(%L, %L, seed => 1, sample_size => 299%s)', pivots, method, clock),
          format('synopsis.venn(%L, %L, seed => 1, sample_size => 300%s)', pivots[2:], method, clock)],
    ARRAY['synopsis.venn(NULL)', $$synopsis.venn('{}')$$, $$synopsis.venn('{1,0,0}')$$,
          $$synopsis.venn('{0,1,NaN}')$$, $$synopsis.venn('{0,1,0}', 'other')$$,
          $$synopsis.venn('{0,1,0}', NULL)$$, $$synopsis.venn('{0,1,0}', tick => 0)$$,
          $$synopsis.venn('{0,1,0}', horizon => -1)$$,
          $$synopsis.venn('{0,1,0}', tick => 1, horizon => 1e9)$$,
          $$synopsis.venn('{0,1,0}', tolerance => -1)$$,
          $$synopsis.venn('{0,1,0}', sample_size => 0)$$,
          $$synopsis.venn('{0,1,0}', sample_size => 2147483647)$$,
          $$synopsis.venn('{0,1,0}', max_speed => -1)$$,
          'synopsis.venn(array_fill(0, ARRAY[1001, 3]))',
          'synopsis.create_venn($1, $2, NULL)', $$synopsis.create_venn($1, $2, '{x,y,x,y}')$$,
          $$synopsis.create_venn($1, $2, '{missing}')$$, $$synopsis.create_venn($1, $2, '{tag}')$$,
          $$synopsis.create_venn($1, $2, '{x,y}', '{vx}')$$,
          $$synopsis.create_venn($1, $2, '{x}', size => -1)$$,
          $$synopsis.create_venn($1, $2, '{x}', size => 0)$$,
          $$synopsis.create_venn($1, $2, '{x}', size => 1001)$$,
          $$synopsis.create_venn($1, $2, '{x}', size => NULL)$$,
          $$synopsis.create_venn($1, $2, '{x}', tick => 1)$$,
          $$synopsis.create_venn($1, $2, '{x}', as_of => 't0')$$]
FROM (VALUES ('kernel', 'k', ', tick => 1, horizon => 100', ', 50', '(50 - k)'),
             ('venn', NULL, '', '', '0')) methods (method, as_of, clock, now, elapsed),
     (VALUES ('{{100,100,500,500,10}, {150,50,550,450,8}, {50,150,450,550,0}, {200,200,300,300,10},
                {0,500,1000,1000,0}, {500,0,1000,1000,2}}'::float8[])) given (pivots),
     LATERAL (SELECT string_agg(format('(%L::float8[])',
                                       ARRAY(SELECT unnest(pivots[i:i]))), ', ') AS listed
              FROM generate_subscripts(pivots, 1) i) l
WHERE method = 'kernel' OR suite.has_glpk();
