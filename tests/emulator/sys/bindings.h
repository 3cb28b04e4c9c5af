/* SPDX-License-Identifier: GPL-2.0 */

#include <linux/gpio/driver.h>
#include <linux/i2c.h>
#include <linux/platform_device.h>
#include <linux/reboot.h>
#include <linux/regulator/driver.h>
#include <linux/regulator/machine.h>

/* In helpers.c. */
const char *maxim_gamma_sim_dev_name(const struct device *dev);
struct device *maxim_gamma_sim_find_platform_device(const char *name);
void maxim_gamma_sim_dev_pm_syscore_device(struct device *dev);
void maxim_gamma_sim_i2c_mark_adapter(struct i2c_adapter *adapter, bool suspended);
int maxim_gamma_sim_platform_driver_register(struct platform_driver *driver);
struct module *maxim_gamma_sim_this_module(void);
