// SPDX-License-Identifier: GPL-2.0
/* Symbols for the inline functions and macros that the wrappers call. */

#include <linux/math64.h>

#include "bindings.h"

struct regmap *kernel_ext_devm_regmap_init(struct device *dev, void *context,
					   const struct regmap_config *config)
{
	return devm_regmap_init(dev, NULL, context, config);
}

u32 kernel_ext_i2c_get_functionality(struct i2c_adapter *adapter)
{
	return i2c_get_functionality(adapter);
}

void *kernel_ext_iio_priv(const struct iio_dev *indio_dev)
{
	return iio_priv(indio_dev);
}

u64 kernel_ext_mul_u64_add_u64_div_u64(u64 a, u64 b, u64 c, u64 d)
{
	return mul_u64_add_u64_div_u64(a, b, c, d);
}
