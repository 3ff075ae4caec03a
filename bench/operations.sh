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

# CLIENTS: the rates with and without the synopsis over whole rounds, and then after their first 2 s.
insert_rates() {
	local round table
	sql -c CHECKPOINT
	for ((round = 0; round < ROUNDS; round++)); do
		for table in bare events; do
			pgbench -n -M prepared -c "$1" -j 2 -T 6 -P 1 -f - <<<"${INSERT//@TABLE@/$table}" 2>&1 |
				sed -n "s/^progress:/$table/p"
		done
	done | awk '{ all[$1] += $4; n[$1]++ } $2 > 2.5 { late[$1] += $4; m[$1]++ }
		END { print all["events"] / n["events"], all["bare"] / n["bare"], late["events"] / m["events"], late["bare"] / m["bare"] }'
}

part_many_writers() {
	local clients ours bare late_ours late_bare waits
	local -A share late_share
	once load_events
	workload "Single-row inserts by 4 and by 32 clients, each as a share of the rate of a table with no
synopsis. A round lasts 6 seconds and uses new connections, each of which loads the library and the
definition at its first write. Lock waits are sampled every 5 ms while 32 clients write."
	for clients in 4 32; do
		read -r ours bare late_ours late_bare < <(insert_rates "$clients")
		ratio "Inserts, $clients clients" "$ours" "$bare" rows/s "bare table"
		share[$clients]=$(sql -c "SELECT $ours / $bare")
		late_share[$clients]=$(sql -c "SELECT $late_ours / $late_bare")
	done
	ratio "Share of the bare rate, 32 clients" "${share[32]}" "${share[4]}" "" "4 clients" ">= 0.95"
	ratio "The same, after a round's first 2 seconds" "${late_share[32]}" "${late_share[4]}" "" "4 clients" ">= 0.95"
	ratio "A connection's first insert" "$(time_new_connection "INSERT INTO events (kind) VALUES (0)")" \
		"$(time_new_connection "INSERT INTO bare (kind) VALUES (0)")" ms "bare table"

	write_events -c 32 -T 5 &
	waits=$(count_lock_waits 5)
	wait $!
	figure "Lock waits seen among 32 writers" "$waits" waits "" "= 0"
}

# CREATION CALL: the times of creating synopsis "other" and of a query, and the memory that the query
# leaves in the session, in kB.
costs_of() {
	local creating query memory
	creating=$(PGOPTIONS='-c client_min_messages=warning' time_once "SELECT synopsis.$1")
	query=$(time_queries "SELECT synopsis.$2")
	memory=$(sql -c "SELECT FROM synopsis.$2" \
		-c "SELECT sum(total_bytes) / 1024 FROM pg_backend_memory_contexts WHERE name ~ '^synopsis'" | tail -n 1)
	sql -c 'DROP VIEW other'
	echo "$creating $query $memory"
}

# NAME USUAL TENFOLD CREATION CALL: the creation has @ for the size.
compare_sizes() {
	local usual tenfold
	read -ra usual < <(costs_of "${4//@/$2}" "$5")
	read -ra tenfold < <(costs_of "${4//@/$3}" "$5")
	ratio "$1 at $3: creating" "${tenfold[0]}" "${usual[0]}" ms "at $2"
	ratio "$1 at $3: a query" "${tenfold[1]}" "${usual[1]}" ms "at $2"
	ratio "$1 at $3: a reader's memory" "${tenfold[2]}" "${usual[2]}" kB "at $2"
}

part_sizes() {
	sql <<-SQL
		CREATE TABLE sized AS
		SELECT i AS id, i % 32 AS kind, (hashint4(i) & 1048575) / 1048.576::float8 AS amount
		FROM generate_series(1, 1000000) i;
		CREATE TABLE labels AS SELECT generate_series(0, 31) AS kind;
		ALTER TABLE sized ADD PRIMARY KEY (id);
		ALTER TABLE labels ADD PRIMARY KEY (kind);
		VACUUM ANALYZE sized, labels;
	SQL
	workload "Each kind on 1M rows, at its usual size and at ten times that (for Venn, the limit of 1,000
pivots against 100). A ratio of 10 is linear."
	compare_sizes "sample, size" 10000 100000 "create_sample('other', 'sized', size => @)" \
		"estimate_count('other', 'amount < 100')"
	compare_sizes "varopt, size" 10000 100000 "create_varopt('other', 'sized', 'amount', '{id}', size => @)" \
		"estimate_count('other', 'amount < 100')"
	compare_sizes "join, size" 10000 100000 "create_join_sample('other', 'sized', 'labels', 'l.kind = r.kind', size => @)" \
		"estimate_count('other', 'l.amount < 100')"
	compare_sizes "temporal, epsilon" 0.005 0.0005 \
		"create_temporal('other', 'sized', starts => 'id', ends => 'id + 10000', key => 'kind', epsilon => @)" \
		"temporal_count('other', '[300000, 600000]', '[5, 15]')"
	compare_sizes "sketch, bytes" 262144 2621440 "create_sketch('other', 'sized', 'point(amount, id % 1000)', bytes => @)" \
		"range_count('other', '(0,0),(300,300)')"
	compare_sizes "venn, pivots" 100 1000 "create_venn('other', 'sized', '{amount, kind}', size => @)" \
		"predict_count('other', '(0,0),(300,10)')"
}
