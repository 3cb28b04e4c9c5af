# SPDX-License-Identifier: GPL-2.0
#
# The selftests are a cargo crate. To cross-build, set CARGO_BUILD_TARGET and cargo's linker for it.

CARGO ?= cargo

# The runner gets a script for each suite of test-abi. test-faults is only installed: its suites
# take long, and some need a board of their own.
TEST_GEN_PROGS := $(addsuffix .sh,$(filter-out main,$(sort $(basename $(notdir $(wildcard src/bin/test-abi/*.rs))))))
TEST_GEN_PROGS_EXTENDED := test-abi test-faults
TEST_FILES := $(wildcard dts/*.dtso)
EXTRA_CLEAN = $(OUTPUT)/target

include ../../lib.mk

$(TEST_GEN_PROGS): $(OUTPUT)/%.sh:
	$(Q)printf '#!/bin/sh\nexec ./test-abi $* "$$@"\n' >$@ && chmod +x $@

$(TEST_GEN_PROGS_EXTENDED): $(OUTPUT)/%: crate
	$(Q)cp $(OUTPUT)/target/$(CARGO_BUILD_TARGET)/release/$* $@

.PHONY: crate
crate:
	+$(CARGO) build --release --locked --target-dir $(OUTPUT)/target \
		$(addprefix --bin ,$(notdir $(TEST_GEN_PROGS_EXTENDED)))
