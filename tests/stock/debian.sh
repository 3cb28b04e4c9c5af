# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The Debian 13 machine on which the drivers are installed, and the user space that boots its
# kernels. Source it after lib.sh and apt.sh.

# What the package asks for and no more, so that a dependency it forgets is missed here too.
package_dependencies() {
	sed -nE 's/^(Depends|Recommends): //p' "$TOP/packaging/debian/control" |
		sed 's/ ([^)]*)//g; s/, /\n/g'
}

# newest_kernel STATE ARCH: its release, as uname -r prints it. An image must be signed, so it can
# come after its headers and source.
newest_kernel() {
	private_apt "$1" apt-cache pkgnames "linux-image-$LINUX_VERSION." |
		sed -nE "s/^linux-image-([^-]*-$2)$/\1/p" | sort -V | tail -n 1 | grep . ||
		die "trixie-backports has no Linux $LINUX_VERSION for $2"
}

# An amd64 machine with Debian's kernel, and what cross-building for its arm64 one takes.
bootstrap() {
	local dir=$1 release version packages
	private_apt_init "$dir/apt" amd64 "$(trixie_sources)"
	release=$(newest_kernel "$dir/apt" amd64)
	version=$(private_apt "$dir/apt" apt-cache show "linux-headers-$release" | sed -n 's/^Version: //p' | sed -n 1p)
	packages=$({
		package_dependencies | sed "/^linux-source-/s/\$/=$version/"
		printf '%s\n' linux-{binary,headers,modules}-"$release" gcc-14-aarch64-linux-gnu git
	} | paste -sd,)
	rm -rf "$dir"/{arm64,root}
	logged "$dir/log" mmdebstrap --variant=apt --include="$packages" \
		--aptopt='Acquire::Retries "3"' trixie "$dir/root" "$dir/apt/sources.list"

	private_apt_init "$dir/apt" arm64 "$(trixie_sources)"
	unpack_packages "$dir/apt" "$dir/root/arm64" linux-{base,binary,headers,modules}-"${release%-*}-arm64"
	chroot "$dir/root" depmod -b /arm64/usr "${release%-*}-arm64"
	mv "$dir/root/arm64" "$dir"
	rm -rf "$dir/apt"
	echo "${release%-*}" >"$dir/kernel"
}

# user_space ARCH DIR: Debian's udev and kmod, and a shell, as an initramfs layer.
user_space() {
	local dir=$2 link
	rm -rf "$dir/root"
	private_apt_init "$dir/apt" "$1" "$(trixie_sources)"
	unpack_with_dependencies "$dir/apt" "$dir/root" busybox-static kmod systemd-standalone-sysusers udev
	rm -rf "$dir/root/usr/share"
	mkdir -p "$dir/root"/{dev,proc,run,sys,tmp}
	for link in bin lib lib64 sbin; do
		ln -sT "usr/$link" "$dir/root/$link"
	done
	archive "$dir/root" >"$dir/layer.cpio"
	rm -rf "$dir"/{apt,root}
}

# new_machine DIR LAYER...: mounts a machine on DIR/root. What changes in it lands in DIR/changes.
new_machine() {
	local dir=$1 IFS=:
	rm -rf "$dir"
	mkdir -p "$dir"/{root,changes,work}
	mount -t overlay -o "lowerdir=${*:2},upperdir=$dir/changes,workdir=$dir/work" machine "$dir/root"
	mount -t proc proc "$dir/root/proc"
}

# on_machine DIR COMMAND: a shell command, as that machine's root.
on_machine() {
	env -i PATH=/usr/sbin:/usr/bin:/sbin:/bin HOME=/root DEBIAN_FRONTEND=noninteractive \
		chroot "$1/root" sh -ec "$2"
}
