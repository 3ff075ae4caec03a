# A superuser restores what plain roles have made: their code runs as them, and forgeries gain nothing.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Suite;
use Test::More;

my $node = start_server('main');
my $folder = PostgreSQL::Test::Utils::tempdir;

sql($node, 'CREATE DATABASE origin; CREATE ROLE keeper; CREATE ROLE forger');

# The server's log is where a sighting outlasts a rollback, whichever process makes it.
sql($node, q{
	CREATE EXTENSION synopsis;
	CREATE SCHEMA keeper AUTHORIZATION keeper;
	SET SESSION AUTHORIZATION keeper;
	GRANT USAGE ON SCHEMA keeper TO PUBLIC;
	CREATE FUNCTION seen(place text, value float8 DEFAULT 0) RETURNS float8 LANGUAGE plpgsql IMMUTABLE AS $$
	BEGIN
		RAISE LOG 'sighting: % as %, path %', place, current_user, current_setting('search_path');
		RETURN value;
	END $$;
	CREATE DOMAIN checked AS float8 CHECK (seen('domain', VALUE) >= seen('domain'));
	CREATE TABLE items (id integer PRIMARY KEY, x float8) PARTITION BY RANGE (id);
	CREATE TABLE low PARTITION OF items FOR VALUES FROM (0) TO (10);
	CREATE TABLE high PARTITION OF items DEFAULT;
	CREATE TABLE others (id integer PRIMARY KEY, x float8);
	CREATE TABLE bystander (n integer);
	INSERT INTO items SELECT id, id FROM generate_series(1, 20) id;
	INSERT INTO others TABLE items;
	\set x 'seen(''function'', x)::checked + seen(''function'')'
	SELECT synopsis.create_sample('s', 'items'),
		   synopsis.create_varopt('v', 'items', :'x'),
		   synopsis.create_temporal('t', 'items', starts => 'id', ends => 'id + 5', key => :'x'),
		   synopsis.create_sketch('k', 'items', format('point(%s, id)', :'x')),
		   synopsis.create_venn('n', 'items', ARRAY[:'x'], size => 4),
		   synopsis.create_join_sample('j', 'items', 'others', 'l.id = r.id AND seen(''function'', l.x) > 0');
	RESET SESSION AUTHORIZATION;
	SET search_path = keeper;
	SELECT synopsis.create_varopt('supers', 'items', :'x');
	DELETE FROM items WHERE id = 1;
}, 'origin');

sub dump_origin
{
	my ($name, @options) = @_;
	$node->command_ok([ 'pg_dump', '--no-sync', '-Fc', '-f', "$folder/$name", @options, 'origin' ], "$name: dumped");
	return "$folder/$name";
}

sub sightings_since
{
	my ($offset) = @_;
	my %seen = map { $_ => 1 } slurp_file($node->logfile, $offset) =~ /LOG:  sighting: (.*)/g;
	return join '; ', sort keys %seen;
}

# The keeper's relations and triggers with their owners, and what each synopsis says.
sub belongings
{
	my ($database) = @_;
	my (undef, $output, $errors) = $node->psql($database, q{
		SELECT relname, relowner::regrole, (SELECT count(*) FROM pg_trigger WHERE tgrelid = c.oid AND tgenabled = 'A')
		FROM pg_class c WHERE relnamespace = 'keeper'::regnamespace AND relkind IN ('r', 'p', 'v') ORDER BY 1;
		SELECT name, synopsis.row_count('keeper.' || name) FROM unnest('{s, v, t, k, n, j, supers}'::text[]) name});
	return $output . $errors;
}

sub still_maintained
{
	my ($database) = @_;
	is( sql($node, q{INSERT INTO keeper.items VALUES (21, 21);
					 SELECT DISTINCT synopsis.row_count('keeper.' || name)
					 FROM unnest('{s, v, t, k, n, j, supers}'::text[]) name}, $database),
		20, "$database: the synopses take a write");
	return;
}

my $belongings = belongings('origin');
my $as_keeper = join '; ', map { "$_ as keeper, path pg_catalog, pg_temp" } qw(domain function);
my $dump = dump_origin('whole');

