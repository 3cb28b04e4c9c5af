// SPDX-License-Identifier: GPL-2.0
/* Symbols for the inline functions and macros that kernel_board calls. */

#include <linux/module.h>

#include "bindings.h"

const char *kernel_board_dev_name(const struct device *dev)
{
	return dev_name(dev);
}

void kernel_board_module_put(struct module *module)
{
	module_put(module);
}

struct module *kernel_board_this_module(void)
{
	return THIS_MODULE;
}

bool kernel_board_try_module_get(struct module *module)
{
	return try_module_get(module);
}
