# SPDX-License-Identifier: GPL-2.0
#
# kbuild orders dependent crates only within one makefile, so this one builds them all.

ifdef KBUILD_EXTMOD
# Out of tree there is no Kconfig. CONFIG_MAX9590=n and the like leave a driver out.
CONFIG_MAXIM_GAMMA := m
CONFIG_MAXIM_GAMMA_PANEL ?= $(if $(CONFIG_DRM_PANEL),m)
CONFIG_MAXIM_GAMMA_ATTACH ?= $(and $(CONFIG_CONFIGFS_FS),$(CONFIG_GPIOLIB),m)
CONFIG_MAX9590 ?= $(if $(CONFIG_GPIOLIB),m)
CONFIG_MAX9599 ?= m
CONFIG_MAX9660 ?= m
CONFIG_MAX9672 ?= m
endif

dac := drivers/iio/dac
wrappers := rust/kernel_ext.o
shared := $(dac)/maxim_gamma/maxim_gamma.o
users := $(patsubst %,$(dac)/%.o,max9590 max9599 max9660 max9672) tests/kunit/maxim_gamma_kunit.o
board := rust/board/kernel_board.o
attach := $(dac)/maxim_gamma_attach/maxim_gamma_attach.o

obj-$(CONFIG_MAXIM_GAMMA) += maxim-gamma.o
maxim-gamma-y := $(wrappers) $(shared) rust/helpers.o rust/exports.o

obj-$(CONFIG_MAXIM_GAMMA_PANEL) += maxim-gamma-panel.o
maxim-gamma-panel-y := rust/panel_exports.o

obj-$(CONFIG_MAXIM_GAMMA_ATTACH) += maxim-gamma-attach.o
maxim-gamma-attach-y := $(board) $(attach) rust/board/helpers.o

obj-$(CONFIG_MAX9590) += max9590.o
max9590-y := $(dac)/max9590.o
obj-$(CONFIG_MAX9599) += max9599.o
max9599-y := $(dac)/max9599.o
obj-$(CONFIG_MAX9660) += max9660.o
max9660-y := $(dac)/max9660.o
obj-$(CONFIG_MAX9672) += max9672.o
max9672-y := $(dac)/max9672.o

obj-$(CONFIG_MAXIM_GAMMA_KUNIT_TEST) += maxim-gamma-kunit.o
maxim-gamma-kunit-y := tests/kunit/maxim_gamma_kunit.o

obj-$(CONFIG_MAXIM_GAMMA_SIM) += tests/emulator/

# Crates: a driver uses the shared code, which uses the wrappers.

metadata = $(obj)/lib$(basename $(notdir $(1))).rmeta

# Rust has no stable ABI, and a symbol's name says nothing of the types behind it. With this hash in
# every name, a driver loads only against a library that was built from the same source.
library_sources := $(sort $(wildcard $(foreach dir,rust $(dac)/maxim_gamma,$(src)/$(dir)/*.rs $(src)/$(dir)/*/*.rs)))
library_hash := $(shell cat $(filter-out %_generated.rs,$(library_sources)) </dev/null | sha1sum | cut -c1-16)

# When it optimises for size, rustc would also export each instance of a generic function, and some
# of their names are too long for modpost.
library = --emit=metadata=$(call metadata,$(1)) -Zshare-generics=n -Cmetadata=$(library_hash)

RUSTFLAGS_$(wrappers) := $(call library,$(wrappers))
RUSTFLAGS_$(shared) := $(call library,$(shared)) -L $(obj) --extern kernel_ext
$(foreach user,$(users),$(eval RUSTFLAGS_$(user) := -L $(obj) --extern kernel_ext --extern maxim_gamma))

$(obj)/$(shared): $(obj)/$(wrappers)
$(addprefix $(obj)/,$(users)): $(obj)/$(shared)

# maxim-gamma-attach has wrappers of its own, so that a board with a device tree does not pay for them.
RUSTFLAGS_$(board) := --emit=metadata=$(call metadata,$(board))
RUSTFLAGS_$(attach) := -L $(obj) --extern kernel_board
$(obj)/$(attach): $(obj)/$(board)

clean-files += libkernel_board.rmeta libkernel_ext.rmeta libmaxim_gamma.rmeta

include $(src)/rust/Kbuild.include
-include $(src)/rust/compat/Kbuild.include
