// SPDX-License-Identifier: GPL-2.0

//! I2C adapters: a full one, and one with only SMBus byte and I2C-block transfers.

use super::{
    providers as c,
    raw_device,
    this_module,
    Pinned,
    BOARD, //
};
use crate::{
    board::Site,
    chip::{
        Failure,
        Frame, //
    },
};
use core::{
    ptr,
    slice, //
};
use kernel::{
    bindings,
    device::Device,
    error::to_result,
    prelude::*,
    str::CString, //
};

const NAME: &[u8] = b"maxim-gamma-sim";

/// Not every kernel has this as an `Error`.
const UNSUPPORTED: c_int = -(bindings::EOPNOTSUPP as c_int);

const SMBUS_FUNCTIONS: u32 =
    c::I2C_FUNC_SMBUS_BYTE | c::I2C_FUNC_SMBUS_BYTE_DATA | c::I2C_FUNC_SMBUS_I2C_BLOCK;

struct Raw {
    adapter: c::i2c_adapter,
    algorithm: c::i2c_algorithm,
    quirks: c::i2c_adapter_quirks,
}

#[derive(Default)]
pub(crate) struct Abilities {
    /// The adapter's name, in place of the usual one.
    pub(crate) name: Option<CString>,
    pub(crate) smbus_only: bool,
    /// It refuses a transfer of several messages, and has no quirk that says so.
    pub(crate) no_repeated_start: bool,
    /// The longest message in each direction, or 0 for no limit. The I2C core enforces them.
    pub(crate) max_write_len: u16,
    pub(crate) max_read_len: u16,
}

/// # Invariants
///
/// The adapter is registered.
pub(crate) struct Adapter(Pinned<Raw>);

impl Adapter {
    /// Registers a bus, and the devices that the parent's node has as children.
    pub(crate) fn new(parent: Option<&Device>, abilities: Abilities) -> Result<Self> {
        let pinned = Pinned::<Raw>::zeroed()?;
        // SAFETY: All zeros is valid for the C structures, and nobody else has the pointer yet.
        let Raw {
            adapter,
            algorithm,
            quirks,
        } = unsafe { &mut *pinned.get() };
        if abilities.smbus_only {
            algorithm.smbus_xfer = Some(smbus_xfer);
            algorithm.functionality = Some(smbus_functionality);
        } else {
            algorithm.__bindgen_anon_1.xfer = match abilities.no_repeated_start {
                true => Some(xfer_one),
                false => Some(xfer),
            };
            algorithm.functionality = Some(full_functionality);
        }
        if abilities.max_write_len != 0 || abilities.max_read_len != 0 {
            quirks.max_write_len = abilities.max_write_len;
            quirks.max_read_len = abilities.max_read_len;
            adapter.quirks = quirks;
        }
        adapter.algo = algorithm;
        // The core repeats a transfer that loses arbitration, within a timeout of one second.
        adapter.retries = 3;
        adapter.owner = this_module();
        adapter.algo_data = mark();
        let name = abilities.name.as_ref().map_or(NAME, |name| name.to_bytes());
        let (_, room) = adapter.name.split_last_mut().ok_or(EINVAL)?;
        let place = room.get_mut(..name.len()).ok_or(EINVAL)?;
        place.copy_from_slice(name);
        if let Some(parent) = parent {
            adapter.dev.parent = raw_device(parent);
            // SAFETY: `parent` is a live device, whose nodes do not change while it is bound. The
            // adapter goes when it unbinds, so it needs no references of its own to them.
            unsafe {
                adapter.dev.of_node = (*raw_device(parent)).of_node;
                adapter.dev.fwnode = (*raw_device(parent)).fwnode;
            }
        }
        // SAFETY: The adapter is filled in, and stays in place until `drop` has deleted it.
        to_result(unsafe { c::i2c_add_adapter(&raw mut (*pinned.get()).adapter) })?;
        Ok(Self(pinned))
    }

    pub(crate) fn number(&self) -> c_int {
        // SAFETY: The number does not change once the adapter is registered.
        unsafe { (*self.0.get()).adapter.nr }
    }
}

impl Drop for Adapter {
    fn drop(&mut self) {
        // SAFETY: It is registered. The call returns once the last user has let go of it.
        unsafe { c::i2c_del_adapter(&raw mut (*self.0.get()).adapter) };
    }
}

/// Runs `action` on the adapter `bus`, which stays registered meanwhile.
fn with_adapter(bus: c_int, action: impl FnOnce(*mut c::i2c_adapter)) -> Result {
    // SAFETY: The core looks the number up, and takes a reference to what it finds.
    let adapter = unsafe { c::i2c_get_adapter(bus) };
    if adapter.is_null() {
        return Err(ENODEV);
    }
    action(adapter);
    // SAFETY: This puts the reference that was taken above.
    unsafe { c::i2c_put_adapter(adapter) };
    Ok(())
}

/// Marks the adapter `bus` as some drivers do while they are suspended.
pub(crate) fn mark_suspended(bus: c_int, is_suspended: bool) -> Result {
    with_adapter(bus, |adapter| {
        // SAFETY: The adapter is registered.
        unsafe { c::maxim_gamma_sim_i2c_mark_adapter(adapter, is_suspended) }
    })
}

