# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# lint.sh's checks of code and prose. They run at the top of the checkout.

# files [PATHSPEC...]: the project's files, committed or not.
files() {
	local file
	git ls-files --cached --others --exclude-standard -- "$@" | while read -r file; do
		[ -L "$file" ] || [ ! -f "$file" ] || echo "$file"
	done
}

# each COMMAND...: runs COMMAND on the files named on standard input, and fails if there are none.
each() {
	local names
	mapfile -t names
	((${#names[@]})) || die "no file to give to $1"
	"$@" "${names[@]}"
}

# silent COMMAND...: for tools that report a fault but succeed all the same.
silent() {
	local output status=0
	output=$("$@" 2>&1) || status=$?
	[ -z "$output" ] || { echo "$output" && return 1; }
	return "$status"
}

# Data, generated files and the kernel's ABI format have no place for a comment.
check_spdx() {
	local file status=0
	for file in $(files ':!LICENSE' ':!*Cargo.lock' ':!*/passwd' ':!Documentation/ABI' ':!*.'{csv,json,png,svg} \
		':!tools/gammactl/tests/files'); do
		head -n 2 "$file" | grep 'SPDX-License-Identifier: (\?GPL-2\.0' >/dev/null ||
			{ echo "$file: no GPL-2.0 SPDX line at the top" && status=1; }
	done
	return "$status"
}

check_rustfmt() {
	local manifest status=0 outside=()
	for manifest in $(files '*Cargo.toml'); do
		cargo fmt --check --manifest-path "$manifest" || status=1
		outside+=(":!${manifest%/*}")
	done
	# The rest is kernel code. By default, rustfmt passes over what it cannot format.
	files '*.rs' "${outside[@]}" |
		each rustfmt --check --config error_on_line_overflow=true,error_on_unformatted=true
	files '*.rs' "${outside[@]}" | each vertical_imports
	return "$status"
}

# The kernel wants a line for each item of a list. It has an empty comment keep rustfmt from joining them.
vertical_imports() {
	awk '/^ *(pub(\([a-z]+\))? )?use / { importing = 1 }
		importing && /\{.|, *[^ \/]/ { print FILENAME ":" FNR ": imports must be vertical"; failed = 1 }
		/;/ { importing = 0 }
		END { exit failed }' "$@"
}

check_shellcheck() {
	# shellcheck disable=SC2016
	files | each awk 'FNR == 1 && (FILENAME ~ /\.sh$/ || /^#!.*[\/ ](ba|da)?sh( |$)/) { print FILENAME }' |
		each shellcheck --external-sources
}

check_python() {
	files '*.py' | each ruff check --no-cache
	files '*.py' | each ruff format --no-cache --diff
	files '*.py' ':!tests' | each mypy --strict --cache-dir "$OUT/mypy"
}

# Of the files that add-to-kernel.sh adds, to as much of a kernel tree as it needs.
check_checkpatch() {
	local tree=$OUT/in-tree own=(Makefile drivers/iio/dac/{Kconfig,Makefile} Documentation/iio/index.rst
		rust/kernel/error.rs tools/testing/selftests/Makefile)
	rm -rf "$tree"
	mkdir -p "$tree"
	(cd "$LINUX" && cp --parents -t "$tree" "${own[@]}")
	scripts/add-to-kernel.sh "$tree"
	cd "$tree" || return
	rm "${own[@]}"
	find . -type f -printf '%P\n' | each "$LINUX/scripts/checkpatch.pl" --strict --no-tree --terse --no-summary --file
}

check_clippy_modules() {
	local dir=$OUT/modules-${KERNEL##*-}
	module_sources "$dir"
	kmake "$KERNEL" -s -k M="$dir" CLIPPY=1 KRUSTFLAGS=-Dwarnings \
		KCFLAGS=-Werror CONFIG_MAXIM_GAMMA_SIM=m CONFIG_MAXIM_GAMMA_KUNIT_TEST=m modules
}

check_clippy_crates() {
	files '*Cargo.toml' | each clippy_crates
}

clippy_crates() {
	local manifest status=0
	# Where gammactl's tests are built, with the same macros and build scripts.
	for manifest; do
		cargo clippy --quiet --locked --all-targets --manifest-path "$manifest" \
			--target-dir "$BUILD/cargo/gammactl" -- -D warnings || status=1
	done
	return "$status"
}

check_manual() {
	/usr/bin/python3 -m sphinx -q -E -n -W --keep-going -b html Documentation "$BUILD/manual"
}
