// SPDX-License-Identifier: GPL-2.0

//! Industrial I/O devices with voltage outputs.
//!
//! C header: `include/linux/iio/iio.h`

mod attribute;
mod callbacks;
mod channel;
mod operations;
mod private;
mod registration;

pub use channel::{
    Channel,
    Nano, //
};
pub use operations::{
    Access,
    Attribute,
    Operations,
    Page, //
};
pub(crate) use registration::Registration;
