/* SPDX-License-Identifier: GPL-2.0 */

#include <linux/gpio/driver.h>
#include <linux/reboot.h>
#include <linux/regulator/driver.h>
#include <linux/regulator/machine.h>
