# Draws a line chart as SVG.
package Plot;

use strict;
use warnings;

use Exporter   qw(import);
use List::Util qw(max min uniq);
use POSIX      qw(ceil floor log10);

our @EXPORT_OK = qw(svg_plot);

my ($width, $height) = (760, 360);
my ($left, $right, $top, $bottom) = (70, 520, 40, 305);

# Okabe and Ito's colours, which colour-blind readers can tell apart.
my @colours = ('#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#000000');

sub log_ticks
{
	my $first = floor(log10(min @_));
	return map { 10**$_ } $first .. max($first + 1, ceil(log10(max @_)));
}

sub linear_ticks
{
	my ($low, $high) = (min(0, @_), max(0, @_) || 1);
	my $power = 10**floor(log10(($high - $low) / 6));
	my ($step) = grep { ($high - $low) / $_ <= 6 } map { $_ * $power } 1, 2, 5, 10;
	return map { $_ * $step } floor($low / $step) .. ceil($high / $step);
}

# Returns a function from a value to its place between from and to, and then the ticks.
sub axis
{
	my ($log, $from, $to, @values) = @_;
	my @ticks = $log ? log_ticks(@values) : linear_ticks(@values);
	my $scale = $log ? \&log10 : sub { $_[0] };
	my ($low, $high) = map { $scale->($_) } @ticks[ 0, -1 ];
	return (
		sub { sprintf '%.1f', $from + ($to - $from) * ($scale->($_[0]) - $low) / ($high - $low) },
		@ticks);
}

sub tick_label
{
	my ($value) = @_;
	return $value >= 1e6 ? $value / 1e6 . 'M' : $value >= 1e3 ? $value / 1e3 . 'k' : $value;
}

sub text
{
	my ($x, $y, $anchor, $words, $more) = (@_, '');
	$words =~ s/([&<>])/'&#' . ord($1) . ';'/ge;
	return qq(<text x="$x" y="$y" text-anchor="$anchor"$more>$words</text>\n);
}

sub line
{
	my ($colour, $thickness, @places) = @_;
	return qq(<polyline points="@places" fill="none" stroke="$colour" stroke-width="$thickness"/>\n);
}

sub series
{
	my ($number, $name, @places) = @_;
	my $colour = $colours[ $number % @colours ];
	my $legend = $top + 10 + 20 * $number;
	return (
		line($colour, 2, map { "$_->[0],$_->[1]" } @places),
		(map { qq(<circle cx="$_->[0]" cy="$_->[1]" r="3" fill="$colour"/>\n) } @places),
		line($colour, 2, map { $right + $_ . ",$legend" } 15, 35),
		text($right + 40, $legend + 4, 'start', $name));
}

sub can_place
{
	my ($value, $log) = @_;
	return $value =~ /\d/ && (!$log || $value > 0);
}

# Each point is [series, x, y].  One that an axis has no place for is left out.
sub svg_plot
{
	my ($title, $x_label, $y_label, $log_axes, @points) = @_;
	my ($log_x, $log_y) = map { index($log_axes, $_) >= 0 } 'x', 'y';
	@points = sort { $a->[1] <=> $b->[1] }
	  grep { can_place($_->[1], $log_x) && can_place($_->[2], $log_y) } @points;
	die qq(plot "$title" has no points\n) unless @points;

	my ($x, @x_ticks) = axis($log_x, $left, $right, map { $_->[1] } @points);
	my ($y, @y_ticks) = axis($log_y, $bottom, $top, map { $_->[2] } @points);
	my @svg = (
		qq(<svg xmlns="http://www.w3.org/2000/svg" width="$width" height="$height" ),
		qq(font-family="sans-serif" font-size="12">\n),
		qq(<rect width="$width" height="$height" fill="white"/>\n),
		text($left, 22, 'start', $title, ' font-size="14" font-weight="bold"'),
		text(($left + $right) / 2, $bottom + 40, 'middle', $x_label),
		text(-($top + $bottom) / 2, 18, 'middle', $y_label, ' transform="rotate(-90)"'));
	push @svg, line('#ddd', 1, $x->($_) . ",$top", $x->($_) . ",$bottom"),
	  text($x->($_), $bottom + 18, 'middle', tick_label($_))
	  for @x_ticks;
	push @svg, line('#ddd', 1, "$left," . $y->($_), "$right," . $y->($_)),
	  text($left - 8, $y->($_) + 4, 'end', tick_label($_))
	  for @y_ticks;

	my $number = 0;
	for my $name (uniq map { $_->[0] } @points)
	{
		push @svg, series($number++, $name,
			map { [ $x->($_->[1]), $y->($_->[2]) ] } grep { $_->[0] eq $name } @points);
	}
	return join '', @svg, "</svg>\n";
}

1;
