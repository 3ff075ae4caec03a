# Many clients write, roll back and read, amid folds, refreshes and crashes.  scripts/soak sets the sizes.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Suite;
use Test::More;
use Time::HiRes ();

my $clients = $ENV{SOAK_CLIENTS} // 6;
my $crashes = $ENV{SOAK_CRASHES} // 3;
my $seconds = $ENV{SOAK_SECONDS} // 2;
my $last_run = $ENV{SOAK_TRANSACTIONS} // 100;
my $seed = $ENV{SOAK_SEED} // 1;
srand $seed;

# No seed fixes the order of the clients' writes, so verify() judges, and not bounds that may miss by chance.
my $node = start_server('main', settings => [ 'restart_after_crash = on', 'autovacuum_naptime = 2s',
	'max_connections = ' . ($clients + 20), 'synopsis.fold_pieces = 16', 'suite.seeded = off' ]);
make_synopses($node, 100 * $clients);
sql($node, q{
	CREATE TABLE readings (entry text, verdict text);
	CREATE TABLE chores (chore text);
	CREATE TABLE memory (pid integer, at timestamptz, bytes numeric);
	CREATE FUNCTION some_entry(n bigint) RETURNS text LANGUAGE sql STABLE
	RETURN (SELECT entry FROM suite.kinds ORDER BY entry OFFSET n % (SELECT count(*) FROM suite.kinds) LIMIT 1);
});

# Each client has rows of its own, so any deadlock or serialization failure is the synopses' doing.
my $write = q{CALL suite.random_writes('items', :n, :client_id * 200 + 1, :client_id * 200 + 200, 20);};
my $read = q{INSERT INTO readings SELECT entry, suite.verdict(entry) FROM some_entry(:n) entry;};
my %client_scripts = (
	'write@10' => $write,
	'rollback@2' => "BEGIN;\n$write\nROLLBACK;",
	'repeatable@2' => "BEGIN ISOLATION LEVEL REPEATABLE READ;\n$write\n$read\nCOMMIT;",
	'others@1' => q{UPDATE others SET k = :n % 50, x = :n % 1000 WHERE id = :client_id + 1;},
	'read@3' => $read,
	'memory@2' => q{INSERT INTO memory SELECT pg_backend_pid(), now(), sum(used_bytes) FROM pg_backend_memory_contexts;});
my %keeper_scripts = (
	'fold@4' => q{SELECT synopsis.fold(some_entry(:n));},
	'refresh@2' => q{SELECT synopsis.refresh(some_entry(:n));},
	'concurrently@2' => q{CALL synopsis.refresh_concurrently(some_entry(:n));},
	'maintain@1' => q{CALL synopsis.maintain();});
$keeper_scripts{$_} .= "\nINSERT INTO chores VALUES ('$_');\n\\sleep 50 ms" for keys %keeper_scripts;

my $folder = PostgreSQL::Test::Utils::tempdir;

sub script_options
{
	my (%scripts) = @_;
	append_to_file("$folder/" . s/@.*//r, "\\set n random(1, 1000000000)\n$scripts{$_}\n") for keys %scripts;
	return map { ('-f', "$folder/$_") } sort keys %scripts;
}
my @client_options = ('-c', $clients, script_options(%client_scripts));
my @keeper_options = script_options(%keeper_scripts);
my $endless = 1_000_000_000;

sub start_pgbench
{
	my ($transactions, @options) = @_;

	local $ENV{PGAPPNAME} = 'client';
	return IPC::Run::start(
		[ 'pgbench', '-n', '-t', $transactions, '--random-seed', int rand 1e9, @options,
			$node->connstr('postgres') ], '>>', "$folder/output", '2>&1');
}

sub crash
{
	my ($by_signal) = @_;
	my $log_end = -s $node->logfile;

	if (!$by_signal)
	{
		$node->stop('immediate');
		return;
	}
	kill 'KILL', sql($node, q{SELECT min(pid) FROM pg_stat_activity WHERE application_name = 'client'});
	$node->wait_for_log(qr/ready to accept connections/, $log_end);
	return;
}

for my $round (1 .. $crashes)
{
	my @running = (start_pgbench($endless, @client_options), start_pgbench($endless, @keeper_options));
	my $by_signal = $round % 2 == 0;

	$node->poll_query_until('postgres', q{SELECT count(*) > 1 FROM pg_stat_activity WHERE application_name = 'client'})
	  or die 'the clients did not start';
	Time::HiRes::sleep($seconds * (0.5 + rand));
	crash($by_signal);
	$_->kill_kill for @running;
	$node->start unless $by_signal;
	agrees($node, "after crash $round");
}

sql($node, 'TRUNCATE memory');
my $keeper = start_pgbench($endless, @keeper_options);
ok(start_pgbench($last_run, @client_options)->finish, 'the last run ends without an error');
$keeper->kill_kill;
agrees($node, 'at the end');

is(sql($node, q{SELECT DISTINCT entry, verdict FROM readings WHERE verdict <> 'agrees' LIMIT 10}), '',
	'every read along the way agreed');
is(sql($node, 'SELECT EXISTS (TABLE readings) AND EXISTS (TABLE chores)'), 't', 'there were reads and chores');

my @log = split /\n/, slurp_file($node->logfile);
is(join("\n", grep { /\b(ERROR|PANIC|TRAP):|WARNING: (?! terminating connection)|by signal (?!9\b)/ } @log), '',
	'no deadlock, other error or unplanned crash');

# A backend needs some hundred transactions to fill its caches, so its first half is left out.
SKIP:
{
	skip 'too short a run to judge memory; growth.pl does that for one session', 1 if $last_run < 400;
	is(sql($node, q{
			SELECT count(*) FILTER (WHERE late <= 1.1 * earlier)
			FROM (SELECT max(bytes) FILTER (WHERE quarter = 3) AS earlier,
						 min(bytes) FILTER (WHERE quarter = 4) AS late
				  FROM (SELECT *, ntile(4) OVER (PARTITION BY pid ORDER BY at) AS quarter FROM memory) samples
				  GROUP BY pid) backends}),
		$clients, 'no backend grew');
}
note sql($node, q{SELECT format('%s checked reads, %s folds and refreshes', count(*), (SELECT count(*) FROM chores))
				  FROM readings});

done_testing();
