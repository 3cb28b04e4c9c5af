#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# `make` must refuse an unfit kernel in one line, before it starts kbuild. The kernels here are the
# test kernel's headers, each with one thing wrong, and a Makefile that only says that it was reached.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"
# shellcheck source=scripts/sources.sh
. "$TOP/scripts/sources.sh"
# shellcheck source=tests/guest/root/lib/ktap.sh
. "$TOP/tests/guest/root/lib/ktap.sh"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
kernel=$work/kernel
config=$kernel/include/config/auto.conf
version=$kernel/include/generated/uapi/linux/version.h

fit_kernel() {
	rm -rf "${work:?}"/*
	mkdir -p "$kernel/rust"
	(cd "$BUILD/$GUEST/kernel" && cp --parents -t "$kernel" Module.symvers include/config/auto.conf \
		include/generated/{utsrelease.h,uapi/linux/version.h})
	touch "$kernel/rust/libkernel.rmeta"
	set_version 7 3 1
	sed -i "s/^\(CONFIG_RUSTC_VERSION_TEXT\)=.*/\1=$(rustc --version)/
		s/^\(CONFIG_BINDGEN_VERSION_TEXT\)=.*/\1=$(bindgen --version)/" "$config"
	echo 'modules: ; @echo kbuild reached' >"$kernel/Makefile"
}

build() {
	make -s -C "$TOP" KDIR="$kernel" METADATA="$work/metadata" KSRC="$work/source" "$@" 2>&1
}

# refused CAUSE FIX [MAKE ARGUMENT...]
refused() {
	local output
	output=$(fails build "${@:3}")
	output=$(grep -v '^make: \*\*\*' <<<"$output")
	[[ $output == "maxim-gamma: error: "*"$1"*"; "*"$2"* && $output != *$'\n'* ]] ||
		fail "wanted one line with '$1' and '$2', but found: $output"
}

a_fit_kernel_is_used_as_it_is() {
	fit_kernel
	same "$(build modules)" "kbuild reached"
	fails test -e "$work/metadata"
}

# As Yocto's module class and its SDK call make.
kernel_src_names_the_kernel() {
	fit_kernel
	same "$(make -s -C "$TOP" KERNEL_SRC="$kernel" 2>&1)" "kbuild reached"
	same "$(make -s -C "$TOP" KERNEL_SRC="$work/source" O="$kernel" 2>&1)" "kbuild reached"
	same "$(KERNEL_SRC=$work/source KBUILD_OUTPUT=$kernel make -s -C "$TOP" 2>&1)" "kbuild reached"
	same "$(build KERNEL_SRC="$work/none")" "kbuild reached"
}

no_headers() {
	refused "no kernel headers in $work/none" linux-headers KDIR="$work/none"
}

not_built() {
	fit_kernel
	rm "$config"
	refused "is not built" "build it first"
}

only_prepared() {
	fit_kernel
	rm "$kernel/Module.symvers"
	refused Module.symvers "build the kernel"
}

set_version() {
	sed -i "s/\(_MAJOR\) .*/\1 $1/; s/\(_PATCHLEVEL\) .*/\1 $2/; s/\(_SUBLEVEL\) .*/\1 $3/" "$version"
}

too_old() {
	fit_kernel
	set_version "$@"
	refused "too old" "6.18 or later"
}

new_enough() {
	fit_kernel
	set_version "$@"
	same "$(build modules)" "kbuild reached"
}

# kbuild_refuses CAUSE SETTING...: the real kbuild, told that its kernel is another.
kbuild_refuses() {
	local output
	module_sources "$work/modules"
	output=$(fails make -s -C "$BUILD/$GUEST/kernel" ARCH=arm64 M="$work/modules" "${@:2}" modules 2>&1)
	has "$output" "maxim-gamma: $1"
	same "$(find "$work/modules" -name '*.o')" ""
}

kbuild_alone() {
	kbuild_refuses "Linux 6.17 is too old" VERSION=6 PATCHLEVEL=17
	kbuild_refuses "this kernel has no Rust" CONFIG_RUST=
}

without() {
	fit_kernel
	sed -i "/^CONFIG_$1=/d" "$config"
	refused "has no" "CONFIG_$1"
}

