# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Source it after lib.sh.

# copy_sources DIR PATH...: copies these parts of the project into DIR, without what a build has left
# among them. It needs no git, so that it works in a release tarball too.
copy_sources() {
	mkdir -p "$1"
	tar -C "$TOP" -cf - --exclude-from=<(sed '/^#/d; s|^/||; s|/$||' "$TOP/.gitignore") "${@:2}" |
		tar -C "$1" -xf - --no-same-owner
}
