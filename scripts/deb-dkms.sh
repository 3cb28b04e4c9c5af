#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Builds build/deb/maxim-gamma-dkms_VERSION_all.deb: the drivers' source, the udev rule and the overlays.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"
# shellcheck source=scripts/sources.sh
. "$TOP/scripts/sources.sh"

install_packages device-tree-compiler
umask 022
cd "$TOP"

version=$(sed -n 's/^PACKAGE_VERSION="\(.*\)"/\1/p' packaging/dkms.conf)
deb=$BUILD/deb/maxim-gamma-dkms_${version}_all.deb
root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT
source=$root/usr/src/maxim-gamma-$version
doc=$root/usr/share/doc/maxim-gamma-dkms

copy_sources . "$source" Kbuild Kconfig Makefile drivers rust scripts/{check-kernel,kdir,rust-metadata}.sh
cp packaging/dkms.conf "$source"
install -D -m 644 -t "$root/usr/lib/udev/rules.d" packaging/60-maxim-gamma.rules
make -s overlays
install -D -m 644 -t "$root/usr/share/maxim-gamma/overlays" dts/max*.dtso "$BUILD"/overlays/*.dtbo
install -D -m 644 -t "$doc" Documentation/iio/*.rst
echo "Licensed under the GPL, version 2: see /usr/share/common-licenses/GPL-2." >"$doc/copyright"

size=$(du -sk "$root" | cut -f1)
mkdir "$root/DEBIAN"
(cd "$root" && find usr -type f -print0 | sort -z | xargs -0 md5sum) >"$root/DEBIAN/md5sums"
install -t "$root/DEBIAN" packaging/debian/{postinst,postrm,prerm}
grep -v '^#' packaging/debian/control >"$root/DEBIAN/control"
sed -i "s/@VERSION@/$version/; s/@SIZE@/$size/" "$root"/DEBIAN/{control,postinst,prerm}
chmod -R u=rwX,go=rX "$root"
mkdir -p "${deb%/*}"
dpkg-deb --root-owner-group --build "$root" "$deb" >/dev/null
echo "$deb"
