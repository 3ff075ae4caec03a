# shellcheck shell=bash
# A minimal Debian system in a folder under $CACHE, for servers that this machine's release lacks.
# Mounts are made in a private namespace, so they end with the command and the folder is always
# safe to delete.

MIRROR=${DEBIAN_MIRROR:-}

# SUITE COMMAND...
in_root() {
	local root=$CACHE/debian/$1
	shift
	# shellcheck disable=SC2016
	as_root unshare --mount --pid --fork --kill-child sh -ec '
		mount -t proc proc "$0/proc"
		mount --rbind /dev "$0/dev"
		exec chroot "$0" env -i PATH=/usr/sbin:/usr/bin HOME=/root LC_ALL=C.UTF-8 \
			DEBIAN_FRONTEND=noninteractive "$@"' "$root" "$@"
}

# SUITE FILE LINE...
write_in_root() {
	local file=$CACHE/debian/$1$2
	shift 2
	as_root mkdir -p "$(dirname "$file")"
	printf '%s\n' "$@" | as_root tee "$file" >/dev/null
}

need_root() {
	local suite=$1 root=$CACHE/debian/$1
	[ ! -e "$root/.complete" ] || return 0
	say "Unpacking Debian $suite into $root"
	need_packages debootstrap debian-archive-keyring
	as_root rm -rf "$root"
	mkdir -p "$CACHE/debian"
	# Every suite is unpacked by sid's script, which an older debootstrap has too.
	as_root unshare --mount debootstrap --variant=minbase "$suite" "$root" "$MIRROR" \
		/usr/share/debootstrap/scripts/sid >"$root.log" 2>&1 || die "debootstrap failed: see $root.log"
	apt-config dump Acquire | grep -Ei 'proxy|::check-' |
		as_root tee "$root/etc/apt/apt.conf.d/host" >/dev/null || true
	write_in_root "$suite" /etc/dpkg/dpkg.cfg.d/quick force-unsafe-io
	write_in_root "$suite" /etc/postgresql-common/createcluster.d/none.conf 'create_main_cluster = false'
	write_in_root "$suite" /usr/sbin/policy-rc.d '#!/bin/sh' 'exit 101'
	as_root chmod +x "$root/usr/sbin/policy-rc.d"
	as_root touch "$root/.complete"
}

# SUITE MAJOR PACKAGE...: that server, its headers, and the other packages.  The headers are only
# unpacked, since their package would bring a whole LLVM.
need_server_in_root() {
	local suite=$1 major=$2 log=$CACHE/debian/$1.log
	shift 2
	[ ! -e "$CACHE/debian/$suite/usr/lib/postgresql/$major/bin/pg_config.ready" ] || return 0
	say "Installing PostgreSQL $major there"
	# shellcheck disable=SC2016
	in_root "$suite" sh -ec '
		apt-get update
		apt-get install -y --no-install-recommends "postgresql-$0" "$@"
		cd /tmp
		apt-get download "postgresql-server-dev-$0"
		dpkg-deb --fsys-tarfile "postgresql-server-dev-$0"_*.deb | tar -x --keep-directory-symlink -C /
		rm ./*.deb
		apt-get clean
		touch "/usr/lib/postgresql/$0/bin/pg_config.ready"' "$major" "$@" >>"$log" 2>&1 ||
		die "the installation failed: see $log"
}

# SUITE OTHER: lets apt there take from another suite what SUITE lacks.
add_suite_to_root() {
	write_in_root "$1" "/etc/apt/sources.list.d/$2.list" \
		"$(sed "s/ $1 / $2 /" "$CACHE/debian/$1/etc/apt/sources.list")"
}

# SUITE: copies the sources to /synopsis there.
copy_tree_to_root() {
	local folder=$CACHE/debian/$1/synopsis
	as_root mkdir -p "$folder"
	as_root chown -R "$(id -u)" "$folder"
	copy_tree "$folder"
}
