#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: lint.sh [CHECK...]
#
# Runs every check, or those named, and prints a line for each and the output of those that fail.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=scripts/sources.sh
. "$TOP/scripts/sources.sh"
# shellcheck source=scripts/lint/sources.sh
. "$TOP/scripts/lint/sources.sh"
# shellcheck source=scripts/lint/device-tree.sh
. "$TOP/scripts/lint/device-tree.sh"
# shellcheck source=scripts/lint/yocto.sh
. "$TOP/scripts/lint/yocto.sh"

CHECKS=(
	spdx rustfmt shellcheck python checkpatch clippy-modules clippy-crates bindings overlays parameters
	yocto manual
)
OUT=$BUILD/lint

install_python_tools() {
	/usr/bin/python3 -m venv --clear "$1/venv"
	logged "$1/log" "$1/venv/bin/pip" install -r "$TOP/scripts/lint/requirements.txt"
}

checks=("${@:-${CHECKS[@]}}")
for check in "${checks[@]}"; do
	[[ " ${CHECKS[*]} " == *" $check "* ]] || die "no check '$check'; there are: ${CHECKS[*]}"
done

"$TOP/scripts/setup-host.sh"
install_packages git python3-dev python3-sphinx python3-venv shellcheck swig
tools=$CACHE/lint-tools-$(digest <"$TOP/scripts/lint/requirements.txt")
cached "$tools" "Installing the linters that come from PyPI" install_python_tools
PATH=$tools/venv/bin:$PATH
LINUX=$("$TOP/scripts/kernel-source.sh")
[[ " ${checks[*]} " != *" clippy-modules "* ]] || KERNEL=$("$TOP/scripts/build-kernel.sh" debug)

cd "$TOP"
mkdir -p "$OUT"
passed=0 failed=0
for check in "${checks[@]}"; do
	start=$SECONDS
	# Not as the condition of the `if`, where a check would go on past a command that fails.
	set +e
	(set -e && "check_${check//-/_}") >"$OUT/$check.log" 2>&1
	status=$?
	set -e
	if ((status == 0)); then
		verdict=ok passed=$((passed + 1))
	else
		verdict=FAILED failed=$((failed + 1))
		sed 's/^/    /' "$OUT/$check.log"
	fi
	printf '%-6s %-14s %3d s\n' "$verdict" "$check" $((SECONDS - start))
done
echo "$passed passed, $failed failed"
((failed == 0))
