#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The sections of the benchmark that count bytes on the bus, which are the same on any kernel.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"
# shellcheck source=tests/guest/root/lib/ktap.sh
. "$TOP/tests/guest/root/lib/ktap.sh"

root=$BUILD/bench/root

stays_under_its_ceilings() {
	local sections=(bus)
	! grep -q ^CONFIG_DRM_PANEL_LVDS= "$BUILD/$GUEST/kernel/.config" || sections+=(unblank)
	"$TOP/scripts/guest-cargo.sh" "$TOP/tests/bench" "$root/bin"
	"$TOP/scripts/vm.sh" --icount --bare --overlay "$TOP/dts/qemu-board.dtso" --files "$root" \
		--log "$LOGS/bus-cost.kernel.log" gamma-bench "${sections[@]}"
}

run_tests stays_under_its_ceilings
