#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: guest-modules.sh GUEST KDIR
#
# Checks that the built kernel in KDIR can run the emulated board, builds the drivers and the emulator
# with that kernel's own toolchain, and gathers in build/GUEST all that the guest needs of both.
# KDIR is never written to.

# kbuild's ways to say where a compiler is. lib.sh would drop them.
for prefix in "${CROSS_COMPILE:-}" "${LLVM:-}"; do
	[[ $prefix != */* ]] || PATH=$PATH:${prefix%/*}
done

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=scripts/configs.sh
. "$TOP/scripts/configs.sh"
# shellcheck source=scripts/kdir.sh
. "$TOP/scripts/kdir.sh"
# shellcheck source=scripts/sources.sh
. "$TOP/scripts/sources.sh"
# shellcheck source=scripts/toolchain.sh
. "$TOP/scripts/toolchain.sh"

IMAGE=arch/arm64/boot/Image

# The modules that a suite may load. All of a distribution's would not fit in the guest.
LOADED='^(updates/|kernel/drivers/(iio|mux)/|.*/(hid-cp2112|hid-mcp2221|i2c-dev|i2c-gpio|iio_hwmon|panel-lvds|uhid|vkms)\.ko)'

[ $# = 2 ] || die "usage: guest-modules.sh GUEST KDIR"
out=$BUILD/$1
KDIR=$(realpath -m "$2")

check_board() {
	local file lacks
	for file in .config include/config/auto.conf; do
		[ -f "$KDIR/$file" ] || refuse "there is no built kernel in $KDIR" "give its O= directory with KDIR="
	done
	[ -n "$(config ARM64)" ] || refuse "the kernel in $KDIR is not for arm64" "the emulated board is an arm64 machine"
	lacks=$(fragment_lines board | lacking "$KDIR/.config" | xargs)
	[ -z "$lacks" ] || refuse "for the emulated board, the kernel in $KDIR lacks $lacks" \
		"merge tests/configs/board.config into its configuration, and build it again"
	[ -z "$(config ARM64_16K_PAGES)" ] ||
		refuse "the emulated board's processor has no 16 KiB pages" "use a kernel built with CONFIG_ARM64_4K_PAGES=y"
	[ -z "$(config TRIM_UNUSED_KSYMS)" ] ||
		refuse "the kernel in $KDIR exports only what its own modules use" "build it without CONFIG_TRIM_UNUSED_KSYMS"
	for file in "$IMAGE" System.map modules.order rust/libkernel.rmeta; do
		[ -f "$KDIR/$file" ] || refuse "$KDIR has no $file" "run 'make Image modules' there; headers are not enough"
	done
}

# BusyBox's modprobe does not know every compression.
install_modules() {
	logged "$out/install.log" kbuild INSTALL_MOD_PATH="$out/installed" INSTALL_MOD_STRIP=1 \
		CONFIG_MODULE_COMPRESS_ALL= "$@" modules_install
}

# Installs the kernel's own modules, unless it is as it was the last time.
take_kernel() {
	local identity
	[ "$out/kernel" -ef "$KDIR" ] || rm -rf "$out"
	mkdir -p "$out"
	touch "$out/started"
	ln -sfn "$KDIR" "$out/kernel"
	identity=$(stat -c '%s %y' "$KDIR"/{"$IMAGE",Module.symvers,.config})
	[ "$identity" != "$(cat "$out/identity" 2>/dev/null)" ] || return 0
	rm -rf "$out/installed"
	install_modules
	echo "$identity" >"$out/identity"
}

# Those of LOADED, and what they depend on.
gather_modules() {
	local from=$out/installed/lib/modules/$release to=$out/lib/modules/$release
	rm -rf "${out:?}/lib"
	mkdir -p "$to"
	grep -E "$LOADED" "$from/modules.dep" | tr -d : | tr ' ' '\n' | sort -u |
		(cd "$from" && xargs cp --parents -t "$to" modules.{builtin,builtin.modinfo,order})
	depmod -b "$out" "$release"
}

check_board
need depmod kmod
find_toolchain
env "${toolchain[@]}" "$TOP/scripts/check-kernel.sh" "$KDIR"
release=$(kernel_release)

say "Building the modules for Linux $release"
take_kernel
module_sources "$out/modules"
modules=(M="$out/modules" CONFIG_MAXIM_GAMMA_SIM=m)
[ "$(config KUNIT)" != y ] || modules+=(CONFIG_MAXIM_GAMMA_KUNIT_TEST=m)
logged "$out/modules.log" kbuild "${modules[@]}" modules
rm -rf "$out/installed/lib/modules/$release/updates"
install_modules "${modules[@]}"
gather_modules
