# Seeded choices, which no other user of rand() can disturb.
package Dice;

use strict;
use warnings;

use Digest::MD5 'md5';
use Exporter 'import';
use List::Util 'sum';

our @EXPORT = qw(seed_dice between chance one_of some_of weighted);

my ($seed, $throws);

sub seed_dice
{
	($seed, $throws) = (shift, 0);
	return;
}

sub fraction { return unpack('N', md5("$seed " . $throws++)) / 2**32 }

sub between
{
	my ($low, $high) = @_;
	return $low + int(fraction() * ($high - $low + 1));
}

sub chance { return fraction() < shift }

sub one_of
{
	my @choices = @_;
	return $choices[ between(0, $#choices) ];
}

sub some_of
{
	my ($count, @choices) = @_;
	return map { @choices ? splice(@choices, between(0, $#choices), 1) : () } 1 .. $count;
}

# Each choice is an array that starts with its weight.
sub weighted
{
	my @choices = @_;
	my $left = fraction() * sum(map { $_->[0] } @choices);

	for my $choice (@choices)
	{
		return $choice if ($left -= $choice->[0]) < 0;
	}
	return $choices[-1];
}

1;
