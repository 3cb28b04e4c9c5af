#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: vm.sh [OPTION...] [COMMAND]
#
# Boots the emulated board that build-guest.sh built, and runs a shell command in it, or an
# interactive shell. Returns the command's status, or 125 if the guest hung, died or logged a
# kernel warning.
#
#   --kernel GUEST     the guest in build/GUEST (default: $GUEST, or debug)
#   --overlay FILE     apply this overlay source too
#   --bare             leave out the board and its chips
#   --layer NAME       add the programs of tests/guest/NAME.programs
#   --files DIR        add the contents of DIR to the guest's root
#   --smp              two CPUs, for races; QEMU runs each at about half the speed of a single one
#   --icount           one CPU, whose clock counts instructions: one a nanosecond
#   --qemu ARGUMENT    add an argument to QEMU's command line
#   --timeout SECONDS  for COMMAND, boot included (default 600)
#   --log FILE         where the kernel's log goes (default build/GUEST/kernel.log)

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

BROKEN=125
WARNINGS='WARNING:|BUG:|Oops|Kernel panic|Call trace:|cut here|INFO: (task|rcu|possible|trying)|UBSAN:|CFI failure|rust_kernel: panicked|new suspected memory leak'

limit=600 log='' bare='' extra=() layers=() files=() arguments=() cpus=(-smp 1)
while [[ ${1:-} == --* ]]; do
	case $1 in
	--help) sed -n '4,/^$/s/^# \?//p' "$0" && exit ;;
	--bare) bare=1 ;;
	--smp) cpus=(-smp 2) ;;
	--icount) cpus=(-smp 1 -icount "shift=0,sleep=off") ;;
	--kernel) GUEST=${2:?} && shift ;;
	--overlay) extra+=("${2:?}") && shift ;;
	--layer) layers+=("$("$TOP/scripts/guest-packages.sh" "${2:?}")") && shift ;;
	--files) files+=("${2:?}") && shift ;;
	--qemu) arguments+=("${2:?}") && shift ;;
	--timeout) limit=${2:?} && shift ;;
	--log) log=${2:?} && shift ;;
	*) die "unknown option $1; --help lists them" ;;
	esac
	shift
done

out=$BUILD/$GUEST
log=${log:-$out/kernel.log}
[ -f "$out/initramfs.cpio" ] || die "no guest is built in $out; run: make guest"
need qemu-system-aarch64 qemu-system-arm
need fdtoverlay device-tree-compiler

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

qemu=(qemu-system-aarch64 -nodefaults -display none -no-reboot -cpu cortex-a53 -m 1G "${cpus[@]}")

# QEMU's own tree, then the board, then an overlay a chip.
make_device_tree() {
	local overlay unused sources=("${extra[@]}")
	[ -n "$bare" ] || sources=("$TOP"/dts/qemu-board.dtso "$TOP"/dts/max*.dtso "${extra[@]}")
	logged "$work/dump.log" "${qemu[@]}" -M "virt,dumpdtb=$work/virt.dtb"
	dtc -q -@ -I dtb -o "$work/board.dtb" "$work/virt.dtb"
	# The console is in the last of 32 virtio slots. The others only slow down boot and suspend.
	mapfile -t unused < <(fdtget -l "$work/board.dtb" / | grep ^virtio_mmio | sort | sed '$d; s|^|/|')
	fdtput -r "$work/board.dtb" "${unused[@]}"
	for overlay in "${sources[@]}"; do
		dtc -q -@ -I dts -O dtb -o "$work/overlay.dtbo" "$overlay"
		fdtoverlay -i "$work/board.dtb" -o "$work/board.dtb" "$work/overlay.dtbo" ||
			die "$overlay does not apply to the board"
	done
}

make_initramfs() {
	local dir
	mkdir -p "$work/root/etc"
	[ $# = 0 ] || printf '%s\n' "$*" >"$work/root/etc/command"
	cat "$out/initramfs.cpio" "${layers[@]}"
	for dir in "${files[@]}" "$work/root"; do
		archive "$dir"
	done
}

make_device_tree
make_initramfs "$@" >"$work/initramfs.cpio"
mkdir -p "$(dirname "$log")"

# Unused rails stay on, or one that starts on would go off in the middle of a test, 30 s after boot.
parameters=(console=ttyAMA0 panic=-1 oops=panic no_console_suspend log_buf_len=4M printk.devkmsg=on
	pty.legacy_count=0 kmemleak=on regulator_ignore_unused)

# The kernel logs to the UART and the command talks to a virtio console, so the two never mix.
qemu+=(-M virt -kernel "$out/kernel/arch/arm64/boot/Image" -dtb "$work/board.dtb"
	-initrd "$work/initramfs.cpio" -serial "file:$log"
	-append "${parameters[*]}"
	-device "virtio-serial-device,max_ports=1" -device "virtconsole,chardev=terminal" "${arguments[@]}")

broken() {
	echo "error: $*; the kernel's log is $log" >&2
	exit "$BROKEN"
}

if [ $# = 0 ]; then
	"${qemu[@]}" -chardev stdio,id=terminal,signal=off
else
	# QEMU drops console output that a slow reader has no room for, but a file always has room.
	: >"$work/output"
	timeout --foreground "$limit" "${qemu[@]}" -chardev "file,id=terminal,path=$work/output" &
	guest=$!
	trap 'kill "$guest" 2>/dev/null || true; rm -rf "$work"' EXIT
	tail -c +1 -f -s 0.1 --pid="$guest" "$work/output"
	wait "$guest" || {
		[ $? != 124 ] || broken "the guest did not finish within $limit seconds"
		broken "QEMU failed"
	}
fi

if grep -E -m 1 -A 40 "$WARNINGS" "$log" >&2; then
	broken "the kernel warned"
fi
status=$(sed -n 's/.*guest: exit status \([0-9]*\).*/\1/p' "$log")
[ -n "$status" ] || broken "the guest stopped before its command ended"
exit "$status"
