// SPDX-License-Identifier: GPL-2.0

//! Regulators of a fixed voltage. Not every distribution builds `reg-fixed-voltage` for PCs.
//!
//! C header: `include/linux/regulator/driver.h`

use crate::{
    bindings,
    gpio::{Line, Lookup},
    registry::Parent,
};
use kernel::{error::from_err_ptr, prelude::*, str::CString, types::Opaque};

/// How long a supply takes to rise once its line has switched it on.
const RISE_MICROSECONDS: u32 = 5_000;

/// A supply pin of a client, and what feeds it.
pub(crate) struct Supply {
    pub(crate) name: CString,
    /// Zero if it is not known.
    pub(crate) microvolts: c_int,
    /// Without one, the supply is always on.
    pub(crate) switch: Option<Line>,
}

/// What the regulator core points at for as long as a regulator is registered.
struct Shared {
    description: bindings::regulator_desc,
    operations: bindings::regulator_ops,
}

/// # Invariants
///
/// `registered` is from `regulator_register()`, and points at nothing of ours but `_shared` and
/// `_strings`. It has no consumer when this value is dropped.
pub(crate) struct Fixed {
    registered: *mut bindings::regulator_dev,
    _shared: Pin<KBox<Opaque<Shared>>>,
    _strings: [CString; 2],
}

// SAFETY: Only the regulator core reads the description, and any thread may unregister it.
unsafe impl Send for Fixed {}

impl Fixed {
    /// Registers the regulator that the device called `client` gets for `supply`.
    ///
    /// # Safety
    ///
    /// The result is dropped only while no device of that name has a driver, and before `parent`.
    pub(crate) unsafe fn new(parent: &Parent, client: &CStr, supply: Supply) -> Result<Self> {
        let name = CString::try_from_fmt(fmt!("{}-{}", client.to_str()?, supply.name.to_str()?))?;
        let shared = KBox::pin(Opaque::<Shared>::zeroed(), GFP_KERNEL)?;
        let description = bindings::regulator_desc {
            name: name.as_char_ptr(),
            // SAFETY: The field is within the box.
            ops: unsafe { &raw const (*shared.get()).operations },
            type_: bindings::regulator_type_REGULATOR_VOLTAGE,
            // SAFETY: It only returns a constant.
            owner: unsafe { bindings::kernel_board_this_module() },
            fixed_uV: supply.microvolts,
            n_voltages: (supply.microvolts != 0).into(),
            enable_time: supply.switch.as_ref().map_or(0, |_| RISE_MICROSECONDS),
            // SAFETY: The structure holds only numbers and pointers, which may be zero.
            ..unsafe { core::mem::zeroed() }
        };
        let mut consumer = bindings::regulator_consumer_supply {
            dev_name: client.as_char_ptr(),
            supply: supply.name.as_char_ptr(),
        };
        // SAFETY: Both hold only numbers and pointers, which may be zero.
        let (mut init, mut config): (bindings::regulator_init_data, bindings::regulator_config) =
            unsafe { core::mem::zeroed() };
        (init.num_consumer_supplies, init.consumer_supplies) = (1, &mut consumer);
        match supply.switch {
            None => init.constraints.set_always_on(1),
            Some(line) => {
                init.constraints.valid_ops_mask = bindings::REGULATOR_CHANGE_STATUS;
                let _lookup = Lookup::new(parent.name, &name, line)?;
                let low = bindings::gpiod_flags_GPIOD_OUT_LOW;
                // SAFETY: The parent is live, and `name` is a C string, which gpiolib copies.
                let desc = unsafe { bindings::gpiod_get(parent.as_raw(), name.as_char_ptr(), low) };
                config.ena_gpiod = from_err_ptr(desc)?;
            }
        }
        (config.dev, config.init_data) = (parent.as_raw(), &init);
        // SAFETY: Nobody else has the box yet. The core copies `config`, the constraints and the
        // consumer's name, and keeps pointers only to the description and to the two strings, all of which
        // stay on the heap until `drop`. It takes the GPIO line over, also if it fails.
        let registered = from_err_ptr(unsafe {
            let place = &raw mut (*shared.get()).description;
            place.write(description);
            bindings::regulator_register(config.dev, place, &config)
        })?;
        // INVARIANT: Only a driver of `client` can be a consumer, and the caller vouches for those.
        Ok(Self {
            registered,
            _shared: shared,
            _strings: [name, supply.name],
        })
    }
}

impl Drop for Fixed {
    fn drop(&mut self) {
        // SAFETY: By the type invariant it is registered and has no consumer, so nothing uses the
        // description afterwards.
        unsafe { bindings::regulator_unregister(self.registered) };
    }
}
