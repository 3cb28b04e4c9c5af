# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# lint.sh's checks of the bindings and the overlays.

BINDINGS=Documentation/devicetree/bindings

# The kernel's schemas that ours refer to or that the overlays' nodes need. Processing all of
# them would take minutes.
KERNEL_SCHEMAS=(
	vendor-prefixes.yaml 'i2c/brcm,bcm2835-i2c.yaml' iio/common.yaml iio/dac/dac.yaml
	regulator/fixed-regulator.yaml regulator/regulator.yaml
)

# A tree of links to the kernel's, with our bindings in it.
make_tree() {
	local tree=$OUT/linux
	rm -rf "$tree" "${OUT:?}/dt/$BINDINGS"
	mkdir -p "$tree/$BINDINGS"
	ln -s "$LINUX"/{arch,include,scripts,tools} "$tree"
	cp -p "$LINUX/Makefile" "$tree"
	(cd "$LINUX/$BINDINGS" && cp --parents Makefile .yamllint "${KERNEL_SCHEMAS[@]}" "$tree/$BINDINGS")
	files "$BINDINGS" | each cp --parents -t "$tree"
}

check_bindings() {
	make_tree
	silent kmake "$OUT/linux" -s -j1 O="$OUT/dt" DT_SCHEMA_FILES=maxim, DT_CHECKER_FLAGS=-m dt_binding_check
}

# complaints DTB: what the schemas say of it, a node that none of them knows included.
complaints() {
	(cd "${1%/*}" && dt-validate -m -s "$OUT/schemas.json" "${1##*/}" 2>&1) | sort -u
}

# Each overlay alone, on the Raspberry Pi 4 B. It must add no complaint to those about the board.
check_overlays() {
	local board=$LINUX/arch/arm/boot/dts/broadcom/bcm2711-rpi-4-b.dts
	make_tree
	dt-mk-schema -j -o "$OUT/schemas.json" "$OUT/linux/$BINDINGS"
	mkdir -p "$OUT"/{plain,overlaid}
	cpp -nostdinc -undef -D__DTS__ -x assembler-with-cpp -I "$LINUX/scripts/dtc/include-prefixes" "$board" |
		dtc -q -@ -o "$OUT/plain/rpi4.dtb"
	complaints "$OUT/plain/rpi4.dtb" >"$OUT/plain/complaints"
	files 'dts/max*.dtso' | each validate_overlays
}

validate_overlays() {
	local overlay dir=$OUT/overlaid status=0
	for overlay; do
		echo "$overlay"
		silent dtc -@ -I dts -O dtb -o "$dir/overlay.dtbo" "$overlay" || status=1
		fdtoverlay -i "$OUT/plain/rpi4.dtb" -o "$dir/rpi4.dtb" "$dir/overlay.dtbo"
		complaints "$dir/rpi4.dtb" >"$dir/complaints"
		silent comm -13 "$OUT/plain/complaints" "$dir/complaints" || status=1
	done
	return "$status"
}
