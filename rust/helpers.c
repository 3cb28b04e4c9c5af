// SPDX-License-Identifier: GPL-2.0
/* Symbols for the inline functions and macros that the wrappers call. */

#include <linux/capability.h>
#include <linux/kmod.h>
#include <linux/math64.h>
#include <linux/module.h>
#include <linux/of.h>
#include <linux/user_namespace.h>

#include "bindings.h"

void kernel_ext_attribute_group_init(struct attribute_group *group, struct attribute **attrs)
{
	*group = (struct attribute_group){ .attrs = attrs };
}

bool kernel_ext_capable_noaudit(int capability)
{
	return ns_capable_noaudit(&init_user_ns, capability);
}

struct iio_dev *kernel_ext_dev_to_iio_dev(struct device *dev)
{
	return dev_to_iio_dev(dev);
}

void kernel_ext_device_attr_init(struct device_attribute *attr, const char *name, umode_t mode,
				 kernel_ext_show_t show, kernel_ext_store_t store)
{
	*attr = (struct device_attribute){
		.attr = { .name = name, .mode = mode },
		.show = show,
		.store = store,
	};
	sysfs_attr_init(&attr->attr);
}

struct regmap *kernel_ext_devm_regmap_init(struct device *dev, const struct regmap_bus *bus,
					   void *context, const struct regmap_config *config)
{
	return devm_regmap_init(dev, bus, context, config);
}

struct regulator *kernel_ext_fwnode_regulator_get_optional(struct device *dev,
							   struct fwnode_handle *node,
							   const char *id)
{
	return of_regulator_get_optional(dev, to_of_node(node), id);
}

u32 kernel_ext_i2c_get_functionality(struct i2c_adapter *adapter)
{
	return i2c_get_functionality(adapter);
}

bool kernel_ext_i2c_is_suspended(const struct i2c_adapter *adapter)
{
	return test_bit(I2C_ALF_IS_SUSPENDED, &adapter->locked_flags);
}

struct i2c_adapter *kernel_ext_i2c_parent_adapter(const struct i2c_adapter *adapter)
{
	return i2c_parent_is_i2c_adapter(adapter);
}

void *kernel_ext_iio_priv(const struct iio_dev *indio_dev)
{
	return iio_priv(indio_dev);
}

void kernel_ext_init_work(struct work_struct *work, work_func_t func)
{
	INIT_WORK(work, func);
}

u64 kernel_ext_mul_u64_u64_div_u64(u64 a, u64 b, u64 divisor)
{
	return mul_u64_u64_div_u64(a, b, divisor);
}

const struct kernel_ext_panel_ops *kernel_ext_panel_ops_get(void)
{
	return symbol_get(kernel_ext_panel_ops);
}

void kernel_ext_panel_ops_put(void)
{
	symbol_put(kernel_ext_panel_ops);
}

/* So that an initramfs with this module gets that one too, without loading it. */
MODULE_WEAKDEP(KBUILD_MODNAME "_panel");

void kernel_ext_panel_ops_request(void)
{
	request_module(KBUILD_MODNAME "_panel");
}
