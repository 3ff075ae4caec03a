# shellcheck shell=bash
# Set-up shared by the demo, the tests and the benchmarks: packages, a build, a throwaway cluster.
#
# The extension is installed into a private copy of the server's tree, so the machine's own
# PostgreSQL is left alone.  PG_CONFIG picks the server.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
# Downloads, which outlive `make clean`.
export CACHE=${SYNOPSIS_CACHE:-$ROOT/.cache}

say() { printf '%s\n' "$*" >&2; }
die() { say "error: $*"; exit 1; }

# Prints the comment that opens the script.
usage() {
	sed -n '2,/^[^#]/s/^# \?//p' "$0" >&2
	exit 2
}

as_root() {
	if [ "$(id -u)" = 0 ]; then
		"$@"
	elif command -v sudo >/dev/null; then
		sudo "$@"
	else
		die "'$*' needs root, and sudo is not installed"
	fi
}

update_package_lists() {
	[ -n "${PACKAGE_LISTS_FRESH:-}" ] || as_root apt-get update -qq >&2
	PACKAGE_LISTS_FRESH=yes
}

need_packages() {
	local package missing=()
	command -v dpkg-query >/dev/null || return 0
	for package; do
		dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
			missing+=("$package")
	done
	[ ${#missing[@]} -gt 0 ] || return 0
	say "Installing ${missing[*]}"
	update_package_lists
	as_root env DEBIAN_FRONTEND=noninteractive \
		apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# Sets PG_CONFIG and PG_MAJOR: the newest installed server, or else the distribution's own.
need_server() {
	if [ -z "${PG_CONFIG:-}" ]; then
		command -v dpkg-query >/dev/null || die "not Debian or Ubuntu: set PG_CONFIG"
		PG_MAJOR=$(find /usr/lib/postgresql -path '*/bin/postgres' 2>/dev/null |
			cut -d/ -f5 | sort -n | tail -n 1) || true
		if [ "${PG_MAJOR:-0}" -lt 15 ]; then
			update_package_lists
			PG_MAJOR=$(apt-cache depends postgresql | sed -n 's/.*Depends: postgresql-\([0-9]*\)$/\1/p')
		fi
		[ "${PG_MAJOR:-0}" -ge 15 ] ||
			die "PostgreSQL 15 or later is needed, and this distribution has ${PG_MAJOR:-none}"
		need_packages gcc make libc6-dev libxxhash-dev libglpk-dev \
			"postgresql-$PG_MAJOR" "postgresql-server-dev-$PG_MAJOR"
		PG_CONFIG=/usr/lib/postgresql/$PG_MAJOR/bin/pg_config
	fi
	PG_MAJOR=$("$PG_CONFIG" --version | sed 's/PostgreSQL \([0-9]*\).*/\1/')
}

# NAME PACKAGE_SUFFIX: call it before the server is copied.
need_extension() {
	[ -e "$("$PG_CONFIG" --sharedir)/extension/$1.control" ] || need_packages "postgresql-$PG_MAJOR-$2"
}

# The server refuses to run as root.
as_server() {
	if [ "$(id -u)" = 0 ]; then
		setpriv --reuid nobody --regid "$(id -g nobody)" --clear-groups env HOME="$WORK" "$@"
	else
		"$@"
	fi
}

# psql that stops at an error and prints bare values, separated by spaces.
sql() { psql -X -q -A -t -F ' ' -v ON_ERROR_STOP=1 "$@"; }

give_to_server() {
	[ "$(id -u)" != 0 ] || chown -R nobody "$@"
}

remove_cluster() {
	local pidfile
	cd /
	while read -r pidfile; do
		as_server pg_ctl stop -s -m immediate -D "$(dirname "$pidfile")" || true
	done < <(find "$WORK" -name postmaster.pid)
	rm -rf "$WORK"
}

make_work_folder() {
	WORK=$(mktemp -d "${TMPDIR:-/tmp}/synopsis.XXXXXX")
	give_to_server "$WORK"
	trap remove_cluster EXIT
	trap 'exit 130' INT TERM HUP
}

# PostgreSQL finds its files relative to its programs, so a copy of them moves the whole tree.
copy_server() {
	local option folder bindir
	bindir=$("$PG_CONFIG" --bindir)
	for option in --sharedir --pkglibdir; do
		folder=$("$PG_CONFIG" "$option")
		mkdir -p "$WORK/server$folder"
		cp -rsT "$folder" "$WORK/server$folder"
	done
	find "$WORK/server" -name 'synopsis*' -type l -delete
	mkdir -p "$WORK/server$bindir"
	cp -rLT --remove-destination "$bindir" "$WORK/server$bindir"
	[ -z "${SANITIZE:-}" ] || preload_sanitizer "$WORK/server$bindir/postgres"
	export PATH=$WORK/server$bindir:$PATH
}

# Loads AddressSanitizer into the server, and into none of the programs around it.  An empty
# library starts it first: started from within another library's setlocale, it deadlocks.
preload_sanitizer() {
	local runtime
	runtime=$(clang -print-file-name="libclang_rt.asan-$(uname -m).so")
	clang -shared -fsanitize=address -shared-libsan -Wl,-z,initfirst -x c /dev/null -o "$1.first.so"
	mv "$1" "$1.plain"
	printf '#!/bin/sh\nLD_PRELOAD=%q exec %q "$@"\n' "$runtime:$1.first.so" "$1.plain" >"$1"
	chmod +x "$1"
}

# Copies the sources to a folder, for a build that must not mix with the usual one.  Objects that
# are already there stay.
copy_tree() {
	mkdir -p "$1"
	find "$1" -type f ! -name '*.[od]' ! -path "$1/build/configuration" -delete
	(cd "$ROOT" && find . \( -name .git -o -path ./.cache -o -path ./build \) -prune -o \
		-type f ! -name '*.[od]' ! -name '*.so' -print | tar -c -T -) | tar -x -C "$1"
}

install_extension() {
	make -s -C "$ROOT" -j"$(nproc)" PG_CONFIG="$PG_CONFIG" >&2
	make -s -C "$ROOT" PG_CONFIG="$PG_CONFIG" DESTDIR="$WORK/server" install >&2
	chmod -R a+rX "$WORK/server"
}

# NAME ACTION [OPTION...]: pg_ctl for the server in $WORK/NAME.
control_server() {
	local log=$WORK/$1.log
	[ "$1" != data ] || log=$WORK/server.log
	(cd "$WORK" && as_server pg_ctl -s -w -D "$1" -l "$log" "${@:2}") ||
		die "the server did not $2: $(tail "$log")"
}

# NAME PORT [LINE...]: a new server, with those lines in postgresql.conf.  It listens only on a
# socket, whose folder admits its owner and root.
new_server() {
	(cd "$WORK" && as_server initdb -D "$1" -U postgres -A trust -E UTF8 --no-locale -N >/dev/null)
	printf '%s\n' "listen_addresses = ''" "unix_socket_directories = '$WORK'" "port = $2" "${@:3}" \
		>>"$WORK/$1/postgresql.conf"
	control_server "$1" start
}

# Starts the server that psql will reach.  Arguments are lines for postgresql.conf.
start_cluster() {
	unset PGSERVICE PGOPTIONS PGHOSTADDR PGDATA
	export PGHOST=$WORK PGPORT=5432 PGUSER=postgres PGDATABASE=postgres
	new_server data "$PGPORT" "$@"
}

# Builds the extension and starts a cluster that is removed when the script ends.
throwaway_cluster() {
	say "Building synopsis for PostgreSQL $PG_MAJOR"
	make_work_folder
	copy_server
	install_extension
	start_cluster "$@"
}
