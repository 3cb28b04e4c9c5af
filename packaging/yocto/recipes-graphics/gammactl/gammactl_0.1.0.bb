# SPDX-License-Identifier: GPL-2.0

SUMMARY = "Calibrate a TFT-LCD panel's gamma and VCOM voltages"
DESCRIPTION = "Applies a table of volts to a Maxim gamma or VCOM chip, finds the VCOM with the least flicker, \
               burns the result and verifies it."
HOMEPAGE = "https://example.org/maxim-gamma"
BUGTRACKER = "mailto:maxim-gamma@example.org"
SECTION = "console/utils"
LICENSE = "GPL-2.0-only"
LIC_FILES_CHKSUM = "file://LICENSE;md5=b234ee4d69f5fce4486a80fdaf4a4263"

CVE_PRODUCT = "gammactl"

# The program writes its own man pages.
DEPENDS:append:class-target = " gammactl-native"

def gammactl_crates(d):
    lock = d.expand("${FILE_DIRNAME}/files/gammactl/Cargo.lock")
    bb.parse.mark_dependency(d, lock)
    return cargo_lock.crates(lock)

# These are links into the checkout. Without its final slash, BitBake would miss a change in a directory.
SRC_URI = "\
    file://60-gammactl.rules \
    file://LICENSE;subdir=${BP} \
    file://gammactl/;subdir=${BP} \
    ${@gammactl_crates(d)} \
"

inherit cargo useradd

CARGO_SRC_DIR = "gammactl"

# do_package strips the program, and keeps the symbols.
export CARGO_PROFILE_RELEASE_STRIP = "false"

USERADD_PACKAGES = "${PN}"
GROUPADD_PARAM:${PN} = "--system gamma"

do_install:append:class-target() {
    install -D -m 0644 -t ${D}${nonarch_base_libdir}/udev/rules.d ${UNPACKDIR}/60-gammactl.rules
    install -d -g gamma -m 2775 ${D}${localstatedir}/lib/gammactl
    gammactl manpages ${D}${mandir}/man1
}

FILES:${PN} += "${nonarch_base_libdir}/udev/rules.d"

BBCLASSEXTEND = "native nativesdk"
