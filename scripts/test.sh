#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: test.sh [SUITE...]
#
# Runs the suites of tests/suites, or those named, in the guest that build-guest.sh built. Shows
# what fails, or with V=1 every line, and keeps all output in build/test, or build/test-GUEST. It keeps
# JOBS cores busy. A suite or a checker that needs what the kernel lacks is reported as skipped. The
# debug kernel is meant to lack nothing, so there it fails.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

MANIFEST=${MANIFEST:-$TOP/tests/suites}
KERNEL_CONFIG=${KERNEL_CONFIG:-$BUILD/$GUEST/kernel/.config}
MARK='@@ test.sh'
BOOT_SECONDS=180
HEALTH_SECONDS=300

boots=() unmet=() checkers=()
declare -A boot_of limit_of command_of suites_of options_of cores_of

# fail WHAT [NOTES]
fail() {
	failed=$((${failed:-0} + 1))
	echo "FAIL $1" >>"$tally"
	echo "${2:-}FAIL $1"
}

# has_options WHAT OPTIONS: whether the kernel has these SYMBOL or SYMBOL=VALUE, separated by commas.
has_options() {
	local option lacks=''
	[ -f "$KERNEL_CONFIG" ] || die "no guest is built in $BUILD/$GUEST; run: make guest"
	for option in ${2//,/ }; do
		grep -qE "^CONFIG_$option(=|$)" "$KERNEL_CONFIG" || lacks+=" CONFIG_$option"
	done
	[ -n "$lacks" ] || return 0
	unmet+=("$1: the kernel lacks$lacks")
	return 1
}

read_manifest() {
	local name boot limit command needs
	while read -r name boot limit command; do
		[[ -n $name && $name != \#* ]] || continue
		[[ $limit =~ ^[0-9]+$ && -n $command && -z ${boot_of[$name]:-} ]] ||
			die "$MANIFEST: the line of '$name' is malformed, or there are two"
		boot_of[$name]=$boot
		needs=''
		[[ $command != needs:* ]] || read -r needs command <<<"${command#needs:}"
		if [[ $command = --*' -- '* ]]; then
			options_of[$boot]+=" ${command%% -- *}"
			command=${command#* -- }
		fi
		[[ $# = 0 || " $* " = *" $name "* ]] || continue
		[ -z "$needs" ] || has_options "$name" "$needs" || continue
		[ -n "${suites_of[$boot]:-}" ] || boots+=("$boot")
		suites_of[$boot]+=" $name"
		limit_of[$name]=$limit
		command_of[$name]=$command
	done <"$MANIFEST"
	for name; do
		[ -n "${boot_of[$name]:-}" ] || die "no suite '$name' in $MANIFEST"
	done
	((${#boots[@]} + ${#unmet[@]})) || die "$MANIFEST has no suites"
}

# The checkers that watch over every boot.
find_checkers() {
	has_options KASAN KASAN || true
	! has_options lockdep PROVE_LOCKING || checkers+=(lockdep)
	! has_options kmemleak DEBUG_KMEMLEAK || checkers+=(kmemleak)
}

# judge NAME: reads one suite's KTAP, up to the line that gives its exit status.
judge() {
	local name=$1 line status='' notes='' start=$SECONDS failed=0 count=0 depth last=0
	local -a planned=() seen=()
	while IFS= read -r line; do
		if [[ $line = "$MARK "* ]]; then
			status=${line##* }
			break
		fi
		[ -z "${V:-}" ] || echo "$line"
		if [[ $line =~ ^(\ *)1\.\.([0-9]+) ]]; then
			depth=${#BASH_REMATCH[1]}
			planned[depth]=${BASH_REMATCH[2]} seen[depth]=0
		elif [[ $line =~ ^(\ *)(not\ )?ok\ [0-9]+\ *(.*) ]]; then
			depth=${#BASH_REMATCH[1]}
			seen[depth]=$((${seen[depth]:-0} + 1))
			if [ -n "${BASH_REMATCH[2]}" ]; then
				fail "$name: ${BASH_REMATCH[3]}" "$notes"
			elif [[ $line = *'# SKIP'* ]]; then
				echo "SKIP $name: ${BASH_REMATCH[3]}" >>"$tally"
			elif ((depth >= last)); then
				count=$((count + 1))
				echo ok >>"$tally"
			elif [ "${seen[last]}" != "${planned[last]:-}" ]; then
				fail "$name: ${BASH_REMATCH[3]} did not run the tests that it planned"
			fi
			notes='' last=$depth
		elif [[ -n $line && -z ${V:-} ]]; then
			notes+="    $line"$'\n'
		fi
	done

	local problem=''
	if [ -z "$status" ]; then
		problem="did not run to its end"
	elif [[ $status = 124 || $status = 137 ]]; then
		problem="was killed, or took more than ${limit_of[$name]} seconds"
	elif [[ ${planned[0]:-0} = 0 || ${seen[0]:-0} != "${planned[0]}" ]]; then
		problem="reported ${seen[0]:-0} of ${planned[0]:-no} planned tests"
	elif [[ $status != 0 && $failed = 0 ]]; then
		problem="exited with status $status"
	fi
	[ -z "$problem" ] || fail "$name $problem" "$notes"
	printf '%-20s %4d ok, %d not ok, in %d s\n' "$name" $count $failed $((SECONDS - start))
}

# script NAME: the guest's commands that run a suite, and then give its exit status.
script() {
	printf 'timeout -s KILL %d sh -c %s </dev/null 2>&1; printf "\\n%s %%d\\n" $?\n' \
		"${limit_of[$1]}" "'${command_of[$1]//\'/\'\\\'\'}'" "$MARK"
}

run_host() {
	local name status
	for name; do
		{
			# timeout leaves the terminal's process group, so Ctrl-C has to be passed on.
			timeout -s KILL "${limit_of[$name]}" sh -c "${command_of[$name]}" </dev/null 2>&1 &
			trap 'kill $!; exit 130' INT TERM
			wait $! 2>/dev/null && status=0 || status=$?
			printf '\n%s %d\n' "$MARK" "$status"
		} | tee "$LOGS/$name.log" | judge "$name"
	done
}

# run_guest BOOT NAME...
run_guest() {
	local boot=$1 health=$1-health name commands='' limit=$BOOT_SECONDS options
	shift
	limit_of[$health]=$HEALTH_SECONDS command_of[$health]="kernel-health ${checkers[*]}"
	((${#checkers[@]} == 0)) || set -- "$@" "$health"
	for name; do
		commands+=$(script "$name")$'\n'
		limit=$((limit + ${limit_of[$name]}))
	done
	read -ra options <<<"${options_of[$boot]:-}"
	"$TOP/scripts/vm.sh" --timeout "$limit" --log "$LOGS/$boot.kernel.log" "${options[@]}" "$commands" |
		tee "$LOGS/$boot.log" | {
		for name; do
			judge "$name"
		done
		cat
	} || fail "boot '$boot': the kernel warned, hung or died; see $LOGS/$boot.kernel.log"
}

run_boot() {
	local boot=$1 names
	read -ra names <<<"${suites_of[$boot]}"
	if [ "$boot" = host ]; then
		say "On this machine: ${names[*]}"
		run_host "${names[@]}"
	else
		say "On the emulated board: ${names[*]}"
		run_guest "$boot" "${names[@]}"
	fi
	echo finished >>"$tally"
}

# has_room CORES: a guest's two processors spin on each other's locks, so each needs a core of its own.
has_room() {
	local job busy=0
	for job in $(jobs -rp); do
		busy=$((busy + ${cores_of[$job]}))
	done
	((busy == 0 || busy + $1 <= JOBS))
}

read_manifest "$@"
[[ ${boots[*]:-host} = host ]] || find_checkers
mkdir -p "$LOGS"
cd "$TOP"
tally=$(mktemp)
trap 'rm -f "$tally"' EXIT

for what in "${unmet[@]}"; do
	if [[ $GUEST = debug && -z ${KSRC:-} ]]; then fail "$what"; else echo "SKIP $what" >>"$tally"; fi
done

for boot in "${boots[@]}"; do
	if [[ ${options_of[$boot]:-} = *--smp* ]]; then cores=2; else cores=1; fi
	until has_room "$cores"; do
		wait -n || true
	done
	# A background job ignores Ctrl-C unless it is told otherwise.
	(trap - INT && run_boot "$boot") &
	cores_of[$!]=$cores
done
wait

count() { grep -c "^$1" "$tally" || true; }

[ "$(count finished)" = ${#boots[@]} ] || fail "the runner broke off a boot"
[ "$(count ok)" != 0 ] || [ "$(count FAIL)" != 0 ] || fail "every test was skipped"
echo
grep -E '^(SKIP|FAIL)' "$tally" || true
echo "$(count ok) passed, $(count FAIL) failed"
[ "$(count FAIL)" = 0 ]
