# SPDX-License-Identifier: GPL-2.0
#
# The entry points. Kbuild describes the modules; scripts/ does the rest.

# Yocto names the kernel's source in KERNEL_SRC, and its build directory as kbuild does.
ifdef KERNEL_SRC
KDIR ?= $(or $(O),$(KBUILD_OUTPUT),$(KERNEL_SRC))
modules: export KSRC ?= $(KERNEL_SRC)
else
KDIR ?= /lib/modules/$(shell uname -r)/build
endif

# Where Rust metadata is built, for a kernel whose headers have none.
METADATA ?= $(CURDIR)/build/metadata
UDEV_RULES ?= /etc/udev/rules.d

# As in kbuild, only the command line overrides these.
export RUSTC = rustc
export BINDGEN = bindgen

# CMD reaches the guest as it was typed: neither make nor the host's shell expands it.
unexport CMD
run: export GUEST_COMMAND = $(value CMD)

kbuild = $(MAKE) --no-print-directory M=$(CURDIR)
release = $(shell cut -d'"' -f2 $(KDIR)/include/generated/utsrelease.h)
updates = $(INSTALL_MOD_PATH)/lib/modules/$(release)/updates
rule = 60-maxim-gamma.rules

# Kbuild leaves depmod out where there is no System.map, as in a distribution's headers.
depmod = PATH="$$PATH:/usr/sbin:/sbin" depmod -b '$(or $(INSTALL_MOD_PATH),/)' $(release)

# Nor do they have the kernel's signing key, and sign-file would complain of each module.
key = $(shell sed -n 's/^CONFIG_MODULE_SIG_KEY=//p' $(KDIR)/include/config/auto.conf)
signing = $(if $(filter pkcs11:%,$(key))$(wildcard $(key) $(KDIR)/$(key)),,CONFIG_MODULE_SIG_ALL=)

# The emulated board boots the kernel of a KDIR on the command line, or else one that is built from
# the fragments in tests/configs that CONFIGS names. Each has its own directory, build/$(GUEST).
board := check demo guest run shell test test-7.2
$(board): CONFIGS = debug
demo: CONFIGS = demo
test-7.2: CONFIGS = bridges clients display hibernation kunit panel cfi
test-7.2: export override LINUX_VERSION = 7.2

ifeq ($(origin KDIR),command line)
$(board): export GUEST = kdir$(subst /,-,$(abspath $(KDIR)))
build_guest = scripts/guest-modules.sh '$(GUEST)' '$(KDIR)' && $(debian) scripts/build-guest.sh '$(GUEST)'
else
$(board): export GUEST = $(subst $() ,+,$(strip $(CONFIGS)))$(addprefix -,$(LINUX_VERSION))
build_guest = $(debian) scripts/build-guest.sh '$(GUEST)'
endif

debian = scripts/in-debian.sh

for_each_arch = status=0; for arch in $(or $(ARCHES),$(2)); do $(1) $$arch || status=1; done; exit $$status

.PHONY: modules modules_install install uninstall clean overlays deb deb-dkms
.PHONY: $(board) test-stock test-tree bench lint help

modules:
	@scripts/check-kernel.sh '$(KDIR)'
	+@tree=$$(scripts/rust-metadata.sh '$(KDIR)' '$(METADATA)') && $(kbuild) -C "$$tree" modules

modules_install:
	+@$(kbuild) -C $(KDIR) modules_install

install: modules
	+@$(kbuild) -C $(KDIR) INSTALL_MOD_DIR=updates/maxim-gamma cmd_depmod= $(signing) modules_install
	$(depmod)
	install -D -m 644 packaging/$(rule) '$(INSTALL_MOD_PATH)$(UDEV_RULES)/$(rule)'

uninstall:
	@test -n '$(release)'
	rm -rf '$(updates)/maxim-gamma'
	[ ! -d '$(updates)' ] || rmdir --ignore-fail-on-non-empty '$(updates)'
	$(depmod)
	rm -f '$(INSTALL_MOD_PATH)$(UDEV_RULES)/$(rule)'

clean:
	+@if [ -d $(KDIR) ]; then $(kbuild) -C $(KDIR) clean; fi
	rm -rf build

overlays: $(patsubst dts/%.dtso,build/overlays/%.dtbo,$(wildcard dts/max*.dtso dts/pi5-header.dtso))

build/overlays/%.dtbo: dts/%.dtso
	@mkdir -p $(@D)
	dtc -@ -I dts -O dtb -o $@ $<

deb: deb-dkms
	@scripts/deb-gammactl.sh

deb-dkms:
	@scripts/deb-dkms.sh

guest:
	@$(build_guest)

demo:
	@$(build_guest)
	@$(debian) scripts/vm.sh gamma-demo

test test-7.2:
	@$(build_guest)
	@$(debian) scripts/test.sh $(SUITES)

check:
	@$(build_guest)
	@$(debian) scripts/test.sh kunit attributes vcom banks fault-mistakes runner
	@scripts/lint.sh spdx rustfmt shellcheck

test-stock:
	@$(call for_each_arch,tests/stock/run.sh,amd64 arm64)

test-tree:
	@$(call for_each_arch,tests/tree/run.sh,arm64 arm x86_64)

shell:
	@$(build_guest)
	@$(debian) scripts/vm.sh

run:
	@test -n "$$GUEST_COMMAND" || { echo "usage: make run CMD='command'" >&2; exit 2; }
	@$(build_guest)
	@$(debian) scripts/vm.sh "$$GUEST_COMMAND"

bench:
	@$(debian) scripts/bench.sh $(SECTIONS)

lint:
	@scripts/lint.sh $(CHECKS)

help:
	@echo 'For a real kernel (KDIR= or KERNEL_SRC=; ARCH=, LLVM= and INSTALL_MOD_PATH= as in kbuild):'
	@echo '  modules          build the drivers (the default)'
	@echo '  modules_install  install them'
	@echo '  install          build and install them, with the udev rule'
	@echo '  uninstall        undo that'
	@echo '  overlays         compile the Raspberry Pi overlays into build/overlays'
	@echo '  deb              build the DKMS package and the gammactl packages into build/deb'
	@echo '  deb-dkms         build only the DKMS package, which needs no compiler'
	@echo '  clean            remove what was built in this directory'
	@echo 'On the emulated board (these set up Debian 12 or 13, or a Debian root elsewhere):'
	@echo '  demo             show each chip at work'
	@echo '  check            run the quickest tests and linters, for use between commits'
	@echo '  test             run every test, or those of SUITES="name ..."'
	@echo "  test-7.2         the same on Debian's Linux 7.2, with CFI"
	@echo "  test-stock       install on Debian 13's own kernels and boot them (slow)"
	@echo '  test-tree        build and test inside a kernel tree, for three architectures (slow)'
	@echo '  shell            open a shell on the board'
	@echo "  run CMD='...'    run one command on the board"
	@echo '  bench            measure speed and memory, or only SECTIONS="name ..."'
	@echo '  lint             check the code, bindings, overlays and manual, or only CHECKS="name ..."'
	@echo 'demo, test, shell and run take another kernel:'
	@echo '  KDIR=DIR         your own arm64 kernel, as built in DIR'
	@echo '  CONFIGS="a b"    one built from these fragments of tests/configs; KSRC= names its source'
