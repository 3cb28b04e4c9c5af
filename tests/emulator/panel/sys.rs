// SPDX-License-Identifier: GPL-2.0

//! The panel module's unsafe code.

#[path = "../sys/platform.rs"]
pub(crate) mod platform;
#[path = "../sys/raw.rs"]
mod raw;

use c::maxim_gamma_sim_panel_driver_register as register_platform_driver;
use kernel::{
    bindings,
    debugfs::Dir,
    device::Device,
    error::to_result,
    prelude::*,
    str::CString, //
};
use raw::{
    raw_device,
    Pinned, //
};

#[allow(
    clippy::all,
    dead_code,
    improper_ctypes,
    non_camel_case_types,
    unreachable_pub
)]
mod c {
    use kernel::{
        bindings::*,
        ffi, //
    };
    include!(env!("MAXIM_GAMMA_SIM_BINDINGS"));
}

kernel::sync::global_lock! {
    /// The module's directory in debugfs.
    // SAFETY: The module's initializer calls `init` before anything else.
    pub(crate) unsafe(uninit) static ROOT: Mutex<Option<Dir>> = None;
}

/// Called once, first of all, by the module's initializer.
pub(crate) fn init() {
    // SAFETY: A module is initialized once, and nothing can reach the lock before that.
    unsafe { ROOT.init() };
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Level {
    Off,
    Prepared,
    On,
}

/// A follower without callbacks. Kernels differ in whether `of_drm_find_panel()` takes a
/// reference, but a follower finds its panel, and lets go of it, the same way on all.
struct Raw {
    follower: c::drm_panel_follower,
    callbacks: c::drm_panel_follower_funcs,
}

/// A panel that nothing else switches. It is switched off when this is dropped, as its driver
/// expects to be unbound with its supply off.
///
/// # Invariants
///
/// The follower has been added to a panel, whose driver is bound.
pub(crate) struct Panel(Pinned<Raw>);

impl Panel {
    /// The panel that the `panel` property of `dev` names. `dev` is being probed, and the result
    /// must be dropped before it is unbound.
    pub(crate) fn of(dev: &Device) -> Result<Self> {
        let pinned = Pinned::<Raw>::zeroed()?;
        let (raw, dev) = (pinned.get(), raw_device(dev));
        // SAFETY: `dev` is live. Nobody else has the follower yet, and it stays in place until
        // `drop` has removed it.
        to_result(unsafe {
            (*raw).follower.funcs = &raw const (*raw).callbacks;
            c::drm_panel_add_follower(dev, &raw mut (*raw).follower)
        })?;
        // INVARIANT: The link has `dev` unbound before the panel's driver, and probed after it.
        let panel = Self(pinned);
        // SAFETY: Both devices are live: a follower holds a reference to its panel's.
        let link =
            unsafe { bindings::device_link_add(dev, (*panel.raw()).dev, c::AUTOPROBE_CONSUMER) };
        if link.is_null() {
            return Err(EINVAL);
        }
        Ok(panel)
    }

    fn raw(&self) -> *mut c::drm_panel {
        // SAFETY: The field does not change once the follower has been added.
        unsafe { (*self.0.get()).follower.panel }
    }

    /// The name of the panel's node.
    pub(crate) fn name(&self) -> Result<CString> {
        // SAFETY: The panel was found by its device's node, and a node has a terminated name.
        let name =
            unsafe { CStr::from_char_ptr(bindings::fwnode_get_name((*(*self.raw()).dev).fwnode)) };
        Ok(CString::try_from(name)?)
    }

    pub(crate) fn level(&self) -> Level {
        // SAFETY: The panel is live by the invariant, and only `set` changes these flags.
        match unsafe { ((*self.raw()).prepared, (*self.raw()).enabled) } {
            (false, _) => Level::Off,
            (true, false) => Level::Prepared,
            (true, true) => Level::On,
        }
    }

    /// Takes the panel to `wanted`, a level at a time.
    pub(crate) fn set(&mut self, wanted: Level) -> Result {
        while self.level() != wanted {
            let before = self.level();
            let step = match before {
                Level::Off => c::drm_panel_prepare,
                Level::Prepared if wanted == Level::On => c::drm_panel_enable,
                Level::Prepared => c::drm_panel_unprepare,
                Level::On => c::drm_panel_disable,
            };
            // SAFETY: The panel is live by the invariant, and `&mut self` keeps the calls apart.
            unsafe { step(self.raw()) };
            // None of them returns its error.
            if self.level() == before {
                return Err(EIO);
            }
        }
        Ok(())
    }
}

impl Drop for Panel {
    fn drop(&mut self) {
        if self.set(Level::Off).is_err() {
            pr_err!("a panel stays on\n");
        }
        // SAFETY: The follower has been added, by the invariant.
        unsafe { c::drm_panel_remove_follower(&raw mut (*self.0.get()).follower) };
    }
}
