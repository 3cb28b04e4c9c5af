// SPDX-License-Identifier: GPL-2.0

//! Regulators of a fixed voltage. Not every distribution builds `reg-fixed-voltage` for PCs.
//!
//! C header: `include/linux/regulator/driver.h`

use crate::{
    bindings,
    gpio::{
        Line,
        Output, //
    },
    registry::Parent, //
};
use core::sync::atomic::{
    AtomicBool,
    Ordering, //
};
use kernel::{
    error::from_err_ptr,
    prelude::*,
    str::CString,
    types::Opaque, //
};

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

/// The line that switches a supply. The regulator core could drive it, but would then count a
/// supply whose bridge has been pulled out as on for ever, and warn as its driver lets it go.
struct Switch {
    output: Output,
    is_on: AtomicBool,
}

impl Switch {
    /// # Safety
    ///
    /// The core is calling an operation of `regulator`, which [`Fixed::new`] registered with a
    /// switch.
    unsafe fn of<'a>(regulator: *mut bindings::regulator_dev) -> &'a Self {
        // SAFETY: Such a regulator's data is its switch, which is freed only after it is
        // unregistered.
        unsafe { &*bindings::rdev_get_drvdata(regulator).cast() }
    }

    /// # Safety
    ///
    /// As for [`Self::of`].
    unsafe extern "C" fn enable(regulator: *mut bindings::regulator_dev) -> c_int {
        // SAFETY: By the contract.
        let this = unsafe { Self::of(regulator) };
        let result = this.output.set(true);
        this.is_on.store(result.is_ok(), Ordering::Relaxed);
        result.map_or_else(Error::to_errno, |()| 0)
    }

    /// # Safety
    ///
    /// As for [`Self::of`].
    unsafe extern "C" fn disable(regulator: *mut bindings::regulator_dev) -> c_int {
        // SAFETY: By the contract.
        let this = unsafe { Self::of(regulator) };
        if let Err(error) = this.output.set(false) {
            pr_err!("a supply may still be on: its GPIO line failed with {error:?}\n");
        }
        this.is_on.store(false, Ordering::Relaxed);
        0
    }

    /// # Safety
    ///
    /// As for [`Self::of`].
    unsafe extern "C" fn is_enabled(regulator: *mut bindings::regulator_dev) -> c_int {
        // SAFETY: By the contract.
        let this = unsafe { Self::of(regulator) };
        this.is_on.load(Ordering::Relaxed).into()
    }
}

/// What the regulator core points at for as long as a regulator is registered.
struct Shared {
    description: bindings::regulator_desc,
    operations: bindings::regulator_ops,
}

/// # Invariants
///
/// `registered` is from `regulator_register()`, and points at nothing of ours but the other
/// fields. It has no consumer when this value is dropped.
pub(crate) struct Fixed {
    registered: *mut bindings::regulator_dev,
    _shared: Pin<KBox<Opaque<Shared>>>,
    _switch: Option<KBox<Switch>>,
    _strings: [CString; 2],
}

// SAFETY: Only the regulator core uses the description and the switch. Any thread may unregister a
// regulator, and put a GPIO line.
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
        // SAFETY: The structure holds only optional functions, which may be zero.
        let mut operations: bindings::regulator_ops = unsafe { core::mem::zeroed() };
        let switch = supply.switch.map(|line| -> Result<KBox<Switch>> {
            let (output, is_on) = (Output::new(parent, &name, line)?, AtomicBool::new(false));
            Ok(KBox::new(Switch { output, is_on }, GFP_KERNEL)?)
        });
        let switch = switch.transpose()?;
        match switch.as_deref() {
            None => init.constraints.set_always_on(1),
            Some(switch) => {
                init.constraints.valid_ops_mask = bindings::REGULATOR_CHANGE_STATUS;
                config.driver_data = core::ptr::from_ref(switch).cast_mut().cast();
                operations.enable = Some(Switch::enable);
                operations.disable = Some(Switch::disable);
                operations.is_enabled = Some(Switch::is_enabled);
            }
        }
        (config.dev, config.init_data) = (parent.as_raw(), &init);
        // SAFETY: Nobody else has the box yet. The core copies `config`, the constraints and the
        // consumer's name, and keeps pointers only to that box, the switch and the two strings, all
        // of which stay on the heap until `drop`.
        let registered = from_err_ptr(unsafe {
            shared.get().write(Shared {
                description,
                operations,
            });
            bindings::regulator_register(
                config.dev,
                &raw const (*shared.get()).description,
                &config,
            )
        })?;
        // INVARIANT: Only a driver of `client` can be a consumer, and the caller vouches for those.
        Ok(Self {
            registered,
            _shared: shared,
            _switch: switch,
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
