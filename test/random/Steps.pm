# Draws the next step of a history, from those that suit the state of the sessions and the twin's catalog.
#
# A step that fails on both sides does no harm, so a maker need only be right most of the time.
# To add a sort of step, write a maker that returns "CLASS TAG...: SQL", or nothing, and list it in @MAKERS.
package Steps;

use strict;
use warnings;

use Dice;
use Schema;
use Script;
use Synopses;

my @SESSIONS = qw(a b c d);

sub catalog
{
	my ($self, $query) = @_;
	return $self->{sessions}{observer}->column("$query ORDER BY 1");
}

sub children
{
	my ($self) = @_;
	return $self->catalog(q{SELECT inhrelid::regclass::text FROM pg_inherits WHERE inhparent = 'items'::regclass AND NOT inhdetachpending});
}

sub any_table
{
	my ($self) = @_;
	return one_of(qw(items items others), some_of(2, $self->children));
}

sub source_of { return shift =~ s/_.*//r }

sub any_synopsis
{
	my ($self) = @_;
	return one_of(grep { !$_->{dropped} } @{ $self->{schema}{synopses} });
}

# Writes

sub some_rows
{
	my $modulus = one_of(2, 3, 7, 7, 19, 19, 53);
	return sprintf '%s %% %d = %d', one_of(qw(id id id k)), $modulus, between(0, $modulus - 1);
}

# The values of p that the table accepts.
sub accepted
{
	my ($self, $table) = @_;

	return $1 if $table =~ /_(\d)$/;
	return $table eq 'items' && $self->{schema}->is_partitioned ? map { /(\d)/ } $self->children : 0 .. 4;
}

sub rows_for
{
	my ($self, $table, $may_exist) = @_;
	my $count = one_of(5, 5, 20, 20, 60, 400);
	my $rows = $may_exist ? sprintf('fresh(%d, %d, %d)', between(1, 99), between(1, $self->{schema}{next_id}), $count)
	  : $self->{schema}->fresh_rows($count);

	return "SELECT * FROM $rows WHERE p = ANY ('{" . join(',', $self->accepted($table)) . "}')";
}

sub insert_into
{
	my ($self, $table) = @_;
	return "INSERT INTO $table" . ($table =~ /_/ ? ' (' . $self->{schema}->column_list . ')' : '');
}

sub assignment
{
	my ($self, $table) = @_;
	my $columns = join ', ', some_of(between(1, 4), map { @{ $self->{schema}{$_} } } qw(base extra));
	my $offset = 1_000_000 * 2**($self->{key_changes}++ % 40);

	return one_of(("($columns) = (SELECT $columns FROM fresh(" . between(1, 99) . ', t.id, 1))') x 4,
		'x = y, y = x', 'k = k', 'code = upper(code), tag = upper(tag), amount = amount * 1.0',
		"id = id + $offset, code = 'Row' || id + $offset", 'p = ' . (one_of($self->accepted($table)) // 0));
}

sub write_sql
{
	my ($self) = @_;
	my $table = $self->any_table;
	my $insert = $self->insert_into($table);
	my $only = chance(0.1) ? 'ONLY ' : '';
	my $columns = $self->{schema}->column_list;

	return weighted(
		[ 6, sub { "$insert " . $self->rows_for($table) } ],
		[ 6, sub { "UPDATE $only$table t SET " . $self->assignment($table) . ' WHERE ' . some_rows() } ],
		[ 4, sub { "DELETE FROM $only$table" . (chance(0.1) ? '' : ' WHERE ' . some_rows()) } ],
		[ 2, sub { "CALL model.copy_into('$table', \$q\$" . $self->rows_for($table) . '$q$)' } ],
		[ 1, sub { "$insert SELECT $columns FROM $table WHERE id < 200 AND " . some_rows() . ' ON CONFLICT DO NOTHING' } ],
		[ 1, sub { "$insert " . $self->rows_for($table, 1) . ' ON CONFLICT DO NOTHING' } ],
		[ 1, sub { 'INSERT INTO items ' . $self->rows_for('items', 1)
				  . ' ON CONFLICT ON CONSTRAINT items_key DO UPDATE SET x = excluded.x, w = excluded.w, k = excluded.k' } ],
		[ 1, sub { "WITH gone AS (DELETE FROM $table WHERE " . some_rows() . " RETURNING *) INSERT INTO $table SELECT * FROM gone" } ],
		[ 2, sub { 'MERGE INTO items t USING (' . $self->rows_for('items', 1) . ') s ON t.id = s.id WHEN MATCHED AND s.k < 5 THEN DELETE'
				  . ' WHEN MATCHED THEN UPDATE SET x = s.x, t1 = s.t1, k = s.k WHEN NOT MATCHED THEN INSERT VALUES (s.*)' } ])->[1]->();
}

sub write_rows { return 'write: ' . shift->write_sql }

sub write_in_exception_blocks
{
	my ($self) = @_;
	my @blocks = map { 'BEGIN ' . $self->write_sql . one_of(';', '; RAISE EXCEPTION division_by_zero;') . ' EXCEPTION WHEN division_by_zero THEN END;' } 1 .. 2;

	return "write: DO \$\$ BEGIN @blocks END \$\$";
}

sub truncate_table
{
	my $table = shift->any_table;
	return 'partition moves=' . source_of($table) . ": TRUNCATE $table";
}

# Transactions

sub begin
{
	my ($self, $session) = @_;
	my ($level, $words) = @{ one_of(([ committed => 'READ COMMITTED' ], [ repeatable => 'REPEATABLE READ' ]) x 2,
			[ serializable => 'SERIALIZABLE' ]) };

	$session->{will_doze} = $level ne 'committed' && chance(0.4);
	return "control begins=$level: BEGIN ISOLATION LEVEL $words";
}

# Takes a snapshot and no lock, and leaves the others time to change everything under it.
sub doze
{
	my ($self, $session) = @_;

	@$session{qw(will_doze wakes)} = (0, $self->{drawn} + between(5, 25));
	return 'read: SELECT 1 LIMIT 0';
}

sub end
{
	my ($self) = @_;
	my $gid = 'g' . ++$self->{gids};

	return one_of(('control commits: COMMIT') x 4, 'control: ROLLBACK', "control prepares=$gid: PREPARE TRANSACTION '$gid'");
}

sub savepoint
{
	my ($self, $session) = @_;

	return 'control: SAVEPOINT here' if !$session->{savepoints}++ || chance(0.3);
	return 'control: ROLLBACK TO here' if chance(0.7);
	$session->{savepoints} = 0;
	return 'control: RELEASE here';
}

sub finish_prepared
{
	my ($self) = @_;
	my $gid = one_of($self->{sessions}{oracle}->prepared) // return;

	return chance(0.7) ? "control commits finishes=$gid: COMMIT PREPARED '$gid'" : "control finishes=$gid: ROLLBACK PREPARED '$gid'";
}

# DDL

sub change_child
{
	my ($self, $session) = @_;
	my $schema = $self->{schema};
	my $p = between(0, 4);
	my $child = "items_$p";
	my ($pending) = $self->catalog('SELECT inhrelid::regclass::text FROM pg_inherits WHERE inhdetachpending');
	my $partitioned = $schema->is_partitioned;

	return if $schema->{layout} eq 'plain';
	return "alter moves=items: ALTER TABLE items DETACH PARTITION $pending FINALIZE" if $pending && chance(0.7);
	if (grep { $_ eq $child } $self->children)
	{
		return "partition moves=items: DROP TABLE $child" if chance(0.25);
		return "partition moves=items: ALTER TABLE $child NO INHERIT items" if !$partitioned;
		return "partition moves=items halts: ALTER TABLE items DETACH PARTITION $child CONCURRENTLY"
		  if $session->{transaction} eq 'none' && chance(0.6);
		return "partition moves=items: ALTER TABLE items DETACH PARTITION $child";
	}

	# A first child may take a key's meaning away, and the synopsis is then rebuilt.
	my $class = $partitioned ? 'partition moves=items' : 'alter moves=items holds=refresh';
	my $attach = $partitioned ? "ALTER TABLE items ATTACH PARTITION $child FOR VALUES IN ($p)" : "ALTER TABLE $child INHERIT items";
	if ($self->catalog("SELECT relname FROM pg_class WHERE relname = '$child'"))
	{
		$class .= ' unlogs=items' if $self->catalog("SELECT relname FROM pg_class WHERE relname = '$child' AND relpersistence = 'u'");
		return one_of("$class: $attach", "$class: DELETE FROM $child WHERE " . some_rows() . "; $attach", "alter: DROP TABLE $child");
	}
	return "$class: " . ($partitioned ? $schema->add_partition($p) : "CREATE TABLE $child () INHERITS (items)") if chance(0.4);
	return "$class: CALL model.create_reversed('$child'); " . $self->insert_into($child) . ' ' . $self->rows_for($child, !$partitioned) . "; $attach";
}

sub change_column
{
	my ($self) = @_;
	my $table = one_of(qw(items items others));
	my $added = one_of($self->catalog("SELECT attname FROM pg_attribute WHERE attrelid = '$table'::regclass AND attname ~ '^added'"));
	my $new = 'added' . ++$self->{columns};

	# A synopsis that is newer than the column keeps it, and then refuses.  The twin must not go on alone.
	my $guarded = sub { "DO \$\$ BEGIN ALTER TABLE $table $_[0]; RAISE EXCEPTION dependent_objects_still_exist;"
		  . ' EXCEPTION WHEN dependent_objects_still_exist OR feature_not_supported THEN END $$' };
	my $is_kept = $added && ($added =~ /(\d+)/)[0] <= $self->{columns_kept};

	return one_of("alter: ALTER TABLE $table ADD $new text DEFAULT 'old'", "alter moves=$table: ALTER TABLE $table ADD $new serial",
		"alter: ALTER TABLE $table RENAME x TO z; ALTER TABLE $table RENAME z TO x",
		'alter: ' . $guarded->('DROP x'), "alter moves=$table: " . $guarded->('ALTER k TYPE bigint'),
		"alter: ALTER TABLE $table ALTER tag SET STORAGE " . one_of(qw(MAIN EXTERNAL)),
		!$added || $is_kept ? () : ("alter: ALTER TABLE $table DROP $added",
			"alter moves=$table: ALTER TABLE $table ALTER $added TYPE varchar(30)") x 3);
}

sub change_key
{
	my ($self) = @_;
	my $table = one_of(qw(items items others));
	my $column = one_of(qw(id code));

	return 'alter moves=key: ' . $self->{schema}->add_key($table)
	  if !$self->catalog("SELECT conname FROM pg_constraint WHERE conname = '${table}_key'");
	return one_of(("alter moves=key spoils=key: ALTER TABLE $table DROP CONSTRAINT ${table}_key") x 2,
		"alter moves=key spoils=key: ALTER TABLE $table ALTER $column DROP NOT NULL",
		"alter moves=key: ALTER TABLE $table ALTER $column SET NOT NULL");
}

sub change_function
{
	return 'alter moves=function spoils=function: CREATE OR REPLACE FUNCTION scaled(x float8) RETURNS float8'
	  . ' LANGUAGE sql IMMUTABLE PARALLEL SAFE RETURN ' . one_of('x', '-x', 'floor(x)', 'least(x, 50)');
}

sub change_enum
{
	my ($self) = @_;
	my ($label) = $self->catalog(q{SELECT enumlabel FROM pg_enum WHERE enumlabel ~ '^sad'});

	return if !grep { /^feeling/ } @{ $self->{schema}{extra} };
	return "alter moves=rows spoils=rows: ALTER TYPE mood RENAME VALUE '$label' TO '${label}r'";
}

# ALTER TABLE locks the partitions that have row triggers, as a refresh does, and the twin's have none.
sub change_triggers
{
	my ($self) = @_;
	my $table = $self->any_table;
	my $source = source_of($table);

	return one_of("alter spoils=$source holds=refresh: ALTER TABLE $table DISABLE TRIGGER USER",
		"alter spoils=$source holds=refresh: ALTER TABLE $table ENABLE TRIGGER USER",
		'control: SET session_replication_role = ' . one_of(qw(replica origin)),
		'alter: CREATE TRIGGER ' . one_of(qw(a_first z_last)) . ' AFTER INSERT ON items FOR EACH ROW WHEN (NEW.id % 16 = 0)'
		  . ' EXECUTE FUNCTION model.touch_again()');
}

sub rewrite
{
	my ($self, $session) = @_;
	my $table = $self->any_table;
	my $source = source_of($table);

	return one_of("alter moves=$source unlogs=$source: ALTER TABLE $table SET UNLOGGED",
		"alter moves=$source: ALTER TABLE $table SET LOGGED", "alter: ANALYZE $table",
		$table =~ /_/ ? () : "alter moves=$source: CLUSTER $table USING ${table}_key",
		$session->{transaction} eq 'none' ? ("alter moves=$source halts: VACUUM FULL $table", "alter: VACUUM $table") : ());
}

# Synopses

sub fold
{
	my ($self) = @_;
	my $synopsis = $self->any_synopsis // return;
	my $holds = $synopsis->{function} eq 'join_sample' ? ' holds=query' : '';

	return "chore$holds: SELECT synopsis.fold('$synopsis->{name}')";
}

sub refresh
{
	my ($self, $session) = @_;
	my $name = ($self->any_synopsis // return)->{name};

	return one_of("chore repairs=$name holds=refresh: SELECT synopsis.refresh('$name')",
		$session->{transaction} ne 'none' ? 'chore repairs=all holds=refresh: CALL synopsis.maintain()'
		: ('chore repairs=all holds=repair: CALL synopsis.maintain()',
			("chore repairs=$name holds=repair: CALL synopsis.refresh_concurrently('$name')") x 2));
}

sub change_synopses
{
	my ($self, $session) = @_;
	my $synopsis = $self->any_synopsis;

	if (!$synopsis || chance(0.6))
	{
		$self->{columns_kept} = $self->{columns};
		return Synopses::creation($self->{schema}, one_of(@Synopses::METHODS));
	}
	return "chore moves=$synopsis->{name} holds=refresh: SELECT synopsis.set_pivots('$synopsis->{name}', size => 3)" if $synopsis->{function} eq 'venn';
	return "chore moves=$synopsis->{name} holds=refresh: VACUUM FULL $synopsis->{name}_store" if $session->{transaction} eq 'none' && chance(0.6);
	$synopsis->{dropped} = 1;
	return "chore holds=refresh: SELECT synopsis.drop('$synopsis->{name}')";
}

sub read_one
{
	my ($self) = @_;
	my $synopsis = $self->any_synopsis // return;
	my $holds = $synopsis->{function} eq 'join_sample' ? ' holds=query' : '';

	return "read$holds: SELECT * FROM model.read('$synopsis->{name}')";
}

# Weight outside a transaction block, weight inside one, maker.  Each history favours some, so that rare steps meet.
my @MAKERS = (
	[ 22, 30, \&write_rows ],
	[ 2, 3, \&write_in_exception_blocks ],
	[ 1.5, 2, \&truncate_table ],
	[ 16, 0, \&begin ],
	[ 0, 22, \&end ],
	[ 0, 10, \&savepoint ],
	[ 15, 0, \&finish_prepared ],
	[ 7, 4, \&change_child ],
	[ 2, 1, \&change_column ],
	[ 1.5, 0.7, \&change_key ],
	[ 0.6, 0.3, \&change_function ],
	[ 0.6, 0.3, \&change_enum ],
	[ 0.8, 0.4, \&change_triggers ],
	[ 3, 1, \&rewrite ],
	[ 5, 3, \&fold ],
	[ 6, 1.5, \&refresh ],
	[ 1.5, 0.7, \&change_synopses ],
	[ 3, 5, \&read_one ],
	[ 7, 10, sub { 'check: SELECT * FROM model.check()' } ],
	[ 1.5, 0.5, sub { shift->{schema}->settings } ],
	[ 0.5, 0, sub { 'control: DISCARD ALL' } ],
	[ 1, 0.3, sub { 'reconnect:' } ],
	[ 0.4, 0, sub { 'restore: ' . one_of(qw(plain custom parallel)) } ]);

sub new
{
	my ($class, $sessions, $seed) = @_;

	seed_dice($seed);
	my $schema = Schema->new($sessions->{observer});
	return bless {
		sessions => $sessions,
		schema => $schema,
		makers => [ map { my $bias = one_of(0.3, 1, 1, 1, 4); [ $_->[0] * $bias, $_->[1] * $bias, $_->[2] ] } @MAKERS ],
		drawn => 0,
		columns => 0,
		columns_kept => 0,
		key_changes => 0,
		setup => [ (map { "a $_" } $schema->setup), map { "$_ " . $schema->settings } @SESSIONS ] }, $class;
}

sub draw
{
	my ($self, $session) = @_;
	my $inside = $session->{transaction} eq 'none' ? 0 : 1;

	$session->{savepoints} = 0 if !$inside;
	if ($session->{transaction} eq 'failed')
	{
		return $session->{savepoints} && chance(0.8) ? 'control: ROLLBACK TO here' : 'control: ROLLBACK';
	}

	return $self->doze($session) if $inside && $session->{will_doze};

	# A long queue would only have each new step cancelled.
	return $self->end if $inside && $self->{sessions}->waiters && chance(0.3);
	return weighted(map { [ $_->[$inside], $_->[2] ] } @{ $self->{makers} })->[1]->($self, $session);
}

sub next_step
{
	my ($self) = @_;
	my $sessions = $self->{sessions};
	my $step;

	return parse_step(shift @{ $self->{setup} }) if @{ $self->{setup} };
	until ($step && $sessions->can_run($step))
	{
		my $session = one_of(grep { !$_->{step} } map { $sessions->session($_) } @SESSIONS);
		my $text = ++$self->{drawn} > ($session->{wakes} // 0) && $self->draw($session);

		$step = $text && parse_step("$session->{name} $text");
	}
	return $step;
}

1;
