// SPDX-License-Identifier: GPL-2.0

//! Devices that are powered with a DRM panel, which their `panel` property names.
//!
//! DRM calls a follower with the panel's `follower_lock` held, and takes that lock to add or remove
//! one. The wrapper does both outside any method of the driver, so a driver's own locks always nest
//! within the panel's.
//!
//! C header: `include/drm/drm_panel.h`

use crate::{
    bindings,
    device,
    prelude::*, //
};
use core::{
    mem,
    ptr::{
        self,
        NonNull, //
    },
    sync::atomic::{
        AtomicBool,
        Ordering::Relaxed, //
    },
};
use kernel::{
    device::{
        Bound,
        Device, //
    },
    error::to_result,
    io::poll::read_poll_timeout,
    time::Delta,
    types::Opaque, //
};

/// What a device does as its panel's power comes and goes. It cannot hold the panel back.
pub trait Operations: Sync {
    /// Whether this device follows a panel. Asked once, after probe.
    fn follows_panel(&self) -> bool;

    /// The panel has power, and its backlight is still off.
    fn panel_prepared(&self);

    /// The panel is about to lose power. A device that is being unbound is not told.
    fn panel_unpreparing(&self);
}

/// DRM's functions.
///
/// # Invariants
///
/// The pointer is from `symbol_get()`, and this value holds the module reference that it took.
struct Drm(NonNull<bindings::kernel_ext_panel_ops>);

impl Drm {
    /// Loads the module that has them, if need be.
    fn get() -> Option<Self> {
        // SAFETY: `symbol_get()` may be called at any time.
        let get = || NonNull::new(unsafe { bindings::kernel_ext_panel_ops_get() }.cast_mut());
        let load = || {
            // SAFETY: `request_module()` only needs a context that can sleep, as a probe's is.
            unsafe { bindings::kernel_ext_panel_ops_request() };
            // If another probe is loading it too, modprobe may return before the module is live.
            let (interval, patience) = (Delta::from_millis(10), Delta::from_secs(2));
            read_poll_timeout(|| Ok(get()), Option::is_some, interval, patience).ok()?
        };
        // INVARIANT: `symbol_get()` takes a reference exactly when it finds the symbol.
        get().or_else(load).map(Self)
    }

    fn functions(&self) -> &bindings::kernel_ext_panel_ops {
        // SAFETY: The table is constant, and by the type invariant its module stays loaded.
        unsafe { self.0.as_ref() }
    }
}

impl Drop for Drm {
    fn drop(&mut self) {
        // SAFETY: This puts the reference of the type invariant.
        unsafe { bindings::kernel_ext_panel_ops_put() };
    }
}

/// `follower` comes first, so a pointer to it is one to the whole.
#[repr(C)]
struct Entry {
    follower: Opaque<bindings::drm_panel_follower>,
    /// Valid while `follower` is on the panel's list.
    driver: *const (dyn Operations + 'static),
    /// DRM says that the panel goes off when a follower leaves, though it stays on.
    is_leaving: AtomicBool,
}

/// A device's place among its panel's followers.
///
/// # Invariants
///
/// `entry` has been added with `drm`, and not removed.
pub(crate) struct Follower {
    entry: Pin<KBox<Entry>>,
    drm: Drm,
}

// SAFETY: Any thread may remove a follower and put a module, and the driver is `Sync`.
unsafe impl Send for Follower {}

impl Follower {
    const FUNCTIONS: &'static bindings::drm_panel_follower_funcs =
        &bindings::drm_panel_follower_funcs {
            panel_prepared: Some(prepared),
            panel_unpreparing: Some(unpreparing),
            ..pin_init::zeroed()
        };

