#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: build-guest.sh FLAVOUR
#
# Sets up the machine, and builds all that vm.sh boots into build/FLAVOUR: the kernel, the modules
# with the emulator, the guest's programs, and the board's device tree.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

flavour=${1:?usage: build-guest.sh FLAVOUR}
out=$BUILD/$flavour
root=$out/root

"$TOP/scripts/setup-host.sh"
kernel=$("$TOP/scripts/build-kernel.sh" "$flavour")
base=$("$TOP/scripts/guest-packages.sh" base)

say "Building the modules and the guest's programs"
[ "$out/kernel" -ef "$kernel" ] || rm -rf "$out"
rm -rf "$root"
mkdir -p "$root"/{bin,dev,etc,proc,sys,tmp} "$out/modules"
ln -sfn "$kernel" "$out/kernel"

modules=(M="$TOP" MO="$out/modules" CONFIG_MAXIM_GAMMA_SIM=m)
! grep -qx CONFIG_KUNIT=y "$kernel/.config" || modules+=(CONFIG_MAXIM_GAMMA_KUNIT_TEST=m)
logged "$out/modules.log" kmake "$kernel" "${modules[@]}" modules
cp -a "$kernel/root/lib" "$root"
logged "$out/install.log" kmake "$kernel" "${modules[@]}" INSTALL_MOD_PATH="$root" modules_install

for crate in "$TOP"/{tests,tools}/*/Cargo.toml; do
	# bench.sh builds the benchmark, which no test needs.
	[[ ! -e $crate || $crate = "$TOP"/tests/bench/* ]] || "$TOP/scripts/guest-cargo.sh" "${crate%/*}" "$root/bin"
done

install -D -m 644 -t "$root/usr/share/doc/gammactl/examples" "$TOP"/tools/gammactl/samples/*.csv
cp -r "$TOP/tests/guest/root/." "$root"
# A guest that is starting must never see half an archive.
{ cat "$base" && archive "$root"; } >"$out/initramfs.new"
mv "$out/initramfs.new" "$out/initramfs.cpio"
