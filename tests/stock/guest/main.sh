#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Runs under Debian's kernel, with the drivers and the udev rule as they were installed.

# shellcheck source=tests/guest/root/lib/ktap.sh
. /lib/ktap.sh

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

# drives NAME CHANNEL PIN CODE MICROVOLTS
drives() {
	echo "$4" >"$NAMES/$1/out_voltage$2_raw"
	same "$(grep "^$3 " "$SIM/$(device_of "$1")/pins")" "$3 $4 $5"
}

# burns NAME
burns() {
	echo 1 >"$NAMES/$1/store_eeprom"
	same "$(grep '^mtp ' "$SIM/$(device_of "$1")/state")" "mtp $(cat "$NAMES/$1/raw_table")"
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

if [ -d /proc/device-tree ]; then
	run_tests nothing_is_loaded_yet start_emulator \
		"named gamma max9674 max9672" "drives gamma 1 GMA1 1023 15984375" "burns gamma" \
		"named gamma-pref max9599 max9599" "drives gamma-pref 0 PREF 512 5000000" \
		"named vcom max9660 max9660" "drives vcom 0 VCOM 127 6000000" \
		"named gamma-banks max9590 max9590" "drives gamma-banks 1 OUT1 255 14000000" \
		"named left_panel_.._1 max9599 max9599" "name_follows_the_binding gamma max9672"
else
	nothing_is_loaded_yet && start_emulator standalone=1 || exit
	bus=$(grep -lx maxim-gamma-sim /sys/bus/i2c/devices/*/name | sed 's|.*/i2c-||; s|/name||')
	chip=max9599-$bus-0074
	run_tests "new_device $bus" "named $chip max9599 max9599" "drives $chip 0 PREF 512 5000000" \
		"drives $chip 14 GMA14 256 1250000" "burns $chip" "name_follows_the_binding $chip max9599"
fi
