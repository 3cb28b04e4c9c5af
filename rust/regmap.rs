// SPDX-License-Identifier: GPL-2.0

//! Register maps for I2C chips that frame registers in their own way.
//!
//! C header: `include/linux/regmap.h`

use crate::{
    bindings,
    device,
    i2c::Probe,
    prelude::*,
    smbus::Client, //
};
use core::{
    marker::PhantomData,
    mem,
    ops::Range,
    ptr,
    slice, //
};
use kernel::{
    devres,
    error::{
        from_err_ptr,
        from_result, //
    },
    sync::Arc, //
};

/// How a chip's registers travel on the bus.
///
/// The map's lock is held through each transfer. A bus borrows nothing, and is lent the client.
pub trait Bus: Send + Sync + 'static {
    /// Reads consecutive registers, from `first` on.
    fn read(&self, client: Client<'_>, first: u8, values: &mut [u16]) -> Result;

    /// Writes consecutive registers, from `first` on.
    fn write(&self, client: Client<'_>, first: u8, values: &[u16]) -> Result;

    /// The most registers that one read and one write can carry. The map splits longer ones.
    fn longest_transfers(&self, _client: Client<'_>) -> [usize; 2] {
        [usize::MAX; 2]
    }
}

/// What the C map points at.
///
/// # Invariants
///
/// It is a managed resource of `client`, and older than the map. Those are released newest first
/// while the client is still bound, so both stay valid for as long as the map exists.
struct Context {
    /// Not valid for `'static`. It is only lent to `bus`, for one call at a time.
    client: Client<'static>,
    bus: KBox<dyn Bus>,
    operations: bindings::regmap_bus,
    table: bindings::regmap_access_table,
    _ranges: KVec<bindings::regmap_range>,
}

// SAFETY: Only the pointer in `table` is not `Send`, and it points into `_ranges`, which is owned.
unsafe impl Send for Context {}

// SAFETY: Only the pointer in `table` is not `Sync`, and what it points at is never written.
unsafe impl Sync for Context {}

/// The size of an address and of a value in the core's buffers. Both are native `u16`s, and each
/// buffer is either a slice that [`Regmap`] gave, or from `kmalloc()`; so all are aligned.
const WORD: usize = mem::size_of::<u16>();

/// # Safety
///
/// `context` is that of a map that exists, `register` points at a `u16`, and `values` at `size`
/// initialised bytes of `u16`s, which nothing else uses during the call.
unsafe extern "C" fn read(
    context: *mut c_void,
    register: *const c_void,
    _: usize,
    values: *mut c_void,
    size: usize,
) -> c_int {
    // SAFETY: A map's context is a `Context`, which outlives it. The caller vouches for the rest.
    let (context, first, values) = unsafe {
        (
            &*context.cast::<Context>(),
            register.cast::<u16>().read(),
            slice::from_raw_parts_mut(values.cast(), size / WORD),
        )
    };
    let Context { client, bus, .. } = context;
    from_result(|| bus.read(*client, first.try_into()?, values).map(|()| 0))
}

/// # Safety
///
/// As for [`read`], except that others may read `values`.
unsafe extern "C" fn gather_write(
    context: *mut c_void,
    register: *const c_void,
    _: usize,
    values: *const c_void,
    size: usize,
) -> c_int {
    // SAFETY: A map's context is a `Context`, which outlives it. The caller vouches for the rest.
    let (context, first, values) = unsafe {
        (
            &*context.cast::<Context>(),
            register.cast::<u16>().read(),
            slice::from_raw_parts(values.cast(), size / WORD),
        )
    };
    let Context { client, bus, .. } = context;
    from_result(|| match bus.write(*client, first.try_into()?, values) {
        Ok(()) => Ok(0),
        // The core would take that to mean this function, and send the frame again through `write`.
        Err(error) if error == ENOTSUPP => Err(EOPNOTSUPP),
        Err(error) => Err(error),
    })
}

/// # Safety
///
/// `context` is that of a map that exists, and `data` is `size` bytes of `u16`s: an address, and
/// then its values.
unsafe extern "C" fn write(context: *mut c_void, data: *const c_void, size: usize) -> c_int {
    // SAFETY: These are the two parts of `data`.
    unsafe {
        gather_write(
            context,
            data,
            WORD,
            data.byte_add(WORD),
            size.saturating_sub(WORD),
        )
    }
}

/// A map of registers with 8-bit addresses and 16-bit values, and no cache.
///
/// # Invariants
///
/// `map` is a managed resource of a client that was probed for `'bound`. By the invariant of
/// [`Probe`], it exists for as long as this value can be used.
pub struct Regmap<'bound> {
    map: *mut bindings::regmap,
    _bound: PhantomData<Probe<'bound>>,
}

