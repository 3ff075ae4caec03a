-- pgTAP assertions about synopses.

CREATE FUNCTION suite.agrees(description text, name text DEFAULT 's', source text DEFAULT 'items',
                             other text DEFAULT 'others')
RETURNS text LANGUAGE sql
RETURN is(suite.verdict(name, source, other), 'agrees', description);

CREATE FUNCTION suite.state_agrees(description text, state bytea, source text DEFAULT 'items')
RETURNS text LANGUAGE sql
RETURN is(suite.state_verdict(state, source), 'agrees', description);
