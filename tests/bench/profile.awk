# SPDX-License-Identifier: GPL-2.0
#
# Usage: awk -v names='DEVICE...' -f profile.awk PLACES ADDRESSES
#
# ADDRESSES has the address of each instruction that ran, and PLACES has `ADDRESS FUNCTION [MODULE]`
# for each of those. Prints a function's instructions for each device, in the order in which the
# functions first ran. They are from the shortest round, which no interrupt disturbed.

NR == FNR {
	function_at[$1] = $2
	module_at[$1] = $3
	next
}

{ name = function_at[$1] }

# The system calls that mark a round and an access are left out, with all of user space.
name == "user" {
	if (marker == "__arm64_sys_getpid") {
		if (round && (!best || length_of[round] < length_of[best]))
			best = round
		round++
		device = 1
	} else if (marker == "__arm64_sys_getppid") {
		device++
	} else if (round) {
		for (i = 1; i <= calls; i++)
			tally(call[i])
	}
	marker = calls = ""
	next
}

name ~ /^__arm64_sys_getpp?id$/ { marker = name }

# The emulator's share includes the kernel functions that it calls.
module_at[$1] == "[maxim_gamma_sim]" { in_emulator = 1 }
name == "__i2c_transfer" { in_emulator = 0 }

{ call[++calls] = in_emulator ? "(emulator)" : name }

function tally(name) {
	if (!((round, name) in seen)) {
		seen[round, name]
		order[round, ++functions[round]] = name
	}
	count[round, name, device]++
	count[round, "(total)", device]++
	length_of[round]++
}

END {
	if (!best) {
		print "error: the log holds no whole round" >"/dev/stderr"
		exit 1
	}
	devices = split(names, heading)
	for (d = 1; d <= devices; d++)
		printf "%11s", heading[d]
	print ""
	order[best, ++functions[best]] = "(total)"
	for (f = 1; f <= functions[best]; f++) {
		for (d = 1; d <= devices; d++)
			printf "%11s", count[best, order[best, f], d]
		print "  " order[best, f]
	}
}
