# The whole dump of a database where a plain role installed the extension restores, as that role
# and as a superuser.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Suite;
use Test::More;

# No fold may change the answers between reading them and dumping them.
my $node = start_server('main', settings => ['synopsis.fold_pieces = 1000']);
my $dump = PostgreSQL::Test::Utils::tempdir . '/dump.sql';
my $superuser = sql($node, 'SELECT current_user');

sql($node, 'CREATE ROLE keeper LOGIN');
sql($node, "CREATE DATABASE $_ OWNER keeper") for qw(origin by_keeper by_superuser);
{
	local $ENV{PGUSER} = 'keeper';
	make_synopses($node, 500, 'origin');
	sql($node, 'CREATE FUNCTION synopsis.fold(date) RETURNS integer RETURN 1', 'origin');
	write_rows($node, 1, database => 'origin');
	$node->command_ok([ 'pg_dump', '--no-sync', '-U', 'keeper', '-f', $dump, 'origin' ], 'the role dumps');
}
my $answers = summaries($node, 'origin');

for my $case ([ by_keeper => 'keeper' ], [ by_superuser => $superuser ])
{
	my ($database, $role) = @$case;

	$node->command_ok([ 'psql', '-X', '-q', '-v', 'ON_ERROR_STOP=1', '-U', $role, '-f', $dump, $database ],
		"$database: restored");
	is(sql($node, q{SELECT pg_get_userbyid(nspowner) FROM pg_namespace WHERE nspname = 'synopsis'}, $database),
		$role, "$database: the schema belongs to the role that restored");

	local $ENV{PGUSER} = 'keeper';
	is(summaries($node, $database), $answers, "$database: the same answers");
	write_rows($node, 2, database => $database);
	sql($node, 'CALL synopsis.maintain()', $database);
	agrees($node, "$database: still maintained", database => $database);
}

done_testing();
