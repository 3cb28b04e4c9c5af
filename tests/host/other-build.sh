#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A driver that was built against another library's source must not load: no name in it differs, but
# the types behind the names may.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"
# shellcheck source=scripts/sources.sh
. "$TOP/scripts/sources.sh"
# shellcheck source=scripts/kdir.sh
. "$TOP/scripts/kdir.sh"
# shellcheck source=scripts/toolchain.sh
. "$TOP/scripts/toolchain.sh"
# shellcheck source=tests/guest/root/lib/ktap.sh
. "$TOP/tests/guest/root/lib/ktap.sh"

KDIR=$BUILD/$GUEST/kernel
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

refuses_a_driver_of_another_build() {
	local output
	find_toolchain
	module_sources "$work/source"
	# A change to a type that the driver hands to the library.
	sed -i 's/^pub struct Codes(/#[repr(align(8))]\n&/' "$work/source/drivers/iio/dac/maxim_gamma/codes.rs"
	kbuild M="$work/source" CONFIG_MAX9{590,599,672}=n modules
	install -D "$work/source/max9660.ko" "$work/root/other/max9660.ko"
	output=$("$TOP/scripts/vm.sh" --bare --files "$work/root" --log "$LOGS/other-build.kernel.log" \
		'modprobe maxim-gamma; insmod /other/max9660.ko || echo refused; modprobe max9660 && echo ours loads')
	has "$output" refused
	has "$output" "ours loads"
	has "$(cat "$LOGS/other-build.kernel.log")" "max9660: Unknown symbol _R"
}

run_tests refuses_a_driver_of_another_build