    /// Starts to follow the panel of `dev`, which is being probed. If that is on, `driver` hears of
    /// it before this returns. Logs its errors.
    ///
    /// # Safety
    ///
    /// The result must be dropped, not leaked, before `driver` moves or is dropped, and before
    /// `dev` is unbound.
    pub(crate) unsafe fn new(dev: &Device<Bound>, driver: &dyn Operations) -> Result<Self> {
        let refuse = |error, reason| device::probe_error(dev, error, fmt!("panel: {}", reason));
        let drm = Drm::get().ok_or_else(|| {
            let reason =
                "this kernel has no DRM panels, or the module for following them is not installed";
            refuse(ENODEV, reason)
        })?;

        // SAFETY: Only the lifetime changes. The caller drops the follower, which ends every use of
        // the pointer, before `driver` goes.
        let driver = unsafe { mem::transmute::<&dyn Operations, &'static dyn Operations>(driver) };
        let follower = Opaque::new(bindings::drm_panel_follower {
            funcs: Self::FUNCTIONS,
            ..pin_init::zeroed()
        });
        let entry = Entry {
            follower,
            driver: ptr::from_ref(driver),
            is_leaving: AtomicBool::new(false),
        };
        let entry = KBox::into_pin(KBox::new(entry, GFP_KERNEL)?);
        let raw = ptr::from_ref::<Entry>(&entry).cast_mut().cast();

        let add = drm.functions().add_follower.ok_or(ENODEV)?;
        // SAFETY: `dev` is live, and `raw` is a follower with its functions set, which is pinned.
        // DRM keeps it only on success, and then `drop` removes it before it is freed.
        to_result(unsafe { add(device::as_raw(dev), raw) }).map_err(|error| {
            match error == EPROBE_DEFER {
                true => refuse(error, "waiting for its driver"),
                false => refuse(error, "it must point at a panel's node that is enabled"),
            }
        })?;
        // INVARIANT: It has just been added.
        let this = Self { entry, drm };

        // SAFETY: Adding the follower has set its panel. That is an allocation of the panel's
        // driver, which a reference to the device does not keep. In Linux 7.3 the follower holds
        // one to the panel itself. Where it does not, as in 6.18, the panel lasts until its driver
        // is unbound, and that waits for this probe because of fw_devlink's link for the `panel`
        // property. If such a kernel lacks that link or has relaxed it, there is a gap: from the
        // moment that DRM finds the panel until the checks below pass, or the follower has been
        // removed again. DRM uses the panel in that gap for every follower, and offers no lock that
        // would close it.
        let panel = unsafe { (*(*raw).panel).dev };
        // In some kernels a follower does not keep its panel allocated, and in none does it survive
        // the panel's being bound anew. With this link the driver core unbinds `dev` first. It
        // usually exists already, but not with `fw_devlink=off`.
        //
        // SAFETY: `dev` is live, and adding the follower has taken a reference to the panel's
        // device.
        let link = unsafe {
            bindings::device_link_add(
                device::as_raw(dev),
                panel,
                bindings::KERNEL_EXT_DL_FLAG_AUTOPROBE_CONSUMER,
            )
        };
        if link.is_null() {
            return Err(refuse(EINVAL, "it must not depend on its own follower"));
        }
        // A link does nothing about a panel that is listed by a probe which then fails.
        //
        // SAFETY: The device is live. The driver core changes this word with single stores.
        let status = unsafe { (&raw const (*panel).links.status).read_volatile() };
        if status != kernel::bindings::dl_dev_state_DL_DEV_DRIVER_BOUND {
            return Err(refuse(EPROBE_DEFER, "waiting for its driver"));
        }
        Ok(this)
    }
}

impl Drop for Follower {
    fn drop(&mut self) {
        self.entry.is_leaving.store(true, Relaxed);
        if let Some(remove) = self.drm.functions().remove_follower {
            // SAFETY: The follower has been added, by the type invariant. Its panel is still there,
            // as the device link unbinds the follower's device first, but for the gap that `new`
            // describes. This takes the lock under which the callbacks run, so none is running or
            // starts once it returns.
            unsafe { remove(self.entry.follower.get()) };
        }
    }
}

/// # Safety
///
/// `follower` is that of an [`Entry`] which stays on its panel's list for `'a`.
unsafe fn driver<'a>(follower: *mut bindings::drm_panel_follower) -> &'a dyn Operations {
    // SAFETY: The entry starts at `follower`, and its driver is valid while it is on the list.
    unsafe { &*(*follower.cast::<Entry>()).driver }
}

/// # Safety
///
/// Only DRM calls this, through [`Follower::FUNCTIONS`].
unsafe extern "C" fn prepared(follower: *mut bindings::drm_panel_follower) -> c_int {
    // SAFETY: DRM found the follower on the list, and holds the list's lock.
    unsafe { driver(follower) }.panel_prepared();
    0
}

/// # Safety
///
/// Only DRM calls this, through [`Follower::FUNCTIONS`].
unsafe extern "C" fn unpreparing(follower: *mut bindings::drm_panel_follower) -> c_int {
    // SAFETY: The entry starts at `follower`. DRM found it on the list, and holds the list's lock.
    let entry = unsafe { &*follower.cast::<Entry>() };
    if !entry.is_leaving.load(Relaxed) {
        // SAFETY: As above.
        unsafe { driver(follower) }.panel_unpreparing();
    }
    0
}
