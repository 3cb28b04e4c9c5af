/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The input of bindgen: the headers that kernel::bindings does not cover, and
 * the functions of helpers.c.
 */

#ifndef KERNEL_EXT_BINDINGS_H
#define KERNEL_EXT_BINDINGS_H

#include <linux/gpio/consumer.h>
#include <linux/i2c.h>
#include <linux/iio/iio.h>
#include <linux/regmap.h>

struct regmap *kernel_ext_devm_regmap_init(struct device *dev, void *context,
					   const struct regmap_config *config);
u32 kernel_ext_i2c_get_functionality(struct i2c_adapter *adapter);
void *kernel_ext_iio_priv(const struct iio_dev *indio_dev);
u64 kernel_ext_mul_u64_add_u64_div_u64(u64 a, u64 b, u64 c, u64 d);

#endif
