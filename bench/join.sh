# shellcheck shell=bash
# Join samples.

load_common() { sql -f join/common.sql; }

part_flights() {
	real_data || return 0
	once load_common
	workload "327k flights joined to their planes (a unique key) and to the weather of their hour (two
		columns, no unique index). Twelve 'rjs' samples of 10,000 of each join are made on two thirds of
		the rows; both sides then get the rest, with updates and deletes. 40 counts filter both tables."
	sql -f join/flights.sql >/dev/null
}

# NAME FLIP: the paper's band join; FLIP is 10000 to skew the right table the other way, else 0.
band_join() {
	local scan method
	once load_common
	workload "The paper's $1 band join: |l.a - r.a| <= 10, with a Zipf (0.8) over 0 to 10,000. Samples
		of size 10,000 are made on 750k rows a side, which then reach 1M by four inserts for each delete.
		Each count has a range of 600 on a Gaussian column (mean 5,000, deviation 2,000) of each table.
		Key filters keep a range of a instead."
	sql -v flip="$2" -f join/band.sql >/dev/null

	scan=$(time_queries "SELECT (SELECT sum(a) FROM band_l), (SELECT sum(a) FROM band_r)")
	for method in rjs ajs nsj; do
		ratio "Creating '$method'" "$(time_once "SELECT band_sample('timed', '$method', 1)")" "$scan" \
			ms "one scan of both tables" "<= 30"
		sql -c 'DROP VIEW timed'
	done
	sql -c 'DROP TABLE band_l, band_r'
}

part_skewed() { band_join skewed 0; }
part_antiskewed() { band_join anti-skewed 10000; }

load_keys() { sql -f join/keys.sql; }

part_reads() {
	local filter='l.amount > 700 AND r.region = 3' rows ours exact
	once load_common
	once load_keys
	workload "Orders joined to 100k customers on a foreign key; 'rjs' of size 10,000. The count filters
		both tables."
	plot time "A count over a join" "orders" "milliseconds"
	for rows in 100000 1000000 10000000; do
		sql -c "CREATE UNLOGGED TABLE orders AS SELECT * FROM order_rows($rows)" -c 'VACUUM ANALYZE orders' \
			-c 'SET client_min_messages = warning' -c "SELECT key_sample('orders_s', 'orders')" >/dev/null
		read -r ours exact < <(time_queries "SELECT synopsis.estimate_count('orders_s', '$filter')" \
			"SELECT count(*) FROM orders l JOIN customers r ON l.customer = r.id WHERE $filter")
		point time "rjs" "$rows" "$ours"
		point time "exact join" "$rows" "$exact"
		if [ "$rows" = 10000000 ]; then
			speedup "Count, 10M orders" "$ours" "$exact" "exact join" ">= 300"
			figure "The same, first in a connection" \
				"$(time_new_connection "SELECT synopsis.estimate_count('orders_s', '$filter')")" ms
		fi
		sql -c 'DROP VIEW orders_s' -c 'DROP TABLE orders'
	done
}

part_sizes() {
	once load_common
	once load_keys
	workload "300k orders joined to 100k customers on a foreign key. 30 counts filter both tables."
	sql -f join/sizes.sql >/dev/null
}

part_writes() {
	local ours bare
	once load_keys
	workload "Orders, with a primary key and an index on their foreign key, under 'rjs' of size 10,000
		with 100k customers. Four clients insert single rows into 1M; COPY loads 1M into an empty table."
	sql -c 'CREATE TABLE bare (id bigserial PRIMARY KEY, customer int, amount int)' \
		-c 'CREATE TABLE kept (id bigserial PRIMARY KEY, customer int, amount int)' \
		-c 'CREATE INDEX ON bare (customer)' -c 'CREATE INDEX ON kept (customer)' \
		-c "SELECT key_sample('kept_s', 'kept')" >/dev/null

	read -r ours bare < <(copy_rates bare kept kept_s "SELECT * FROM order_rows(1000000)")
	ratio "COPY" "$ours" "$bare" "rows/s" "bare table" ">= 0.4"

	sql -c "SELECT setval('bare_id_seq', 1000000), setval('kept_id_seq', 1000000)" >/dev/null
	read -r ours bare < <(single_row_rates bare kept kept_s \
		"INSERT INTO @TABLE@ (customer, amount) VALUES (1 + floor(random() * 100000), 1)")
	ratio "Single-row inserts" "$ours" "$bare" "rows/s" "bare table" ">= 0.6"
}
