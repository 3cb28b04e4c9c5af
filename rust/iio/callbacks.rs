// SPDX-License-Identifier: GPL-2.0

//! The functions that the IIO core calls.
//!
//! Only [`Registration`](super::Registration) hands them to the core. So each gets a referenced
//! device that it made, one of that device's channels, and valid pointers for its results. The
//! module `registration` explains for how long the driver behind them lives.

use super::{
    channel::Nano,
    operations::Operations,
    private::Private, //
};
use crate::{
    bindings::{
        self,
        iio_chan_spec,
        iio_dev, //
    },
    prelude::*, //
};
use core::slice;
use kernel::{
    error::from_result,
    sync::atomic::Relaxed, //
};

const RAW: c_long = bindings::iio_chan_info_enum_IIO_CHAN_INFO_RAW as c_long;
const SCALE: c_long = bindings::iio_chan_info_enum_IIO_CHAN_INFO_SCALE as c_long;
const OFFSET: c_long = bindings::iio_chan_info_enum_IIO_CHAN_INFO_OFFSET as c_long;

pub(super) const INFO: bindings::iio_info = bindings::iio_info {
    read_raw: Some(read_raw),
    write_raw: Some(write_raw),
    write_raw_get_fmt: Some(write_raw_get_fmt),
    read_avail: Some(read_avail),
    read_label: Some(read_label),
    fwnode_xlate: Some(fwnode_xlate),
    ..pin_init::zeroed()
};

/// The driver, and the number of the channel.
///
/// # Safety
///
/// `dev` and `spec` are the arguments of a callback, and the driver lives for `'a`.
unsafe fn target<'a>(dev: *mut iio_dev, spec: *const iio_chan_spec) -> (&'a dyn Operations, u8) {
    // SAFETY: `dev` is one of ours and referenced, and the caller vouches for its driver.
    let driver = unsafe { &*Private::of(dev).driver };
    // SAFETY: `spec` lives in `dev`.
    let number = unsafe { (*spec).channel };
    // CAST: The number was widened from a `u8`.
    (driver, number as u8)
}

/// # Safety
///
/// Only the IIO core calls this, from sysfs or under `info_exist_lock`.
unsafe extern "C" fn read_raw(
    dev: *mut iio_dev,
    spec: *const iio_chan_spec,
    first: *mut c_int,
    second: *mut c_int,
    what: c_long,
) -> c_int {
    // SAFETY: Unregistering waits for this call, and the driver outlives that.
    let (driver, channel) = unsafe { target(dev, spec) };
    let nano = |value: Nano| Ok::<_, Error>((bindings::IIO_VAL_INT_PLUS_NANO, value.split()?));
    from_result(|| {
        let (kind, halves) = match what {
            RAW => (bindings::IIO_VAL_INT, (driver.raw(channel)?, 0)),
            SCALE => nano(driver.scale(channel)?)?,
            OFFSET => nano(driver.offset(channel)?)?,
            _ => return Err(EINVAL),
        };
        // SAFETY: The core always gives room for both halves.
        unsafe {
            first.write(halves.0);
            second.write(halves.1);
        }
        Ok(kind as c_int)
    })
}

/// Has the core parse a 64-bit integer. Its default parser wraps around on overflow, and takes an
/// empty line for zero.
extern "C" fn write_raw_get_fmt(_: *mut iio_dev, _: *const iio_chan_spec, _: c_long) -> c_int {
    bindings::IIO_VAL_INT_64 as c_int
}

/// # Safety
///
/// Only the IIO core calls this, from sysfs or under `info_exist_lock`.
unsafe extern "C" fn write_raw(
    dev: *mut iio_dev,
    spec: *const iio_chan_spec,
    low: c_int,
    high: c_int,
    what: c_long,
) -> c_int {
    // SAFETY: Unregistering waits for this call, and the driver outlives that.
    let (driver, channel) = unsafe { target(dev, spec) };
    from_result(|| match (what, high) {
        (RAW, 0) => driver.set_raw(channel, low).map(|()| 0),
        _ => Err(EINVAL),
    })
}

/// # Safety
///
/// Only the IIO core calls this, from sysfs or under `info_exist_lock`.
unsafe extern "C" fn read_avail(
    dev: *mut iio_dev,
    spec: *const iio_chan_spec,
    values: *mut *const c_int,
    kind: *mut c_int,
    length: *mut c_int,
    what: c_long,
) -> c_int {
    // SAFETY: Unregistering waits for this call, and the driver outlives that.
    let (driver, channel) = unsafe { target(dev, spec) };
    // SAFETY: `dev` is one of ours, so it has a range at the address of each of its channels.
    let range = unsafe { &*Private::of(dev).ranges.add((*spec).address) };
    from_result(|| {
        if what != RAW {
            return Err(EINVAL);
        }
        let (min, max) = driver.raw_range(channel)?.into_inner();
        for (slot, value) in range.iter().zip([min, 1, max]) {
            slot.store(value, Relaxed);
        }
        // SAFETY: The core gives room for all three results. The list has the layout of three
        // `int`s, and lives as long as the device to which the caller holds a reference.
        unsafe {
            values.write(range.as_ptr().cast());
            kind.write(bindings::IIO_VAL_INT as c_int);
            length.write(3);
        }
        Ok(bindings::iio_available_type_IIO_AVAIL_RANGE as c_int)
    })
}

/// # Safety
///
/// Only the IIO core calls this. It may do so at any time, as the driver is not involved.
unsafe extern "C" fn read_label(
    _: *mut iio_dev,
    spec: *const iio_chan_spec,
    page: *mut c_char,
) -> c_int {
    // SAFETY: The core gives a page, and each of our channels has a static C string for a name.
    unsafe {
        bindings::sysfs_emit(
            page,
            c"%s\n".to_bytes_with_nul().as_ptr(),
            (*spec).datasheet_name,
        )
    }
}

/// Finds a channel by its number, where the core would go by its place in the table.
///
/// # Safety
///
/// Only the IIO core calls this. It may do so at any time, as the driver is not involved.
unsafe extern "C" fn fwnode_xlate(
    dev: *mut iio_dev,
    specifier: *const bindings::fwnode_reference_args,
) -> c_int {
    // SAFETY: The referenced device holds `num_channels` channels, which never change.
    let specs = unsafe { slice::from_raw_parts((*dev).channels, (*dev).num_channels as usize) };
    // SAFETY: The core gives a specifier, and has filled in `nargs` and that many cells.
    let cell = unsafe { ((*specifier).nargs == 1).then(|| (*specifier).args[0]) };
    from_result(|| {
        let number = c_int::try_from(cell.ok_or(EINVAL)?)?;
        let place = specs.iter().position(|spec| spec.channel == number);
        Ok(place.ok_or(EINVAL)?.try_into()?)
    })
}
