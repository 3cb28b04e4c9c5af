/* SPDX-License-Identifier: GPL-2.0 */
/* The input of bindgen for kernel_board, with the functions of helpers.c. */

#ifndef KERNEL_BOARD_BINDINGS_H
#define KERNEL_BOARD_BINDINGS_H

#include <linux/gpio/consumer.h>
#include <linux/gpio/driver.h>
#include <linux/gpio/machine.h>
#include <linux/i2c.h>
#include <linux/regulator/driver.h>
#include <linux/regulator/machine.h>

const char *kernel_board_dev_name(const struct device *dev);
void kernel_board_module_put(struct module *module);
struct module *kernel_board_this_module(void);
bool kernel_board_try_module_get(struct module *module);

#endif
