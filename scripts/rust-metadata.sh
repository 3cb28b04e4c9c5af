#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: rust-metadata.sh KDIR STORE
#
# Prints a kernel tree against which Rust modules can be built: KDIR itself, if it has the metadata
# of the kernel's crates. Debian's headers do not. For those, it compiles the crates again from the
# kernel's source, into a tree under STORE that links to KDIR for all else. KDIR is never written to.
#
# KSRC names the source, as a tree or a tarball. The default is Debian's linux-source package.

# shellcheck source=scripts/kdir.sh
. "$(dirname "$0")/kdir.sh"

KDIR=$(realpath "${1:?usage: rust-metadata.sh KDIR STORE}")
store=$(realpath -m "${2:?usage: rust-metadata.sh KDIR STORE}")

if [ -f "$KDIR/rust/libkernel.rmeta" ]; then
	echo "$KDIR"
	exit
fi

release=$(kernel_release)
version=$(kernel_version)
package=linux-source-${version%.*}
source=${KSRC:-/usr/src/$package.tar.xz}
tree=$store/$release
lack="the headers of Linux $release have no Rust metadata"
get_source="apt install '$package=$version-*' (Debian) or linux-lib-rust-$release (Ubuntu), or give that kernel's source with KSRC="

identity() {
	echo "$KDIR"
	cat "$KDIR/include/config/auto.conf" "$KDIR/Module.symvers" | sha256sum
}

check_tools() {
	local library
	same_tool "$BINDGEN" bindgen
	library=${RUST_LIB_SRC:-$("$RUSTC" --print sysroot)/lib/rustlib/src/rust/library}
	[ -f "$library/core/src/lib.rs" ] || refuse "$lack, and building it needs the source of Rust's core library" \
		"install it (apt install rust-src, or rustup component add rust-src)"
}

# Takes only what the crates are made from: a tenth of the whole.
unpack_source() {
	mkdir "$tree/unpacked"
	tar -xf "$source" -C "$tree/unpacked" --strip-components=1 --no-same-owner --wildcards \
		--no-wildcards-match-slash --exclude='*/arch/*/boot/dts' \
		'*/'{Makefile,arch,drivers/android,drivers/base,include,rust,scripts} 2>"$tree/tar.log" ||
		refuse "$lack, and $source does not unpack as a kernel's source ($(head -n 1 "$tree/tar.log"))" "$get_source"
	source=$tree/unpacked
}

check_source() {
	local found
	[ -f "$source/rust/kernel/lib.rs" ] || refuse "$lack, and $origin is not a kernel's source" "$get_source"
	found=$(sed -nE '1,6s/^(VERSION|PATCHLEVEL|SUBLEVEL) = //p' "$source/Makefile" | xargs | tr ' ' .)
	[ "$found" = "$version" ] || refuse "$lack, and $origin is the source of $found, not $version" "$get_source"
}

link_headers() {
	find "$KDIR" -mindepth 1 -maxdepth 1 ! -name Makefile ! -name rust ! -name scripts -exec ln -s -t "$tree" {} +
	cp -r "$KDIR/scripts/." "$tree/scripts"
}

# The last step of `make prepare` alone. The steps before it would configure the kernel anew, to suit
# this machine's tools, whereas the headers hold the very configuration that the kernel has.
compile_crates() {
	[ -z "$(config X86)" ] || kbuild scripts scripts/target.json
	kbuild rust
}

# kbuild DIRECTORY [TARGET]
kbuild() {
	make -C "$source" --no-print-directory O="$tree" HOSTRUSTC="$RUSTC" need-config=1 need-compiler=1 \
		KBUILD_RUN_COMMAND="+\$(MAKE) \$(build)=$*" run-command
}

# A Rust symbol's name holds a hash of its crate and compiler, so this catches most mismatches.
check_symbols() {
	local strangers
	[ -z "$(config TRIM_UNUSED_KSYMS)" ] || return 0
	strangers=$(comm -23 \
		<(sed 's/.*(\(.*\));/\1/' "$tree"/rust/exports_{core,bindings,kernel}_generated.h | sort -u) \
		<(cut -f2 "$KDIR/Module.symvers" | sort -u) | wc -l)
	((strangers == 0)) ||
		refuse "$origin gives $strangers Rust symbols that Linux $release does not have" "$get_source"
}

finish() {
	rm -rf "$tree"/{unpacked,tar.log}
	find "$tree/rust" \( -name '*.o' -o -name '*.rlib' -o -name '.*.cmd' \) -delete
	printf '%s\n' "override KBUILD_OUTPUT := \$(CURDIR)" "include $KDIR/Makefile" >"$tree/Makefile"
	identity >"$tree/identity"
}

# Those of kernels that have been removed since.
drop_stale_trees() {
	local other
	for other in "$store"/*/identity; do
		[ ! -f "$other" ] || [ -d "$(head -n 1 "$other")" ] || rm -rf "${other%/*}"
	done
}

if ! identity | cmp -s - "$tree/identity"; then
	[ -e "$source" ] || refuse "$lack, and there is no $source to build it from" "$get_source"
	check_tools
	origin=$source
	rm -rf "$tree"
	mkdir -p "$tree"
	trap '[ -f "$tree/identity" ] || rm -rf "$tree"' EXIT
	{
		[ -d "$source" ] || unpack_source
		check_source
		echo "Building the Rust metadata that the headers of Linux $release lack (once, a few minutes)"
		link_headers
		compile_crates
		check_symbols
		finish
		drop_stale_trees
	} >&2
fi
echo "$tree"
