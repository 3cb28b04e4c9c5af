# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Fetches packages of other releases and architectures with a private apt state, which needs no
# root and leaves the machine's own state alone. Source it after lib.sh.

DEBIAN_KEYRING=/usr/share/keyrings/debian-archive-keyring.gpg

# The Debian mirror that this machine is set up to use.
debian_mirror() {
	local mirrors
	# shellcheck disable=SC2016
	mirrors=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian')
	[ -n "$mirrors" ] || die "apt knows no Debian mirror; run: apt-get update"
	head -n 1 <<<"$mirrors"
}

# Sources, as "URI SUITE" lines: Debian 13 with its backports, or this machine's own release.
trixie_sources() {
	local mirror
	mirror=$(debian_mirror)
	printf '%s\n' "$mirror trixie" "$mirror trixie-backports"
}

host_sources() {
	local label
	for label in Debian Debian-Security; do
		# shellcheck disable=SC2016
		apt-get indextargets --format '$(REPO_URI) $(RELEASE)' "Label: $label"
	done | sort -u
}

# private_apt_init STATE ARCH SOURCES: a fresh state, in which nothing is installed.
private_apt_init() {
	local state=$1 arch=$2 sources=$3
	mkdir -p "$state"/{lists/partial,cache/archives/partial,none}
	: >"$state/status"
	xargs -L 1 printf "deb [signed-by=$DEBIAN_KEYRING] %s %s main\n" <<<"$sources" >"$state/sources.list"
	cat >"$state/apt.conf" <<-EOF
		Dir::Etc::sourcelist "$state/sources.list";
		Dir::Etc::sourceparts "$state/none";
		Dir::Etc::preferencesparts "$state/none";
		Dir::State::lists "$state/lists";
		Dir::State::status "$state/status";
		Dir::State::extended_states "$state/extended_states";
		Dir::Cache "$state/cache";
		#clear APT::Architectures;
		#clear APT::Update::Post-Invoke;
		#clear APT::Update::Post-Invoke-Success;
		APT::Architecture "$arch";
		APT::Architectures { "$arch"; };
		APT::Install-Recommends "false";
		APT::Sandbox::User "$(id -un)";
		Acquire::Languages "none";
		Acquire::Retries "3";
		Debug::NoLocking "true";
	EOF
	logged "$state/update.log" private_apt "$state" apt-get update --error-on=any
}

# private_apt STATE apt-get|apt-cache ARGUMENT...
private_apt() {
	"$2" -c "$1/apt.conf" "${@:3}"
}

# unpack_packages STATE DIR PACKAGE...: just these packages, unpacked into DIR.
unpack_packages() {
	local state=$1 dir=$2
	(cd "$state/cache/archives" && logged "$state/get.log" private_apt "$state" apt-get download "${@:3}")
	unpack_archives "$state" "$dir"
}

# unpack_with_dependencies STATE DIR PACKAGE...
unpack_with_dependencies() {
	logged "$1/get.log" private_apt "$1" apt-get install -y --download-only "${@:3}"
	unpack_archives "$1" "$2"
}

unpack_archives() {
	local deb
	mkdir -p "$2"
	for deb in "$1"/cache/archives/*.deb; do
		dpkg-deb -x "$deb" "$2"
		rm "$deb"
	done
}
