#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: build-kernel.sh FRAGMENT...
#
# Builds an arm64 kernel for the emulated board with these fragments of tests/configs, and prints
# the path of its build tree.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=scripts/configs.sh
. "$TOP/scripts/configs.sh"

(($#)) || die "usage: build-kernel.sh FRAGMENT..."
flavour=$(IFS=+ && echo "$*")
wanted=$(kernel_options "$@")
source=$("$TOP/scripts/kernel-source.sh")
version=$(source_version "$source")

# The host's tools run for less time than it takes to optimise them. GCC gets its option as part of
# its name, which bindgen does not see; it only makes messages name the macros that they arise in.
cc=clang tools=(HOSTCFLAGS=-O0)
if grep -qx CONFIG_CC_IS_GCC=y <<<"$wanted"; then
	cc=aarch64-linux-gnu-gcc
	tools+=(LLVM= CROSS_COMPILE="${cc%gcc}" CC="$cc -ftrack-macro-expansion=0")
fi

# With lockdep, arm64 unwinds the stack whenever interrupts go on or off, for a tracepoint that is not
# in use. That takes a sixth of a test's time. Other architectures ask the compiler, as this does.
tools+=(CFLAGS_trace_preemptirq.o=-Dreturn_address=__builtin_return_address)

key=$({
	echo "$source" "$wanted" "${tools[@]}"
	[ ! -e "$source/.git" ] || { git -C "$source" rev-parse HEAD && git -C "$source" diff HEAD; }
	rustc --version
	"$cc" --version | sed -n 1p
} | digest)

# kbuild TREE TARGET...
kbuild() { kmake "$source" O="$1" "${tools[@]}" "${@:2}"; }

# An older kernel may lack a symbol altogether. In the default one, that is a mistake of ours.
is_unknown() {
	local symbol=${1%=*}
	[ "${version%.*}" != "$LINUX_DEFAULT" ] &&
		! grep -rqE --include='Kconfig*' "^(menu)?config ${symbol#CONFIG_}$" "$source"
}

configure() {
	local option lost=()
	kbuild "$1" rustavailable
	kbuild "$1" tinyconfig
	echo "$wanted" >>"$1/.config"
	kbuild "$1" olddefconfig
	for option in $(lacking "$1/.config" <<<"$wanted"); do
		is_unknown "$option" || lost+=("$option")
	done
	((${#lost[@]} == 0)) || die "the kernel did not accept: ${lost[*]}"
}

build() {
	logged "$1/configure.log" configure "$1"
	logged "$1/build.log" kbuild "$1" Image modules
}

tree=$CACHE/kernel-$version-$flavour-$key
cached "$tree" "Building the $flavour kernel, Linux $version for arm64 (once, some minutes)" build
echo "$tree"
