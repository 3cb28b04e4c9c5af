#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: run.sh amd64|arm64
#
# Installs the drivers and gammactl on a Debian 13 machine, boots Debian's own kernel twice with what
# was installed, and removes both again. amd64 gets the DKMS package. arm64 is cross-built by
# `make install`, in a clone of the last commit.

# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"
# shellcheck source=scripts/apt.sh
. "$TOP/scripts/apt.sh"
# shellcheck source=scripts/host-cargo.sh
. "$TOP/scripts/host-cargo.sh"
# shellcheck source=tests/stock/debian.sh
. "$TOP/tests/stock/debian.sh"
# shellcheck source=tests/guest/root/lib/ktap.sh
. "$TOP/tests/guest/root/lib/ktap.sh"

COMMAND='sh /guest/main.sh'

arch=${1:-}
[[ $arch = amd64 || $arch = arm64 ]] || die "usage: run.sh amd64|arm64"
[ "$(id -u)" = 0 ] || die "this makes a chroot, so run it as root"
[ "$(dpkg --print-architecture)" = amd64 ] || die "this needs an amd64 machine"
# The mounts are private, and go away with this script.
[ -n "${UNSHARED:-}" ] || UNSHARED=1 exec unshare --mount "$0" "$@"

machine() { on_machine "$out/machine" "$1" 2>&1 | tee -a "$out/log"; }

installs_the_package() {
	cp "$("$TOP/scripts/deb-dkms.sh")" "$root/tmp/drivers.deb"
	machine "apt-get install -y /tmp/drivers.deb"
	has "$(machine "dkms status")" "$release, x86_64: installed"
}

installs_from_a_clone() {
	machine "make -C /tmp/clone -j$JOBS KDIR=/lib/modules/$release/build install"
}

installs_gammactl() {
	cp "$("$TOP/scripts/deb-gammactl.sh" "$arch")" "$root/tmp/gammactl.deb"
	machine "dpkg --add-architecture $arch && dpkg -i /tmp/gammactl.deb"
	same "$(machine "stat -c '%G %a' /var/lib/gammactl")" "gamma 2775"
	test -s "$root/usr/share/man/man1/gammactl-store.1.gz"
}

installs_the_drivers_only() {
	same "$(find "$root/usr/lib/modules/$release/updates" -type f -printf '%f\n' | cut -d. -f1 | sort | xargs)" \
		"max9590 max9599 max9660 max9672 maxim-gamma maxim-gamma-attach maxim-gamma-panel"
}

# builds_the_emulator METADATA
builds_the_emulator() {
	machine "make -C $1/$release M=/tmp/clone/tests/emulator CONFIG_MAXIM_GAMMA_SIM=m modules"
}

# What the packages have installed, the emulator, and the tests.
gather_files() {
	local module
	mkdir -p "$files"/{etc,usr/bin,usr/lib/modules}
	cp -a "$root/usr/lib/modules/$release" "$files/usr/lib/modules"
	mv "$files/usr/lib/modules/$release/vmlinuz" "$out"
	(cd "$root" && cp -a --parents -t "$files" etc/{group,passwd} usr/bin/gammactl var/lib/gammactl &&
		find etc usr/lib/udev -name '*gamma*.rules' -exec cp --parents -t "$files" {} +)
	for module in "$root"/tmp/clone/tests/emulator/*.ko; do
		llvm-strip -g -o "$files/${module##*/}" "$module"
	done
	[ "$arch" != amd64 ] || host_cargo "$TOP/tests/selftests" usb-bridge "$files/usr/bin"
	cp -r "$TOP"/tests/stock/{init,guest} "$files"
	cp "$TOP/tests/guest/root/lib/ktap.sh" "$files/usr/lib"
	cp "$TOP/tests/guest/root/bin/multimeter" "$files/usr/bin"
	echo "$COMMAND" >"$files/etc/command"
}

boot() {
	# The guest's files keep their groups, which archive would drop.
	{ cat "$CACHE/debian-13-udev-$arch/layer.cpio" && (cd "$files" && find . | cpio --quiet -o -H newc); } \
		>"$out/initramfs.cpio"
	"boot_$arch" | tee -a "$out/guest.log"
}

boot_amd64() {
	timeout 900 qemu-system-x86_64 -nodefaults -display none -no-reboot -m 2G \
		-kernel "$out/vmlinuz" -initrd "$out/initramfs.cpio" -append "console=ttyS0 panic=-1 oops=panic panic_on_warn" \
		-serial "file:$out/kernel.log" -chardev "file,id=terminal,path=$out/output" \
		-device virtio-serial-pci -device virtconsole,chardev=terminal
	cat "$out/output"
	grep 'guest: exit status 0' "$out/kernel.log"
}

boot_arm64() {
	install -D "$out/vmlinuz" "$out/kernel/arch/arm64/boot/Image"
	"$TOP/scripts/vm.sh" --kernel "${out##*/}" --overlay "$TOP/tests/stock/board.dtso" --timeout 900 "$COMMAND"
}

boots_and_drives_the_chips() {
	gather_files
	boot
}

# The guest has no disk, so it prints what it has saved.
boots_again_with_what_was_saved() {
	sed -n 's/^# saved: //p' "$out/guest.log" | base64 -d | tar -C "$files/var/lib/gammactl" -xf -
	boot
}

# Whatever differs from the machine as it was, but for the records of apt, the signing key of DKMS
# and the group, which Debian's packages never remove.
leaves_nothing_behind() {
	local path
	(cd "$out/machine/changes" && find . -mindepth 1 -printf '%P\n') |
		grep -vE '^(tmp/|etc/(group|gshadow)-?$|var/(log|cache/apt|lib/apt|lib/dpkg)/|var/lib/dkms/mok\.)' | while read -r path; do
		unchanged "$path" || echo "$path"
	done | fails grep .
}

unchanged() {
	local layer
	for layer in "${layers[@]}"; do
		[[ -d $layer/$1 && -d $root/$1 ]] || cmp -s "$layer/$1" "$root/$1" && return
	done
}

removes_the_package() {
	machine "apt-get remove -y maxim-gamma-dkms gammactl"
}

uninstalls() {
	machine "make -C /tmp/clone KDIR=/lib/modules/$release/build uninstall && dpkg -r gammactl:arm64"
}

"$TOP/scripts/setup-host.sh"
install_packages git mmdebstrap qemu-system-x86
debian=$CACHE/debian-13-$(package_dependencies | digest)
cached "$debian" "Making a Debian 13 machine" bootstrap
cached "$CACHE/debian-13-udev-$arch" "Fetching udev for $arch" user_space "$arch"

if [ "$arch" = amd64 ]; then
	layers=("$debian/root") remove=removes_the_package
	install=(installs_the_package "builds_the_emulator /var/cache/maxim-gamma")
else
	layers=("$debian/arm64" "$debian/root") remove=uninstalls
	install=(installs_from_a_clone "builds_the_emulator /tmp/clone/build/metadata")
fi
release=$(<"$debian/kernel")-$arch
out=$BUILD/stock-$arch
root=$out/machine/root files=$out/files

say "Linux $release (some minutes; the logs are in $out)"
rm -rf "$out"
new_machine "$out/machine" "${layers[@]}"
trap 'umount -R "$root" && rm -rf "$out/machine" "$files"' EXIT
git clone -q --bare "$TOP" "$root/tmp/maxim-gamma.git"
machine "git clone -q file:///tmp/maxim-gamma.git /tmp/clone"
run_tests "${install[@]}" installs_the_drivers_only installs_gammactl boots_and_drives_the_chips \
	boots_again_with_what_was_saved "$remove" leaves_nothing_behind
