# shellcheck shell=bash
# Real data for the demo and the benchmarks: IPv4 ranges with their countries, from IPFire Location
# (CC BY-SA 4.0) by way of Debian's tor-geoipdb.

# The package is unpacked, not installed, because installing it would start the Tor daemon.
fetch_ipv4() {
	[ ! -s "$CACHE/geoip" ] || return 0
	say "Downloading tor-geoipdb"
	mkdir -p "$CACHE" "$WORK/download"
	(cd "$WORK/download" && apt-get download -qq tor-geoipdb 2>/dev/null) || {
		update_package_lists
		(cd "$WORK/download" && apt-get download -qq tor-geoipdb)
	}
	dpkg-deb -x "$WORK"/download/*.deb "$WORK/download"
	mv "$WORK/download/usr/share/tor/geoip" "$CACHE/geoip"
}

# Makes ipv4 (ip_from bigint PRIMARY KEY, ip_to bigint, size bigint, country text).
load_ipv4() {
	fetch_ipv4
	awk -F, '!/^#/ { printf "%s\t%s\t%.0f\t%s\n", $1, $2, $2 - $1 + 1, $3 }' "$CACHE/geoip" |
		psql -X -q -v ON_ERROR_STOP=1 \
			-c 'SET client_min_messages = warning' -c 'DROP TABLE IF EXISTS ipv4 CASCADE' \
			-c 'CREATE TABLE ipv4 (ip_from bigint PRIMARY KEY, ip_to bigint, size bigint, country text)' \
			-c 'COPY ipv4 FROM STDIN' -c 'VACUUM ANALYZE ipv4'
}
