# A history as text.  Each line is a step: "SESSION CLASS TAG...: SQL".
#
# The class says where the step runs, and what may keep it waiting:
#   write      on both sides; only a refresh may make it wait longer than on the twin
#   partition  likewise, and a join sample's read or fold may too
#   alter      on both sides; it must succeed, but may wait
#   control    as a write, but it takes no snapshot
#   chore      on the side with synopses alone
#   read       likewise, and its rows are findings (probes.sql)
#   check      as a read, while the twin counts its rows
#   reconnect, restore    have no SQL; for a restore the text is the dump's format
#
# The tags tell the oracle what the manual says of the step:
#   begins=LEVEL, commits, prepares=GID, finishes=GID   its part in a transaction
#   creates=NAME source=TABLE needs=THING,...           a new synopsis, and what it relies on
#   spoils=THING,...   synopses that need one of these may go stale
#   unlogs=TABLE       it spoils that source if it is prepared, or commits while another is open
#   repairs=NAME       or "all"
#   moves=THING,...    those that need one may give older snapshots a serialization failure
#   holds=refresh      its transaction keeps writers waiting; holds=query, only as a query would;
#                      holds=repair, the first if a synopsis that it repairs is stale, else the second
#   halts              it keeps part of its effect if it is interrupted
#
# A thing is a table, a synopsis, "function", "key", or "rows" for the types of a table's columns.
package Script;

use strict;
use warnings;

use Exporter 'import';

our @EXPORT = qw(parse_step parse_script script_text);

sub parse_step
{
	my ($line) = @_;
	my ($session, $class, $tags, $sql) = $line =~ /^(\w+) (\w+)([^:]*): ?(.*)$/
	  or die "not a step: $line\n";

	return { (map { /^(\w+)=(.*)$/ ? ($1, $2) : ($_, 1) } split ' ', $tags),
		session => $session, class => $class, sql => $sql, line => $line };
}

sub parse_script
{
	my ($text) = @_;
	return map { parse_step($_) } grep { !/^(#|$)/ } map { s/^\s+|\s+$//gr } split /\n/, $text;
}

sub script_text
{
	my @steps = @_;
	return join '', map { "$_->{line}\n" } @steps;
}

1;
