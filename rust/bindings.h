/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The input of bindgen: the headers that kernel::bindings does not cover in
 * every kernel, and the functions of helpers.c.
 */

#ifndef KERNEL_EXT_BINDINGS_H
#define KERNEL_EXT_BINDINGS_H

#include <drm/drm_panel.h>
#include <linux/gpio/consumer.h>
#include <linux/i2c.h>
#include <linux/iio/iio.h>
#include <linux/regmap.h>
#include <linux/regulator/consumer.h>
#include <linux/workqueue.h>

/* bindgen cannot evaluate BIT(). */
enum { KERNEL_EXT_DL_FLAG_AUTOPROBE_CONSUMER = DL_FLAG_AUTOPROBE_CONSUMER };

/* The functions of DRM that a follower calls. See panel_exports.c. */
struct kernel_ext_panel_ops {
	int (*add_follower)(struct device *dev, struct drm_panel_follower *follower);
	void (*remove_follower)(struct drm_panel_follower *follower);
};

extern const struct kernel_ext_panel_ops kernel_ext_panel_ops;

typedef ssize_t (*kernel_ext_show_t)(struct device *dev, struct device_attribute *attr, char *page);
typedef ssize_t (*kernel_ext_store_t)(struct device *dev, struct device_attribute *attr,
				      const char *text, size_t length);

void kernel_ext_attribute_group_init(struct attribute_group *group, struct attribute **attrs);
bool kernel_ext_capable_noaudit(int capability);
struct iio_dev *kernel_ext_dev_to_iio_dev(struct device *dev);
void kernel_ext_device_attr_init(struct device_attribute *attr, const char *name, umode_t mode,
				 kernel_ext_show_t show, kernel_ext_store_t store);
struct regmap *kernel_ext_devm_regmap_init(struct device *dev, const struct regmap_bus *bus,
					   void *context, const struct regmap_config *config);
struct regulator *kernel_ext_fwnode_regulator_get_optional(struct device *dev,
							   struct fwnode_handle *node,
							   const char *id);
u32 kernel_ext_i2c_get_functionality(struct i2c_adapter *adapter);
bool kernel_ext_i2c_is_suspended(const struct i2c_adapter *adapter);
struct i2c_adapter *kernel_ext_i2c_parent_adapter(const struct i2c_adapter *adapter);
void *kernel_ext_iio_priv(const struct iio_dev *indio_dev);
void kernel_ext_init_work(struct work_struct *work, work_func_t func);
u64 kernel_ext_mul_u64_u64_div_u64(u64 a, u64 b, u64 divisor);
const struct kernel_ext_panel_ops *kernel_ext_panel_ops_get(void);
void kernel_ext_panel_ops_put(void);
void kernel_ext_panel_ops_request(void);

#endif
