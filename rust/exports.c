// SPDX-License-Identifier: GPL-2.0
/* Exports the symbols of the library crates, as Kbuild lists them, to the drivers. */

#include <linux/export.h>

#include "exports_generated.h"
