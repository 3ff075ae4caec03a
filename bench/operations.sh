# shellcheck shell=bash
# A busy table: the size of a store, reads under writers, and many writers.

INSERT='INSERT INTO @TABLE@ (kind, amount) VALUES (:client_id, random() * 1000)'

load_events() {
	sql <<-SQL
		CREATE TABLE bare (id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY, kind integer, amount float8);
		CREATE TABLE events (LIKE bare INCLUDING ALL);
		INSERT INTO bare (kind, amount) SELECT i % 32, random() * 1000 FROM generate_series(1, 1000000) i;
		INSERT INTO events (kind, amount) SELECT kind, amount FROM bare;
		SELECT FROM synopsis.create_sample('events_s', 'events', seed => 1);
		VACUUM ANALYZE bare, events;
	SQL
}

# Arguments are for pgbench.
write_events() {
	pgbench -n -M prepared -j 2 "$@" -f - <<<"${INSERT//@TABLE@/events}" >/dev/null
}

part_store() {
	local beyond pieces
	once load_events
	workload "4 clients commit 1M single-row inserts into a table of 1M rows with a sample of 10,000.
Commits are asynchronous, nothing is called by hand, and autovacuum has its default settings."
	PGOPTIONS='-c synchronous_commit=off' write_events -c 4 -t 250000
	read -r beyond pieces < <(sql -c "SELECT (pg_total_relation_size(store) - length(synopsis.state(name))) / 1e6,
	                                         pieces FROM synopsis.status")
	figure "Store beyond the state, after 1M transactions" "$beyond" MB "" "< 50"
	figure "Live pieces at the end" "$pieces" pieces
}

# COUNT CALL: the median time of that many reads, 5 ms apart, in one connection.
time_reads() {
	for _ in $(seq "$1"); do
		printf '%s\n' '\timing on' "SELECT $2;" '\timing off' 'SELECT pg_sleep(0.005);'
	done | sql -o /dev/null | awk '/^Time:/ { print $2 }' | median
}

# NAME COUNT CALL [TARGET]
compare_busy_reads() {
	local quiet busy writers
	quiet=$(time_reads "$2" "$3")
	pgbench -n -M prepared -c 4 -j 2 -T 600 -f - <<<"${INSERT//@TABLE@/events}" >/dev/null &
	writers=$!
	sleep 1
	busy=$(time_reads "$2" "$3")
	kill "$writers" || die "the writers stopped before the reads ended"
	wait "$writers" || true
	ratio "A read under 4 writers: $1" "$busy" "$quiet" ms "no writers" "${4:-}"
}

# NAME CREATION CALL: the same for a second synopsis of the table, named other.
compare_other_kind() {
	sql -o /dev/null -c 'SET client_min_messages = warning' -c "SELECT synopsis.$2"
	compare_busy_reads "$1" 100 "synopsis.$3" "<= 5"
	sql -c 'DROP VIEW other'
}

part_busy_reads() {
	once load_events
	workload "One connection asks for a count every 5 ms, alone and then while 4 clients insert
single rows as fast as they can. Each synopsis has its default size. The times are medians."
	compare_busy_reads "SELECT 1, for comparison" 200 1
	compare_busy_reads sample 400 "synopsis.estimate_count('events_s', 'amount < 100')" "<= 5"

	sql -c 'CREATE TABLE kinds AS SELECT generate_series(0, 31) AS kind' -c 'ALTER TABLE kinds ADD PRIMARY KEY (kind)'
	compare_other_kind varopt "create_varopt('other', 'events', 'amount', '{amount}', seed => 1)" \
		"estimate_count('other', 'amount < 100')"
	compare_other_kind join "create_join_sample('other', 'events', 'kinds', 'l.kind = r.kind', seed => 1)" \
		"estimate_count('other', 'l.amount < 100')"
	compare_other_kind temporal "create_temporal('other', 'events', starts => 'id', ends => 'id + 10000', key => 'kind')" \
		"temporal_count('other', '[300000, 600000]', '[5, 15]')"
	compare_other_kind sketch "create_sketch('other', 'events', 'point(amount, id % 1000)', seed => 1)" \
		"range_count('other', '(0,0),(300,300)')"
	compare_other_kind venn "create_venn('other', 'events', '{amount, kind}', seed => 1)" \
		"predict_count('other', '(0,0),(300,10)')"
}

# SECONDS: how often a look at pg_stat_activity, every 5 ms, finds a client waiting for a lock.  Waits to
# extend a file are left out: every table and index that takes inserts has them.
count_lock_waits() {
	sql <<-SQL
		CREATE FUNCTION pg_temp.waits() RETURNS bigint LANGUAGE plpgsql AS \$\$
		DECLARE
		    seen bigint := 0;
		BEGIN
		    WHILE clock_timestamp() < statement_timestamp() + interval '$1 s' LOOP
		        PERFORM pg_stat_clear_snapshot(), pg_sleep(0.005);
		        seen := seen + (SELECT count(*) FROM pg_stat_activity
		                        WHERE backend_type = 'client backend' AND wait_event_type = 'Lock'
		                          AND wait_event <> 'extend');
		    END LOOP;
		    RETURN seen;
		END \$\$;
		SELECT pg_temp.waits();
	SQL
}

part_many_writers() {
	local ours bare few many waits
	once load_events
	workload "Single-row inserts by 4 and by 32 clients, each as a share of the rate of a table with no
synopsis. A round lasts 6 seconds, because 32 new connections take one to warm up. Lock waits are sampled every 5 ms while 32 clients write."
	read -r ours bare < <(single_row_rates bare events events_s "$INSERT" 4 6)
	ratio "Inserts, 4 clients" "$ours" "$bare" rows/s "bare table"
	few=$(sql -c "SELECT $ours / $bare")
	read -r ours bare < <(single_row_rates bare events events_s "$INSERT" 32 6)
	ratio "Inserts, 32 clients" "$ours" "$bare" rows/s "bare table"
	many=$(sql -c "SELECT $ours / $bare")
	ratio "Share of the bare rate, 32 clients" "$many" "$few" "" "4 clients" ">= 0.95"

	write_events -c 32 -T 5 &
	waits=$(count_lock_waits 5)
	wait $!
	figure "Lock waits seen among 32 writers" "$waits" waits "" "= 0"
}