i2c_as_a_module() {
	fit_kernel
	sed -i 's/^CONFIG_I2C=y/CONFIG_I2C=m/' "$config"
	same "$(build modules)" "kbuild reached"
}

another_rustc() {
	fit_kernel
	sed -i 's/^\(CONFIG_RUSTC_VERSION_TEXT\)=.*/\1=rustc 1.0.0/' "$config"
	refused "'rustc 1.0.0', but this build would use '$(rustc --version)'" "install that rustc"
}

the_right_rustc_is_hidden() {
	fit_kernel
	printf '#!/bin/sh\necho rustc 2.0.0\n' | install /dev/stdin "$work/rustc"
	PATH=$work:$PATH refused "rustc 2.0.0" PATH=/usr/bin:
}

no_tool() {
	fit_kernel
	refused "is missing" "apt install $1" "${1^^}=$work/none"
}

no_metadata() {
	fit_kernel
	rm -r "$kernel/rust"
}

no_metadata_and_no_source() {
	no_metadata
	refused "no Rust metadata" "apt install 'linux-source-7.3=7.3."
}

no_metadata_and_the_wrong_source() {
	no_metadata
	mkdir -p "$work/source/rust/kernel"
	touch "$work/source/rust/kernel/lib.rs"
	printf '%s\n' "VERSION = 7" "PATCHLEVEL = 3" "SUBLEVEL = 999" >"$work/source/Makefile"
	refused "the source of 7.3.999" KSRC=
	same "$(ls "$work/metadata")" ""
}

no_metadata_and_a_source_that_is_none() {
	no_metadata
	echo text >"$work/source"
	refused "does not unpack" KSRC=
}

no_metadata_and_no_core_source() {
	no_metadata
	mkdir "$work/source"
	RUST_LIB_SRC=$work/none refused "core library" rust-src
}

# The rest are kernels for `make test KDIR=`.
board_kernel() {
	fit_kernel
	cp "$TOP/tests/configs/board.config" "$kernel/.config"
	install -D /dev/null "$kernel/arch/arm64/boot/Image"
	touch "$kernel"/{System.map,modules.order}
}

board_names_all_that_is_lacking() {
	board_kernel
	sed -i '/^CONFIG_OF_OVERLAY=/d; s/^\(CONFIG_VIRTIO_MMIO\)=y/\1=m/; s/^\(CONFIG_IIO\)=m/\1=y/' "$kernel/.config"
	refused "lacks CONFIG_VIRTIO_MMIO=y CONFIG_OF_OVERLAY=y" board.config test
}

board_needs_arm64() {
	board_kernel
	sed -i '/^CONFIG_ARM64=/d' "$config"
	refused "not for arm64" "" test
}

board_needs_an_image() {
	board_kernel
	rm "$kernel/arch/arm64/boot/Image"
	refused "no arch/arm64/boot/Image" "headers are not enough" test
}

board_needs_its_compiler() {
	board_kernel
	sed -i "s/^\(CONFIG_$1_VERSION_TEXT\)=.*/\1=other 1.0/" "$config"
	refused "built with 'other 1.0', which is not here" "on PATH" test
}

# Since guest-modules.sh began, and so by the tests above too.
the_boards_kernel_was_only_read() {
	same "$(find "$BUILD/$GUEST/kernel/" -type f -newer "$BUILD/$GUEST/started" 2>&1)" ""
}

run_tests a_fit_kernel_is_used_as_it_is kernel_src_names_the_kernel no_headers not_built only_prepared \
	"too_old "{"5 19 0","6 2 0","6 17 13"} "new_enough "{"6 18 0","7 0 0","7 10 0"} \
	"without "{MODULES,RUST,I2C,IIO,REGULATOR,SYSFS,REGMAP} i2c_as_a_module kbuild_alone \
	another_rustc the_right_rustc_is_hidden "no_tool "{rustc,bindgen} \
	no_metadata_and_{no_source,the_wrong_source,a_source_that_is_none,no_core_source} \
	board_{names_all_that_is_lacking,needs_arm64,needs_an_image} "board_needs_its_compiler "{CC,RUSTC} \
	the_boards_kernel_was_only_read
