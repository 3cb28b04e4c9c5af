// SPDX-License-Identifier: GPL-2.0
/* Exports the symbols of the library crates, as Kbuild lists them, to the drivers. */

#include <linux/export.h>

#define EXPORT_RUST_SYMBOL(name) extern int name; EXPORT_SYMBOL_GPL(name)

#include "exports_generated.h"
