# scripts/check-layout accepts a tree that keeps the rules of src/README.md, and names each breach.
use strict;
use warnings;
use File::Basename qw(dirname);
use File::Path qw(make_path);
use IPC::Run qw(run);
use PostgreSQL::Test::Utils;
use Test::More;

# Each file, with the headers that it includes.
my %good = (
	'base/hash.h' => [],
	'stats/estimate.h' => ['base/hash.h'],
	'state/kind.h' => ['stats/estimate.h'],
	'maintain/store.h' => ['state/kind.h'],
	'maintain/write/buffer.h' => [],
	'maintain/write/buffer.c' => [ 'maintain/write/buffer.h', 'maintain/store.h' ],
	'maintain/fold/fold.h' => [],
	'maintain/fold/fold.c' => ['maintain/write/buffer.h'],
	'planner/scans.c' => [ 'kinds/one/one_estimate.h', 'maintain/store.h' ]);
for my $kind (qw(one two))
{
	$good{"kinds/$kind/$_"} = [] for 'README.md', "$kind.h", "${kind}_estimate.h";
	$good{"kinds/$kind/${kind}_$_.c"} = ["kinds/$kind/$kind.h"] for qw(kind sql format estimate verify);
}

# The exit status and the messages for the good tree with some files replaced, or left out.
sub check
{
	my %files = (%good, @_);
	my $root = PostgreSQL::Test::Utils::tempdir();

	for my $file (grep { defined $files{$_} } keys %files)
	{
		make_path(dirname("$root/$file"));
		open my $out, '>', "$root/$file" or die "cannot write $file: $!\n";
		print $out map {qq(#include "$_"\n)} 'postgres.h', @{ $files{$file} };
		close $out;
	}
	my $passed = run([ $^X, 'scripts/check-layout', $root ], '2>', \my $messages);
	return ($passed ? 'passes' : 'fails') . ": $messages";
}

is(check(), 'passes: ', 'a tree that keeps the rules');
for my $case (
	[ 'stats/estimate.c', 'state/kind.h', 'stats/ comes before state/' ],
	[ 'kinds/one/one_sql.c', 'maintain/store.h', 'kinds/ comes before maintain/' ],
	[ 'kinds/one/one_sql.c', 'kinds/two/two_estimate.h', 'only the planner' ],
	[ 'maintain/store.c', 'kinds/one/one_estimate.h', 'only the planner' ],
	[ 'planner/scans.c', 'kinds/one/one.h', 'only its K_estimate.h' ],
	[ 'kinds/one/one_estimate.h', 'kinds/one/one.h', 'nothing private' ],
	[ 'maintain/store.c', 'maintain/fold/fold.h', 'a circle of includes' ],
	[ 'base/hash.c', '../state/kind.h', 'write its path from src/' ],
	[ 'maintain/store.c', 'maintain//fold/fold.h', 'write its path from src/' ],
	[ 'other/thing.c', 'base/hash.h', 'in no known layer' ])
{
	my ($file, $header, $message) = @$case;

	like(check($file => [$header]), qr/^fails: .*\Q$message\E/s, "$file includes $header");
}
is( check('kinds/two/two_format.c' => undef),
	"fails: kinds/two/two_format.c is missing\n",
	'a kind without one of the common files');

done_testing();