// SAFETY: Any thread may use a map, and its bus is `Sync`.
unsafe impl Send for Regmap<'_> {}

impl<'bound> Regmap<'bound> {
    /// Makes a map whose access tables allow writes, and reads through debugfs, only in `ranges`.
    pub fn new(
        probe: &Probe<'bound>,
        ranges: impl Iterator<Item = Range<u8>>,
        bus: KBox<dyn Bus>,
    ) -> Result<Self> {
        let mut allowed = KVec::new();
        for range in ranges {
            let range = bindings::regmap_range {
                range_min: range.start.into(),
                range_max: range.end.checked_sub(1).ok_or(EINVAL)?.into(),
            };
            allowed.push(range, GFP_KERNEL)?;
        }
        // To the core, a table without ranges allows everything.
        let last = allowed.iter().map(|range| range.range_max).max();
        let max_register = last.ok_or(EINVAL)?;

        let longest = bus.longest_transfers(probe.client());
        // The core divides by this many registers.
        let [max_raw_read, max_raw_write] = longest.map(|count| count.max(1).saturating_mul(WORD));
        let context = Context {
            // SAFETY: Only the lifetime changes. The client is used by the map's callbacks alone,
            // which by the invariant of `Context` run while it is bound, and `Bus` cannot keep it.
            client: unsafe { mem::transmute::<Client<'bound>, Client<'static>>(probe.client()) },
            bus,
            operations: bindings::regmap_bus {
                read: Some(read),
                write: Some(write),
                // Without it the core would allocate, to join an address to its values.
                gather_write: Some(gather_write),
                max_raw_read,
                max_raw_write,
                ..pin_init::zeroed()
            },
            table: bindings::regmap_access_table {
                yes_ranges: allowed.as_ptr(),
                n_yes_ranges: allowed.len().try_into()?,
                ..pin_init::zeroed()
            },
            _ranges: allowed,
        };
        let context = Arc::new(context, GFP_KERNEL)?;
        // INVARIANT: This comes before the map is made.
        devres::register(probe.device(), context.clone(), GFP_KERNEL)?;

        let config = bindings::regmap_config {
            reg_bits: 16,
            val_bits: 16,
            reg_format_endian: bindings::regmap_endian_REGMAP_ENDIAN_NATIVE,
            val_format_endian: bindings::regmap_endian_REGMAP_ENDIAN_NATIVE,
            max_register,
            max_register_is_0: max_register == 0,
            rd_table: &context.table,
            wr_table: &context.table,
            ..pin_init::zeroed()
        };
        // SAFETY: The device is being probed. The core copies `config`, and keeps pointers only
        // into the context, which outlives the map.
        let map = from_err_ptr(unsafe {
            bindings::kernel_ext_devm_regmap_init(
                device::as_raw(probe.device()),
                &context.operations,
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

    /// Reads consecutive registers, from `first` on.
    pub fn read(&self, first: u8, values: &mut [u16]) -> Result {
        let (size, values) = (mem::size_of_val(values), values.as_mut_ptr().cast());
        // SAFETY: The map exists, by the type invariant, and `values` has `size` writable bytes.
        status(unsafe { bindings::regmap_raw_read(self.map, first.into(), values, size) })
    }

    /// Writes consecutive registers, from `first` on.
    #[inline]
    pub fn write(&self, first: u8, values: &[u16]) -> Result {
        let (size, values) = (mem::size_of_val(values), values.as_ptr().cast());
        // SAFETY: The map exists, by the type invariant, and `values` has `size` bytes to read.
        status(unsafe { bindings::regmap_raw_write(self.map, first.into(), values, size) })
    }

    /// While this is set, the map's files in debugfs do not read the chip; setting it waits for one
    /// that does. As there is no cache, [`read`](Self::read) and [`write`](Self::write) go on.
    pub fn set_cache_only(&self, is_set: bool) {
        // SAFETY: The map exists, by the type invariant.
        unsafe { bindings::regcache_cache_only(self.map, is_set) };
    }
}

#[inline]
fn status(code: c_int) -> Result {
    match code {
        0 => Ok(()),
        error => Err(Error::from_errno(error)),
    }
}
