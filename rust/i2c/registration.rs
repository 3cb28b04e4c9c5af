// SPDX-License-Identifier: GPL-2.0

//! The life of a `struct i2c_driver`, and of the data of each client that it binds.

use super::{
    id::{
        I2cTable,
        OfTable, //
    },
    probe::Probe, //
};
use crate::{
    bindings,
    iio,
    panel,
    pm,
    prelude::*, //
};
use core::{
    mem,
    ptr, //
};
use kernel::{
    device::{
        Bound,
        Device, //
    },
    error::{
        from_result,
        to_result, //
    },
    str::CString,
    types::Opaque, //
};

/// A driver. Declare its module with [`module_iio_i2c_driver!`](crate::module_iio_i2c_driver).
pub trait Driver: 'static {
    /// What the driver knows of each part.
    type IdInfo: Sync + 'static;

    /// The state of one device, which is dropped when it is unbound.
    type Data<'bound>: iio::Operations + pm::Operations + panel::Operations + Send + 'bound;

    /// Sets up one device. On success it follows its panel, and is registered with IIO.
    fn probe<'bound>(
        probe: &Probe<'bound>,
        info: &'static Self::IdInfo,
    ) -> Result<Self::Data<'bound>>;
}

/// A driver's data, with what calls it.
struct Binding<D> {
    // Declared, and so dropped, before the data.
    _iio: iio::Registration,
    _follower: Option<panel::Follower>,
    data: Pin<KBox<D>>,
}

/// `driver` comes first, so a pointer to it is one to the whole.
#[repr(C)]
struct Entry<T: Driver> {
    driver: Opaque<bindings::i2c_driver>,
    parts: &'static [T::IdInfo],
    name: CString,
}

/// A driver that the I2C core knows.
///
/// # Invariants
///
/// The entry is registered. While a client is bound to it, the client's driver data is a
/// `KBox<Binding<T::Data<'_>>>`, which is set and taken under the device's lock.
pub struct Registration<T: Driver>(Pin<KBox<Entry<T>>>);

// SAFETY: Any thread may unregister a driver.
unsafe impl<T: Driver> Send for Registration<T> {}

// SAFETY: Nothing can be done with a shared reference.
unsafe impl<T: Driver> Sync for Registration<T> {}

