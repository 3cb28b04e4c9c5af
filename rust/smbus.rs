// SPDX-License-Identifier: GPL-2.0

//! SMBus byte and I2C-block transfers.
//!
//! An adapter that does plain I2C gets the same bytes as I2C messages. That allows blocks longer
//! than 32 bytes, and avoids the allocation in the core's SMBus emulation.
//!
//! C header: `include/linux/i2c.h`

use crate::{
    bindings,
    prelude::*, //
};
use core::{
    iter,
    marker::PhantomData,
    sync::atomic::{
        AtomicBool,
        Ordering::Relaxed, //
    },
};
use kernel::{
    device::Device,
    error::to_result, //
};

/// The longest block on any adapter.
pub const BLOCK_MAX: usize = 64;

/// The longest block on an adapter that has only SMBus transfers.
pub const SMBUS_BLOCK_MAX: usize = bindings::I2C_SMBUS_BLOCK_MAX as usize;

/// Whether `error` is one of the ways in which adapters report a byte that was not acknowledged.
pub fn is_nack(error: Error) -> bool {
    [ENXIO, EREMOTEIO, ECONNREFUSED, EIO].contains(&error)
}

/// A bound I2C client. Every transfer sleeps, and fails unless it is complete.
///
/// # Invariants
///
/// `client` stays bound for `'a`.
#[derive(Clone, Copy)]
pub struct Client<'a> {
    client: *mut bindings::i2c_client,
    functionality: u32,
    _bound: PhantomData<&'a Device>,
}

// SAFETY: The I2C core serialises transfers with the adapter's lock, so any thread may start one.
// The fields of the client and of its adapter that are read here do not change while it is bound.
unsafe impl Send for Client<'_> {}

// SAFETY: A `Client` is `Copy`, so sharing one allows no more than sending one does.
unsafe impl Sync for Client<'_> {}

/// An `i2c_msg` that borrows its buffer.
#[repr(transparent)]
struct Message<'a>(bindings::i2c_msg, PhantomData<&'a mut [u8]>);

impl<'a> Client<'a> {
    /// # Safety
    ///
    /// `client` stays bound for `'a`.
    pub(crate) unsafe fn new(client: *mut bindings::i2c_client) -> Self {
        // INVARIANT: The caller vouches for it.
        let mut this = Self {
            client,
            functionality: 0,
            _bound: PhantomData,
        };
        // SAFETY: The adapter is registered, and so has an algorithm to ask.
        this.functionality = unsafe { bindings::kernel_ext_i2c_get_functionality(this.adapter()) };
        this
    }

    /// The adapter, which stays registered for `'a`: removing it first unbinds its clients.
    fn adapter(&self) -> *mut bindings::i2c_adapter {
        // SAFETY: The client is live, and its adapter is set once, before it is registered.
        unsafe { (*self.client).adapter }
    }

