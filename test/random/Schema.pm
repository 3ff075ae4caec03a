# The tables of one history: their columns, layout and keys, and the steps that make them.
package Schema;

use strict;
use warnings;

use Dice;
use Synopses;

sub new
{
	my ($class, $catalog) = @_;
	my @optional = $catalog->rows(q{SELECT place, name, role FROM model.columns WHERE role <> 'base' ORDER BY place});
	my @extra = sort { $a->{place} <=> $b->{place} } some_of(between(0, 5), @optional);

	return bless {
		layout => one_of(qw(plain inherited partitioned partitioned)),
		base => [ $catalog->column(q{SELECT name FROM model.columns WHERE role = 'base' ORDER BY place}) ],
		extra => [ map { $_->{name} } @extra ],
		sortable => [ map { $_->{role} eq 'sorts' ? $_->{name} : () } @extra ],
		background => chance(0.3) ? 'on' : 'off',
		next_id => 1,
		synopses => [] }, $class;
}

sub is_partitioned { return shift->{layout} eq 'partitioned' }

sub column_list
{
	my ($self) = @_;
	return join ', ', qw(id code p), @{ $self->{base} }, @{ $self->{extra} };
}

# A call that gives so many rows with unused ids.
sub fresh_rows
{
	my ($self, $count) = @_;

	$self->{next_id} += $count;
	return sprintf 'fresh(%d, %d, %d)', between(1, 99), $self->{next_id} - $count, $count;
}

sub add_key
{
	my ($self, $table) = @_;
	my $rest = $table eq 'items' && $self->is_partitioned ? ', p' : '';

	return "ALTER TABLE $table ADD CONSTRAINT ${table}_key "
	  . one_of(("PRIMARY KEY (id$rest)") x 3, "UNIQUE (id$rest)", "UNIQUE (code$rest)", "PRIMARY KEY (id$rest) DEFERRABLE");
}

# Partition items_N holds the rows whose p is N.  Some have partitions of their own.
sub add_partition
{
	my ($self, $p) = @_;
	my $creation = "CREATE TABLE items_$p PARTITION OF items FOR VALUES IN ($p)";

	return $creation if chance(0.8);
	return "$creation PARTITION BY LIST (p); CREATE TABLE items_${p}_leaf PARTITION OF items_$p FOR VALUES IN ($p)";
}

sub settings
{
	my ($self) = @_;
	return sprintf 'control: SET synopsis.fold_pieces = %d; SET synopsis.buffer_memory = %d; SET synopsis.cache_memory = %d;'
	  . ' SET synopsis.fold_in_background = %s', one_of(2, 4, 64), one_of(64, 64, 16384), one_of(0, 65536, 65536), $self->{background};
}

# A temporal synopsis summarises only from 1,024 rows, so some tables start with more.
sub setup
{
	my ($self) = @_;
	my $rows = one_of(0, 30, 150, 150, 300, 1500);

	return (
		sprintf("alter: CALL model.choose_columns('{%s}', %d)", join(',', @{ $self->{extra} }), one_of(0, 2, 20)),
		'alter: CREATE TABLE others (LIKE item); CREATE TABLE items (LIKE item)' . ($self->is_partitioned ? ' PARTITION BY LIST (p)' : ''),
		(map { 'partition: ' . $self->add_partition($_) } $self->is_partitioned ? 0 .. 3 : ()),
		(map { chance(0.7) ? 'alter: ' . $self->add_key($_) : () } qw(items others)),
		(map { chance(0.5) ? "alter: CREATE INDEX ON $_ (k)" : () } qw(items others)),
		'write: INSERT INTO others SELECT * FROM fresh(1, 1, 30)',
		'write: INSERT INTO items SELECT * FROM ' . $self->fresh_rows($rows) . ' WHERE p < 4',
		map { Synopses::creation($self, $_) } some_of(between(3, 8), @Synopses::METHODS));
}

1;
