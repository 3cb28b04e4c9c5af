#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: build-kernel.sh FLAVOUR
#
# Builds the arm64 kernel of the emulated board from tests/configs/board.config and
# tests/configs/FLAVOUR.config, and prints the path of its build tree.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

flavour=${1:?usage: build-kernel.sh FLAVOUR}
[ -f "$TOP/tests/configs/$flavour.config" ] || die "no kernel flavour '$flavour' in tests/configs"
wanted=$(grep -hE '^(CONFIG_|# CONFIG_.* is not set)' "$TOP"/tests/configs/{board,"$flavour"}.config)
source=$("$TOP/scripts/kernel-source.sh")
version=$(sed -nE '1,6s/^(VERSION|PATCHLEVEL|SUBLEVEL) = //p' "$source/Makefile" | paste -sd.)
key=$({
	echo "$source" "$wanted"
	[ ! -e "$source/.git" ] || { git -C "$source" rev-parse HEAD && git -C "$source" diff HEAD; }
	rustc --version
	clang --version | sed -n 1p
} | digest)

configure() {
	local lost
	kmake "$source" O="$1" rustavailable
	kmake "$source" O="$1" tinyconfig
	echo "$wanted" >>"$1/.config"
	kmake "$source" O="$1" olddefconfig
	lost=$(grep ^CONFIG_ <<<"$wanted" | grep -vxFf "$1/.config" || true)
	[ -z "$lost" ] || die "the kernel did not accept: ${lost//$'\n'/ }"
}

build() {
	logged "$1/configure.log" configure "$1"
	logged "$1/build.log" kmake "$1" Image modules
	logged "$1/install.log" kmake "$1" INSTALL_MOD_PATH="$1/root" modules_install
}

tree=$CACHE/kernel-$version-$flavour-$key
cached "$tree" "Building the $flavour kernel, Linux $version for arm64 (once, about 10 minutes)" build
echo "$tree"