    /// The client's device. Not as `Bound`, which would promise that its managed resources exist:
    /// a regmap's callbacks get a client while those are being released.
    pub fn device(&self) -> &'a Device {
        // SAFETY: A bound client's device is live.
        unsafe { Device::from_raw(&raw mut (*self.client).dev) }
    }

    /// The adapter, and each above it beyond a mux. All stay registered for `'a`.
    fn adapters(&self) -> impl Iterator<Item = *mut bindings::i2c_adapter> {
        iter::successors(Some(self.adapter()), |&adapter| {
            // SAFETY: The client's adapter is registered, and so is each above it.
            Some(unsafe { bindings::kernel_ext_i2c_parent_adapter(adapter) })
                .filter(|parent| !parent.is_null())
        })
    }

    /// Whether the bus is marked as suspended, so that the I2C core would warn of a transfer.
    pub fn is_suspended(&self) -> bool {
        self.adapters()
            // SAFETY: Each of these adapters is registered.
            .any(|adapter| unsafe { bindings::kernel_ext_i2c_is_suspended(adapter) })
    }

    /// The bus clock in hertz, if the firmware gives it.
    pub fn bus_frequency(&self) -> Option<u32> {
        let root = self.adapters().last()?;
        let (name, mut hertz) = (c"clock-frequency".to_bytes_with_nul().as_ptr(), 0);
        // SAFETY: `root` is registered, `name` is a C string, and there is room for the one value.
        let status = unsafe {
            bindings::device_property_read_u32_array(&raw const (*root).dev, name, &mut hertz, 1)
        };
        (status == 0).then_some(hertz)
    }

    /// The client's address on the bus.
    pub fn address(&self) -> u16 {
        // SAFETY: The client is live, and its address is set once, before it is registered.
        unsafe { (*self.client).addr }
    }

    /// The longest block that this adapter can write.
    pub fn write_max(&self) -> usize {
        // The command takes a byte of the message.
        self.block_max(|quirks| [quirks.max_write_len.saturating_sub(1), 0])
    }

    /// The longest block that this adapter can read.
    pub fn read_max(&self) -> usize {
        self.block_max(|quirks| [quirks.max_read_len, quirks.max_comb_2nd_msg_len])
    }

    /// The longest block within `limits`, of which those that are zero do not apply.
    fn block_max(&self, limits: fn(&bindings::i2c_adapter_quirks) -> [u16; 2]) -> usize {
        if !self.is_i2c() {
            return SMBUS_BLOCK_MAX;
        }
        // SAFETY: The adapter is registered, and its quirks are null or constant while it is.
        let quirks = unsafe { (*self.adapter()).quirks.as_ref() };
        let limits = quirks.map_or([0; 2], limits).map(usize::from);
        limits
            .into_iter()
            .filter(|&limit| limit != 0)
            .fold(BLOCK_MAX, usize::min)
    }

    fn is_i2c(&self) -> bool {
        self.functionality & bindings::I2C_FUNC_I2C != 0
    }

    fn require(&self, function: u32) -> Result {
        if self.functionality & function == 0 {
            return Err(EOPNOTSUPP);
        }
        Ok(())
    }

    #[inline]
    fn message<'b>(&self, flags: u32, buffer: &'b mut [u8]) -> Result<Message<'b>> {
        // SAFETY: The client is live, and its flags are set before it is probed.
        let ten_bit = u32::from(unsafe { (*self.client).flags }) & bindings::I2C_M_TEN;
        let message = bindings::i2c_msg {
            addr: self.address(),
            flags: (flags | ten_bit).try_into()?,
            len: buffer.len().try_into()?,
            buf: buffer.as_mut_ptr(),
        };
        Ok(Message(message, PhantomData))
    }

    #[inline]
    fn transfer(&self, messages: &mut [Message<'_>]) -> Result {
        let count = messages.len().try_into()?;
        // SAFETY: The adapter is registered. `messages` is `count` `i2c_msg`s, each of which
        // borrows `len` writable bytes. None has `I2C_M_RECV_LEN`, which would let the chip choose
        // a length, or `I2C_M_DMA_SAFE`, so the buffers may be on the stack.
        let done =
            unsafe { bindings::i2c_transfer(self.adapter(), messages.as_mut_ptr().cast(), count) };
        complete(done, count)
    }

    /// Sends one byte and nothing else.
    #[inline]
    pub fn send_byte(&self, byte: u8) -> Result {
        if self.is_i2c() {
            return self.transfer(&mut [self.message(0, &mut [byte])?]);
        }
        self.require(bindings::I2C_FUNC_SMBUS_WRITE_BYTE)?;
        // SAFETY: The client is bound.
        to_result(unsafe { bindings::i2c_smbus_write_byte(self.client, byte) })
    }

    /// Receives one byte, without sending any.
    pub fn receive_byte(&self) -> Result<u8> {
        if self.is_i2c() {
            let mut buffer = [0];
            self.transfer(&mut [self.message(bindings::I2C_M_RD, &mut buffer)?])?;
            return Ok(buffer[0]);
        }
        self.require(bindings::I2C_FUNC_SMBUS_READ_BYTE)?;
        // SAFETY: The client is bound.
        let byte = unsafe { bindings::i2c_smbus_read_byte(self.client) };
        to_result(byte)?;
        Ok(byte.try_into()?)
    }

    /// Sends a command and then its data, in one frame.
    #[inline]
    pub fn write_frame(&self, frame: &mut [u8]) -> Result {
        if self.is_i2c() {
            return self.transfer(&mut [self.message(0, frame)?]);
        }
        self.require(bindings::I2C_FUNC_SMBUS_WRITE_I2C_BLOCK)?;
        let (&command, data) = frame.split_first().ok_or(EINVAL)?;
        let length = smbus_length(data)?;
        // SAFETY: The client is bound, and `data` has `length` bytes to read.
        to_result(unsafe {
            bindings::i2c_smbus_write_i2c_block_data(self.client, command, length, data.as_ptr())
        })
    }

    /// Sends `command`, and fills `data` after a repeated start.
    fn read_block(&self, command: u8, data: &mut [u8]) -> Result {
        if self.is_i2c() {
            return self.transfer(&mut [
                self.message(0, &mut [command])?,
                self.message(bindings::I2C_M_RD, data)?,
            ]);
        }
        self.require(bindings::I2C_FUNC_SMBUS_READ_I2C_BLOCK)?;
        let length = smbus_length(data)?;
        let mut block = [0; SMBUS_BLOCK_MAX];
        // SAFETY: The client is bound. The core copies as many bytes as the adapter says it read,
        // and `block` has room for the most that an SMBus block holds.
        let done = unsafe {
            bindings::i2c_smbus_read_i2c_block_data(
                self.client,
                command,
                length,
                block.as_mut_ptr(),
            )
        };
        complete(done, length.into())?;
        data.iter_mut().zip(block).for_each(|(to, from)| *to = from);
        Ok(())
    }
}

/// Reads blocks from a chip that keeps its pointer across a STOP, also where the adapter has no
/// repeated start. Not all such adapters say so beforehand, and some log each refusal.
#[derive(Default)]
pub struct BlockReader {
    needs_stop: AtomicBool,
}

impl BlockReader {
    /// Sends `command`, and then fills `data`.
    pub fn read(&self, client: Client<'_>, command: u8, data: &mut [u8]) -> Result {
        if !self.needs_stop.load(Relaxed) {
            match client.read_block(command, data) {
                Err(error) if error == EOPNOTSUPP && client.is_i2c() => {
                    self.needs_stop.store(true, Relaxed);
                }
                result => return result,
            }
        }
        client.send_byte(command)?;
        client.transfer(&mut [client.message(bindings::I2C_M_RD, data)?])
    }
}

/// The length of `data`, which the core would cut short in silence if it were too long.
fn smbus_length(data: &[u8]) -> Result<u8> {
    if data.len() > SMBUS_BLOCK_MAX {
        return Err(EOPNOTSUPP);
    }
    Ok(data.len().try_into()?)
}

/// Turns an error number or a count of things `done` into a status.
#[inline]
fn complete(done: c_int, wanted: c_int) -> Result {
    if done == wanted {
        return Ok(());
    }
    to_result(done).and(Err(EIO))
}
