# Runs each step on both sides, one at a time, and keeps the sides in step.
#
# As in isolationtester, a step runs until it ends or waits for another session.  One step may be
# left waiting; a second is cancelled, so that no two ever race.  Where the manual lets one side wait
# longer than the other, the sessions in its way are ended, which changes no row that it could see.
package Sessions;

use strict;
use warnings;

use Databases;
use List::Util qw(any uniq);
use Oracle;
use Script;

my @SIDES = @Databases::SIDES;
my $PATIENCE = $ENV{PG_TEST_TIMEOUT_DEFAULT} // 180;

sub new
{
	my ($class, $databases, $trace) = @_;
	my $self = bless { databases => $databases, trace => $trace, sessions => {} }, $class;

	$databases->start_afresh;
	$self->{observer} = $databases->link_to('twin');
	$self->{oracle} = Oracle->new($self);
	return $self;
}

sub session
{
	my ($self, $name) = @_;
	return $self->{sessions}{$name} //=
	  { name => $name, transaction => 'none', map { $_ => $self->{databases}->link_to($_) } @SIDES };
}

sub all_sessions
{
	my ($self) = @_;
	return map { $self->{sessions}{$_} } sort keys %{ $self->{sessions} };
}

sub waiters
{
	my ($self) = @_;
	return grep { $_->{step} } $self->all_sessions;
}

sub has_pending_detach
{
	my ($self) = @_;
	return scalar $self->{observer}->rows('SELECT 1 FROM pg_inherits WHERE inhdetachpending');
}

