# A hot standby answers every read from unfolded pieces, and takes over when promoted.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Suite;
use Test::More;

my $primary = start_server('primary', allows_streaming => 1, settings => ['synopsis.fold_pieces = 1000']);
make_synopses($primary, 2000);
sql($primary, q{CALL suite.make_table('scratch', 10, 'UNLOGGED'); CALL suite.create_all('scratch', prefix => 'u_')});
$primary->backup('base');

my $standby = PostgreSQL::Test::Cluster->new('standby');
$standby->init_from_backup($primary, 'base', has_streaming => 1);
$standby->append_conf('postgresql.conf', 'hot_standby_feedback = on');
$standby->start;

my $session = $standby->background_psql('postgres');

# Both a new session and one with a warm cache
sub follows
{
	my ($description) = @_;
	$primary->wait_for_catchup($standby);
	agrees($standby, $description);
	is($session->query_safe('SELECT suite.verdicts()'), 'agrees', "$description, in an old session");
	return;
}

write_rows($primary, $_) for 1 .. 3;
sql($primary, 'UPDATE others SET k = k + 1 WHERE id < 20');
follows('unfolded pieces');
is(sql($standby, q{SELECT bool_and(pieces > 1) FROM synopsis.status WHERE source = 'items'::regclass}),
	't', 'status works there, even with unlogged synopses in the database');
my $answers = 'SELECT suite.summary(entry) FROM suite.kinds ORDER BY entry';
is(sql($standby, $answers), sql($primary, $answers), 'the same answers as the primary');

# Whatever agrees there has passed verify(), which must also be able to fail there.
my $verified = 'SELECT count(*) FILTER (WHERE EXISTS (SELECT FROM synopsis.verify(entry))) FROM suite.kinds';
my $shift = q{CALL suite.unseen('UPDATE items SET x = 1000 - x')};
is(sql($standby, $verified), 0, 'verify() reports nothing there');
sql($primary, $shift);
$primary->wait_for_catchup($standby);
is(sql($standby, $verified), sql($standby, 'SELECT count(*) FROM suite.kinds'), 'until every synopsis misses a write');
sql($primary, $shift);
follows('the missed write is undone');

for my $verb (qw(fold refresh))
{
	my (undef, undef, $error) = $standby->psql('postgres', "SELECT synopsis.$verb(entry) FROM suite.kinds");
	like($error, qr/read-only transaction/, "$verb is refused there");
	sql($primary, "SELECT synopsis.$verb(entry) FROM suite.kinds");
	write_rows($primary, length $verb);
	follows("$verb on the primary");
}
sql($primary, 'TRUNCATE items; INSERT INTO items SELECT * FROM suite.items(1, 50, 1)');
follows('TRUNCATE');

$primary->stop;
$standby->promote;
write_rows($standby, 8);
$session->query_safe('DELETE FROM items WHERE id < 5');
agrees($standby, 'writes after promotion');
sql($standby, 'SELECT synopsis.fold(entry) FROM suite.kinds');
is($session->query_safe('SELECT suite.verdicts()'), 'agrees', 'and a fold');
is_stale($standby, 'an unlogged source is empty, as after a crash', 'lost track of table',
	source => 'scratch', prefix => 'u_');
$session->quit;

done_testing();
