#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: run.sh arm64|arm|x86_64
#
# Adds the drivers to a copy of the kernel's source, and builds them as modules and then into the
# kernel, where kunit.py runs their suites. On arm64 the kernel's selftest runner runs on the
# emulated board too, and DRM is built in with the drivers. GCC builds x86_64, and LLVM the others.
#
# SELFTESTS="vcom burn ..." runs only those selftests.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"
# shellcheck source=scripts/configs.sh
. "$TOP/scripts/configs.sh"
# shellcheck source=tests/guest/root/lib/ktap.sh
. "$TOP/tests/guest/root/lib/ktap.sh"

DRIVERS=(MAX9590 MAX9599 MAX9660 MAX9672)
CODE=drivers/iio/dac/maxim-gamma

arch=${1:-} llvm=1
tests=(changes_four_lines "builds m" "builds y" kunit_py_passes)
case $arch in
arm64) tests=("${tests[@]:0:2}" kselftest_passes "${tests[@]:2}" built_in_drivers_{bind,follow_a_panel}) ;;
arm) ;;
x86_64) llvm= ;;
*) die "usage: run.sh arm64|arm|x86_64" ;;
esac

kbuild() {
	make -C "$LINUX" -j"$JOBS" --no-print-directory O="$tree" ARCH="$arch" LLVM="$llvm" "$@" 2>&1 |
		tee -a "$out/build.log"
}

# configure m|y
configure() {
	local wanted
	wanted=$(
		[ "$arch" != arm64 ] || kernel_options clients hibernation panel | sed -E "/DRM|BACKLIGHT/s/=m/=$1/"
		cat "$TOP"/tests/tree/{common,"$arch"}.config
		printf "CONFIG_%s=$1\n" "${DRIVERS[@]}" MAXIM_GAMMA_{ATTACH,KUNIT_TEST}
		[ "$arch" = arm ] || echo CONFIG_MAXIM_GAMMA_SIM=m
	)
	kbuild tinyconfig
	echo "$wanted" >>"$tree/.config"
	kbuild olddefconfig
	same "$(lacking "$tree/.config" <<<"$wanted")" ""
}

# builds m|y: modpost or the linker resolves every symbol, so on ARMv7 a 64-bit division fails here.
builds() {
	configure "$1"
	rm -rf "${tree:?}/$CODE"
	kbuild all | tee "$out/last.log"
	fails grep -iE 'warning(:|\[)' "$out/last.log"
	for driver in "${DRIVERS[@],,}"; do
		if [ "$1" = m ]; then
			test -f "$tree/$CODE/$driver.ko"
		else
			grep "/$driver.ko" "$tree/modules.builtin"
		fi
	done
}

# The configuration that is built already goes along, or kunit.py would start from a larger one.
kunit_py_passes() {
	cp "$tree/.config" "$out/base.config"
	PATH=$TOP/tests/tree:$PATH
	(cd "$LINUX" && tools/testing/kunit/kunit.py run --arch "$arch" --build_dir "$tree" --jobs "$JOBS" \
		--make_options LLVM="$llvm" --kunitconfig "$out/base.config" --kunitconfig "$CODE" \
		--timeout 600 'maxim_gamma*') | tee "$out/kunit.log"
	grep -E 'Ran ([1-9][0-9]*) tests: passed: \1$' "$out/kunit.log"
}

# on_board [OPTION...] COMMAND
on_board() {
	local root=$out/root
	rm -rf "$root"
	mkdir -p "$root"/{dev,proc,sys,tmp}
	cp -r "$TOP/tests/guest/root/." "$root"
	kbuild INSTALL_MOD_PATH="$root" modules_install
	{ cat "$("$TOP/scripts/guest-packages.sh" base)" && archive "$root"; } >"$out/initramfs.cpio"
	ln -sfn "$tree" "$out/kernel"
	"$TOP/scripts/vm.sh" --kernel "${out##*/}" "$@"
}

kselftest_passes() {
	# The runner writes to /dev/stdout, which only udev would make.
	local name runner='ln -s /proc/self/fd/1 /dev/stdout && /kselftest/run_kselftest.sh'
	for name in ${SELFTESTS:-}; do
		runner+=" -t drivers/maxim-gamma:$name.sh"
	done
	grep ^CONFIG_ "$LINUX/tools/testing/selftests/drivers/maxim-gamma/config" | fails grep -vxFf "$tree/.config"
	"$TOP/scripts/guest-cargo.sh" --run make -C "$LINUX/tools/testing/selftests" O="$tree" \
		TARGETS=drivers/maxim-gamma INSTALL_PATH="$out/files/kselftest" install
	on_board --files "$out/files" --timeout 3600 "$runner" | tee "$out/kselftest.log"
	grep -E '^# Totals: pass:[1-9][0-9]* fail:0 xfail:0 xpass:0 skip:0 ' "$out/kselftest.log"
}

built_in_drivers_bind() {
	on_board 'cat /sys/bus/iio/devices/*/name' | tee "$out/names"
	same "$(grep ^max "$out/names" | sort | xargs)" "max9590 max9599 max9660 max9674"
}

built_in_drivers_follow_a_panel() {
	on_board --files "$out/files" --timeout 900 '/kselftest/drivers/maxim-gamma/test-abi panel' | tee "$out/panel.log"
	grep '# SKIP' "$out/panel.log" | fails grep -v 'DRM is built in'
}

# The lines that were added to the kernel's own files, after a second run of the script too.
changes_four_lines() {
	"$TOP/scripts/add-to-kernel.sh" "$LINUX"
	same "$(for file in drivers/iio/dac/{Kconfig,Makefile} Documentation/iio/index.rst tools/testing/selftests/Makefile; do
		diff "$source/$file" "$LINUX/$file" || true
	done | grep -c '^[<>]')" 4
}

# Hard links make the copy cheap. add-to-kernel.sh replaces each file that it changes.
copy_source() {
	rm -rf "$LINUX"
	cp -al "$source" "$LINUX" 2>/dev/null || { rm -rf "$LINUX" && cp -a "$source" "$LINUX"; }
}

"$TOP/scripts/setup-host.sh"
install_packages qemu-system-x86 rsync
source=$("$TOP/scripts/kernel-source.sh")
WORK=$CACHE/in-tree-$(head -n 6 "$source/Makefile" | cat - <(echo "$source") | digest)
LINUX=$WORK/linux
cached "$WORK" "Copying the kernel's source" copy_source
"$TOP/scripts/add-to-kernel.sh" "$LINUX"

tree=$WORK/$arch out=$BUILD/tree-$arch
say "$arch (some minutes; the logs are in $out)"
rm -rf "$out"
mkdir -p "$out"
run_tests "${tests[@]}"
