# Nothing grows without bound: not the store, not a backend, not a statement past its timeout.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Suite;
use Test::More;

my $node = start_server('main', settings => [ 'autovacuum = off', 'synchronous_commit = off' ]);
make_synopses($node, 2000);

my $transactions = size(1500, 1_000_000);
my $few_pieces = q{SELECT max(pieces) <= 4 * current_setting('synopsis.fold_pieces')::integer
				   FROM synopsis.status};
my $store_bytes = 'SELECT sum(pg_total_relation_size(store)) FROM synopsis.status';

# The table keeps its size, so that any growth is the synopses' own.
sql($node, q{
	CREATE SEQUENCE versions;
	CREATE PROCEDURE churn(transactions integer, read_every integer DEFAULT 0) LANGUAGE plpgsql AS $$
	BEGIN
		FOR i IN 1 .. transactions LOOP
			UPDATE items SET (x, y, w) = (n.x, n.y, n.w)
			FROM nextval('versions') version, suite.items(version, version) n WHERE items.id = 1 + i % 2000;
			COMMIT;
			IF i % nullif(read_every, 0) = 0 THEN
				PERFORM suite.summary(entry, 'suite.item', 'suite.item') FROM suite.kinds;
			END IF;
		END LOOP;
	END $$;
	CREATE VIEW memory AS
	SELECT sum(used_bytes) AS bytes FROM pg_backend_memory_contexts WHERE name <> 'AfterTriggerEvents';});

my $old = $node->background_psql('postgres', timeout => 3 * $PostgreSQL::Test::Utils::timeout_default);
$old->query_safe('BEGIN ISOLATION LEVEL REPEATABLE READ; SELECT count(*) FROM items');
sql($node, 'CALL churn(' . size(1500, 50_000) . ')');
ok($node->poll_query_until('postgres', $few_pieces), 'few pieces are live while an old snapshot is held');
is($old->query_safe('SELECT suite.verdicts()'), 'agrees', 'which still reads what it saw');
$old->quit;

my $held = sql($node, "VACUUM; $store_bytes");
sql($node, 'CALL churn(' . $transactions / size(3, 200) . '); VACUUM') for 1 .. size(3, 200);
ok($node->poll_query_until('postgres', $few_pieces), "and after $transactions more transactions");
cmp_ok(sql($node, $store_bytes), '<', 1.25 * $held + 4e6, 'which reuse the space');
agrees($node, 'every synopsis agrees');

for (1 .. 5)
{
	sql($node, 'CREATE DATABASE doomed TEMPLATE postgres', 'template1');
	sql($node, q{SET synopsis.fold_pieces = 2;
				 CALL churn(20)}, 'doomed');
	is($node->psql('postgres', 'DROP DATABASE doomed'), 0, 'DROP DATABASE straight after a write');
}

$node->append_conf('postgresql.conf', 'max_worker_processes = 0');
$node->restart;
my ($warm, $later) = split /\n/,
  sql($node, 'CALL churn(300, 10); TABLE memory; CALL churn(1000, 10); TABLE memory');
is(sql($node, $few_pieces), 't', 'with no worker slot, the writers fold');
agrees($node, 'and every synopsis agrees');
cmp_ok($later - $warm, '<', 0.25 * $warm, 'a session that writes, folds and reads does not grow');

# A statement's trigger fires after those of its rows, when the buffers are fullest.
my $rows = size(200_000, 10_000_000);
my $folder = PostgreSQL::Test::Utils::tempdir;
sql($node, qq{
	COPY (SELECT * FROM suite.items(1, $rows / 5)) TO '$folder/some';
	COPY (SELECT * FROM suite.items(1, $rows)) TO '$folder/all';
	CREATE TABLE peaks (bytes numeric);
	CREATE FUNCTION note_peak() RETURNS trigger LANGUAGE plpgsql
	AS 'BEGIN INSERT INTO peaks TABLE memory; RETURN NULL; END';
	CREATE TRIGGER note_peak AFTER INSERT ON items EXECUTE FUNCTION note_peak();});
my ($some, $all) = map {
	sql($node, "TRUNCATE items, peaks; SET synopsis.buffer_memory = '256kB';
				COPY items FROM '$folder/$_'; TABLE peaks")
} qw(some all);
cmp_ok($all, '<', 1.5 * $some + 4e6, 'a COPY of five times the rows takes about the same memory');
agrees($node, "after a COPY of $rows rows");

my (undef, undef, $notices) = $node->psql('postgres', q{
	SET client_min_messages = notice;
	SET synopsis.progress_interval = 1;
	SELECT synopsis.refresh(min(entry)) FROM suite.kinds});
like($notices, qr/NOTICE: .*\d+% of table "items"/, 'a long scan reports its progress');

# An operation that obeys the timeout has not read the whole table when it stops.
sql($node, q{
	CREATE FUNCTION rows_read_by(statement text) RETURNS bigint LANGUAGE plpgsql AS $$
	DECLARE
		before bigint := pg_stat_get_xact_tuples_returned('items'::regclass);
	BEGIN
		EXECUTE statement;
		RETURN NULL;
	EXCEPTION WHEN query_canceled THEN
		RETURN pg_stat_get_xact_tuples_returned('items'::regclass) - before;
	END $$});
for my $entry (split /\n/, sql($node, 'SELECT entry FROM suite.kinds'))
{
	for my $statement ("SELECT synopsis.refresh('$entry')",
		"SELECT suite.create('late', entry => kinds) FROM suite.kinds WHERE entry = '$entry'")
	{
		my (undef, $read, $error) = $node->psql('postgres', qq{
			SELECT FROM synopsis.row_count('$entry'), rows_read_by('SELECT') \\gset
			SET statement_timeout = 5;
			SELECT rows_read_by(\$\$$statement\$\$)});
		ok($error =~ /statement timeout/ || $read ne '' && $read < $rows, "a timeout stops $statement")
		  or diag "$read rows read; $error";
	}
}
agrees($node, 'and harms nothing');

done_testing();
