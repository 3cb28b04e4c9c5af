#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: build-guest.sh GUEST
#
# Sets up the machine, and builds all that vm.sh boots into build/GUEST: the kernel, the modules
# with the emulator, and the guest's programs.
#
# GUEST names the kernel's fragments in tests/configs, joined by +, and may end in -LINUX_VERSION.
# If it begins with kdir-, guest-modules.sh has put a kernel and its modules there already.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=scripts/apt.sh
. "$TOP/scripts/apt.sh"
# shellcheck source=scripts/configs.sh
. "$TOP/scripts/configs.sh"

guest=${1:?usage: build-guest.sh GUEST}
out=$BUILD/$guest
work=$(mktemp -d)
root=$work/root
trap 'wait; rm -rf "$work"' EXIT

# meanwhile COMMAND...: a background job ignores Ctrl-C unless it is told otherwise.
meanwhile() { (trap - INT && "$@") & }

# Only a head start: build-kernel.sh waits for it, or does it again and tells what went wrong.
prefetch_source() {
	(command -v xz && [ -f "$DEBIAN_KEYRING" ] && (debian_mirror) && "$TOP/scripts/kernel-source.sh") &>/dev/null
}

build_programs() {
	local only=()
	export GUEST_PROFILE=release
	[[ $guest != demo && $guest != demo-* ]] || GUEST_PROFILE=dev only=(--bin gamma-demo)
	"$TOP/scripts/guest-packages.sh" base >"$work/base"
	"$TOP/scripts/guest-cargo.sh" "$TOP/tests/selftests" "$root/bin" "${only[@]}"
	"$TOP/scripts/guest-cargo.sh" "$TOP/tools/gammactl" "$root/bin"
}

fragments=()
if [[ $guest != kdir-* ]]; then
	IFS=+ read -ra fragments <<<"${guest%-"$LINUX_VERSION"}"
	fragment_lines "${fragments[@]}" >/dev/null
	meanwhile prefetch_source
fi
"$TOP/scripts/setup-host.sh"

# The programs fill the time in which the kernel's build keeps only one core busy.
say "Building the guest's programs"
meanwhile build_programs
programs=$!
if ((${#fragments[@]})); then
	kernel=$("$TOP/scripts/build-kernel.sh" "${fragments[@]}")
	"$TOP/scripts/guest-modules.sh" "$guest" "$kernel"
fi
wait "$programs"

mkdir -p "$root"/{dev,etc,proc,sys,tmp}
cp -r "$out/lib" "$root"
install -D -m 644 -t "$root/usr/share/doc/gammactl/examples" "$TOP"/tools/gammactl/samples/*.csv
cp -r "$TOP/tests/guest/root/." "$root"
# A guest that is starting must never see half an archive.
{ cat "$(<"$work/base")" && archive "$root"; } >"$out/initramfs.new"
mv "$out/initramfs.new" "$out/initramfs.cpio"
