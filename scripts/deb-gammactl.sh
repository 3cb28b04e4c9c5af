#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: deb-gammactl.sh [ARCH]
#
# Builds build/deb/gammactl_VERSION_ARCH.deb for this machine's architecture and for arm64, or for that
# one of the two, and prints their paths. Each holds a static executable, so it needs no library.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=scripts/host-cargo.sh
. "$TOP/scripts/host-cargo.sh"

"$TOP/scripts/setup-host.sh"
umask 022

crate=$TOP/tools/gammactl
manifest=(--locked --manifest-path "$crate/Cargo.toml")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# The notices of what is linked in.
copyright() {
	local name version licence notice
	echo "gammactl is under the GPL, version 2: see /usr/share/common-licenses/GPL-2. It is linked"
	echo "with the GNU C Library (LGPL-2.1), Rust's standard library (MIT) and these crates."
	cargo tree "${manifest[@]}" --package gammactl --edges normal,no-proc-macro --prefix none --no-dedupe \
		--format '{p} {l}' | grep -v '^gammactl' | sort -u | while read -r name version licence; do
		printf '\n== %s %s: %s\n\n' "$name" "$version" "$licence"
		for notice in "${CARGO_HOME:-$HOME/.cargo}"/registry/src/*/"$name-${version#v}"/LICENSE*; do
			[[ ! -f $notice || $notice == *APACHE* ]] || cat "$notice"
		done
	done
}

# The files that every architecture's package has. share PROGRAM DIR
share() {
	local doc=$2/doc/gammactl
	mkdir -p "$2"/{bash-completion/completions,zsh/vendor-completions,fish/vendor_completions.d}
	"$1" completions bash >"$2/bash-completion/completions/gammactl"
	"$1" completions zsh >"$2/zsh/vendor-completions/_gammactl"
	"$1" completions fish >"$2/fish/vendor_completions.d/gammactl.fish"
	"$1" manpages "$2/man/man1"
	gzip -9n "$2"/man/man1/*.1
	install -D -m 644 -t "$doc" "$TOP"/Documentation/iio/{*.rst,*.svg}
	install -D -m 644 -t "$doc/examples" "$crate"/samples/*.csv
	copyright >"$doc/copyright"
}

# package ARCH: packs $work/ARCH, which has the executable already.
package() {
	local root=$work/$1 deb=$BUILD/deb/gammactl_${version}_$1.deb
	cp -r "$work/share" "$root/usr"
	install -D -m 644 -t "$root/usr/lib/udev/rules.d" "$TOP/packaging/60-gammactl.rules"
	install -D "$TOP/packaging/debian/gammactl.postinst" "$root/DEBIAN/postinst"
	mkdir -p "$root/var/lib/gammactl" "$BUILD/deb"
	(cd "$root" && find usr -type f -print0 | sort -z | xargs -0 md5sum) >"$root/DEBIAN/md5sums"
	cat >"$root/DEBIAN/control" <<-EOF
		Package: gammactl
		Version: $version
		Architecture: $1
		Maintainer: maxim-gamma <maxim-gamma@example.org>
		Installed-Size: $(du -sk "$root/usr" | cut -f1)
		Depends: passwd
		Suggests: maxim-gamma-dkms
		Section: electronics
		Priority: optional
		Description: calibrate a TFT-LCD panel's gamma and VCOM voltages
		 Applies a table of volts from a spreadsheet to a Maxim gamma or VCOM chip,
		 finds the VCOM with the least flicker, burns the result and verifies it.
	EOF
	dpkg-deb --root-owner-group --build "$root" "$deb" >/dev/null
	echo "$deb"
}

host=$(dpkg --print-architecture)
program=$work/$host/usr/bin/gammactl
say "Building gammactl for $host"
host_cargo "$crate" gammactl "${program%/*}"
version=$("$program" --version | cut -d' ' -f2)
share "$program" "$work/share"
[ "${1:-$host}" != "$host" ] || package "$host"

if [[ $host != arm64 && ${1:-arm64} = arm64 ]]; then
	say "Building gammactl for arm64"
	"$TOP/scripts/guest-cargo.sh" "$crate" "$work/arm64/usr/bin"
	package arm64
fi
