# Runs a history, from a seed or from a script, and shrinks one that ends in a fault.
package History;

use strict;
use warnings;

use List::Util 'min';
use Oracle;
use Sessions;
use Steps;

# `source` is given the sessions, and returns a function that gives each step and then nothing.
# The result has the steps that ran, and `fault` or `parted` with a message if it ended early.
sub run
{
	my ($databases, $trace, $source) = @_;
	my $sessions = Sessions->new($databases, $trace);
	my $next = $source->($sessions);
	my @steps;

	return { steps => \@steps } if eval {
		while (my $step = $next->())
		{
			push @steps, $step;
			$sessions->perform($step);
		}
		$sessions->finish;
		1;
	};
	my $ending = ref $@ ? $@ : { fault => 'harness', message => $@ };

	# A crash shows first as a lost connection, and the log says more.
	sleep 1 if $ending->{message} =~ /connection/;
	$ending = $@ if !eval { $sessions->{oracle}->judge_log($databases->new_log_lines); 1 };
	$databases->end_connections;
	return { %$ending, steps => \@steps };
}

sub from_seed
{
	my ($databases, $trace, $seed, $length) = @_;

	return run($databases, $trace, sub {
		my $steps = Steps->new(shift, $seed);
		my $left = $length + @{ $steps->{setup} };
		return sub { $left-- > 0 ? $steps->next_step : () };
	});
}

sub replay
{
	my ($databases, $trace, @steps) = @_;
	return run($databases, $trace, sub { sub { shift @steps } });
}

# Leaves out ever smaller runs of steps, for as long as a fault of the same sort remains and time allows.
# The first two steps make the tables.
sub shrink
{
	my ($databases, $result, $seconds) = @_;
	my $deadline = time + $seconds;
	my $try_without = sub {
		my %omitted = map { $_ => 1 } @_;
		return 0 if !@_ || time >= $deadline;
		my $shorter = replay($databases, sub { }, grep { !$omitted{$_} } @{ $result->{steps} });
		return 0 if ($shorter->{fault} // '') ne $result->{fault};
		$result = $shorter;
		return 1;
	};
	my $removable = sub { @{ $result->{steps} }[ 2 .. $#{ $result->{steps} } ] };

	# Most faults concern one synopsis, and replays are much faster without the others and their checks.
	my ($name) = $result->{message} =~ /\b(s\d+)(?:\b|_)/;
	$try_without->(grep { $_->{sql} =~ /'(s\d+)'/ && $1 ne $name } $removable->()) if $name;
	for my $class (qw(restore check read alter write partition))
	{
		$try_without->(grep { $_->{class} eq $class && $_ != $result->{steps}[-1] } $removable->());
	}

	for (my $size = int(@{ $result->{steps} } / 3) || 1; $size > 0;)
	{
		my $progress = 0;

		for (my $end = @{ $result->{steps} }; $end > 2; $end = min($end - $size, scalar @{ $result->{steps} }))
		{
			$progress += $try_without->(@{ $result->{steps} }[ grep { $_ >= 2 } $end - $size .. $end - 1 ]);
		}
		$size = int($size / 2) if $size > 1 || !$progress;
	}
	return $result;
}

1;