impl<T: Driver> Registration<T> {
    const SLEEP: &'static bindings::dev_pm_ops = &bindings::dev_pm_ops {
        suspend: Some(Self::suspend),
        freeze: Some(Self::suspend),
        poweroff: Some(Self::suspend),
        resume: Some(Self::resume),
        thaw: Some(Self::resume),
        restore: Some(Self::resume),
        ..pin_init::zeroed()
    };

    /// Registers the driver of `module`, for the parts that the three tables list in one order.
    pub fn new<const N: usize>(
        module: &'static ThisModule,
        name: &str,
        (of, ids, parts): (
            &'static OfTable<N>,
            &'static I2cTable<N>,
            &'static [T::IdInfo; N],
        ),
    ) -> Result<Self> {
        let name = CString::try_from_fmt(fmt!("{}", name))?;
        let driver = Opaque::new(bindings::i2c_driver {
            probe: Some(Self::probe),
            remove: Some(Self::remove),
            shutdown: Some(Self::shutdown),
            id_table: ptr::from_ref(ids).cast(),
            driver: bindings::device_driver {
                name: name.as_char_ptr(),
                of_match_table: ptr::from_ref(of).cast(),
                pm: Self::SLEEP,
                // Following a panel may load a module, which an asynchronous probe must not wait
                // for.
                probe_type: kernel::bindings::probe_type_PROBE_FORCE_SYNCHRONOUS,
                ..pin_init::zeroed()
            },
            ..pin_init::zeroed()
        });
        let entry = Entry::<T> {
            driver,
            parts,
            name,
        };
        let entry = KBox::into_pin(KBox::new(entry, GFP_KERNEL)?);
        let raw = ptr::from_ref::<Entry<T>>(&entry).cast_mut().cast();
        // SAFETY: The driver is complete and pinned, its tables are static and terminated, and its
        // name lives as long as it does. The core keeps it only on success, and then `drop`
        // unregisters it before it is freed.
        to_result(unsafe { bindings::i2c_register_driver(module.as_ptr(), raw) })?;
        // INVARIANT: It has just been registered, and `probe` and `remove` keep the rest.
        Ok(Self(entry))
    }

    /// # Safety
    ///
    /// Only the I2C core calls this, through an [`Entry<T>`].
    unsafe extern "C" fn probe(client: *mut bindings::i2c_client) -> c_int {
        let offset = mem::offset_of!(bindings::i2c_driver, driver);
        // SAFETY: The core has set the client's driver to the one that it calls, which is part of
        // the `i2c_driver` at the start of an entry. Unregistering that waits for this call.
        let parts = unsafe { (*(*client).dev.driver.byte_sub(offset).cast::<Entry<T>>()).parts };
        // SAFETY: The client is live, and its driver's tables are.
        let place = unsafe { bindings::i2c_get_match_data(client) }.addr();
        // SAFETY: The client is being probed. `T::probe` is generic over the lifetime, so what
        // carries it can outlive that call only in the data, which is dropped below on an error and
        // otherwise in `remove`. The I2C core releases managed resources after both.
        let probe = unsafe { Probe::new(client) };
        from_result(|| {
            let info = parts.get(place.wrapping_sub(1)).ok_or(ENODEV)?;
            let binding = Self::bind(probe.device(), T::probe(&probe, info)?)?;
            // SAFETY: The client is live, and its driver data is ours to set.
            // INVARIANT: The core holds the device's lock, and counts it as bound from here on.
            unsafe { (*client).dev.driver_data = KBox::into_raw(binding).cast() };
            Ok(0)
        })
    }

    fn bind<'a>(dev: &Device<Bound>, data: T::Data<'a>) -> Result<KBox<Binding<T::Data<'a>>>> {
        let data = KBox::into_pin(KBox::new(data, GFP_KERNEL)?);
        let _follower = match panel::Operations::follows_panel(&*data) {
            // SAFETY: `data` is pinned in its box, and is dropped after the follower: here, where
            // it is declared before, and in `Binding`, which `remove` drops while `dev` is still
            // bound.
            true => Some(unsafe { panel::Follower::new(dev, &*data) }?),
            false => None,
        };
        // SAFETY: As for the follower.
        let _iio = unsafe { iio::Registration::new(dev, &*data) }?;
        let binding = Binding {
            _iio,
            _follower,
            data,
        };
        Ok(KBox::new(binding, GFP_KERNEL)?)
    }

    /// # Safety
    ///
    /// Only the I2C core calls this, through an [`Entry<T>`].
    unsafe extern "C" fn remove(client: *mut bindings::i2c_client) {
        // SAFETY: The client is live, and the core holds its lock.
        let binding = unsafe { (&raw mut (*client).dev.driver_data).replace(ptr::null_mut()) };
        // SAFETY: The core removes only a client that is bound, so by the type invariant this is
        // the box from `probe`, and nothing else can reach it now.
        drop(unsafe { KBox::from_raw(binding.cast::<Binding<T::Data<'_>>>()) });
    }

    /// # Safety
    ///
    /// The caller holds the lock of `dev`, whose driver is an [`Entry<T>`].
    unsafe fn call(dev: *mut bindings::device, hook: fn(&dyn pm::Operations) -> Result) -> c_int {
        // SAFETY: Probe and remove run under the lock that the caller holds, so the device is bound
        // throughout, and by the type invariant its driver data is a binding.
        let binding = unsafe { &*(*dev).driver_data.cast::<Binding<T::Data<'_>>>() };
        from_result(|| hook(&*binding.data).map(|()| 0))
    }

    /// # Safety
    ///
    /// Only the I2C core calls this, through an [`Entry<T>`].
    unsafe extern "C" fn shutdown(client: *mut bindings::i2c_client) {
        let hook = |data: &dyn pm::Operations| {
            data.shutdown();
            Ok(())
        };
        // SAFETY: `device_shutdown()` takes the device's lock, and the I2C core then finds this
        // function through the client's driver.
        unsafe { Self::call(&raw mut (*client).dev, hook) };
    }

    /// # Safety
    ///
    /// Only the PM core calls this, through [`Self::SLEEP`].
    unsafe extern "C" fn suspend(dev: *mut bindings::device) -> c_int {
        // SAFETY: `device_suspend()` takes the device's lock, and then finds this function through
        // the device's driver.
        unsafe { Self::call(dev, |data| data.suspend()) }
    }

    /// # Safety
    ///
    /// Only the PM core calls this, through [`Self::SLEEP`].
    unsafe extern "C" fn resume(dev: *mut bindings::device) -> c_int {
        // SAFETY: `device_resume()` takes the device's lock, and then finds this function through
        // the device's driver.
        unsafe { Self::call(dev, |data| data.resume()) }
    }
}

impl<T: Driver> Drop for Registration<T> {
    fn drop(&mut self) {
        // SAFETY: The driver is registered, by the type invariant. This unbinds all its clients.
        unsafe { bindings::i2c_del_driver(self.0.driver.get()) };
    }
}
