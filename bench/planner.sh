# shellcheck shell=bash
# Row estimates for the planner.

run() { sql -o /dev/null -c 'SET client_min_messages = warning' -c "LOAD 'synopsis'" "$@"; }

part_filters() {
	real_data || return 0
	once run -f planner/error.sql
	once run -f planner/setup.sql
	workload "Filters on two or three related columns of the flights that match 0.1% of them or more,
		with a sample of 50,000. The error is the factor between planned and actual rows."
	run -f planner/filters.sql
}

part_overlap() {
	real_data || return 0
	once run -f planner/error.sql
	workload "The planned rows of the join of Liechtenstein's roads and land, with sketches of 256 kB."
	run -v type=box -v shape='box(point(x0, y0), point(x1, y1))' -f planner/overlap.sql
	if [ -z "$(sql -c "SELECT 1 FROM pg_available_extensions WHERE name = 'postgis'")" ]; then
		say "  skipped for PostGIS, which is not installed"
		return 0
	fi
	run -c 'CREATE EXTENSION postgis' -v type=PostGIS -v shape='ST_MakeEnvelope(x0, y0, x1, y1)' \
		-f planner/overlap.sql
}

part_joins() {
	real_data || return 0
	once run -f planner/setup.sql
	workload "The 24 queries of bench/planner/joins.sql, with planning, after ANALYZE. The flights have a
		sample of 50,000 and join samples with planes and airports."
	run -f planner/joins.sql
}

# The rates of pgbench with synopsis.planner on and off, which take turns.
rates() {
	local round setting
	local -A rate
	for ((round = 0; round < 3 * ROUNDS; round++)); do
		for setting in on off; do
			rate[$setting]+=$(PGOPTIONS="-c session_preload_libraries=synopsis -c synopsis.planner=$setting" \
				pgbench -n -T 1 "$@" | awk '/^tps/ { print $3 }')$'\n'
		done
	done
	echo "$(printf %s "${rate[on]}" | median) $(printf %s "${rate[off]}" | median)"
}

part_cost() {
	local on off
	pgbench -i -q -s 10 2>/dev/null
	workload "One client on pgbench's tables at scale 10, planning each query, with the setting on and off."

	read -r on off < <(rates -S)
	ratio "pgbench -S, no synopsis" "$on" "$off" queries/s off ">= 0.97"
	run -c "SELECT synopsis.create_sample('accounts_s', 'pgbench_accounts', seed => 1)"
	read -r on off < <(rates -S)
	ratio "pgbench -S, with a sample" "$on" "$off" queries/s off ">= 0.95"

	printf '%s\n' '\set first random(1, 999000)' \
		'SELECT sum(abalance) FROM pgbench_accounts WHERE aid BETWEEN :first AND :first + 99' >"$WORK/range.sql"
	read -r on off < <(rates -f "$WORK/range.sql")
	ratio "Ranges of 100 rows, which consult the sample" "$on" "$off" queries/s off
}
