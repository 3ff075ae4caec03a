-- Geometry is read through its cast to box.
SELECT count(*) = 0 AS missing FROM pg_available_extensions WHERE name = 'postgis' \gset
\if :missing
    SELECT plan(1);
    SELECT skip('PostGIS is not installed');
    SELECT * FROM finish();
    \quit
\endif

CREATE SCHEMA gis;
CREATE EXTENSION postgis SCHEMA gis;
SELECT no_plan();
SELECT setseed(0.3);

CREATE TABLE features AS
SELECT id, CASE id % 3 WHEN 0 THEN gis.ST_MakePoint(x, y, 7)
                       WHEN 1 THEN gis.ST_MakeLine(gis.ST_MakePoint(x, y), gis.ST_MakePoint(x + 9, y - id % 4))
                       ELSE gis.ST_Buffer(gis.ST_MakePoint(x, y), 4.25, 40) END AS geom
FROM (SELECT id, floor(100 * random()) AS x, floor(100 * random()) AS y FROM generate_series(1, 900) id) drawn;

SELECT synopsis.create_sketch('by_sample', 'features', 'geom'),
       synopsis.create_sketch('by_dyadic', 'features', 'geom', 'dyadic', seed => 1);
INSERT INTO features VALUES (-1, 'POINT EMPTY'), (-2, 'GEOMETRYCOLLECTION EMPTY'), (-3, NULL);
DELETE FROM features WHERE id % 5 = 0;

SELECT count(*) AS pairs FROM features a JOIN features b ON a.geom OPERATOR(gis.&&) b.geom
WHERE a.id > 0 AND b.id > 0 \gset
SELECT is(synopsis.join_size('by_sample', 'by_sample'), ROW(:pairs, :pairs, :pairs)::synopsis.estimate,
          'a sample of geometries counts what && does');
SELECT ok(:pairs BETWEEN low AND high AND low > 0, 'a dyadic sketch bounds it')
FROM synopsis.join_size('by_dyadic', 'by_dyadic');
SELECT is(synopsis.describe('by_sample') -> 'skipped', '3', 'empty and NULL geometries are skipped');
SELECT ok(synopsis.build_agg(synopsis.sketch(), geom) = synopsis.build_agg(synopsis.sketch(), geom::box),
          'the aggregate takes geometry too')
FROM features;

SELECT is((synopsis.range_count('by_sample', region)).estimate,
          (SELECT count(*) FROM features WHERE id > 0 AND geom OPERATOR(gis.&&) region)::float8,
          'the region may be ' || label)
FROM (VALUES (gis.ST_MakeEnvelope(10, 10, 40, 60), 'a geometry'), ('POLYGON EMPTY', 'empty')) regions (region, label);
SELECT is(synopsis.range_count('by_sample', 'BOX3D(10 10 0,40 60 0)'::gis.box3d),
          synopsis.range_count('by_sample', box '(10,10),(40,60)'), 'or a box3d');
SELECT throws_like($$SELECT synopsis.create_sketch('k', 'features', 'geom::gis.geography')$$, '%is not a shape',
                   'geography has no box');

SELECT * FROM finish();
