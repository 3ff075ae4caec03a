# Seeded histories of interleaved sessions, judged against twin tables.  scripts/random-test sets the sizes.
use strict;
use warnings;

use File::Basename 'dirname';
use lib dirname(__FILE__) . '/../random';

use Databases;
use History;
use Script;
use Suite;
use Test::More;

my $first_seed = $ENV{RANDOM_SEED} // 1;
my $histories = $ENV{RANDOM_HISTORIES} // 8;
my $length = $ENV{RANDOM_STEPS} // 100;
my $deadline = $ENV{RANDOM_SECONDS} && time + $ENV{RANDOM_SECONDS};

my $node = start_server('main', settings => \@Databases::SETTINGS);
my $databases = Databases->new($node);
my (%tally, %findings);

sub trace
{
	my ($step, $outcome, $waited) = @_;

	$tally{ $step->{class} }{$_}++ for 'steps', $outcome->{error} ? 'failed' : (), $waited ? 'waited' : ();
	$findings{ $_->{sqlstate} // 'right' }++ for grep { ($_->{probe} // '') eq 'read' } @{ $outcome->{rows} // [] };
	note $step->{line}, $waited ? "\n    waited" : '', $outcome->{error} ? "\n    $outcome->{message}" : '' if $ENV{RANDOM_TRACE};
	return;
}

sub report
{
	my ($result, $name) = @_;

	note "$name ended early, since $result->{message}" if $result->{parted};
	return if ok(!$result->{fault}, $name);
	diag "$result->{fault}: $result->{message}";
	$result = History::shrink($databases, $result, $ENV{RANDOM_SHRINK} // 60);
	diag "Save these lines, and give the file to scripts/random-test --replay:\n",
	  map { "    $_\n" } "# $result->{fault}: " . $result->{message} =~ s/\s+/ /gr, split /\n/, script_text(@{ $result->{steps} });
	return;
}

if ($ENV{RANDOM_REPLAY})
{
	report(History::replay($databases, \&trace, parse_script($ENV{RANDOM_REPLAY})), 'the replay');
}
else
{
	for (my $seed = $first_seed; $deadline ? time < $deadline : $seed < $first_seed + $histories; $seed++)
	{
		report(History::from_seed($databases, \&trace, $seed, $length), "seed $seed");
	}
}
note sprintf '%-10s %7d steps, %6d failed, %6d waited', $_, map { $_ // 0 } @{ $tally{$_} }{qw(steps failed waited)}
  for sort keys %tally;
note 'reads of a synopsis: ', join ', ', map { "$findings{$_} $_" } sort keys %findings;
done_testing();