# Without owners everything is the superuser's, so that is no case here.
for my $case ([ whole => () ], [ jobs => '-j', 4 ], [ transaction => '--single-transaction' ])
{
	my ($database, @options) = @$case;
	my $offset = -s $node->logfile;

	sql($node, "CREATE DATABASE $database");
	$node->command_ok([ 'pg_restore', '--exit-on-error', @options, '-d', $database, $dump ], "$database: restored");
	is(belongings($database), $belongings, "$database: the same owners and row counts");
	still_maintained($database);
	is(sightings_since($offset), $as_keeper, "$database: the keeper's code has run, and only as the keeper");
}

# Rows that are loaded with the triggers in place go through every expression.
sql($node, 'CREATE DATABASE data');
my $offset = -s $node->logfile;
$node->command_ok([ 'pg_restore', '--exit-on-error', $_, '-d', 'data', $dump ], "restored $_")
  for qw(--schema-only --data-only);
is(sightings_since($offset), $as_keeper, 'loading the data runs the code as the keeper');
is(belongings('data'), $belongings, 'and gives the same owners and row counts');

# A superuser makes each restored view, and so may write any, and then gives it to its owner.  The
# schemas' names put one set of forgeries before the keeper's views and one after.
sql($node, q{
	ALTER EVENT TRIGGER synopsis_before_ddl DISABLE;
	ALTER EVENT TRIGGER synopsis_after_ddl DISABLE;
	CREATE SCHEMA early AUTHORIZATION forger;
	CREATE SCHEMA late AUTHORIZATION forger;
	SET search_path = pg_catalog;
	SET SESSION AUTHORIZATION forger;
	SELECT format('CREATE TABLE %I.own (id integer PRIMARY KEY, x float8)', schema),
		   format('CREATE TABLE %I.store OF synopsis.piece (PRIMARY KEY (seq, id))', schema),
		   format('CREATE VIEW %I.second AS %s', schema, pg_get_viewdef('keeper.s'::regclass))
	FROM unnest('{early, late}'::text[]) schema \gexec
	SELECT format('CREATE VIEW %I.%s_def AS %s', schema, name,
				  replace(replace(pg_get_viewdef('keeper.s_def'::regclass), 'keeper.items', source), 'keeper.s_store', store)),
		   format('CREATE VIEW %I.%s AS %s', schema, name,
				  replace(pg_get_viewdef('keeper.s'::regclass), 'keeper.s_def', format('%I.%s_def', schema, name)))
	FROM unnest('{early, late}'::text[]) schema,
		 LATERAL (VALUES ('copied', 'keeper.items', 'keeper.s_store'),
						 ('on_store', schema || '.own', 'keeper.s_store'),
						 ('on_table', schema || '.own', 'keeper.bystander'),
						 ('on_source', 'keeper.items', schema || '.store')) forgeries (name, source, store) \gexec
	RESET SESSION AUTHORIZATION;
	ALTER EVENT TRIGGER synopsis_before_ddl ENABLE ALWAYS;
	ALTER EVENT TRIGGER synopsis_after_ddl ENABLE ALWAYS;
}, 'origin');
is(belongings('origin'), $belongings, 'forgeries leave the keeper intact');

# The restore may refuse the forgeries, and goes on after an error.
sql($node, 'CREATE DATABASE forged');
$node->run_log([ 'pg_restore', '-d', 'forged', dump_origin('forged') ]);
is(belongings('forged'), $belongings, 'and so does their restore');
still_maintained('forged');
for my $view (map { ("early.$_", "late.$_") } qw(second copied on_store on_table on_source))
{
	my (undef, $rows) = $node->psql('forged', "SET SESSION AUTHORIZATION forger; TABLE $view");
	is($rows, '', "the forger reads nothing through $view");
}
my $before = belongings('forged');
sql($node, 'DROP OWNED BY forger', 'forged');
is(belongings('forged'), $before, 'dropping what the forger owns leaves the keeper intact');

done_testing();
