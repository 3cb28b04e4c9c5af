# SPDX-License-Identifier: GPL-2.0
#
# The entry points. Kbuild describes the modules; scripts/ does the rest.

KDIR ?= /lib/modules/$(shell uname -r)/build

# CMD reaches the guest as it was typed: neither make nor the host's shell expands it.
unexport CMD
run: export GUEST_COMMAND = $(value CMD)

.PHONY: modules modules_install clean demo test shell run lint guest help

modules modules_install:
	$(MAKE) -C $(KDIR) M=$(CURDIR) $@

clean:
	if [ -d $(KDIR) ]; then $(MAKE) -C $(KDIR) M=$(CURDIR) clean; fi
	rm -rf build

guest:
	@scripts/build-guest.sh debug

demo: guest
	@scripts/vm.sh gamma-demo

test: guest
	@scripts/test.sh $(SUITES)

shell: guest
	@scripts/vm.sh

run: guest
	@test -n "$$GUEST_COMMAND" || { echo "usage: make run CMD='command'" >&2; exit 2; }
	@scripts/vm.sh "$$GUEST_COMMAND"

lint:
	@scripts/lint.sh

help:
	@echo 'For a real kernel (KDIR=, ARCH=, LLVM= and INSTALL_MOD_PATH= as in kbuild):'
	@echo '  modules          build the drivers (the default)'
	@echo '  modules_install  install them'
	@echo '  clean            remove what was built in this directory'
	@echo 'On the emulated board (these set up a Debian 12 or 13 machine by themselves):'
	@echo '  demo             show each chip at work'
	@echo '  test             run every test, or those of SUITES="name ..."'
	@echo '  shell            open a shell on the board'
	@echo "  run CMD='...'    run one command on the board"
	@echo '  lint             run the linters and check the bindings and the manual'
