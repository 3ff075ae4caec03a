# One connection, whose statement runs while the test goes on.
package Link;

use strict;
use warnings;

use DBD::Pg ':async';
use DBI;

sub new
{
	my ($class, $node, $database) = @_;
	my $handle = DBI->connect(
		sprintf('dbi:Pg:host=%s;port=%d;dbname=%s', $node->host, $node->port, $database),
		undef, undef, { PrintError => 0, PrintWarn => 0, AutoInactiveDestroy => 1, Warn => 0, pg_enable_utf8 => 0 })
	  or die "cannot connect to $database: $DBI::errstr\n";

	return bless { handle => $handle, pid => $handle->{pg_pid} }, $class;
}

sub start
{
	my ($self, $sql) = @_;

	$self->{outcome} = undef;
	$self->{running} = $self->{handle}->prepare($sql, { pg_async => PG_ASYNC, pg_direct => 1 });
	$self->{running}->execute or die 'cannot send a statement: ' . $self->{handle}->errstr . "\n";
	return;
}

# Waits at most so long for the statement, whose outcome is then {error, message, count, rows}.
sub is_done
{
	my ($self, $seconds) = @_;
	my ($handle, $statement) = @$self{qw(handle running)};

	return 1 if !$statement;
	if (!$handle->pg_ready)
	{
		vec(my $sockets = '', $handle->{pg_socket}, 1) = 1;
		select $sockets, undef, undef, $seconds;
		return 0 if !$handle->pg_ready && !$handle->err;
	}
	my $count = $handle->pg_result;

	# Newer versions of DBD::Pg do not count a cancellation as an error.
	$self->{outcome} = $handle->err || $handle->state eq '57014'
	  ? { error => $handle->state, message => ($handle->errstr // 'cancelled') =~ s/\n.*//sr }
	  : { error => '', count => $count + 0,
		  rows => $statement->{NUM_OF_FIELDS} ? $statement->fetchall_arrayref({}) : [] };
	$self->{running} = undef;
	return 1;
}

# For statements that cannot wait for a session.
sub run
{
	my ($self, $sql) = @_;

	$self->start($sql);
	1 until $self->is_done(1);
	return $self->{outcome};
}

sub rows
{
	my ($self, $sql) = @_;
	my $outcome = $self->run($sql);

	die "$sql: $outcome->{message}\n" if $outcome->{error};
	return @{ $outcome->{rows} };
}

sub column
{
	my ($self, $sql) = @_;
	return map { values %$_ } $self->rows($sql);
}

# The empty query that this sends takes no snapshot.
sub transaction
{
	my ($self) = @_;
	return { 1 => 'none', 3 => 'open', 4 => 'failed' }->{ $self->{handle}->pg_ping } // die "a connection was lost\n";
}

# DBD::Pg crashes on a notice that arrives while it frees a handle, so the connection is closed first.
sub DESTROY
{
	my ($self) = @_;

	return if ${^GLOBAL_PHASE} eq 'DESTRUCT';
	$self->{handle}->pg_cancel if $self->{running};
	$self->{handle}->disconnect;
	return;
}

1;
