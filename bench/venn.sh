# shellcheck shell=bash
# Moving objects, in the set-up of Tao, Papadias, Zhai and Li.

load_world() { sql -f venn/world.sql; }

# NAME TABLE METHOD [MORE_ARGUMENTS]
create() {
	sql -o /dev/null -c "SELECT synopsis.create_venn('$1', '$2', '{x,y}', '{vx,vy}', identity => '{id}',
		pivots => 'TABLE pivots', method => '$3', seed => 1 ${4:-})"
}

part_accuracy() {
	once load_world
	workload "20 generated worlds of 100,000 aircraft, with 200 pivots in 3 clusters. Queries like the
		pivots are up to 10% of a side and 3% of the longest time away from one."
	sql -o /dev/null -f venn/accuracy.sql
}

part_movement() {
	once load_world
	workload "Three such worlds, with synopses maintained through 1,000 ticks of flight, in updates of
		250 ticks."
	sql -o /dev/null -f venn/movement.sql
}

part_pivots() {
	once load_world
	plot error "Moving objects: queries like the pivots" "Pivots" "Median error (%)"
	sql -o /dev/null -f venn/sizes.sql
}

part_search() {
	local search counting
	once load_world
	workload "200 pivots and 100,000 aircraft. The pivots are counted in one scan of the table."
	sql -c "CALL make_world(1)" -c "VACUUM ANALYZE aircraft"
	read -r search counting < <(PGOPTIONS='-c jit=off' time_queries \
		"SELECT length(synopsis.venn(pivot_array(), 'venn', max_speed => 20))" \
		"$(sql -c "SELECT 'SELECT ' || string_agg(format(
			'count(*) FILTER (WHERE x + vx * %s BETWEEN %s AND %s AND y + vy * %1\$s BETWEEN %s AND %s)',
			ahead, x - 250, x + 250, y - 250, y + 250), ', ') || ' FROM aircraft'
			FROM queries WHERE class = 'pivot'")")
	ratio "Finding 200 samples" "$search" "$counting" ms "counting the pivots" "<= 1"
}

part_queries() {
	local rows region ahead kernel venn exact
	once load_world
	workload "A query like the pivots, on up to 1M aircraft."
	plot time "Moving objects: time of a query" "Objects" "Milliseconds"
	for rows in 30000 200000 1000000; do
		sql -c "CALL make_world(1, $rows)" -c "VACUUM ANALYZE aircraft"
		create kernel aircraft kernel
		create venn aircraft venn
		read -r region ahead < <(sql -c "SELECT region(q), ahead FROM queries q WHERE class = 'like' AND n = 1")
		read -r kernel venn exact < <(time_queries \
			"SELECT synopsis.predict_count('kernel', box '$region', $ahead)" \
			"SELECT synopsis.predict_count('venn', box '$region', $ahead)" \
			"SELECT count(*) FROM aircraft WHERE box '$region' @> point(x + vx * $ahead, y + vy * $ahead)")
		point time kernel "$rows" "$kernel"
		point time venn "$rows" "$venn"
		point time exact "$rows" "$exact"
		if [ "$rows" = 1000000 ]; then
			speedup "Query on 1M objects, 'kernel'" "$kernel" "$exact" "exact query" ">= 500"
			speedup "Query on 1M objects, 'venn'" "$venn" "$exact" "exact query" ">= 500"
			figure "First query of a connection" \
				"$(time_new_connection "SELECT synopsis.predict_count('kernel', box '$region', $ahead)")" ms
			figure "Size" "$(sql -c "SELECT length(synopsis.state('kernel')) / 1024.0")" kB
		fi
		sql -c "DROP VIEW kernel, venn"
	done
}

# LABEL MORE_ARGUMENTS SINGLE_TARGET BULK_TARGET
update_rates() {
	local move='SET x = x + vx, y = y + vy, t = t + 1' bare=() ours=() table single bare_single
	for table in bare tracked; do
		sql -c "CREATE TABLE $table AS SELECT *, 0::float8 AS t FROM aircraft" \
			-c "ALTER TABLE $table ADD PRIMARY KEY (id)"
	done
	create s tracked kernel "$2"
	for _ in 1 2 3; do
		sql -c "VACUUM ANALYZE bare, tracked"
		bare+=("$(time_once "UPDATE bare $move")")
		ours+=("$(sql -o /dev/null -c '\timing on' -c "UPDATE tracked $move" -c "SELECT synopsis.fold('s')" |
			awk '/^Time:/ { ms += $2 } END { print 1e8 / ms }')")
	done
	ratio "Bulk position update$1" "$(printf '%s\n' "${ours[@]}" | median)" \
		"$(printf '%s\n' "${bare[@]}" | median | awk '{ print 1e8 / $1 }')" rows/s "bare table" "$4"
	sql -c "VACUUM ANALYZE bare, tracked"
	read -r single bare_single < <(single_row_rates bare tracked s "\\set id random(1, 100000)
		UPDATE @TABLE@ $move WHERE id = :id" 4 1)
	ratio "Single-row position updates$1" "$single" "$bare_single" rows/s "bare table" "$3"
	sql -c "DROP VIEW s" -c "DROP TABLE bare, tracked"
}

part_updates() {
	once load_world
	workload "100,000 aircraft with a primary key, each moved by one tick; 4 clients for single rows."
	sql -c "CALL make_world(1)"
	update_rates "" "" ">= 0.6" ">= 0.4"
	update_rates ", with as_of" ", as_of => 't', tick => 1, horizon => 100" ">= 0.6" ">= 0.4"
}

part_clock() {
	once load_world
	workload "100,000 aircraft, last reported over 20 ticks, with a horizon of 100 ticks."
	sql -o /dev/null -f venn/clock.sql
}

part_ships() {
	real_data || return 0
	workload "US Coast Guard AIS reports, replayed in order into a table with one row for each ship:
		an hour of New York harbour and three days off Virginia. The fallback sample is cut to 20
		rows, since the default would hold every ship."
	sql -o /dev/null -f venn/ships.sql
}
