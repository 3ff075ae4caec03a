# Logical replication, with synopses on the subscriber alone and on both sides.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Suite;
use Test::More;

my $publisher = start_server('publisher', allows_streaming => 'logical',
	settings => ['logical_decoding_work_mem = 64kB']);
my $subscriber = start_server('subscriber', settings => [ 'max_worker_processes = 16',
	'max_logical_replication_workers = 8', 'max_sync_workers_per_subscription = 4',
	'wal_retrieve_retry_interval = 50ms' ]);

sub subscribe
{
	my ($database) = @_;
	my $connection = $publisher->connstr($database) =~ s/'//gr;

	sql($subscriber, "CREATE SUBSCRIPTION $database CONNECTION '$connection' PUBLICATION everything
					  WITH (streaming = on)", $database);
	$subscriber->poll_query_until($database,
		q{SELECT bool_and(srsubstate = 'r') FROM pg_subscription_rel})
	  or die 'the first copy did not finish';
	return;
}

sub arrives
{
	my ($database, $description) = @_;
	my $digest = 'SELECT count(*), sum(hashtext(items::text)) FROM items';

	$publisher->wait_for_catchup($database);
	is(sql($subscriber, $digest, $database), sql($publisher, $digest, $database),
		"$database: $description arrives");
	agrees($subscriber, "$database: and the subscriber agrees", database => $database);
	return;
}

sub replicate_writes
{
	my ($database) = @_;

	arrives($database, 'the first copy');
	write_rows($publisher, $_, database => $database) for 1 .. 2;
	arrives($database, 'each kind of write');
	sql($publisher, q{
		BEGIN;
		INSERT INTO items SELECT * FROM suite.items(20001, 21000);
		SAVEPOINT undone;
		DELETE FROM items;
		ROLLBACK TO undone;
		COMMIT}, $database);
	arrives($database, 'a streamed transaction');
	sql($publisher, 'TRUNCATE items; INSERT INTO items SELECT * FROM suite.items(1, 50, 1)', $database);
	arrives($database, 'TRUNCATE');
	return;
}

for my $node ($publisher, $subscriber)
{
	sql($node, 'CREATE DATABASE one_side; CREATE DATABASE both_sides');
}

load_suite($publisher, 'one_side');
sql($publisher, q{CALL suite.make_table('items', 2000); CALL suite.make_others();
				  CREATE PUBLICATION everything FOR TABLE items, others}, 'one_side');
make_synopses($subscriber, 0, 'one_side');
sql($subscriber, 'DELETE FROM others', 'one_side');
subscribe('one_side');
replicate_writes('one_side');

sql($publisher, q{DO $$BEGIN FOR i IN 1 .. 600 LOOP
					  UPDATE items SET w = i WHERE id = 1 + i % 50; COMMIT;
				  END LOOP; END$$}, 'one_side');
arrives('one_side', 'a run of small transactions');
ok($subscriber->poll_query_until('one_side', 'SELECT max(pieces) < 300 FROM synopsis.status'),
	'the subscriber folds by itself');

# The subscriber starts from a schema-only dump, as is usual, so both have the same stores.
make_synopses($publisher, 2000, 'both_sides');
my $schema = PostgreSQL::Test::Utils::tempdir . '/schema.sql';
$publisher->command_ok([ 'pg_dump', '--schema-only', '-N', 'suite', '-f', $schema, 'both_sides' ], 'pg_dump');
load_suite($subscriber, 'both_sides');
sql($subscriber, "\\i '$schema'", 'both_sides');
sql($subscriber, 'TRUNCATE suite.kinds', 'both_sides');
sql($publisher, 'CREATE PUBLICATION everything FOR ALL TABLES', 'both_sides');
subscribe('both_sides');
replicate_writes('both_sides');

for my $verb (qw(fold refresh))
{
	sql($_, "SELECT synopsis.$verb(entry) FROM suite.kinds", 'both_sides') for ($publisher, $subscriber);
	write_rows($publisher, length $verb, database => 'both_sides');
	arrives('both_sides', "a write after $verb on both sides");
}
agrees($publisher, 'the publisher agrees too', database => 'both_sides');

my $create = q{CALL suite.create_all(prefix => 'new_')};
my (undef, undef, $error) = $publisher->psql('both_sides', $create);
like($error, qr/everything.*synopsis\.allow_published_store/s,
	'a store that the publication would carry is refused, naming the setting');
is($publisher->psql('both_sides', "SET synopsis.allow_published_store = on; BEGIN; $create; ROLLBACK"),
	0, 'which overrides it');

done_testing();
