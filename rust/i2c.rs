// SPDX-License-Identifier: GPL-2.0

//! I2C drivers whose devices are IIO devices, with power management.
//!
//! Unlike `kernel::i2c`, which not every kernel has, this does three things that safe code could
//! not be left to do:
//!
//! - It owns the IIO registration and the panel follower, so that no driver can leak them and leave
//!   callbacks pointing at data that is gone.
//! - It drops the driver's data in the bus's `remove`, before the I2C core releases the client's
//!   managed resources.
//! - It installs the sleep callbacks.
//!
//! C header: `include/linux/i2c.h`

mod id;
mod probe;
mod registration;

pub use id::{
    I2cTable,
    OfTable, //
};
pub use probe::Probe;
pub use registration::{
    Driver,
    Registration, //
};

/// Declares a module that holds one [`Driver`].
///
/// `parts` gives each part's name, which with `vendor` is also its compatible string, and what
/// [`Driver::probe`] is to get for it. The other fields are those of `module!`.
#[macro_export]
macro_rules! module_iio_i2c_driver {
    (
        type: $driver:ty,
        vendor: $vendor:literal,
        parts: [$(($part:literal, $info:expr)),+ $(,)?],
        name: $name:tt,
        $($field:tt)*
    ) => {
        const PARTS: usize = [$($part),+].len();

        static PART_INFO: [<$driver as $crate::i2c::Driver>::IdInfo; PARTS] = [$($info),+];

        // modpost makes the module's aliases from symbols with such names.
        #[export_name = concat!("__mod_device_table__kmod_", $name, "__of__OF_TABLE")]
        static OF_TABLE: $crate::i2c::OfTable<PARTS> =
            $crate::i2c::OfTable::new([$(concat!($vendor, ",", $part)),+]);
        #[export_name = concat!("__mod_device_table__kmod_", $name, "__i2c__I2C_TABLE")]
        static I2C_TABLE: $crate::i2c::I2cTable<PARTS> = $crate::i2c::I2cTable::new([$($part),+]);

        struct DriverModule {
            _driver: $crate::i2c::Registration<$driver>,
        }

        impl ::kernel::Module for DriverModule {
            fn init(module: &'static ::kernel::ThisModule) -> ::kernel::error::Result<Self> {
                let tables = (&OF_TABLE, &I2C_TABLE, &PART_INFO);
                let _driver = $crate::i2c::Registration::new(module, $name, tables)?;
                Ok(Self { _driver })
            }
        }

        ::kernel::prelude::module! {
            type: DriverModule,
            name: $name,
            $($field)*
        }
    };
}
