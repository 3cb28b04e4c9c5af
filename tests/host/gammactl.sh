#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Runs gammactl's own tests, which need no chip, and reports them as KTAP.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"

status=0
output=$(cargo test --locked --no-fail-fast --color never --target-dir "$BUILD/cargo/gammactl" \
	--manifest-path "$TOP/tools/gammactl/Cargo.toml" 2>&1) || status=$?

echo "KTAP version 1"
echo "1..$(grep -c '^test .* \.\.\. ' <<<"$output")"
[ $status = 0 ] || awk '!/^test .* \.\.\. ok$/ { print "# " $0 }' <<<"$output"
awk '/^test .* \.\.\. / { print ($4 == "ok" ? "ok" : "not ok"), ++count, $2 }' <<<"$output"
exit $status
