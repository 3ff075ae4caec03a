# What the manual promises, as a judge of each step's outcome.  Script.pm explains the tags.
#
# Time is counted in events.  A transaction's effects are its own until it commits, and those of a
# savepoint that it rolled back are kept, which only allows more.
package Oracle;

use strict;
use warnings;

use Exporter 'import';
use List::Util qw(any first);
use Scalar::Util ();

our @EXPORT = qw(fault part_ways);

# Two faults of one sort count as the same while a history is shrunk.
sub fault
{
	my ($sort, $message) = @_;
	die { fault => $sort, message => $message };
}

# The server itself treated the sides differently, so the twin can judge no further.
sub part_ways
{
	my ($message) = @_;
	die { parted => 1, message => $message };
}

sub new
{
	my ($class, $sessions) = @_;
	my $self = bless { sessions => $sessions, now => 0, moved => [], synopses => {}, open => {},
		prepared => {}, spoiled => [], twin_logged => {}, refreshed_in_block => 0 }, $class;

	Scalar::Util::weaken($self->{sessions});
	return $self;
}

sub prepared
{
	my ($self) = @_;
	my @gids = sort keys %{ $self->{prepared} };
	return @gids;
}

sub has_written
{
	my ($self, $name) = @_;
	return $self->{open}{$name}{wrote};
}

sub needs_any
{
	my ($synopsis, $things) = @_;
	return any { $synopsis->{needs}{$_} } split /,/, $things;
}

sub things_since
{
	my ($events, $time) = @_;
	return map { $_->{time} > $time ? $_->{things} : () } @$events;
}

# Whether something that it needs was spoiled, and no repair followed that a snapshot of that time sees.
sub may_be_stale
{
	my ($self, $name, $transaction, $time) = @_;
	my $synopsis = $self->{synopses}{$name} // return 0;
	my $repair = first { $_->{ended} < $time } reverse @{ $synopsis->{repairs} };
	my $since = $repair ? $repair->{began} : $synopsis->{created};

	return any { needs_any($synopsis, $_) } @{ $transaction->{spoils} }, things_since($self->{spoiled}, $since);
}

