# SPDX-License-Identifier: GPL-2.0
#
# The selftests are a cargo crate. To cross-build, set CARGO_BUILD_TARGET and cargo's linker for it.

CARGO ?= cargo

# gammactl is no part of a kernel tree.
TEST_GEN_PROGS := $(filter-out test-gammactl,$(sort $(basename $(notdir $(wildcard src/bin/test-*)))))
TEST_FILES := $(wildcard dts/*.dtso)
EXTRA_CLEAN = $(OUTPUT)/target

include ../../lib.mk

$(TEST_GEN_PROGS): $(OUTPUT)/%: crate
	$(Q)cp $(OUTPUT)/target/$(CARGO_BUILD_TARGET)/release/$* $@

.PHONY: crate
crate:
	+$(CARGO) build --release --locked --target-dir $(OUTPUT)/target
