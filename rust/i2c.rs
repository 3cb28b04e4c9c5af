// SPDX-License-Identifier: GPL-2.0

//! I2C drivers whose devices are IIO devices, with power management.
//!
//! This is [`kernel::i2c::Driver`] with three things added, each of which safe code could not be
//! left to do:
//!
//! - It owns the IIO registration, so that no driver can leak it and leave sysfs pointing at data
//!   that is gone.
//! - It drops the driver's data in the bus's `remove`. The I2C core releases a client's managed
//!   resources straight after that, whereas the driver core drops Rust driver data only later.
//! - It installs the sleep callbacks.

use crate::{bindings, iio, pm, smbus};
use core::marker::PhantomData;
use kernel::{
    device::{Bound, Core, Device},
    driver::{DriverLayout, RegistrationOps},
    i2c::{self, I2cClient},
    of,
    prelude::*,
    static_lock_class,
    sync::{LockClassKey, Mutex},
    types::Opaque,
};

/// A driver. Declare its module with [`module_iio_i2c_driver!`](crate::module_iio_i2c_driver).
pub trait Driver {
    /// What the tables hold for each part.
    type IdInfo: 'static;

    /// The state of one device, which is dropped when it is unbound.
    type Data<'bound>: iio::Operations + pm::Operations + Send + 'bound;

    /// The parts, by name.
    const I2C_ID_TABLE: i2c::IdTable<Self::IdInfo>;

    /// The parts, by compatible string.
    const OF_ID_TABLE: of::IdTable<Self::IdInfo>;

    /// Sets up one device. On success it is registered with IIO.
    fn probe<'bound>(
        probe: &Probe<'bound>,
        info: &'bound Self::IdInfo,
    ) -> Result<Pin<KBox<Self::Data<'bound>>>>;
}

/// A client that is being probed.
///
/// # Invariants
///
/// No value that carries `'bound` is used after the client's managed resources are released. A
/// `Probe` is only lent to [`Driver::probe`], which is generic over `'bound`, so such a value can
/// outlive the call only in the driver's data; and that is dropped before a failed probe returns,
/// or else in `remove`.
pub struct Probe<'bound>(&'bound I2cClient<Bound>);

impl<'bound> Probe<'bound> {
    /// The client's device.
    pub fn device(&self) -> &'bound Device<Bound> {
        self.0.as_ref()
    }

    /// A handle for transfers.
    pub fn client(&self) -> smbus::Client<'bound> {
        smbus::Client::new(self.0)
    }
}

/// A driver's data with its IIO device.
struct Registered<D> {
    // Declared, and so dropped, before the data that it calls.
    _iio: iio::Registration,
    data: Pin<KBox<D>>,
}

/// What the driver core keeps for a bound device. Empty after `remove`.
#[pin_data]
pub struct Binding<D> {
    #[pin]
    device: Mutex<Option<Registered<D>>>,
}

/// The lock class of every [`Binding`]. In generic code, `new_mutex!` would give lockdep one key
/// with a name in each driver's module, and those can be unloaded before this one.
#[inline(never)]
fn lock_class() -> (&'static CStr, Pin<&'static LockClassKey>) {
    (c"i2c_binding", static_lock_class!())
}

impl<D: pm::Operations + Send> Binding<D> {
    fn with_data(&self, hook: fn(&D) -> Result) -> Result {
        self.device
            .lock()
            .as_ref()
            .map_or(Ok(()), |device| hook(&device.data))
    }
}

impl<D: pm::Operations + Send> pm::Operations for Binding<D> {
    fn suspend(&self) -> Result {
        self.with_data(D::suspend)
    }

    fn resume(&self) -> Result {
        self.with_data(D::resume)
    }

    fn shutdown(&self) {
        if let Some(device) = &*self.device.lock() {
            device.data.shutdown();
        }
    }
}

/// `T` as the `kernel` crate sees it. Private, so that only the I2C core calls its methods.
struct Inner<T>(PhantomData<T>);

impl<T: Driver> i2c::Driver for Inner<T> {
    type IdInfo = T::IdInfo;
    type Data<'bound> = Binding<T::Data<'bound>>;

    const I2C_ID_TABLE: Option<i2c::IdTable<T::IdInfo>> = Some(T::I2C_ID_TABLE);
    const OF_ID_TABLE: Option<of::IdTable<T::IdInfo>> = Some(T::OF_ID_TABLE);

    fn probe<'bound>(
        client: &'bound I2cClient<Core<'_>>,
        info: Option<&'bound T::IdInfo>,
    ) -> impl PinInit<Self::Data<'bound>, Error> + 'bound {
        // INVARIANT: `data` is dropped here if the registration fails, and otherwise in `unbind`.
        let probe = Probe(client);
        pin_init::pin_init_scope(move || {
            let data = T::probe(&probe, info.ok_or(ENODEV)?)?;
            // SAFETY: `data` is pinned in its box, and `Registered` drops the registration first.
            // `Registered` is private and never leaked: it is dropped in `unbind`, while the parent
            // is still bound.
            let _iio = unsafe { iio::Registration::new(probe.device(), &*data) }?;
            let (name, key) = lock_class();
            Ok(try_pin_init!(Binding {
                device <- Mutex::new(Some(Registered { _iio, data }), name, key),
            }))
        })
    }

    fn unbind<'bound>(_: &'bound I2cClient<Core<'_>>, this: Pin<&Self::Data<'bound>>) {
        let device = this.device.lock().take();
        drop(device);
    }

    fn shutdown<'bound>(_: &'bound I2cClient<Core<'_>>, this: Pin<&Self::Data<'bound>>) {
        pm::Operations::shutdown(&*this);
    }
}

/// Registers a [`Driver`] with the I2C core.
pub struct Adapter<T>(PhantomData<T>);

// SAFETY: These are the types and the offset of `i2c::Adapter<Inner<T>>`, which does the
// registering.
unsafe impl<T: Driver> DriverLayout for Adapter<T> {
    type DriverType = bindings::i2c_driver;
    type DriverData<'bound> = Binding<T::Data<'bound>>;
    const DEVICE_DRIVER_OFFSET: usize = i2c::Adapter::<Inner<T>>::DEVICE_DRIVER_OFFSET;
}

// SAFETY: `register` succeeds exactly when that of `i2c::Adapter<Inner<T>>` does, and
// `unregister` is its counterpart.
unsafe impl<T: Driver> RegistrationOps for Adapter<T> {
    unsafe fn register(
        driver: &Opaque<bindings::i2c_driver>,
        name: &'static CStr,
        module: &'static ThisModule,
    ) -> Result {
        // SAFETY: `driver` is initialised and not registered yet, so nothing else refers to it. It
        // is being registered as `Self`, as `OPS` demands.
        unsafe { (*driver.get()).driver.pm = pm::Sleep::<Self>::OPS };
        // SAFETY: The caller keeps `driver` pinned until `unregister`.
        unsafe { i2c::Adapter::<Inner<T>>::register(driver, name, module) }
    }

    unsafe fn unregister(driver: &Opaque<bindings::i2c_driver>) {
        // SAFETY: The caller has registered `driver` through `register` above.
        unsafe { i2c::Adapter::<Inner<T>>::unregister(driver) }
    }
}

/// Declares a module that holds one [`Driver`]. Takes the fields of `module!`.
#[macro_export]
macro_rules! module_iio_i2c_driver {
    ($($field:tt)*) => {
        ::kernel::module_driver!(<T>, $crate::i2c::Adapter<T>, { $($field)* });
    };
}