/// Gives the adapter `bus`, if it has no node, `/i2c-bridge`, so that overlays can put chips on it.
pub(crate) fn describe(bus: c_int) -> Result {
    let node = super::of::bridge_node()?;
    with_adapter(bus, |adapter| {
        // SAFETY: The adapter is registered, and the node is never freed. The test that asks for
        // this is the only one to use the bus, so nobody looks for the adapter's node meanwhile.
        unsafe {
            if (*adapter).dev.fwnode.is_null() {
                bindings::device_set_node(&raw mut (*adapter).dev, node);
            }
        }
    })
}

/// The `algo_data` that tells the emulator's adapters from all others.
pub(super) fn mark() -> *mut c_void {
    ptr::from_ref(&BOARD).cast_mut().cast()
}

extern "C" fn full_functionality(_: *mut c::i2c_adapter) -> u32 {
    c::I2C_FUNC_I2C | c::I2C_FUNC_SMBUS_EMUL
}

extern "C" fn smbus_functionality(_: *mut c::i2c_adapter) -> u32 {
    SMBUS_FUNCTIONS
}

/// # Safety
///
/// As for [`xfer`].
unsafe extern "C" fn xfer_one(
    adapter: *mut c::i2c_adapter,
    messages: *mut c::i2c_msg,
    count: c_int,
) -> c_int {
    if count == 1 {
        // SAFETY: By the contract above.
        return unsafe { xfer(adapter, messages, count) };
    }
    // SAFETY: A registered adapter's device is live.
    let dev = unsafe { <Device>::from_raw(&raw mut (*adapter).dev) };
    dev_warn!(dev, "this adapter has no repeated start\n");
    UNSUPPORTED
}

/// # Safety
///
/// As for `i2c_algorithm::xfer`: `adapter` is registered, and the caller lends `count` messages.
unsafe extern "C" fn xfer(
    adapter: *mut c::i2c_adapter,
    messages: *mut c::i2c_msg,
    count: c_int,
) -> c_int {
    // SAFETY: By the contract above.
    let (bus, messages) = unsafe {
        (
            (*adapter).nr,
            slice::from_raw_parts(messages, count as usize),
        )
    };
    let mut board = BOARD.lock();
    for (done, message) in (0..).zip(messages) {
        let flags = u32::from(message.flags) & !c::I2C_M_DMA_SAFE;
        let len = usize::from(message.len);
        let frame = match flags {
            0 if len == 0 => Frame::Write(&[]),
            c::I2C_M_RD if len == 0 => Frame::Read(&mut []),
            // SAFETY: A message's buffer holds `len` bytes.
            0 => Frame::Write(unsafe { slice::from_raw_parts(message.buf, len) }),
            // SAFETY: A read message lends `len` bytes for the adapter alone to fill, and they are
            // initialized before the slice is made.
            c::I2C_M_RD => Frame::Read(unsafe {
                message.buf.write_bytes(0xff, len);
                slice::from_raw_parts_mut(message.buf, len)
            }),
            _ => return UNSUPPORTED,
        };
        match board.transfer(Site::new(bus, message.addr), frame) {
            Ok(()) => {}
            Err(Failure::Error(error) | Failure::Nack { error, .. }) => return error.to_errno(),
            Err(Failure::Short { .. }) => return done,
        }
    }
    count
}

/// # Safety
///
/// As for `i2c_algorithm::smbus_xfer`: `adapter` is registered, and the caller lends `data` if
/// the protocol has any.
unsafe extern "C" fn smbus_xfer(
    adapter: *mut c::i2c_adapter,
    address: u16,
    _flags: c_ushort,
    direction: c_char,
    command: u8,
    protocol: c_int,
    data: *mut c::i2c_smbus_data,
) -> c_int {
    // SAFETY: By the contract above.
    let site = Site::new(unsafe { (*adapter).nr }, address);
    let read = u32::from(direction) == c::I2C_SMBUS_READ;
    let data = data.cast::<u8>();
    // Whether the command byte is sent, and where in the union the payload is.
    let (has_command, offset, len) = match protocol as u32 {
        c::I2C_SMBUS_BYTE => (!read, 0, usize::from(read)),
        c::I2C_SMBUS_BYTE_DATA => (true, 0, 1),
        // SAFETY: A block starts with its length.
        c::I2C_SMBUS_I2C_BLOCK_DATA => (true, 1, usize::from(unsafe { *data })),
        _ => return UNSUPPORTED,
    };
    let mut buffer = [command; 1 + c::I2C_SMBUS_BLOCK_MAX as usize];
    let Some(bytes) = buffer.get_mut(..=len) else {
        return EINVAL.to_errno();
    };

    let mut board = BOARD.lock();
    let result = if read {
        let (command, payload) = bytes.split_at_mut(1);
        let mut result = Ok(());
        if has_command {
            result = board.transfer(site, Frame::Write(command));
        }
        result = result.and_then(|()| board.transfer(site, Frame::Read(payload)));
        // SAFETY: The union has room for a length and the longest block.
        unsafe { data.add(offset).copy_from(payload.as_ptr(), len) };
        result
    } else {
        if len > 0 {
            // SAFETY: The caller put `len` bytes there.
            unsafe { data.add(offset).copy_to(bytes[1..].as_mut_ptr(), len) };
        }
        board.transfer(site, Frame::Write(bytes))
    };
    match result {
        Ok(()) => 0,
        Err(Failure::Error(error) | Failure::Nack { error, .. }) => error.to_errno(),
        // Only a block read has a count that can fall short.
        Err(Failure::Short { bytes }) if read && offset == 1 => {
            // SAFETY: A block starts with its length.
            unsafe { *data = bytes.min(len.saturating_sub(1)) as u8 };
            0
        }
        Err(Failure::Short { .. }) => EIO.to_errno(),
    }
}
