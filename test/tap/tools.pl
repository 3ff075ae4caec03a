# Tools that move rows: pg_repack under writes, and restores that change OIDs.
use strict;
use warnings;

use IPC::Run;
use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Suite;
use Test::More;

my $node = start_server('main');
my $folder = PostgreSQL::Test::Utils::tempdir;

sql($node, 'CREATE DATABASE blank');
load_suite($node, 'blank');
sql($node, "CREATE DATABASE $_ TEMPLATE blank") for qw(origin plain parallel);

# Rows are hashed to partitions by their labels' OIDs.  Each label has as many rows, so the counts
# of the partitions can stay the same while the rows move.
sql($node, q{
	CREATE EXTENSION synopsis;
	CREATE TYPE letter AS ENUM ('a', 'b', 'c', 'd', 'e', 'f', 'g', 'h');
	CREATE TABLE items (LIKE suite.item) PARTITION BY HASH ((('{a,b,c,d,e,f,g,h}'::letter[])[1 + id % 8]));
	SELECT format('CREATE TABLE items_%s PARTITION OF items FOR VALUES WITH (MODULUS 3, REMAINDER %1$s)', i)
	FROM generate_series(0, 2) i \gexec
	INSERT INTO items SELECT * FROM suite.items(1, 40);
	CALL suite.make_others();
	CALL suite.create_all();
	CREATE TABLE notes (subject regclass PRIMARY KEY, note text);
	INSERT INTO notes VALUES ('items', 'left'), ('others', 'right');
	SELECT synopsis.create_sample('notes_s', 'notes');
	CREATE FUNCTION price(id integer) RETURNS integer LANGUAGE sql IMMUTABLE RETURN id;
	CREATE TABLE priced (id integer, price integer GENERATED ALWAYS AS (price(id)) STORED);
	INSERT INTO priced SELECT generate_series(1, 10);
	SELECT synopsis.create_temporal('priced_s', 'priced', period => 'int4range(0, 9)', weight => 'price');
	CREATE OR REPLACE FUNCTION price(id integer) RETURNS integer LANGUAGE sql IMMUTABLE RETURN 100 * id;}, 'origin');
my $question = q{SELECT entry, suite.summary(entry) FROM suite.kinds ORDER BY entry;
				 SELECT subject, note FROM notes_s ORDER BY note};
my $answers = sql($node, $question, 'origin');

$node->command_ok([ 'pg_dump', '--no-sync', '-N', 'suite', '--load-via-partition-root', '-Fc', '-f', "$folder/dump", 'origin' ],
	'pg_dump');
for my $restore ([ 'plain', 1 ], [ 'parallel', 8 ])
{
	my ($database, $jobs) = @$restore;

	$node->command_ok([ 'pg_restore', '-j', $jobs, '--exit-on-error', '-d', $database, "$folder/dump" ], "$database: restored");
	is(sql($node, $question, $database), $answers, "$database: the same answers under other OIDs");
	is(sql($node, q{SELECT estimate FROM synopsis.temporal_sum('priced_s', 5)}, $database),
		sql($node, 'SELECT sum(price) FROM priced', $database), "$database: a generated column is computed again");
	sql($node, q{TRUNCATE items_0; DELETE FROM items WHERE id % 3 = 0; DELETE FROM notes WHERE note = 'left'}, $database);
	agrees($node, "$database: still maintained", database => $database);
	is(sql($node, 'SELECT subject FROM notes_s', $database), 'others', "$database: a row with an OID is deleted");
}

SKIP:
{
	skip 'pg_repack is not installed', 4
	  unless sql($node, q{SELECT count(*) FROM pg_available_extensions WHERE name = 'pg_repack'});

	make_synopses($node, 2000);
	sql($node, q{CREATE EXTENSION pg_repack; SELECT synopsis.create_sample('later', 'items')});

	# pg_repack has copied a table by the time that it waits for this transaction.
	my ($input, $output) = ("BEGIN; SELECT 'open';\n", '');
	my $holder = IPC::Run::start([ 'psql', '-XAt', $node->connstr('postgres') ], \$input, \$output);
	$holder->pump until $output =~ /open/;
	my $repack = IPC::Run::start([ 'pg_repack', '-h', $node->host, '-p', $node->port, '-d', 'postgres' ], '>&', \my $messages);
	ok($node->poll_query_until('postgres', q{SELECT count(*) > 0 FROM pg_tables WHERE schemaname = 'repack' AND tablename ~ '^table_'}),
		'pg_repack has begun');
	write_rows($node, 1);
	$holder->finish;
	write_rows($node, $_) for 2 .. 6;

	ok($repack->finish, 'it repacks the whole database under writes') or diag($messages);
	unlike($messages, qr/ERROR|WARNING/, 'with no complaint');
	agrees($node, 'and loses nothing');
}

done_testing();
