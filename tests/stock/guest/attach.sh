# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# Chips behind the kernel's own driver of a CP2112, on a PC. Source it from main.sh.

# plug_bridge: sets $bridge to the number of its bus.
plug_bridge() {
	bridge=$(usb-bridge cp2112 &)
}

# attach PART ADDRESS LABEL
attach() {
	local board="--avdd 18V --ref 16V"
	case $1 in
	max9590) board="--avdd 15V --refu-h 14V --refu-l 9V --refl-h 6V --refl-l 1V --bank-sel-pin 2" ;;
	max9599) board="--avdd 10V" ;;
	max9660) board="--avdd 16V --r1 35k --r2 35k --rset 7k" ;;
	esac
	echo "place $bridge $(($2)) $1" >"$SIM/adapters"
	[ "$1" != max9590 ] || echo "connect bank-sel 10 straight" >"$SIM/$bridge-00${2#0x}/control"
	# shellcheck disable=SC2086
	gammactl attach "$1" --bus cp2112 --addr "$2" $board --label "$3"
	eventually test -L "$NAMES/$3"
}

# attaches_checks_and_stores PART ADDRESS PIN VOLTS
attaches_checks_and_stores() {
	local device
	attach "$1" "$2" chip
	device=$(device_of chip)
	gammactl -d chip check --yes --meter "multimeter $device"
	gammactl -d chip set "$3" "$4V"
	near "$(GAMMACTL_PIN=$3 multimeter "$device")" "$4" 0.01
	if [ "$1" != max9590 ]; then
		gammactl -d chip store --yes
		same "$(state chip mtp)" "$(pins chip)"
		same "$(state chip burns)" 1
	fi
	gammactl detach chip
	eventually test ! -L "$NAMES/chip"
	echo "take $bridge $(($2))" >"$SIM/adapters"
}
