# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# KTAP for tests in shell, on the board and on the host.

# run_tests TEST...: each is a function with its arguments. It runs in a subshell, up to the first
# command that fails, and its output is shown only then.
run_tests() {
	local test number=0 status=0 log
	log=$(mktemp)
	echo "KTAP version 1"
	echo "1..$#"
	set +e
	(set -e; false; exit 0)
	[ $? = 1 ] || fail "Bail out! run_tests is part of a condition, where the shell ignores set -e."
	for test; do
		number=$((number + 1))
		# Not as the condition of the `if`, where the test would go on past a failure.
		(set -e && $test) >"$log" 2>&1
		# shellcheck disable=SC2181
		if [ $? != 0 ]; then
			tail -n 60 "$log" | sed 's/^/# /'
			printf 'not '
			status=1
		fi
		echo "ok $number $test"
	done
	rm "$log"
	return "$status"
}

fail() {
	echo "$*" >&2
	exit 1
}

# same FOUND WANTED
same() {
	[ "$1" = "$2" ] || fail "found '$1', but wanted '$2'"
}

# has TEXT PART
has() {
	case $1 in
	*"$2"*) ;;
	*) fail "no '$2' in: $1" ;;
	esac
}

# near FOUND WANTED TOLERANCE: all three are awk expressions.
near() {
	awk "BEGIN { d = ($1) - ($2); exit !(d <= $3 && -d <= $3) }" || fail "$1 is not within $3 of $2"
}

# fails COMMAND...
fails() {
	! "$@" || fail "this should have failed: $*"
}
