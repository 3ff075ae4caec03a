# Steps that create a synopsis of each kind and method, small enough that it must summarise.
package Synopses;

use strict;
use warnings;

use Dice;

sub quoted { return "'" . shift =~ s/'/''/gr . "'" }
sub sql_array { return 'ARRAY[' . join(', ', map { quoted($_) } @_) . ']' }
sub size { return one_of(1, 4, 16, 16, 40) }
sub x_value { return one_of('x', 'x', 'scaled(x)') }
sub weight { return one_of('w', 'w', 'amount', 'k', 'scaled(w)', q{CASE tag WHEN 'a' THEN w ELSE 1 END}) }

sub kept_columns
{
	my ($schema, $argument) = @_;
	return '' if chance(0.7);
	return ", $argument => '{" . join(',', 'id', some_of(3, qw(k tag w x), @{ $schema->{extra} })) . "}'";
}

# Each of these returns the function's name, its arguments after the source, and what else it needs.
sub sample
{
	my ($schema, $method) = @_;
	return ('sample', sprintf("%d, '%s'%s, seed => 1", size(), $method, kept_columns($schema, 'columns')), 'key', 'rows');
}

sub varopt
{
	my ($schema, $structure) = @_;
	my @keys = some_of($structure eq 'none' ? 0 : between(1, 3), x_value(), qw(k tag t0 amount span), @{ $schema->{sortable} });

	return ('varopt', sprintf("%s, %s, '%s', %d%s, seed => 1", quoted(weight()), @keys ? sql_array(@keys) : 'NULL',
			$structure, size(), kept_columns($schema, 'columns')), 'rows');
}

sub join_sample
{
	my ($schema, $method) = @_;
	my $right = one_of(qw(others others others items));
	my $condition = one_of('l.k = r.k', 'l.k = r.id', 'l.id = r.k', 'l.tag = r.tag AND l.k = r.k', 'l.code = r.code',
		'l.amount = r.amount', 'l.span && r.span AND l.k < r.k', 'scaled(l.y) = r.y', 'l.k = r.k AND l.id < r.id');

	return ('join_sample', sprintf("'%s', %s, %d, '%s'%s, seed => 1", $right, quoted($condition), one_of(20, 60), $method,
			kept_columns($schema, 'left_columns')), $right, 'rows', $method eq 'rjs' ? 'key' : ());
}

sub sketch
{
	my ($schema, $method) = @_;
	my ($shape, $domain) = @{ one_of([ 'span', '[0,1000]' ], [ 'point(' . x_value() . ', y)', '(0,0),(900,900)' ],
			[ 'ARRAY[[x, vx], [y, vy]]', '(-5,-5),(1000,1000)' ]) };

	return ('sketch', "'$shape', '$method', 1024, seed => 1" . ($method eq 'dyadic' ? ", domain => '$domain', max_level => 20" : ''));
}

sub temporal
{
	my ($schema, $method) = @_;

	return ('temporal', join(', ', one_of("starts => 't0', ends => 't1'", "'span'", "starts => 'x', ends => 'y'"),
			chance(0.7) ? 'key => ' . quoted(one_of(x_value(), qw(k amount t1))) : (),
			chance(0.7) ? 'weight => ' . quoted(weight()) : (),
			'epsilon => ' . one_of(0.1, 0.5), 'resolution => ' . one_of(0, 0.5, 1), "method => '$method'"));
}

sub venn
{
	my ($schema, $method) = @_;
	my $pivots = quoted(q{VALUES (box '(100,100),(500,500)', 10), ('(300,0),(900,600)', 0), ('(0,400),(1000,1000)', 2)});

	return ('venn', join(', ', sql_array(x_value(), 'y'), "'{vx,vy}'", chance(0.7) ? "pivots => $pivots" : 'size => 4',
			one_of('tolerance => 0', "as_of => 'k', tick => 1, horizon => 10", "as_of => 't0', tick => 3600"),
			"method => '$method'", 'sample_size => ' . size(), 'seed => 1'), 'rows');
}

our @METHODS = map { my ($kind, @methods) = @$_; map { [ $kind, $_ ] } @methods } (
	[ \&sample, qw(cs* r*) ],
	[ \&varopt, qw(order hierarchy groups product none) ],
	[ \&join_sample, qw(rjs ajs nsj) ],
	[ \&sketch, qw(sample dyadic) ],
	[ \&temporal, qw(compact anchors) ],
	[ \&venn, qw(kernel venn) ]);

# A kind that needs 'rows' keeps or hashes whole rows, and so relies on the types of all their columns.
sub creation
{
	my ($schema, $method) = @_;
	my $name = 's' . (push @{ $schema->{synopses} }, undef);
	my ($function, $arguments, @needs) = $method->[0]->($schema, $method->[1]);

	push @needs, 'function' if $arguments =~ /scaled/;
	$schema->{synopses}[-1] = { name => $name, function => $function };
	return "chore creates=$name source=items needs=" . join(',', @needs)
	  . " moves=$name holds=refresh: SELECT synopsis.create_$function('$name', 'items', $arguments)";
}

1;
