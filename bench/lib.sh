# shellcheck shell=bash
# What a benchmark topic, bench/TOPIC.sh, may use.
#
# bench/run sources a topic under `set -euo pipefail`, in the folder bench/, with psql pointing at
# a new database that has the extension.  It then calls each function named part_NAME, in the
# file's order.  A part can be run alone (bench/run TOPIC:NAME), so it loads what it needs:
#
#   load_events() { sql -f sample/events.sql; }
#   part_reads() {
#       once load_events
#       workload "10M rows, a sample of 10,000."
#       read -r ours exact < <(time_queries "SELECT synopsis.estimate_count(...)" "SELECT count(*) ...")
#       speedup "Range count" "$ours" "$exact" "exact query" ">= 500"
#   }
#
# $WORK is a scratch folder that the server can read and write.  `sql` is psql printing bare values.

ROUNDS=3

# Runs a command unless this topic already has.
declare -A already_run
once() {
	[ -z "${already_run[$*]:-}" ] || return 0
	already_run[$*]=yes
	"$@"
}

# --- Recording.  Each is also an SQL function, bench.NAME, with the same arguments.
# A TARGET reads ">= 500", "<= 4", "< 1", "= 0" or "0.7 to 0.8".

record() {
	local name=$1 arguments
	shift
	printf -v arguments ", '%s'" "${@//\'/\'\'}"
	sql -c "SELECT bench.$name(${arguments#, })" >/dev/null
}

workload() { record workload "$@"; } # TEXT: a sentence or two for docs/benchmarks.md
figure() { record figure "$@"; }     # NAME VALUE [UNIT [BASELINE_TEXT [TARGET]]]
ratio() { record ratio "$@"; }       # NAME OURS THEIRS UNIT BASELINE_NAME [TARGET]: ours / theirs
speedup() { record speedup "$@"; }   # NAME OUR_MS THEIR_MS BASELINE_NAME [TARGET]: theirs / ours
plot() { record plot "$@"; }         # ID TITLE X_LABEL Y_LABEL [LOG_AXES: xy, x, y or none]
point() { record point "$@"; }       # PLOT_ID SERIES X Y

# --- Timing.  Times are in milliseconds, as the client sees them.  PGOPTIONS changes settings.

median() {
	sort -g | awk '{ v[NR] = $1 } END { if (!NR) exit 1; print (v[int((NR + 1) / 2)] + v[int(NR / 2) + 1]) / 2 }'
}

# SQL: the time of one run in a new connection, not counting the connecting.
time_once() {
	sql -o /dev/null -c '\timing on' -c "$1" | awk '/^Time:/ { print $2 }'
}

# SQL: the median time as the first query of a connection.
time_new_connection() {
	for _ in 1 2 3 4 5 6 7; do time_once "$1"; done | median
}

# Each query is warmed up, and then run once a round, or 25 times if it took under 100 ms.
timing_script() {
	local i round
	for ((i = 1; i <= $#; i++)); do
		printf '%s\n' 'SELECT clock_timestamp() AS started \gset' "${!i};" \
			"SELECT clock_timestamp() - :'started' < '100 ms' AS quick_$i \\gset"
	done
	printf '%s\n' '\timing on'
	for ((round = 0; round < ROUNDS; round++)); do
		for ((i = 1; i <= $#; i++)); do
			printf '%s\n' "\\echo query $i" "${!i};" "\\if :quick_$i"
			for _ in {1..24}; do printf '%s;\n' "${!i}"; done
			printf '%s\n' '\endif'
		done
	done
}

# SQL...: each one's median time, on one line.  They take turns in one connection.
time_queries() {
	local i times
	times=$(timing_script "$@" | sql -o /dev/null)
	for ((i = 1; i <= $#; i++)); do
		awk -v i="$i" '/^query/ { query = $2 } /^Time:/ && query == i { print $2 }' <<<"$times" | median
	done | xargs
}

# --- Write rates.  BARE and TABLE are alike but for SYNOPSIS, which is on TABLE.  Both functions
# print "TABLE's rate, BARE's rate" in rows a second, ready for `ratio`.  The tables take turns, and
# the time to fold what is left is charged to TABLE.

# BARE TABLE SYNOPSIS SCRIPT [CLIENTS [SECONDS_A_ROUND]]: SCRIPT is for pgbench, and writes one row
# of the table @TABLE@.
single_row_rates() {
	local clients=${5:-4} seconds=${6:-2} table round
	local -A rows
	sql -c CHECKPOINT
	for ((round = 0; round < ROUNDS; round++)); do
		for table in "$1" "$2"; do
			rows[$table]+=+$(pgbench -n -M prepared -c "$clients" -j 2 -T "$seconds" -f - \
				<<<"${4//@TABLE@/$table}" | awk '/^tps/ { print $3 * '"$seconds"' }')
		done
	done
	sql -c "SELECT (${rows[$2]}) / ($ROUNDS * $seconds + $(time_once "SELECT synopsis.fold('$3')") / 1000),
	               (${rows[$1]}) / ($ROUNDS * $seconds)"
}

# BARE TABLE SYNOPSIS QUERY: empties each table, and loads the query's rows by COPY from a file.
copy_rates() {
	local file=$WORK/copy.tsv bare=() ours=() round rows
	sql -c "COPY ($4) TO '$file'"
	rows=$(wc -l <"$file")
	for ((round = 0; round < ROUNDS; round++)); do
		sql -c "TRUNCATE $1, $2" -c CHECKPOINT
		bare+=("$(time_once "COPY $1 FROM '$file'")")
		ours+=("$(sql -o /dev/null -c '\timing on' -c "COPY $2 FROM '$file'" \
			-c "SELECT synopsis.fold('$3')" | awk '/^Time:/ { ms += $2 } END { print ms }')")
	done
	rm "$file"
	sql -c "SELECT 1000.0 * $rows / $(printf '%s\n' "${ours[@]}" | median),
	               1000.0 * $rows / $(printf '%s\n' "${bare[@]}" | median)"
}

# --- Real data.  `once load_ipv4` makes ipv4 (ip_from, ip_to, size, country), and always works.

# Loads the tables of `bench/run --data DIR`, by DIR/load.sql.  Without that option it fails, and
# the part's earlier results are kept: `real_data || return 0`.
real_data() {
	[ -n "$DATA" ] || { say "  skipped: it needs --data"; return 1; }
	once load_real_data
}

load_real_data() {
	unset 'already_run[load_ipv4]'
	sql -c 'SET client_min_messages = warning' -c 'DROP TABLE IF EXISTS ipv4 CASCADE'
	(cd "$DATA" && sql -f load.sql) || die "$DATA/load.sql failed"
}
