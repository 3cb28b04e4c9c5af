// SPDX-License-Identifier: GPL-2.0

//! Cached register maps for I2C chips that frame registers in their own way.
//!
//! C header: `include/linux/regmap.h`

use crate::{bindings, device, i2c::Probe, smbus::Client};
use core::{marker::PhantomData, mem, ops::RangeInclusive, ptr};
use kernel::{
    devres,
    error::{from_err_ptr, from_result},
    prelude::*,
    sync::Arc,
};

/// How a chip's registers travel on the bus.
///
/// The map's files in debugfs can call these too, at any time until the client is unbound.
pub trait Bus: Send + Sync {
    /// Reads a register.
    fn read(&self, client: Client<'_>, register: u8) -> Result<u16>;

    /// Writes a register.
    fn write(&self, client: Client<'_>, register: u8, value: u16) -> Result;
}

/// What the C map points at. A managed resource that is older than the map, and so outlives it.
struct Context {
    /// Bound for as long as the map exists, not for `'static`. Lent out for one call at a time.
    client: Client<'static>,
    bus: Arc<dyn Bus>,
    table: bindings::regmap_access_table,
    _ranges: KVec<bindings::regmap_range>,
}

// SAFETY: Only the pointer in `table` is not `Send`, and it points into `_ranges`, which is owned.
unsafe impl Send for Context {}

// SAFETY: Only the pointer in `table` is not `Sync`, and what it points at is never written.
unsafe impl Sync for Context {}

/// # Safety
///
/// `context` is that of a map that exists, and `value` is writable.
unsafe extern "C" fn read(context: *mut c_void, register: c_uint, value: *mut c_uint) -> c_int {
    // SAFETY: A map's context is a `Context`, which outlives it.
    let context = unsafe { &*context.cast::<Context>() };
    from_result(|| {
        let found = context.bus.read(context.client, register.try_into()?)?;
        // SAFETY: The caller gives a writable `value`.
        unsafe { value.write(found.into()) };
        Ok(0)
    })
}

/// # Safety
///
/// `context` is that of a map that exists.
unsafe extern "C" fn write(context: *mut c_void, register: c_uint, value: c_uint) -> c_int {
    // SAFETY: A map's context is a `Context`, which outlives it.
    let Context { client, bus, .. } = unsafe { &*context.cast::<Context>() };
    // CAST: The core has held `register` to `max_register`, which was widened from a `u8`.
    let register = register as u8;
    from_result(|| bus.write(*client, register, value.try_into()?).map(|()| 0))
}

/// A map of registers with 8-bit addresses, and a sparse flat cache, which never allocates.
///
/// # Invariants
///
/// `map` is a managed resource of a client that was probed for `'bound`. By the invariant of
/// [`Probe`], it exists whenever this value is used.
pub struct Regmap<'bound> {
    map: *mut bindings::regmap,
    _bound: PhantomData<Probe<'bound>>,
}

// SAFETY: The regmap core locks the map in every call, from whichever thread.
unsafe impl Send for Regmap<'_> {}

impl<'bound> Regmap<'bound> {
    /// Makes a map in which only the registers in `ranges` can be read or written.
    pub fn new(
        probe: &Probe<'bound>,
        ranges: impl Iterator<Item = RangeInclusive<u8>>,
        value_bits: u8,
        bus: Arc<dyn Bus>,
    ) -> Result<Self> {
        let mut allowed = KVec::new();
        for range in ranges {
            let range = bindings::regmap_range {
                range_min: (*range.start()).into(),
                range_max: (*range.end()).into(),
            };
            allowed.push(range, GFP_KERNEL)?;
        }
        // To the core, a table without ranges allows everything.
        let last = allowed.iter().map(|range| range.range_max).max();
        let max_register = last.ok_or(EINVAL)?;
        let has_gaps = !matches!(allowed[..], [only] if only.range_min == 0);

        let context = Context {
            // SAFETY: Only the map's callbacks use this copy, and they cannot keep it. The I2C core
            // releases the map, which waits for its debugfs files, before it unbinds the client.
            client: unsafe { mem::transmute::<Client<'bound>, Client<'static>>(probe.client()) },
            bus,
            table: bindings::regmap_access_table {
                yes_ranges: allowed.as_ptr(),
                n_yes_ranges: allowed.len().try_into()?,
                ..pin_init::zeroed()
            },
            _ranges: allowed,
        };
        let context = Arc::new(context, GFP_KERNEL)?;
        devres::register(probe.device(), context.clone(), GFP_KERNEL)?;

        // The core searches the tables at every write, and without gaps `max_register` says it all.
        let table = match has_gaps {
            true => &context.table,
            false => ptr::null(),
        };
        let config = bindings::regmap_config {
            reg_bits: 8,
            val_bits: value_bits.into(),
            max_register,
            max_register_is_0: max_register == 0,
            rd_table: table,
            wr_table: table,
            reg_read: Some(read),
            reg_write: Some(write),
            can_sleep: true,
            cache_type: bindings::regcache_type_REGCACHE_FLAT_S,
            ..pin_init::zeroed()
        };
        // SAFETY: The device is being probed. The core copies `config`, and keeps pointers only to
        // the context and to the table in it. Managed resources are released newest first, so the
        // reference registered above keeps those alive for longer than the map.
        let map = from_err_ptr(unsafe {
            bindings::kernel_ext_devm_regmap_init(
                device::as_raw(probe.device()),
                ptr::from_ref::<Context>(&context).cast_mut().cast(),
                &config,
            )
        })?;
        // INVARIANT: `map` has just become a managed resource of the client of `probe`.
        Ok(Self {
            map,
            _bound: PhantomData,
        })
    }

    /// Writes a register. The cache takes `value` even if the chip does not.
    #[inline]
    pub fn write(&mut self, register: u8, value: u16) -> Result {
        // SAFETY: The map exists, by the type invariant.
        match unsafe { bindings::regmap_write(self.map, register.into(), value.into()) } {
            0 => Ok(()),
            error => Err(Error::from_errno(error)),
        }
    }

    /// Tells the cache what registers hold, without using the bus.
    ///
    /// As with any `regcache_cache_only()`, setting `cache_bypass` in debugfs defeats this.
    pub fn set_cached(&mut self, mut values: impl Iterator<Item = (u8, u16)>) -> Result {
        self.cache_only(true);
        let result = values.try_for_each(|(register, value)| self.write(register, value));
        self.cache_only(false);
        result
    }

    fn cache_only(&mut self, enable: bool) {
        // SAFETY: The map exists, by the type invariant.
        unsafe { bindings::regcache_cache_only(self.map, enable) };
    }
}
