// SPDX-License-Identifier: GPL-2.0
/* Inline functions and macros, which Rust cannot call. */

#include <linux/module.h>

#include "bindings.h"

const char *maxim_gamma_sim_dev_name(const struct device *dev)
{
	return dev_name(dev);
}

struct device *maxim_gamma_sim_find_platform_device(const char *name)
{
	return bus_find_device_by_name(&platform_bus_type, NULL, name);
}

void maxim_gamma_sim_dev_pm_syscore_device(struct device *dev)
{
	dev_pm_syscore_device(dev, true);
}

void maxim_gamma_sim_i2c_mark_adapter(struct i2c_adapter *adapter, bool suspended)
{
	if (suspended)
		i2c_mark_adapter_suspended(adapter);
	else
		i2c_mark_adapter_resumed(adapter);
}

int maxim_gamma_sim_platform_driver_register(struct platform_driver *driver)
{
	return platform_driver_register(driver);
}

struct module *maxim_gamma_sim_this_module(void)
{
	return THIS_MODULE;
}
