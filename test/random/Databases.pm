# The server's two databases: "subject" has synopses, and "twin" has the same tables without them.
package Databases;

use strict;
use warnings;

use File::Basename 'dirname';
use IPC::Run ();
use Link;

our @SIDES = qw(twin subject);

# Sessions end their waits before the deadlock detector would, and only steps change a table's pages.
our @SETTINGS = ('max_prepared_transactions = 20', 'autovacuum = off', "deadlock_timeout = '1h'",
	"log_line_prefix = '%e %d '", 'restart_after_crash = on', 'max_wal_size = 1GB',
	'max_locks_per_transaction = 256', 'synopsis.fold_pieces = 4', 'synopsis.fold_in_background = off');

sub new
{
	my ($class, $node) = @_;
	my $folder = dirname(__FILE__);

	$node->safe_psql('postgres', qq{
		CREATE DATABASE blank_twin;
		\\c blank_twin
		\\i '$folder/values.sql'
		\\c postgres
		CREATE DATABASE blank_subject TEMPLATE blank_twin;
		\\c blank_subject
		\\i '$folder/probes.sql'});
	return bless { node => $node }, $class;
}

sub link_to
{
	my ($self, $database) = @_;
	return Link->new($self->{node}, $database);
}

# A connection cannot be closed while its statement waits.  The server may be recovering from a crash.
sub end_connections
{
	my ($self) = @_;

	$self->{node}->poll_query_until('postgres') if !eval { $self->link_to('postgres') };
	$self->link_to('postgres')->rows(q{SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname IN ('twin', 'subject')});
	return;
}

sub start_afresh
{
	my ($self) = @_;
	my $admin = $self->link_to('postgres');

	$self->link_to($_->{database})->rows("ROLLBACK PREPARED '$_->{gid}'")
	  for $admin->rows('SELECT gid, database FROM pg_prepared_xacts');
	$admin->rows("DROP DATABASE IF EXISTS $_ (FORCE)") for @SIDES;
	$admin->rows("CREATE DATABASE $_ TEMPLATE blank_$_ STRATEGY file_copy") for @SIDES;
	$self->{log_read} = -s $self->{node}->logfile;
	return;
}

# The whole lines that the server has logged since the last call.
sub new_log_lines
{
	my ($self) = @_;

	open my $log, '<', $self->{node}->logfile or die "cannot read the server's log: $!\n";
	seek $log, $self->{log_read}, 0;
	my @lines = grep { /\n/ } <$log>;
	close $log;
	$self->{log_read} += length for @lines;
	return @lines;
}

# Replaces a database by a restore of its dump.  Returns the error, or ''.
sub dump_and_restore
{
	my ($self, $side, $format) = @_;
	my $node = $self->{node};
	my $admin = $self->link_to('postgres');
	my $file = $node->basedir . '/dump';
	my @target = ('-d', $node->connstr($side));
	my @restore = $format eq 'plain' ? (qw(psql -X -q -v ON_ERROR_STOP=1 -f), $file)
	  : (qw(pg_restore --exit-on-error), $format eq 'parallel' ? '-j3' : '-1', $file);
	my $output;
	local $ENV{PGOPTIONS} = '-c deadlock_timeout=1s';

	IPC::Run::run([ 'pg_dump', '--no-sync', $format eq 'plain' ? '-Fp' : '-Fc', '-f', $file, @target ], '>&', \$output)
	  or return $output;
	$admin->rows($_) for "DROP DATABASE $side (FORCE)", "CREATE DATABASE $side STRATEGY file_copy";
	return IPC::Run::run([ @restore, @target ], '>&', \$output) ? '' : $output;
}

1;
