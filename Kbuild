# SPDX-License-Identifier: GPL-2.0

obj-$(CONFIG_MAXIM_GAMMA_SIM) += tests/emulator/
