#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: manual.sh [PAGE...]
#
# Runs the console examples of the manual, or of these pages, on the emulated board: one shell and new
# chips for each page. An example must print what the page shows, where ... stands for anything. It
# must fail if that has "error:" or "FAULT", and succeed otherwise.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"

MARK='@@ example'

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# As a reader sees it: without tabs, blanks at the end of a line, or empty lines at the end.
tidy() { expand "$1" | sed -z 's/ *\n/\n/g; s/\n\n*$/\n/'; }

# The script that runs the examples on these lines. It keeps $? from each to the next.
session() {
	local line
	for line; do
		echo "example_status=\$?; echo '$MARK ${dir##*/}/$line'; (exit \$example_status)"
		cat "$dir/$line.command"
		echo "example_status=\$?; echo; echo $MARK status \$example_status; (exit \$example_status)"
	done
}

# Splits the guest's output into PAGE/LINE.found and PAGE/LINE.status.
split_output() {
	awk -v dir="$work" -v mark="$MARK" '
		index($0, mark " status ") == 1 { print $NF >(example ".status"); example = ""; next }
		index($0, mark " ") == 1 { example = dir "/" $NF; next }
		example { print >(example ".found") }'
}

# passes EXAMPLE
passes() {
	local pattern
	[ -f "$1.status" ] || return
	# As a glob. A line of just ... also stands for no line at all.
	pattern=$(tidy "$1.expected" | sed 's/[][\\*?+@!()|]/\\&/g' |
		sed -z 's/\n\.\.\.\n/\n*/g; s/^\.\.\.\n/*/; s/\n\*$/*/; s/\.\.\./*/g')
	# shellcheck disable=SC2053
	[[ $(tidy "$1.found") == $pattern ]] || return
	if grep -qE 'error:|FAULT' "$1.expected"; then
		[ "$(<"$1.status")" != 0 ]
	else
		[ "$(<"$1.status")" = 0 ]
	fi
}

# prepare_page PAGE
prepare_page() {
	local lines dir=$work/${1##*/}
	mkdir -p "$dir" "$work/root/etc/examples"
	awk -v dir="$dir" -f "$TOP/tests/host/examples.awk" "$1" >"$dir/lines"
	mapfile -t lines <"$dir/lines"
	session "${lines[@]}" >"$work/root/etc/examples/${1##*/}"
}

# judge_page PAGE: prints a nested KTAP document.
judge_page() {
	local name=${1##*/} lines line number=0 status=0 dir=$work/${1##*/}
	mapfile -t lines <"$dir/lines"
	echo "  KTAP version 1"
	echo "  1..${#lines[@]}"
	for line in "${lines[@]}"; do
		number=$((number + 1))
		touch "$dir/$line.found"
		if passes "$dir/$line"; then
			echo "  ok $number $name:$line"
		else
			{
				cat "$dir/$line.command"
				diff -U 99 -L page -L board <(tidy "$dir/$line.expected") <(tidy "$dir/$line.found")
				echo "exit status: $(cat "$dir/$line.status" 2>/dev/null || echo none)"
			} | sed 's/^/  # /'
			echo "  not ok $number $name:$line"
			status=1
		fi
	done
	return "$status"
}

[ $# -gt 0 ] || set -- "$TOP"/Documentation/iio/*.rst
mapfile -t pages < <(grep -l '^ *\.\. code-block:: console' "$@")
((${#pages[@]})) || die "no console examples in: $*"

for page in "${pages[@]}"; do
	prepare_page "$page"
done
failed=0
# With -c, the shell words its errors as it does at a prompt.
# shellcheck disable=SC2016
"$TOP/scripts/vm.sh" --icount --layer iio --files "$work/root" --log "$LOGS/manual.kernel.log" --timeout 1500 \
	'for page in /etc/examples/*; do sh -c "$(cat "$page")"; reset-board || exit; done' | split_output || failed=1

echo "KTAP version 1"
echo "1..${#pages[@]}"
for index in "${!pages[@]}"; do
	judge_page "${pages[index]}" || { failed=1 && printf 'not '; }
	echo "ok $((index + 1)) ${pages[index]##*/}"
done
exit "$failed"
