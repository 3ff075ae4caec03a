# shellcheck shell=bash
# Uniform samples.  SAMPLE_LARGEST=100000000 adds a table of that many rows to the part "scale",
# which then needs 10 GB of disk and several minutes.

RANGE='amount BETWEEN 2000 AND 2599'

make_events() { sql -v name="$1" -v rows="$2" -f sample/events.sql; }
sample_of() { sql -o /dev/null -c "SELECT synopsis.create_sample('$1_s', '$1', seed => 1)"; }
estimate_query() { echo "SELECT * FROM synopsis.estimate_count('$1_s', '$RANGE')"; }
exact_query() { echo "SELECT count(*) FROM $1 WHERE $RANGE"; }

load_events() {
	make_events events 10000000
	sql -o /dev/null -c 'CREATE EXTENSION pg_prewarm' -c "SELECT pg_prewarm('events')"
}

part_reads() {
	local ours sum exact exact_sum system
	once load_events
	once sample_of events
	workload "10M rows of five columns, all in shared buffers, and a sample of 10,000. The predicate is
		\`$RANGE\`, on a column with no index. Times include the round trip from psql."

	read -r ours sum system exact exact_sum < <(time_queries "$(estimate_query events)" \
		"SELECT * FROM synopsis.estimate_sum('events_s', 'price', '$RANGE')" \
		"SELECT count(*) * 1000 FROM events TABLESAMPLE SYSTEM (0.1) WHERE $RANGE" \
		"$(exact_query events)" "SELECT sum(price) FROM events WHERE $RANGE")
	speedup "Range count" "$ours" "$exact" "exact query" ">= 2000"
	speedup "Range count, against TABLESAMPLE" "$ours" "$system" "SYSTEM, 10,000 rows" ">= 5"
	speedup "Range count in a new connection" "$(time_new_connection "$(estimate_query events)")" \
		"$(time_new_connection "$(exact_query events)")" "exact query" ">= 40"
	speedup "Range sum" "$sum" "$exact_sum" "exact query"
}

part_errors() {
	once load_events
	workload "Counts over 20 ranges of the time column of the same 10M rows, which are stored in its order."
	sql -o /dev/null -f sample/errors.sql
}

part_building() {
	local create exact value hll record hll_record
	once load_events
	sql -c 'CREATE EXTENSION hll'
	workload "The same 10M rows and a sample of 10,000. The aggregates take the id alone, or the whole
		row, which the server has to form into a record for either."

	read -r create exact < <(time_queries \
		"SELECT synopsis.drop(synopsis.create_sample('timed', 'events'))" "$(exact_query events)")
	ratio "Creating" "$create" "$exact" ms "exact query" "<= 4"
	figure "Creating: growth of the backend's private memory" "$(creation_memory)" MB

	read -r value hll record hll_record < <(time_queries \
		'SELECT length(synopsis.build_agg(synopsis.sample(), id, id)) FROM events' \
		'SELECT #hll_add_agg(hll_hash_bigint(id)) FROM events' \
		'SELECT length(synopsis.build_agg(synopsis.sample(), id, e)) FROM events e' \
		'SELECT #hll_add_agg(hll_hash_any(e)) FROM events e')
	ratio "build_agg of one column" "$value" "$hll" ms hll_add_agg "<= 1"
	ratio "build_agg of whole rows" "$record" "$hll_record" ms "hll_add_agg of whole rows" "<= 1"
	ratio "build_agg of whole rows, against one column" "$record" "$hll" ms "hll_add_agg of the id"
}

# In MB.  The server's own account of its peak includes shared buffers, so this watches instead.
creation_memory() {
	local pid
	sql -o /dev/null -c "SELECT pg_backend_pid()" -c "SELECT pg_sleep(0.5)" \
		-c "SELECT synopsis.drop(synopsis.create_sample('timed', 'events'))" \
		-d "application_name=watched dbname=$PGDATABASE" &
	sleep 0.2
	pid=$(sql -c "SELECT pid FROM pg_stat_activity WHERE application_name = 'watched'")
	while grep RssAnon "/proc/$pid/status" 2>/dev/null; do sleep 0.02; done |
		awk 'NR == 1 { first = $2 } $2 > most { most = $2 } END { print (most - first) / 1024 }'
}

part_writes() {
	local ours bare
	make_events bare 1000000
	make_events sampled 1000000
	sample_of sampled
	sql -c 'CREATE SEQUENCE next_event START 2000000 CACHE 1000'
	workload "Tables of five columns with a primary key, one with a sample of 10,000. Inserts go into 1M
		rows, each in a transaction of its own; COPY loads an empty table."

	read -r ours bare < <(single_row_rates bare sampled sampled_s \
		"INSERT INTO @TABLE@ VALUES (nextval('next_event'), now(), 1, 2, 3)")
	ratio "Single-row inserts, 4 clients" "$ours" "$bare" rows/s "bare table" ">= 0.85"
	read -r ours bare < <(copy_rates bare sampled sampled_s 'SELECT * FROM event_rows(1, 1000000)')
	ratio "COPY of 1M rows" "$ours" "$bare" rows/s "bare table" ">= 0.8"

	# Without a synopsis's arguments, the trigger function returns at once.
	make_events idle 1
	sql -c 'CREATE TRIGGER idle AFTER INSERT ON idle FOR EACH ROW EXECUTE FUNCTION synopsis.capture()'
	read -r ours bare < <(copy_rates bare idle sampled_s 'SELECT * FROM event_rows(1, 1000000)')
	ratio "COPY with only a row trigger that does nothing" "$ours" "$bare" rows/s "bare table"
	sql -c 'SET client_min_messages = warning' -c 'DROP TABLE bare, idle, sampled CASCADE'
}

part_scale() {
	local rows table ours exact smaller largest=${SAMPLE_LARGEST:-10000000}
	once load_events
	once sample_of events
	workload "The range count of \"reads\" on tables of growing size, each with a sample of 10,000."
	plot time "Range count" "Rows in the table" "Time, ms"

	for rows in $(printf '%s\n' 100000 1000000 10000000 "$largest" | sort -nu); do
		table=events
		if [ "$rows" != 10000000 ]; then
			table=events_$rows
			make_events "$table" "$rows"
			sample_of "$table"
		fi
		read -r ours exact < <(time_queries "$(estimate_query "$table")" "$(exact_query "$table")")
		point time synopsis "$rows" "$ours"
		point time "exact query" "$rows" "$exact"
	done
	read -r ours smaller < <(ROUNDS=20 time_queries "$(estimate_query "$table")" \
		"$(estimate_query events_1000000)")
	ratio "Range count on $((largest / 1000000))M rows" "$ours" "$smaller" ms "on 1M rows" "0.85 to 1.15"
}

part_stream() {
	workload "The paper's stream: 4M inserts of Zipf values, one delete for every four, and M = 10,000."
	sql -o /dev/null -c 'SET client_min_messages = warning' -f sample/stream.sql
}

part_coverage() {
	real_data || return 0
	workload "95% intervals from 60 samples of 10,000 flights, for each carrier, origin and destination,
		after deletes, updates and inserts that depend on the values."
	sql -o /dev/null -c 'SET client_min_messages = warning' -f sample/coverage.sql
}
