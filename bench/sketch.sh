# shellcheck shell=bash
# Spatial sketches: errors beside other estimates, coverage, speed and write rates.

SEEDS=20
INTERVALS='int4range(x0(shape)::int, x1(shape)::int + 1)'

load_functions() {
	sql -f sketch/sets.sql -f sketch/histogram.sql -f sketch/accuracy.sql
	if [ -n "$(sql -c "SELECT 1 FROM pg_available_extensions WHERE name = 'postgis'")" ]; then
		sql -c 'CREATE EXTENSION postgis'
	fi
}

# LEFT [RIGHT]: makes tables a and b from these FROM items.
make_sides() {
	once load_functions
	sql -c "CALL make_sides(\$\$$1\$\$, nullif(\$\$${2:-}\$\$, ''))"
}

part_rectangles() {
	workload "The paper's sets: 100,000 boxes a side, in a domain of 16,384 whole numbers on each axis,
		with sides that average 128. Sketches of 256 kB a side, 10 seeds. Each figure is the worse of
		two: with all rows, and after deleting a third."
	make_sides 'boxes(100000, 16384, 128, false, true)'
	sql -c "CALL compare_others('Uniform')" -c "CALL measure('Uniform', 'shape', 10, true, '<= 6')"
	make_sides 'boxes(100000, 16384, 128, true, true)'
	sql -c "CALL compare_others('Zipf')" -c "CALL measure('Zipf', 'shape', 10, true, '<= 6')"
}

part_intervals() {
	workload "The first axis of the same sets, as ranges; 10 seeds."
	make_sides 'boxes(100000, 16384, 128, false, true)'
	sql -c "CALL measure('Uniform, 1-D', '$INTERVALS', 10, true, '<= 2')"
	make_sides 'boxes(100000, 16384, 128, true, true)'
	sql -c "CALL measure('Zipf, 1-D', '$INTERVALS', 10, true, '<= 2')"
}

part_fractions() {
	workload "The same boxes with coordinates that use every bit of a float8, of which a sample holds
		a quarter as many; $SEEDS seeds."
	make_sides 'boxes(100000, 16384, 128, false, false)'
	sql -c "CALL measure('Uniform, fractions', 'shape', $SEEDS, false, NULL)"
	make_sides 'boxes(100000, 16384, 128, true, false)'
	sql -c "CALL measure('Zipf, fractions', 'shape', $SEEDS, false, NULL)"
}

part_liechtenstein() {
	local boxes='(SELECT id, box(point(x0, y0), point(x1, y1)) AS shape FROM @TABLE@) boxes'
	real_data || return 0
	workload "Liechtenstein's 29,334 pieces of road and 16,053 buildings and land features
		(OpenStreetMap contributors, ODbL); $SEEDS seeds."
	make_sides "${boxes/@TABLE@/roads}" "${boxes/@TABLE@/land}"
	sql -c "CALL compare_others('Liechtenstein')" -c "CALL measure('Liechtenstein', 'shape', $SEEDS, true, '')"
}

part_coverage() {
	workload "95% bounds for &&, interior, @>, <@ and a distance, at 256 kB a side, on uniform boxes
		with fractions: 20,000 a side for 'sample' and 500 for 'dyadic'."
	make_sides 'boxes(20000, 16384, 128, false, false)'
	sql -c "CALL measure_coverage('many pairs', 'sample', 100, 50)"
	make_sides 'boxes(20000, 16384, 2, false, false)'
	sql -c "CALL measure_coverage('few pairs', 'sample', 100, 1)"
	make_sides 'boxes(500, 8192, 1024, false, false)'
	sql -c "CALL measure_coverage('many pairs', 'dyadic', 20, 50)"
	make_sides 'boxes(500, 16384, 64, false, false)'
	sql -c "CALL measure_coverage('few pairs', 'dyadic', 20, 10)"
}

part_sizes() {
	workload "20,000 Zipf boxes a side, with fractions; 9 seeds."
	make_sides 'boxes(20000, 16384, 128, true, false)'
	plot error "Error of a join size" "kB a side" "median error, %"
	sql -c 'CALL plot_errors(9)'
}

part_speed() {
	local rows sample dyadic region exact join='SELECT count(*) FROM a JOIN b ON a.shape && b.shape'
	workload "Uniform boxes with sides that average 1,024, in a domain of 2^20 whole numbers. The exact
		join uses a GiST index, and is timed once."
	plot time "Time to size a join" "rows a side" "ms"
	for rows in 10000 100000 1000000; do
		make_sides "boxes($rows, 2 ^ 20, 1024, false, true)"
		sql -o /dev/null -c 'CREATE INDEX ON b USING gist (shape)' -c 'VACUUM ANALYZE b' -c "
			SELECT synopsis.create_sketch('a_' || method, 'a', 'shape', method, seed => 1),
			       synopsis.create_sketch('b_' || method, 'b', 'shape', compatible_with => 'a_' || method)
			FROM unnest('{sample,dyadic}'::text[]) method"
		exact=$(time_once "$join")
		read -r sample dyadic region < <(time_queries \
			"SELECT synopsis.join_size('a_sample', 'b_sample')" \
			"SELECT synopsis.join_size('a_dyadic', 'b_dyadic')" \
			"SELECT synopsis.range_count('a_sample', '(0,0),(300000,300000)')")
		point time sample "$rows" "$sample"
		point time dyadic "$rows" "$dyadic"
		point time "exact join" "$rows" "$exact"
	done
	speedup "join_size, 'sample', 1M x 1M" "$sample" "$exact" "exact join" ">= 500"
	speedup "join_size, 'dyadic', 1M x 1M" "$dyadic" "$exact" "exact join" ">= 500"
	figure "join_size, 'sample', in a new connection" \
		"$(time_new_connection "SELECT synopsis.join_size('a_sample', 'b_sample')")" ms
	figure "range_count, 'sample'" "$region" ms
}

part_writes() {
	local method ours bare rows='SELECT * FROM boxes(500000, 16384, 128, false, false)'
	local insert="INSERT INTO @TABLE@ VALUES (nextval('ids'),
		box(point(0, 0), point(256 * random(), 256 * random())) + point(16384 * random(), 16384 * random()))"
	workload "A table of boxes with a primary key. COPY loads 500,000 rows; then 4 clients insert single rows."
	once load_functions
	for method in sample dyadic; do
		sql -o /dev/null -c 'CREATE SEQUENCE ids START 1000000' \
			-c 'CREATE TABLE bare (id int PRIMARY KEY, shape box)' \
			-c 'CREATE TABLE sketched (LIKE bare INCLUDING ALL)' -c "INSERT INTO sketched $rows LIMIT 10000" \
			-c "SELECT synopsis.create_sketch('k', 'sketched', 'shape', '$method')"
		read -r ours bare < <(copy_rates bare sketched k "$rows")
		ratio "COPY, '$method'" "$ours" "$bare" rows/s "bare table" ">= 0.5"
		read -r ours bare < <(single_row_rates bare sketched k "$insert" 4 1)
		ratio "Single-row inserts, '$method'" "$ours" "$bare" rows/s "bare table" ">= 0.7"
		sql -c 'DROP VIEW k' -c 'DROP TABLE bare, sketched' -c 'DROP SEQUENCE ids'
	done
}
