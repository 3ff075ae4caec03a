# pg_upgrade keeps synopses, with their unfolded pieces.
use strict;
use warnings;

use PostgreSQL::Test::Cluster;
use PostgreSQL::Test::Utils;
use Suite;
use Test::More;

my $old = start_server('old', settings => ['synopsis.fold_pieces = 1000']);
my %parted = (source => 'parted', prefix => 'p_');

make_synopses($old, 2000);
sql($old, q{
	CREATE TABLE parted (LIKE suite.item INCLUDING ALL) PARTITION BY RANGE (id);
	CREATE TABLE parted_low PARTITION OF parted FOR VALUES FROM (0) TO (20);
	CREATE TABLE parted_high PARTITION OF parted DEFAULT;
	INSERT INTO parted SELECT * FROM suite.items(1, 40);
	CALL suite.create_all('parted', prefix => 'p_');});
write_rows($old, 1, %$_) for ({}, \%parted);
my $answers = summaries($old);
$old->stop;

my $new = start_server('new');
$new->stop;
chdir $new->basedir or die "cannot enter the new server's folder: $!";
my $programs = $new->config_data('--bindir');
command_ok(
	[ 'pg_upgrade', '--no-sync', '-b', $programs, '-B', $programs, '-d', $old->data_dir,
		'-D', $new->data_dir, '-s', $new->host, '-p', $old->port, '-P', $new->port ],
	'pg_upgrade');
chdir '..';
$new->start;

is(summaries($new), $answers, 'the same answers');
write_rows($new, 2, %$_) for ({}, \%parted);
sql($new, 'SELECT synopsis.fold(name) FROM synopsis.status');
agrees($new, 'still maintained', %$_) for ({}, \%parted);
sql($new, 'DROP TABLE parted_low');
agrees($new, 'a partition is dropped', %parted);
sql($new, 'DROP TABLE items, parted CASCADE');
is(sql($new, q{SELECT string_agg(relname, ' ') FROM pg_class
			   WHERE relnamespace = 'public'::regnamespace AND relkind IN ('r', 'v', 'S')}),
	'others', 'dropping the sources leaves nothing');

done_testing();
