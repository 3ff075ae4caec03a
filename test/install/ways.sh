# shellcheck shell=bash
# The steps of docs/install.md.  scripts/test-install runs this in a Debian of its own.
set -euo pipefail

quietly() {
	"$@" >/step.log 2>&1 || { tail -n 40 /step.log && echo "not ok: $*" && exit 1; }
}

install_packages() { quietly apt-get install -y --no-install-recommends "$@"; }

# Runs a command against a new cluster of the system's server, on a Unix socket.
with_cluster() {
	quietly pg_createcluster "$major" check -o listen_addresses= -o fsync=off --start
	quietly runuser -u postgres -- createuser --superuser root
	quietly createdb root
	quietly "$@"
	quietly pg_dropcluster --stop "$major" check
}

run_readme() {
	# shellcheck disable=SC2016
	sed -n '/^```sql/,/^```/{/^```/!p}' /checkout/README.md >/readme.sql
	grep -q 'synopsis\.estimate_' /readme.sql
	with_cluster psql -X -v ON_ERROR_STOP=1 -f /readme.sql
}

passed() {
	if find /usr/lib/postgresql /usr/share/postgresql -name 'synopsis*' | grep .; then
		echo "not ok: $1 left these files behind"
		exit 1
	fi
	echo "ok: $1"
}

quietly apt-get update
install_packages git make unzip postgresql
major=$(ls /usr/lib/postgresql)
quietly git clone /synopsis.bundle /checkout
cd /

quietly /checkout/scripts/build-deb
install_packages "/checkout/build/deb/postgresql-$major-synopsis"_*.deb
run_readme
quietly apt-get purge -y "postgresql-$major-synopsis"
passed "the Debian package"

quietly make -C /checkout dist
quietly unzip /checkout/build/synopsis-*.zip -d /archive
quietly make -C /archive/synopsis-* -j"$(nproc)"
quietly make -C /archive/synopsis-* install
run_readme
with_cluster make -C /archive/synopsis-* installcheck
quietly make -C /archive/synopsis-* uninstall
passed "the PGXN archive, with make installcheck"

quietly apt-get purge -y libglpk-dev libglpk40
quietly git clone file:///checkout /clone
quietly make -C /clone -j"$(nproc)" WITH_GLPK=no install
run_readme
quietly make -C /clone uninstall
passed "a clone of a git URL, without GLPK"
