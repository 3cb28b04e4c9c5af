# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Source it after lib.sh.

# copy_sources FROM TO PATH...: copies these paths below the project's directory FROM, without what a
# build has left among them. It needs no git, so that it works in a release tarball too.
copy_sources() {
	mkdir -p "$2"
	tar -C "$TOP/$1" -cf - --exclude-from=<(sed '/^#/d; s|^/||; s|/$||' "$TOP/.gitignore") "${@:3}" |
		tar -C "$2" -xf - --no-same-owner --no-overwrite-dir
}

# module_sources DIR: makes DIR a place to build the modules in, and keeps what was built there before.
# kbuild's own way, MO=, overwrites the kernel's top Makefile in Linux 7.1.
module_sources() {
	[ ! -d "$1" ] || find "$1" -name '*.rs' ! -name '*_generated.rs' -delete
	copy_sources . "$1" Kbuild drivers rust tests/{emulator,kunit}
}
