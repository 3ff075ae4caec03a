-- The IPv4 ranges in the shape of the Pareto rows.  Countries are numbered in the order of their codes.
CREATE UNLOGGED TABLE data AS
SELECT row_number() OVER (ORDER BY ip_from) AS id, size::float8 AS w, ip_from AS x, n AS y,
       n::integer AS grp
FROM ipv4
     JOIN (SELECT country, row_number() OVER (ORDER BY country) AS n FROM ipv4 GROUP BY 1) numbered
     USING (country);
