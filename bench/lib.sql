-- Recording from SQL.  lib.sh has a shell function for each of these, and describes them.

CREATE SCHEMA bench;

CREATE TABLE bench.line (n serial, fields text[]);

CREATE FUNCTION bench.record(VARIADIC fields text[]) RETURNS void LANGUAGE sql AS $$
    INSERT INTO bench.line (fields)
    SELECT array_agg(regexp_replace(coalesce(field, ''), '\s+', ' ', 'g')) FROM unnest(fields) field
$$;

-- Three significant digits, or the whole number if it has more.
CREATE FUNCTION bench.shown(value float8) RETURNS text LANGUAGE sql
RETURN CASE WHEN value IN (0, 'Infinity', '-Infinity', 'NaN') THEN value::text
            ELSE trim_scale(round(value::numeric,
                                  greatest(0, 2 - floor(log(abs(value)))::int)))::text END;

CREATE FUNCTION bench.meets(value float8, target text) RETURNS boolean LANGUAGE plpgsql STRICT AS $$
DECLARE
    met boolean;
BEGIN
    IF target !~ '^([<>]?=|[<>]|\S+ to) \S+$' THEN
        RAISE 'target "%" is not like ">= 500", "< 1" or "0.7 to 0.8"', target;
    END IF;
    EXECUTE 'SELECT $1 <> ''NaN'' AND $1 ' || regexp_replace(target, '(.*) to', 'BETWEEN \1 AND')
    INTO met USING value;
    RETURN met;
END $$;

CREATE FUNCTION bench.figure(name text, value float8, unit text DEFAULT '',
                             baseline text DEFAULT '', target text DEFAULT '')
RETURNS void LANGUAGE sql
RETURN bench.record('figure', name, bench.shown(value), unit, baseline, target,
                    CASE WHEN target = '' THEN ''
                         WHEN bench.meets(value, target) THEN 'yes' ELSE 'NO' END);

CREATE FUNCTION bench.beside(ours float8, theirs float8, unit text, baseline text)
RETURNS text LANGUAGE sql
RETURN format('%s %s; %s: %s %2$s', bench.shown(ours), unit, baseline, bench.shown(theirs));

CREATE FUNCTION bench.ratio(name text, ours float8, theirs float8, unit text, baseline text,
                            target text DEFAULT '')
RETURNS void LANGUAGE sql
RETURN bench.figure(name, ours / nullif(theirs, 0), 'x', bench.beside(ours, theirs, unit, baseline),
                    target);

CREATE FUNCTION bench.speedup(name text, our_ms float8, their_ms float8, baseline text,
                              target text DEFAULT '')
RETURNS void LANGUAGE sql
RETURN bench.figure(name, their_ms / our_ms, 'x faster',
                    bench.beside(our_ms, their_ms, 'ms', baseline), target);

CREATE FUNCTION bench.workload(description text) RETURNS void LANGUAGE sql
RETURN bench.record('workload', description);

CREATE FUNCTION bench.plot(id text, title text, x_label text, y_label text,
                           log_axes text DEFAULT 'xy')
RETURNS void LANGUAGE sql
RETURN bench.record('plot', id, title, x_label, y_label, log_axes);

CREATE FUNCTION bench.point(plot text, series text, x float8, y float8) RETURNS void LANGUAGE sql
RETURN bench.record('point', plot, series, bench.shown(x), bench.shown(y));
