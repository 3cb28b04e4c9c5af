# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Source it after lib.sh.

# host_cargo CRATE PROGRAM DIR: builds a program of the crate in directory CRATE as a static executable
# for this machine, and copies it into DIR.
host_cargo() {
	local target out=$BUILD/cargo/${1##*/}
	target=$(rustc -vV | sed -n 's/^host: //p')
	# With --target, the flag stays away from the procedural macros, which cannot be static.
	RUSTFLAGS=-Ctarget-feature=+crt-static logged "$BUILD/log/cargo-$2-host" cargo build --release --locked \
		--manifest-path "$1/Cargo.toml" --bin "$2" --target "$target" --target-dir "$out"
	install -D -t "$3" "$out/$target/release/$2"
}
