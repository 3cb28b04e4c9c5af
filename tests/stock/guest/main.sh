#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Runs under Debian's kernel, with the drivers, gammactl and their udev rules as they were installed.
# The second boot has what the first has saved in /var/lib/gammactl.

# shellcheck source=tests/guest/root/lib/ktap.sh
. /lib/ktap.sh
# shellcheck source=tests/stock/guest/attach.sh
. /guest/attach.sh
# shellcheck source=tests/stock/guest/product.sh
. /guest/product.sh

SIM=/sys/kernel/debug/maxim-gamma-sim
NAMES=/dev/maxim-gamma

eventually() {
	local _
	for _ in $(seq 120); do
		! "$@" || return 0
		sleep 1
	done
	dmesg | tail -n 20
	fail "never true: $*"
}

# named NAME PART MODULE
named() {
	eventually test -L "$NAMES/$1"
	same "$(cat "$NAMES/$1/name")" "$2"
	has "$(/sbin/modinfo -n "$3")" /updates/
}

device_of() {
	basename "$(realpath "$NAMES/$1/..")"
}

# state NAME KEY
state() {
	sed -n "s/^$2 //p" "$SIM/$(device_of "$1")/state"
}

# pins NAME: their codes.
pins() {
	cut -d' ' -f2 "$SIM/$(device_of "$1")/pins" | xargs
}

# drives NAME CHANNEL PIN CODE MICROVOLTS
drives() {
	echo "$4" >"$NAMES/$1/out_voltage$2_raw"
	same "$(grep "^$3 " "$SIM/$(device_of "$1")/pins")" "$3 $4 $5"
}

# burns NAME
burns() {
	echo 1 >"$NAMES/$1/store_eeprom"
	same "$(state "$1" mtp)" "$(cat "$NAMES/$1/raw_table")"
}

# name_follows_the_binding NAME MODULE
name_follows_the_binding() {
	local device
	device=$(device_of "$1")
	echo "$device" >"/sys/bus/i2c/drivers/$2/unbind"
	eventually test ! -L "$NAMES/$1"
	echo "$device" >"/sys/bus/i2c/drivers/$2/bind"
	eventually test -f "$NAMES/$1/raw_table"
}

nothing_is_loaded_yet() {
	fails grep ^max /proc/modules
}

new_device() {
	echo max9599 0x74 >"/sys/bus/i2c/devices/i2c-$1/new_device"
}

start_emulator() {
	/sbin/insmod /maxim-gamma-sim.ko "$@"
}

first_boot_with_a_device_tree() {
	run_tests nothing_is_loaded_yet start_emulator \
		"named gamma max9674 max9672" "drives gamma 1 GMA1 1023 15984375" "burns gamma" \
		"named gamma-pref max9599 max9599" "drives gamma-pref 0 PREF 512 5000000" \
		"named vcom max9660 max9660" "drives vcom 0 VCOM 127 6000000" \
		"named gamma-banks max9590 max9590" "drives gamma-banks 1 OUT1 255 14000000" \
		"named left_panel_.._1 max9599 max9599" "name_follows_the_binding gamma max9672" \
		"a_member_cannot_burn gamma" "a_member_calibrates gamma-banks" \
		"a_member_restores_after_a_reset gamma-banks" "comes_back_after_a_rebind gamma-banks" \
		"logs_a_damaged_file gamma-banks" start_display panel_on "a_member_calibrates follower"
}

second_boot_with_a_device_tree() {
	run_tests start_emulator "named gamma-banks max9590 max9590" "has_its_calibration gamma-banks" \
		start_display panel_on "has_its_calibration follower"
}

start_pc() {
	nothing_is_loaded_yet && start_emulator standalone=1 && plug_bridge || exit
}

first_boot_of_a_pc() {
	local bus chip
	start_pc
	bus=$(grep -lx maxim-gamma-sim /sys/bus/i2c/devices/*/name | sed 's|.*/i2c-||; s|/name||')
	chip=max9599-$bus-0074
	run_tests "new_device $bus" "named $chip max9599 max9599" "drives $chip 0 PREF 512 5000000" \
		"drives $chip 14 GMA14 256 1250000" "burns $chip" "name_follows_the_binding $chip max9599" \
		"attaches_checks_and_stores max9590 0x76 OUT1 12" "attaches_checks_and_stores max9599 0x74 GMA14 5" \
		"attaches_checks_and_stores max9660 0x4f VCOM 7" "attaches_checks_and_stores max9672 0x74 GMA12 5" \
		"attaches_checks_and_stores max9673 0x75 GMA14 5" "attaches_checks_and_stores max9674 0x74 GMA16 5" \
		"a_member_cannot_burn $chip" "attach max9590 0x76 banks" "a_member_calibrates banks" \
		"a_member_restores_after_a_reset banks" "comes_back_after_a_rebind banks" "logs_a_damaged_file banks"
}

second_boot_of_a_pc() {
	start_pc
	run_tests "attach max9590 0x76 banks" "has_its_calibration banks"
}

machine=of_a_pc boot=first
[ ! -d /proc/device-tree ] || machine=with_a_device_tree
[ -z "$(ls /var/lib/gammactl)" ] || boot=second
"${boot}_boot_$machine"
status=$?
[ $boot = second ] || print_what_was_saved
[ $status = 0 ]