sub repaired_by
{
	my ($self, $step) = @_;
	return grep { ($step->{repairs} // '') =~ /^(all|$_)$/ } keys %{ $self->{synopses} };
}

# The repair of a stale synopsis is a refresh, and may change its parameters.
sub expect_repairs
{
	my ($self, $transaction, $step) = @_;
	my @stale = grep { $self->may_be_stale($_, $transaction, $self->{now} + 1) } $self->repaired_by($step);

	$transaction->{holds}{ $step->{holds} ne 'repair' ? $step->{holds} : @stale ? 'refresh' : 'query' } = 1 if $step->{holds};
	push @{ $transaction->{moves} }, @stale;
	return;
}

sub step_began
{
	my ($self, $session, $step) = @_;
	my $transaction = $self->{open}{ $session->{name} } //= { spoils => [], moves => [] };

	$self->expect_repairs($transaction, $step);
	$transaction->{began} = ++$self->{now};
	$transaction->{level} //= $step->{begins};
	if (!$transaction->{snapshot} && $step->{class} ne 'control' && ($transaction->{level} // 'committed') ne 'committed')
	{
		$transaction->{snapshot} = $self->{now};
		$transaction->{snapshot_rows} = $self->{sessions}->committed_rows;
	}
	$transaction->{has_refreshed} = 1 if $step->{class} eq 'chore' && $transaction->{holds}{refresh};
	$transaction->{wrote} = 1 if $step->{class} =~ /^(write|partition|alter)$/;
	$transaction->{wrote_partition} = 1 if $step->{class} =~ /^(write|partition)$/ && $step->{sql} =~ /\bitems_\d/;
	$self->{serializable_read} = 1
	  if ($transaction->{level} // '') eq 'serializable' && $step->{class} =~ /^(chore|read|check)$/;
	$self->publish({ moves => [ $step->{moves} ] }) if $step->{halts};

	# Any refresh is newer than its own snapshot.
	$transaction->{refreshed}{$_} = 1 for $self->repaired_by($step);
	push @{ $transaction->{moves} }, $step->{moves} // ();
	return;
}

sub transactions_of
{
	my ($self, $blocker) = @_;
	return $blocker eq 'prepared' ? values %{ $self->{prepared} } : $self->{open}{$blocker} // ();
}

# Returns the session that must make way, or nothing if the step may go on waiting.
sub judge_wait
{
	my ($self, $session, $twin_blockers, $blockers) = @_;
	my $step = $session->{step};
	my $class = $step->{class};
	my $excuse = first {
		any { $_->{holds}{refresh} || $_->{holds}{query} && $class !~ /^(write|control)$/ } $self->transactions_of($_)
	} @$blockers;

	return if $class =~ /^(chore|read)$/;
	return $excuse if $excuse && ($class ne 'alter' || !@$twin_blockers);
	return if @$twin_blockers && @$blockers;
	return $twin_blockers->[0] if @$twin_blockers;
	return $blockers->[0] if $class =~ /^(alter|check)$/;

	# A write to a partition locks the parent to read the bounds, whenever they have left the server's
	# cache.  That differs between the sides.  each_partition_locks.spec shows that a synopsis adds no such lock.
	my $lock = $self->{sessions}->awaited_lock($session);
	return $blockers->[0] if $lock =~ /^AccessShareLock on partitioned items/
	  || $lock =~ /on (partitioned items|virtualxid)/ && any { $_->{wrote_partition} } $self->transactions_of($blockers->[0]);
	return fault("$class waits", "it waits for @$blockers ($lock), and on the twin it does not: $step->{line}");
}

sub judge_shared
{
	my ($self, $session, $step, $twin, $outcome) = @_;

	# A label can be renamed while the COPY that names it waits.
	fault('harness', "$twin->{message}: $step->{line}")
	  if $step->{class} eq 'write' && $twin->{error} =~ /^(42601|42804|42883|22P02)$/ && $twin->{message} !~ /for enum/;
	return if $twin->{error} && $outcome->{error};
	part_ways("only the twin fails, with $twin->{message}: $step->{line}") if $twin->{error};
	if (!$outcome->{error})
	{
		part_ways("other rows were changed: $step->{line}") if $twin->{count} != $outcome->{count};
		return;
	}

	# To read a synopsis is to read its source, which the twin has not done.
	part_ways("a serializable reader conflicts: $step->{line}")
	  if $self->{serializable_read} && $outcome->{message} =~ m{read/write dependencies};

	part_ways("a synopsis has come to use the column meanwhile: $step->{line}")
	  if $step->{class} eq 'alter' && $outcome->{error} =~ /^(0A000|2BP01)$/
	  && any { $_->{created} > $self->{open}{ $session->{name} }{began} } values %{ $self->{synopses} };

	# A refresh in a transaction that has read the table takes a stronger lock, as CREATE INDEX would.
	# Its outcome may arrive before this step's.
	part_ways("DDL deadlocks with a refresh in a transaction: $step->{line}")
	  if $outcome->{error} eq '40P01' && $step->{class} ne 'write'
	  && ($self->{refreshed_in_block} > $self->{open}{ $session->{name} }{began}
		|| any { $_->{transaction} ne 'none' && ($_->{step}{holds} // '') eq 'refresh' } $self->{sessions}->waiters);

	# The refresh's lock keeps a writer from passing the DDL that follows it, as CREATE INDEX's would.
	part_ways("a write deadlocks with DDL after a refresh: $step->{line}")
	  if $outcome->{error} eq '40P01'
	  && any { $_->{step}{class} =~ /^(alter|partition)$/ && $self->{open}{ $_->{name} }{has_refreshed} } $self->{sessions}->waiters;
	return fault("$step->{class} fails $outcome->{error}", "$outcome->{message}, and not on the twin: $step->{line}");
}

# Whether something that the synopsis needs may have been moved since the transaction's snapshot.
sub is_outdated
{
	my ($self, $name, $transaction) = @_;

	return $self->{sessions}->has_pending_detach if !$transaction->{snapshot};
	return 1 if $transaction->{refreshed}{$name};
	return any { needs_any($self->{synopses}{$name}, $_) } @{ $transaction->{moves} },
	  things_since($self->{moved}, $transaction->{snapshot}), $self->{sessions}->has_pending_detach ? 'items' : ();
}

sub judge_chore
{
	my ($self, $session, $step, $outcome) = @_;
	my $transaction = $self->{open}{ $session->{name} };
	my $error = $outcome->{error};

	# A missing synopsis or table, a failed or wrong sort of transaction, a build without GLPK.
	return if $error =~ /^(|42P01|25P02|25001)$/ || $outcome->{message} =~ /GLPK/;
	return if $error eq '40001' && $transaction->{snapshot};

	# It takes a stronger lock than its transaction has, as LOCK TABLE might.
	return if $error eq '40P01' && $session->{transaction} ne 'none';
	return fault("$step->{class} fails $error", "$outcome->{message}: $step->{line}");
}

sub judge_row_count
{
	my ($self, $transaction, $finding, $twin_rows, $about) = @_;
	my $source = $self->{synopses}{ $finding->{name} }{source};
	my @counts = @$twin_rows;

	# The twin has lost rows that the snapshot saw, and the snapshot's own answer is right too.
	if ($transaction->{snapshot} && $self->is_outdated($finding->{name}, $transaction))
	{
		return if $transaction->{wrote} || !@{ $transaction->{snapshot_rows} };

		# After TRUNCATE and DETACH it has the snapshot's rows of the partitions that are left.
		return if 1 < grep { $_ eq $source } things_since($self->{moved}, $transaction->{snapshot});
		push @counts, @{ $transaction->{snapshot_rows} };
	}
	@counts = map { $_->{name} eq $source ? $_->{rows} : () } @counts;
	fault('row count', "$finding->{rows} rows, and on the twin @counts: $about") if !any { $_ == $finding->{rows} } @counts;
	return;
}

sub judge_findings
{
	my ($self, $session, $step, $twin, $outcome) = @_;
	my $transaction = $self->{open}{ $session->{name} };

	for my $finding (@{ $outcome->{rows} })
	{
		my ($name, $error) = ($finding->{name}, $finding->{sqlstate} // '');
		my $about = "$name, in $step->{line}";

		if (!$error)
		{
			$self->judge_row_count($transaction, $finding, $twin->{rows}, $about)
			  if $step->{class} eq 'check' && !$twin->{error} && !$session->{waited};
			next;
		}
		next if $error eq '55000'
		  && $self->may_be_stale($name, $transaction, $transaction->{snapshot} // $transaction->{began});
		next if $error eq '40001' && $self->is_outdated($name, $transaction);
		next if $error eq '42P01' && ($step->{class} eq 'read' || $session->{waited});
		next if $error eq '40P01' && $session->{transaction} ne 'none';
		part_ways("a serializable reader conflicts: $step->{line}") if $finding->{detail} =~ m{read/write dependencies};
		fault("$finding->{probe} gives $error", "$finding->{detail}: $about");
	}
	return;
}

sub publish
{
	my ($self, $transaction) = @_;

	push @{ $self->{moved} }, map { { things => $_, time => $self->{now} } } @{ $transaction->{moves} };
	push @{ $self->{spoiled} }, map { { things => $_, time => $self->{now} } } @{ $transaction->{spoils} };

	# A step that waits may yet find stale what was sound when it began.
	$self->expect_repairs($self->{open}{ $_->{name} }, $_->{step}) for $self->{sessions}->waiters;
	return;
}

sub record_effects
{
	my ($self, $session, $step, $before, $succeeded) = @_;
	my $transaction = $self->{open}{ $session->{name} };

	if ($succeeded)
	{
		push @{ $transaction->{spoils} }, $step->{spoils} // ();
		push @{ $transaction->{unlogs} }, $step->{unlogs} // ();
		$self->{synopses}{ $step->{creates} } =
		  { source => $step->{source}, created => $transaction->{began}, repairs => [],
			needs => { map { $_ => 1 } @$step{qw(creates source)}, split /,/, $step->{needs} } }
		  if $step->{creates};
		push @{ $self->{synopses}{$_}{repairs} }, { began => $transaction->{began}, ended => $self->{now} }
		  for $before eq 'none' ? $self->repaired_by($step) : ();
	}
	return if $session->{transaction} ne 'none';

	delete $self->{open}{ $session->{name} };
	$self->publish({ moves => [ $step->{moves} ] }) if $step->{halts};
	return if !$succeeded || $before eq 'failed';
	push @{ $transaction->{spoils} }, @{ $transaction->{unlogs} } if %{ $self->{open} } || %{ $self->{prepared} } || $step->{prepares};
	$transaction = delete $self->{prepared}{ $step->{finishes} } if $step->{finishes};
	$self->{prepared}{ $step->{prepares} } = $transaction if $step->{prepares} && $before eq 'open';
	$self->publish($transaction) if $step->{commits} || $before eq 'none' && !$step->{finishes};
	return;
}

# `before` is the state of the session's transaction when the step began.
sub step_ended
{
	my ($self, $session, $step, $before, $twin, $outcome) = @_;

	$self->{now}++;
	$self->{refreshed_in_block} = $self->{now} if $before ne 'none' && ($step->{holds} // '') eq 'refresh';
	if ($step->{class} !~ /^(chore|read|check)$/)
	{
		$self->judge_shared($session, $step, $twin, $outcome);
	}
	elsif (!$outcome->{error})
	{
		$self->judge_findings($session, $step, $twin, $outcome) if $step->{class} ne 'chore';
	}
	elsif (!$session->{cancelled})
	{
		$self->judge_chore($session, $step, $outcome);
	}
	$self->record_effects($session, $step, $before, !$outcome->{error});
	return;
}

# A partition that is half detached is dumped as attached, which brings its rows back.
sub dump_taken
{
	my ($self) = @_;

	$self->{now}++;
	$self->publish({ spoils => ['items'] }) if $self->{sessions}->has_pending_detach;
	return;
}

# An internal error that the twin has too is the server's own.
sub judge_log
{
	my ($self, @lines) = @_;

	/^XX000 twin (.*)/ and $self->{twin_logged}{$1} = 1 for @lines;
	for my $line (@lines)
	{
		fault('crash', $line) if $line =~ /terminated by signal|PANIC|TRAP:|Sanitizer|runtime error:/;
		fault('leak', $line) if $line =~ /WARNING: .*(leak|still active|not closed|non-empty|you don't own)/;
		fault('failed fold', $line) if $line =~ /WARNING: .*could not fold/;
		fault('internal error', $line) if $line =~ /^XX00\d \w* ((?:ERROR|FATAL|WARNING).*)/ && !$self->{twin_logged}{$1};
	}
	return;
}

1;
