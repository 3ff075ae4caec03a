# Prepared transactions, and crashes during writes, folds and refreshes.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Suite;
use Test::More;

my $node = start_server('main', settings => [ 'max_prepared_transactions = 4', 'restart_after_crash = on' ]);
my %unlogged = (source => 'scratch', prefix => 'u_');

make_synopses($node, 60);

sub crash
{
	$node->stop('immediate');
	$node->start;
	return;
}

# A psql that has lost its server cannot be asked to quit.
sub abandon
{
	$_->{run}->kill_kill for @_;
	return;
}

# Each would fold inline, if a prepared transaction could.
for my $id (1, 2)
{
	sql($node, qq{
		SET synopsis.fold_in_background = off;
		SET synopsis.fold_pieces = 2;
		BEGIN;
		DELETE FROM items WHERE id % 10 = $id;
		SAVEPOINT kept;
		INSERT INTO items SELECT * FROM suite.items(${id}01, ${id}05);
		PREPARE TRANSACTION 'number $id';
		UPDATE items SET x = y WHERE id = 3;});
}
agrees($node, 'prepared transactions are not seen');
sql($node, q{SET lock_timeout = '60s'; SELECT synopsis.fold(entry) FROM suite.kinds});
crash();
agrees($node, 'nor after a fold and a restart');
sql($node, q{COMMIT PREPARED 'number 1'});
agrees($node, 'COMMIT PREPARED');
sql($node, q{ROLLBACK PREPARED 'number 2'; SELECT synopsis.fold(entry) FROM suite.kinds});
agrees($node, 'ROLLBACK PREPARED');

sql($node, q{INSERT INTO items SELECT * FROM suite.items(1001, 3000);
			 CALL suite.make_table('scratch', 40, 'UNLOGGED');
			 CALL suite.create_all('scratch', prefix => 'u_')});

# Another transaction's commit flushes the WAL of the open one, so that recovery replays it.
my %interrupted = (
	'a write' => 'SET LOCAL synopsis.buffer_memory = 64; UPDATE items SET x = y, w = w + 1',
	'a fold' => 'SELECT count(synopsis.fold(entry)) FROM suite.kinds',
	'a refresh' => 'SELECT count(synopsis.refresh(entry)) FROM suite.kinds');
my $round = 0;
for my $what (sort keys %interrupted)
{
	write_rows($node, ++$round);
	my $session = $node->background_psql('postgres');
	$session->query_safe("BEGIN; $interrupted{$what}");
	sql($node, "CREATE TABLE flush_$round ()");
	crash();
	abandon($session);
	agrees($node, "an immediate shutdown during $what");
}

is_stale($node, 'an unlogged source after a crash', 'lost track of table', %unlogged);
write_rows($node, 1, %unlogged);
is_stale($node, 'and after new writes', 'lost track of table', %unlogged);
sql($node, 'CALL synopsis.maintain()');
agrees($node, 'maintain() restores it', %unlogged);

# Leaves a concurrent refresh of each synopsis waiting for a writer, and returns all the sessions.
sub half_refreshed
{
	my @sessions = ($node->background_psql('postgres', on_error_stop => 0));
	my @entries = split /\n/, sql($node, 'SELECT min(entry) FROM suite.kinds GROUP BY kind');

	$sessions[0]->query_safe('BEGIN; DELETE FROM items WHERE id % 29 = ' . ++$round);
	for my $entry (@entries)
	{
		push @sessions, $node->background_psql('postgres', on_error_stop => 0);
		$sessions[-1]->query_until(qr/begun/, "\\echo begun\nCALL synopsis.refresh_concurrently('$entry');\n");
	}
	$node->poll_query_until('postgres',
		q{SELECT count(*) FROM pg_stat_activity WHERE query LIKE 'CALL%' AND wait_event_type = 'Lock'},
		scalar @entries)
	  or die 'the refreshes did not wait';
	return @sessions;
}

sql($node, 'DELETE FROM items WHERE id > 1200');
my @sessions = half_refreshed();
sql($node, q{SELECT pg_cancel_backend(pid) FROM pg_stat_activity WHERE query LIKE 'CALL%'});
$sessions[0]->query_safe('COMMIT');
$_->quit for @sessions;
write_rows($node, ++$round);
agrees($node, 'a concurrent refresh is cancelled');

@sessions = half_refreshed();
my $log_end = -s $node->logfile;
kill 'KILL', $sessions[0]->query_safe('SELECT pg_backend_pid()');
$node->wait_for_log(qr/ready to accept connections/, $log_end);
abandon(@sessions);
write_rows($node, ++$round);
agrees($node, 'a backend is killed during one');
sql($node, q{SELECT format('CALL synopsis.refresh_concurrently(%L)', entry) FROM suite.kinds \gexec});
agrees($node, 'and the next one completes');

done_testing();
