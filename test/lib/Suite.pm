# What the TAP tests share: a server with schema "suite", and every kind on one table.
package Suite;

use strict;
use warnings;

use Exporter 'import';
use File::Basename 'dirname';
use PostgreSQL::Test::Cluster;
use Test::More;

our @EXPORT = qw(start_server load_suite make_synopses sql agrees is_stale
  write_rows summaries refresh_all size);

my $test_folder = dirname(dirname(__FILE__));

# Options are those of Cluster's init, and `settings`, lines for postgresql.conf.
sub start_server
{
	my ($name, %options) = @_;
	my $settings = delete $options{settings} // [];
	my $node = PostgreSQL::Test::Cluster->new($name);

	$node->init(%options, extra => [ '--encoding=UTF8', '--no-locale' ]);
	$node->append_conf('postgresql.conf',
		join("\n", 'jit = off', "timezone = 'UTC'", 'log_statement = none',
			'client_min_messages = warning', 'shared_buffers = 32MB', 'max_connections = 40',
			@$settings));
	$node->start;
	return $node;
}

sub sql
{
	my ($node, $statements, $database) = @_;
	return $node->safe_psql($database // 'postgres', $statements);
}

# Leaves a database with schema "suite" and without the extension, ready for a restore.
sub load_suite
{
	my ($node, $database) = @_;
	my @files = ("$test_folder/lib/suite.sql", glob("$test_folder/kinds/*.sql"));

	sql($node, join("\n", 'CREATE EXTENSION synopsis;', (map { "\\i '$_'" } @files),
		'DROP EXTENSION synopsis; DROP SCHEMA synopsis'), $database);
	return;
}

# Tables items and others, and a synopsis named after each entry.
sub make_synopses
{
	my ($node, $rows, $database) = @_;

	load_suite($node, $database);
	sql($node, "CREATE EXTENSION synopsis; CALL suite.make_table('items', $rows);
				CALL suite.make_others(); CALL suite.create_all()", $database);
	return;
}

# Where the next three look: database, source, and the prefix of the synopses' names.
sub place
{
	my (%place) = @_;
	return ($place{database}, $place{source} // 'items', $place{prefix} // '');
}

sub agrees
{
	my ($node, $description, %place) = @_;
	my ($database, $source, $prefix) = place(%place);

	local $Test::Builder::Level = $Test::Builder::Level + 1;
	return is(sql($node, "SELECT suite.verdicts('$source', prefix => '$prefix')", $database),
		'agrees', $description);
}

# Every synopsis is stale, and the reason matches a regular expression.
sub is_stale
{
	my ($node, $description, $reason, %place) = @_;
	my ($database, $source, $prefix) = place(%place);
	my $others = sql($node, qq{SELECT entry, verdict FROM suite.kinds, suite.verdict('$prefix' || entry, '$source') verdict
							   WHERE verdict !~ '^stale: .*$reason'}, $database);

	local $Test::Builder::Level = $Test::Builder::Level + 1;
	return is($others, '', $description);
}

# Three transactions that insert, update and delete.  Each round uses other rows.
sub write_rows
{
	my ($node, $round, %place) = @_;
	my ($database, $source) = place(%place);

	sql($node, qq{
		INSERT INTO $source SELECT * FROM suite.items(10000 + 10 * $round, 10000 + 10 * $round + 5);
		UPDATE $source SET x = y, y = x, w = w + 1, t1 = t0 + interval '1 day' WHERE id % 7 = $round % 7;
		DELETE FROM $source WHERE id % 23 = $round % 23;}, $database);
	return;
}

# The answers of every synopsis in the database.
sub summaries
{
	my ($node, $database) = @_;
	return sql($node, q{SELECT name, suite.summary(name::text, 'suite.item', 'suite.item')
						FROM synopsis.status ORDER BY name::text COLLATE "C"}, $database);
}

sub refresh_all
{
	my ($node, $database) = @_;
	sql($node, 'SELECT synopsis.refresh(name) FROM synopsis.status', $database);
	return;
}

# The first size, or under scripts/test --full the second.
sub size
{
	my ($usual, $in_full) = @_;
	return $ENV{SUITE_FULL} ? $in_full : $usual;
}

1;