# The twin's committed row counts, or none if a table is locked.
sub committed_rows
{
	my ($self) = @_;
	my $outcome = $self->{observer}->run('SELECT 1 FROM pg_locks WHERE mode = $$AccessExclusiveLock$$ AND relation IS NOT NULL
		AND database = (SELECT oid FROM pg_database WHERE datname = current_database())');

	return $outcome->{count} ? [] : $self->{observer}->run('SELECT * FROM model.count_rows()')->{rows} // [];
}

# The sessions that a process waits for, also by way of a worker.  A prepared transaction is "prepared".
sub blockers
{
	my ($self, $side, $pid, @passed) = @_;
	my %names = (0 => 'prepared', map { $_->{$side}{pid} => $_->{name} } $self->all_sessions);

	return if any { $_ == $pid } @passed;
	return uniq map { $names{$_} // $self->blockers($side, $_, $pid, @passed) }
	  $self->{observer}->column("SELECT unnest(pg_blocking_pids($pid)) ORDER BY 1");
}

sub awaited_lock
{
	my ($self, $session) = @_;

	return join '', $self->{databases}->link_to('subject')->column(qq{
		SELECT concat_ws(' ', mode, 'on', CASE relkind WHEN 'p' THEN 'partitioned' END, coalesce(relname, locktype))
		FROM pg_locks LEFT JOIN pg_class c ON c.oid = relation WHERE pid = $session->{subject}{pid} AND NOT granted});
}

# Returns the blockers, or nothing once the statement has ended.
sub run_until_blocked
{
	my ($self, $session, $side) = @_;
	my ($link, $deadline, $pause) = ($session->{$side}, time + $PATIENCE, 0.002);

	until ($link->is_done($pause))
	{
		my @blockers = $self->blockers($side, $link->{pid});

		return @blockers if @blockers;
		fault('hang', "no end, and no session in its way: $session->{step}{line}") if time > $deadline;
		$pause *= 2 if $pause < 0.03;
	}
	return;
}

sub sql_for
{
	my ($step, $side) = @_;

	return $step->{sql} if $side eq 'subject';
	return 'SELECT * FROM model.count_rows()' if $step->{class} eq 'check';
	return 'SELECT 1' if $step->{class} =~ /^(chore|read)$/;
	return $step->{sql} =~ s/((?:PREPARE TRANSACTION|PREPARED) ')/$1twin /r;
}

sub conclude
{
	my ($self, $session) = @_;
	my $step = delete $session->{step};
	my %outcomes = map { $_ => $session->{$_}{outcome} } @SIDES;
	my $before = $session->{transaction};

	$session->{transaction} = $session->{subject}->transaction;
	$session->{twin}->run('SELECT 1 / 0') if $session->{transaction} eq 'failed';
	$self->{trace}->($step, $outcomes{subject}, $session->{waited});
	$self->{oracle}->step_ended($session, $step, $before, @outcomes{@SIDES});
	part_ways("the transactions differ after: $step->{line}") if $session->{twin}->transaction ne $session->{transaction};
	return;
}

sub cancel
{
	my ($self, $session) = @_;

	$session->{cancelled} = 1;
	for my $link (grep { !$_->is_done(0) } @$session{@SIDES})
	{
		$self->{observer}->rows("SELECT pg_cancel_backend($link->{pid})");
		1 until $link->is_done(1);
	}
	$self->conclude($session);
	return;
}

# A transaction that has changed no table commits, since to wait for a refresh that does is the harder case.
sub make_way
{
	my ($self, $session, $blocker) = @_;
	my @waiters = grep { $_ != $session } $self->waiters;

	return $self->cancel($waiters[0]) if @waiters;
	my $line = "$blocker control: ROLLBACK";
	if ($blocker eq 'prepared')
	{
		my ($gid) = $self->{oracle}->prepared or fault('harness', 'an unknown prepared transaction');
		$line = "aside control finishes=$gid: ROLLBACK PREPARED '$gid'";
	}
	elsif (!$self->{oracle}->has_written($blocker))
	{
		$line = "$blocker control commits: COMMIT";
	}
	$self->settle($self->start(parse_step($line)));
	return;
}

# Lets a session's step go as far as it can.
sub settle
{
	my ($self, $session) = @_;

	while (my $step = $session->{step})
	{
		my %blockers = map { $_ => [ $self->run_until_blocked($session, $_) ] } @SIDES;

		return $self->conclude($session) if !map { @$_ } values %blockers;
		$session->{waited} = 1;
		my $blocker = $self->{oracle}->judge_wait($session, @blockers{@SIDES}) // return;
		$self->make_way($session, $blocker);
	}
	return;
}

sub start
{
	my ($self, $step) = @_;
	my $session = $self->session($step->{session});

	@$session{qw(step waited cancelled)} = ($step, 0, 0);
	$self->{oracle}->step_began($session, $step);
	$session->{$_}->start(sql_for($step, $_)) for @SIDES;
	return $session;
}

sub end_transactions
{
	my ($self) = @_;

	$self->perform(parse_step("$_->{name} control commits: COMMIT"))
	  for grep { !$_->{step} && $_->{transaction} ne 'none' } $self->all_sessions;
	$self->perform(parse_step("aside control commits finishes=$_: COMMIT PREPARED '$_'")) for $self->{oracle}->prepared;
	fault('hang', "it waits though all else has ended: $_->{step}{line}") for $self->waiters;
	$self->end_transactions if any { $_->{transaction} ne 'none' } $self->all_sessions;
	return;
}

sub reconnect
{
	my ($self, $step) = @_;

	$self->perform(parse_step("$step->{session} control: ROLLBACK"));
	delete $self->{sessions}{ $step->{session} };
	return;
}

sub restore
{
	my ($self, $step) = @_;
	my $databases = $self->{databases};
	my $synopses = sub { join ' ', $databases->link_to('subject')->column('SELECT model.synopses()') };

	$self->end_transactions;
	my $before = $synopses->();
	$self->{oracle}->dump_taken;
	@$self{qw(sessions observer)} = ({}, undef);
	my ($twin_error, $error) = map { $databases->dump_and_restore($_, $step->{sql}) } @SIDES;
	part_ways("the twin cannot be restored: $twin_error") if $twin_error;
	fault('restore', $error) if $error;
	fault('restore', "of the synopses $before, some were lost") if $synopses->() ne $before;
	$self->{observer} = $databases->link_to('twin');
	return;
}

# Which rows a waiting write has locked depends on their order, so no other write runs beside it.
sub can_run
{
	my ($self, $step) = @_;
	return !any { $_->{name} eq $step->{session} || $_->{step}{class} eq 'write' && $step->{class} eq 'write' }
	  $self->waiters;
}

sub perform
{
	my ($self, $step) = @_;
	my ($waiter) = $self->waiters;

	return if !$self->can_run($step);
	if ($step->{class} =~ /^(reconnect|restore)$/)
	{
		$self->can($step->{class})->($self, $step);
		$self->{trace}->($step, { error => '' }, 0);
	}
	else
	{
		my $session = $self->start($step);

		$self->settle($session);
		$self->settle($waiter) if $waiter;
		$self->settle($session) if $waiter;
		$self->cancel($session) if $self->waiters > 1;
		$self->settle($waiter) if $waiter;
	}
	$self->{oracle}->judge_log($self->{databases}->new_log_lines);
	return;
}

# Every history ends with a check of what it left, and of what maintain() makes of that.
sub finish
{
	my ($self) = @_;

	$self->end_transactions;
	$self->perform($_) for parse_script(q{
		last check: SELECT * FROM model.check()
		last chore repairs=all holds=refresh: CALL synopsis.maintain()
		last check: SELECT * FROM model.check()});
	return;
}

1;
