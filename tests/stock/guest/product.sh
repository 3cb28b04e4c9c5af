# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# A MAX9590 in a product, as a member of the group gamma uses it. Source it from main.sh.

DAY="250 210 170 130 90 50 10 245 205 165 125 85 45 5"
NIGHT="240 200 160 120 80 40 20 235 215 175 135 95 55 15"

# member COMMAND
member() {
	grep -q ^member: /etc/passwd ||
		echo "member:x:1000:$(grep ^gamma: /etc/group | cut -d: -f3)::/tmp:/bin/sh" >>/etc/passwd
	su member -c "$1"
}

# profile CODES
profile() {
	echo channel,code
	echo "$1" | tr ' ' '\n' | awk '{ print "OUT" NR "," $1 }'
}

# has_its_calibration NAME
has_its_calibration() {
	same "$(state "$1" bank-a), $(state "$1" bank-b), $(state "$1" bank-sel)" "$DAY, $NIGHT, 1"
	same "$(first_picture "$1")" "$NIGHT"
}

first_picture() {
	sed -n 's/^pins on //p' "$SIM/$(device_of "$1")/log" | head -n 1
}

reset() {
	echo "power-cycle; clear" >"$SIM/$(device_of "$1")/control"
}

# a_member_calibrates NAME
a_member_calibrates() {
	profile "$DAY" >/run/day.csv
	profile "$NIGHT" >/run/night.csv
	member "gammactl -d $1 apply /run/day.csv && gammactl -d $1 apply --switch /run/night.csv"
	member "gammactl -d $1 save --boot"
	same "$(pins "$1")" "$NIGHT"
}

# a_member_restores_after_a_reset NAME
a_member_restores_after_a_reset() {
	reset "$1"
	fails member "gammactl -d $1 save --boot"
	member "gammactl -d $1 restore"
	has_its_calibration "$1"
}

# a_member_cannot_burn NAME
a_member_cannot_burn() {
	local file
	member "echo 100 >$NAMES/$1/out_voltage1_raw"
	for file in store_eeprom store_eeprom_table; do
		has "$(fails member "echo 1 >$NAMES/$1/$file" 2>&1)" "Permission denied"
	done
}

# comes_back_after_a_rebind NAME
comes_back_after_a_rebind() {
	reset "$1"
	name_follows_the_binding "$1" max9590
	has_its_calibration "$1"
}

# logs_a_damaged_file NAME
logs_a_damaged_file() {
	local file=/var/lib/gammactl/$1.json
	cp "$file" /run/whole
	sed -i s/250/150/ "$file"
	reset "$1"
	name_follows_the_binding "$1" max9590
	same "$(first_picture "$1")" ""
	has "$(dmesg)" "$file is damaged"
	cp /run/whole "$file"
}

start_display() {
	/sbin/modprobe panel-lvds
	/sbin/insmod /maxim-gamma-sim-panel.ko
	eventually test -L "$NAMES/follower"
	eventually test -f "$SIM-panel/panel"
}

panel_on() {
	echo on >"$SIM-panel/panel"
}

print_what_was_saved() {
	echo "# saved: $(tar -C /var/lib/gammactl -cf - . | base64 | tr -d '\n')"
}
