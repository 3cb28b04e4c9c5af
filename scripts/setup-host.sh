#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Installs the toolchain and QEMU on Debian 12 or 13, and gathers the Rust tools in the cache.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

BINDGEN_VERSION=0.72.1

packages=(
	bc bison ca-certificates "clang-$LLVM_VERSION" cpio curl debian-archive-keyring
	device-tree-compiler flex gcc kmod libc6-dev libc6-dev-arm64-cross
	"libclang-$LLVM_VERSION-dev" libelf-dev libssl-dev "lld-$LLVM_VERSION" "llvm-$LLVM_VERSION"
	make perl python3 qemu-system-arm xz-utils
)

case $(debian_release) in
12) packages+=(cargo-web libgcc-12-dev-arm64-cross rust-web-clippy rust-web-src rustc-web rustfmt-web) ;;
13) packages+=(bindgen cargo libgcc-14-dev-arm64-cross rust-clippy rust-src rustc rustfmt) ;;
*) die "the set-up needs Debian 12 or 13; elsewhere use a Debian container, or 'make KDIR=... modules'" ;;
esac
install_packages "${packages[@]}"

mkdir -p "$CACHE/bin"

# gather PATH: puts a tool first on the scripts' PATH.
gather() {
	[ "$CACHE/bin/${1##*/}" -ef "$1" ] || ln -sf "$1" "$CACHE/bin/"
}

for tool in cargo cargo-clippy cargo-fmt clippy-driver rustc rustdoc rustfmt; do
	gather "/usr/bin/$tool"
done

build_bindgen() {
	logged "$1/log" cargo install --locked --force --root "$1" "bindgen-cli@$BINDGEN_VERSION"
}

if [ "$(debian_release)" = 12 ]; then
	# The packaged bindgen is older than the kernel accepts.
	cached "$CACHE/bindgen-$BINDGEN_VERSION" "Building bindgen $BINDGEN_VERSION" build_bindgen
	gather "$CACHE/bindgen-$BINDGEN_VERSION/bin/bindgen"
else
	gather /usr/bin/bindgen
fi
