#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: guest-packages.sh LAYER
#
# Prints the path of an initramfs layer with the arm64 programs of Debian 13 that
# tests/guest/LAYER.programs lists, a "PACKAGE PROGRAM..." a line, and the libraries they load.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=scripts/apt.sh
. "$TOP/scripts/apt.sh"

layer=${1:?usage: guest-packages.sh LAYER}
list=$(grep -v '^#' "$TOP/tests/guest/$layer.programs")

# copy FROM TO DIRECTORY NAME: a program or library, and those that it needs.
copy() {
	local from=$1 to=$2 path=$3/$4 found library
	[ ! -e "$to/$path" ] || return 0
	found=$(find "$from"/usr/{bin,sbin,lib} -name "$4" -xtype f -print -quit 2>/dev/null || true)
	[ -n "$found" ] || die "no package of the $layer layer has $4"
	install -D "$found" "$to/$path"
	for library in $(llvm-readelf -d "$found" | sed -n 's/.*(NEEDED).*\[\(.*\)\]/\1/p'); do
		copy "$from" "$to" lib "$library"
	done
}

build() {
	local dir=$1 packages program
	rm -rf "$dir/work"
	private_apt_init "$dir/work/apt" arm64 "$(trixie_sources)"
	mapfile -t packages < <(cut -d' ' -f1 <<<"$list")
	unpack_with_dependencies "$dir/work/apt" "$dir/work/all" "${packages[@]}"
	cut -d' ' -f2- <<<"$list" | tr ' ' '\n' | while read -r program; do
		copy "$dir/work/all" "$dir/work/root" bin "$program"
	done
	archive "$dir/work/root" >"$dir/layer.cpio"
	rm -rf "$dir/work"
}

dir=$CACHE/guest-$layer-$(cat "$0" - <<<"$list" | digest)
cached "$dir" "Fetching the guest's $layer programs" build
echo "$dir/layer.cpio"
