#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: bench-profile.sh write|read|table
#
# Shows where the kernel's instructions go in one sysfs access to each driver, by function. QEMU
# logs every instruction, so the counts are exact. Uses what bench.sh last built.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

# A line of the log is about 80 bytes, so this holds several rounds of the longest access.
LOG_BYTES=40000000

[[ ${1:-} =~ ^(write|read|table)$ ]] || die "usage: bench-profile.sh write|read|table"
[ -x "$BUILD/bench/root/bin/gamma-bench" ] || die "the benchmark is not built; run: make bench"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkfifo "$work"/monitor.{in,out}
touch "$work"/{guest,log}
exec 3<>"$work/monitor.in"

"$TOP/scripts/vm.sh" --kernel release --icount --files "$BUILD/bench/root" --log "$BUILD/bench/profile.log" \
	--qemu -monitor --qemu "pipe:$work/monitor" gamma-bench "--spin=$1" >"$work/guest" &
guest=$!

# await COMMAND...: until it succeeds, as long as the guest runs.
await() {
	until "$@"; do
		kill -0 "$guest" 2>/dev/null || die "the guest ended early: $(tail -n 3 "$work/guest")"
		sleep 0.05
	done
}

is_log_full() { (($(stat -c %s "$work/log") >= LOG_BYTES)); }

# QEMU 8.1 renamed singlestep. Each version refuses the other's name, and goes on.
step() { printf '%s\n' "singlestep $1" "one-insn-per-tb $1" >&3; }

await grep -q ^spinning "$work/guest"
step on
printf '%s\n' "logfile $work/log" "log exec,nochain" >&3
await is_log_full
echo "log none" >&3
step off
wait "$guest"

awk -F/ '/^Trace/ { print $2 }' "$work/log" >"$work/addresses"

# Sorted among the symbols, each address follows that of its function.
{
	echo 0000000000000000 T user
	cat "$BUILD/release/kernel/System.map"
	sed -n 's/^symbol //p' "$work/guest"
	sort -u "$work/addresses" | sed 's/$/ ~/'
} | LC_ALL=C sort | awk '$2 == "~" { print $1, place } $2 ~ /^[TtWw]$/ { place = $3 " " $4 }' >"$work/places"

awk -v names="$(sed -n 's/^spinning //p' "$work/guest")" -f "$TOP/tests/bench/profile.awk" \
	"$work/places" "$work/addresses" | llvm-cxxfilt
