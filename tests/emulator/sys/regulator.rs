// SPDX-License-Identifier: GPL-2.0

//! The regulator that switches a supply rail.

use super::{
    device_name,
    providers as c,
    raw_device,
    this_module,
    Pinned,
    BOARD, //
};
use crate::wiring::RailId;
use core::mem;
use kernel::{
    device::Device,
    error::{
        from_err_ptr,
        from_result, //
    },
    prelude::*, //
};

struct Raw {
    description: c::regulator_desc,
    operations: c::regulator_ops,
    init: c::regulator_init_data,
    registered: *mut c::regulator_dev,
}

/// # Invariants
///
/// `registered` came from `regulator_register`, with a [`RailId`] as its driver data.
pub(crate) struct Regulator(Pinned<Raw>);

impl Regulator {
    /// The result must be dropped before `dev` is unbound.
    pub(crate) fn new(dev: &Device, rail: RailId) -> Result<Self> {
        let pinned = Pinned::<Raw>::zeroed()?;
        // SAFETY: All zeros is valid for every field, and nobody else has the pointer yet.
        let raw = unsafe { &mut *pinned.get() };
        raw.operations.enable = Some(switch::<true>);
        raw.operations.disable = Some(switch::<false>);
        raw.operations.is_enabled = Some(is_enabled);
        raw.operations.get_voltage = Some(get_voltage);
        raw.description.name = device_name(dev).as_char_ptr();
        raw.description.ops = &raw.operations;
        raw.description.owner = this_module();
        raw.description.type_ = c::regulator_type_REGULATOR_VOLTAGE;
        raw.init.constraints.valid_ops_mask = c::REGULATOR_CHANGE_STATUS;

        // SAFETY: The structure holds only pointers, which may be null.
        let mut config: c::regulator_config = unsafe { mem::zeroed() };
        config.dev = raw_device(dev);
        config.init_data = &raw.init;
        config.driver_data = rail.0 as *mut c_void;
        // SAFETY: `dev` is live. The description stays in place, and the device keeps its name,
        // until `drop` has unregistered the regulator.
        raw.registered = from_err_ptr(unsafe {
            config.of_node = (*config.dev).of_node;
            c::regulator_register(config.dev, &raw.description, &config)
        })?;
        Ok(Self(pinned))
    }
}

impl Drop for Regulator {
    fn drop(&mut self) {
        // SAFETY: By the invariant, it is registered.
        unsafe { c::regulator_unregister((*self.0.get()).registered) };
    }
}

/// # Safety
///
/// `regulator` is one that [`Regulator::new`] is registering, or has registered.
unsafe fn rail(regulator: *mut c::regulator_dev) -> RailId {
    // SAFETY: The core sets the driver data before it calls any operation.
    RailId(unsafe { c::rdev_get_drvdata(regulator) } as usize)
}

/// # Safety
///
/// As for [`rail`].
unsafe extern "C" fn switch<const ON: bool>(regulator: *mut c::regulator_dev) -> c_int {
    // SAFETY: By the contract above.
    let id = unsafe { rail(regulator) };
    from_result(|| BOARD.lock().switch_rail(id, ON).map(|()| 0))
}

/// # Safety
///
/// As for [`rail`].
unsafe extern "C" fn is_enabled(regulator: *mut c::regulator_dev) -> c_int {
    // SAFETY: By the contract above.
    let id = unsafe { rail(regulator) };
    from_result(|| Ok(BOARD.lock().nets.rail(id)?.enabled.into()))
}

/// # Safety
///
/// As for [`rail`].
unsafe extern "C" fn get_voltage(regulator: *mut c::regulator_dev) -> c_int {
    // SAFETY: By the contract above.
    let id = unsafe { rail(regulator) };
    from_result(|| BOARD.lock().nets.rail(id)?.report())
}
