# pg_dump in every format and selection, database templates, and states in another encoding.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Suite;
use Test::More;

# No fold may change the answers between reading them and dumping them.
my $node = start_server('main', settings => ['synopsis.fold_pieces = 1000']);
my $folder = PostgreSQL::Test::Utils::tempdir;
my %parted = (source => 'parted', prefix => 'p_');

sql($node, 'CREATE DATABASE blank; CREATE DATABASE origin; CREATE ROLE keeper; CREATE ROLE reader');
load_suite($node, $_) for qw(blank origin);

# A dropped column makes the column numbers differ after a restore.
sql($node, q{
	CREATE EXTENSION synopsis;
	GRANT CREATE ON SCHEMA public TO keeper;
	SET ROLE keeper;
	CREATE TABLE items (gone text, LIKE suite.item INCLUDING ALL);
	ALTER TABLE items DROP gone;
	INSERT INTO items SELECT * FROM suite.items(1, 2000);
	CREATE TABLE parted (LIKE suite.item) PARTITION BY RANGE (id);
	CREATE TABLE parted_low PARTITION OF parted FOR VALUES FROM (0) TO (20);
	CREATE TABLE parted_high PARTITION OF parted DEFAULT;
	INSERT INTO parted SELECT * FROM suite.items(1, 40);
	CALL suite.make_others();
	CALL suite.create_all();
	CALL suite.create_all('parted', prefix => 'p_');
	SELECT format('GRANT SELECT ON %I TO reader', entry) FROM suite.kinds \gexec
}, 'origin');
write_rows($node, 1, database => 'origin', %$_) for ({}, \%parted);
my $answers = summaries($node, 'origin');

sub dump_to
{
	my ($name, @options) = @_;
	$node->command_ok([ 'pg_dump', '--no-sync', '-N', 'suite', '-f', "$folder/$name", @options, 'origin' ],
		"pg_dump @options");
	return "$folder/$name";
}

sub run_script
{
	my ($file, $database) = @_;
	$node->command_ok([ 'psql', '-X', '-q', '-v', 'ON_ERROR_STOP=1', '-f', $file, $database ],
		"$database: restored");
	return;
}

sub new_database
{
	my ($name, $template) = @_;
	sql($node, "CREATE DATABASE $name TEMPLATE $template");
	return $name;
}

sub still_maintained
{
	my ($database) = @_;

	for my $place ({}, \%parted)
	{
		write_rows($node, 2, database => $database, %$place);
		sql($node, 'SET session_replication_role = replica; DELETE FROM items WHERE id = 5', $database);
		agrees($node, "$database: still maintained", database => $database, %$place);
	}
	sql($node, q{DROP TABLE parted_low; SELECT synopsis.fold(name) FROM synopsis.status}, $database);
	agrees($node, "$database: a partition is dropped", database => $database, %parted);
	return;
}

sub same_as_origin
{
	my ($database) = @_;

	is(summaries($node, $database), $answers, "$database: the same answers");
	is(sql($node, 'SET ROLE reader; SELECT min(synopsis.row_count(entry)) > 0 FROM suite.kinds', $database),
		't', "$database: the same privileges");
	still_maintained($database);
	return;
}

run_script(dump_to('plain.sql'), new_database('plain', 'blank'));
same_as_origin('plain');
for my $format (qw(custom directory))
{
	$node->command_ok(
		[ 'pg_restore', '-j', 8, '--exit-on-error', '-d', new_database($format, 'blank'),
			dump_to($format, "--format=$format") ],
		"$format: restored by 8 jobs");
	same_as_origin($format);
}
is(sql($node, q{SELECT synopsis.drop(name) FROM synopsis.status \g /dev/null
				SELECT string_agg(relname, ' ' ORDER BY relname), bool_or(EXISTS (
					SELECT FROM pg_trigger WHERE tgrelid = pg_class.oid))
				FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'v', 'S')},
		'custom'),
	'items others parted_high|f', 'dropping restored synopses leaves nothing');

run_script(dump_to('clean.sql', '--clean', '--if-exists'), 'plain');
is(summaries($node, 'plain'), $answers, '--clean replaces the synopses');

same_as_origin(new_database('copied', 'origin'));

run_script(dump_to('schema.sql', '--schema-only'), new_database('hollow', 'blank'));
new_database($_, 'hollow') for qw(data untriggered only_source only_store);
agrees($node, 'a schema-only dump gives empty synopses', database => 'hollow', %$_) for ({}, \%parted);
sql($node, 'INSERT INTO others SELECT * FROM suite.items(1, 60)', 'hollow');
still_maintained('hollow');

run_script(dump_to('data.sql', '--data-only'), 'data');
agrees($node, 'a data-only dump is counted once', database => 'data', %$_) for ({}, \%parted);
still_maintained('data');

my @tables = qw(items others parted_low parted_high);
my %partial = (
	untriggered => [],
	only_source => [ map { ('-t', $_) } @tables ],
	only_store => [ map { ('-T', $_) } @tables ]);
for my $database (sort keys %partial)
{
	my $reason = $database eq 'only_store' ? '_store" was disabled' : 'has a trigger .* not ENABLE ALWAYS';

	run_script(dump_to("$database.sql", '--data-only', '--disable-triggers', @{ $partial{$database} }), $database);
	is_stale($node, "$database: stale", $reason, database => $database, %$_) for ({}, \%parted);
	refresh_all($node, $database);
	still_maintained($database);
}

# A table's dump carries its triggers, whether or not their function exists where it is restored.
my $table = dump_to('table.sql', '-t', 'items');
sql($node, 'CREATE EXTENSION synopsis', new_database('table_with', 'blank'));
run_script($table, 'table_with');
$node->run_log([ 'psql', '-X', '-q', '-f', $table, new_database('table_without', 'blank') ]);
for my $database (qw(table_with table_without))
{
	write_rows($node, 2, database => $database);
	is(sql($node, 'TRUNCATE items; SELECT count(*) FROM items', $database), 0,
		"$database: the table takes writes");
}
sql($node, 'CALL suite.make_others(); CALL suite.create_all()', 'table_with');
write_rows($node, 3, database => 'table_with');
agrees($node, 'and new synopses under the old names', database => 'table_with');

# Another encoding and time zone, and other OIDs
sql($node, q{CREATE DATABASE latin TEMPLATE template0 ENCODING 'LATIN1';
			 ALTER DATABASE latin SET timezone = 'Pacific/Chatham'});
load_suite($node, 'latin');
sql($node, 'CREATE EXTENSION synopsis', 'latin');
my $states = q{
	CREATE TYPE mood AS ENUM ('calm', U&'agit\00E9');
	CREATE VIEW accented AS
	SELECT *, U&'caf\00E9' || k AS word, ARRAY[U&'agit\00E9'::mood] AS moods FROM suite.items(1, 1000);
	SELECT entry, md5(state), suite.summary(state, 'accented', 'accented')
	FROM suite.kinds, suite.build('accented', kinds) state WHERE empty IS NOT NULL ORDER BY entry};
is(sql($node, $states, 'latin'),
	sql($node, $states, 'origin'), 'the same rows give the same states in another encoding');

done_testing();
