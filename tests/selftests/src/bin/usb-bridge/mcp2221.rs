// SPDX-License-Identifier: GPL-2.0

//! Microchip's MCP2221, as far as `hid-mcp2221` uses it, with all four pins set up as GPIO.
//!
//! A command is accepted before its transfer's outcome is known. A fault then stays in the status
//! until it is cancelled.

use crate::{
    board::{self, Fault},
    uhid::Device,
};

const STATUS: u8 = 0x10;
const GET_DATA: u8 = 0x40;
const SET_GPIO: u8 = 0x50;
const GET_GPIO: u8 = 0x51;
const WRITE: u8 = 0x90;
const READ: u8 = 0x91;
const READ_AFTER_WRITE: u8 = 0x93;
const WRITE_WITHOUT_STOP: u8 = 0x94;

const CANCEL: u8 = 0x10;
const ADDRESS_REFUSED: u8 = 0x25;
const TIMED_OUT: u8 = 0x44;
const READ_COMPLETE: u8 = 0x55;
/// The bit of the status that repeats the last acknowledgment on the wire.
const NOT_ACKNOWLEDGED: u8 = 0x40;

const PINS: usize = 4;
const MOST_DATA: usize = 60;

#[derive(Default)]
pub struct Mcp2221 {
    fault: Option<Fault>,
    data: Vec<u8>,
    /// Whether each pin is an output, and its latch.
    pins: [(bool, bool); PINS],
}

impl Mcp2221 {
    fn state(&self) -> u8 {
        match self.fault {
            None | Some(Fault::DataNack) => 0,
            Some(Fault::AddressNack) => ADDRESS_REFUSED,
            Some(Fault::Stuck) => TIMED_OUT,
        }
    }

    fn read(&mut self, address: u8, count: u8) {
        match board::read(address, count.into()) {
            Ok(bytes) => self.data = bytes,
            Err(fault) => self.fault = Some(fault),
        }
    }

    fn set_pins(&mut self, changes: &[u8]) {
        for (pin, change) in changes.chunks_exact(4).enumerate() {
            let (is_output, level) = &mut self.pins[pin];
            if change[0] != 0 {
                *level = change[1] != 0;
            }
            if change[2] != 0 {
                *is_output = change[3] == 0;
            }
            board::set_pin(pin, is_output.then_some(*level));
        }
    }
}

impl Device for Mcp2221 {
    fn identity(&self) -> [u32; 2] {
        [0x04d8, 0x00dd]
    }

    fn inputs(&self) -> &'static [u8] {
        &[]
    }

    fn output(&mut self, report: &[u8]) -> Option<Vec<u8>> {
        let mut reply = vec![0; 64];
        reply[0] = report[0];
        match *report {
            [WRITE | WRITE_WITHOUT_STOP, _, 0, address, ref bytes @ ..] => {
                self.fault = board::write(address, bytes).err();
            }
            [READ, count, 0, address] => {
                self.fault = None;
                self.read(address, count);
            }
            [READ_AFTER_WRITE, count, 0, address] if self.fault.is_none() => {
                self.read(address, count);
            }
            [GET_DATA] if self.fault.is_some() => (reply[2], reply[3]) = (self.state(), 127),
            [GET_DATA] => {
                let count = self.data.len().min(MOST_DATA);
                (reply[2], reply[3]) = (READ_COMPLETE, count as u8);
                reply.splice(4..4 + count, self.data.drain(..count));
            }
            [STATUS, _, cancel, speed, ..] => {
                self.fault.take_if(|_| cancel == CANCEL);
                (reply[2], reply[3], reply[8]) = (cancel, speed, self.state());
                if self.fault.is_some_and(|fault| fault != Fault::Stuck) {
                    reply[20] = NOT_ACKNOWLEDGED;
                }
            }
            [SET_GPIO, _, ref changes @ ..] => self.set_pins(changes),
            [GET_GPIO] => {
                for (pin, &(is_output, _)) in self.pins.iter().enumerate() {
                    reply[2 + 2 * pin] = board::pin(pin).into();
                    reply[3 + 2 * pin] = (!is_output).into();
                }
            }
            _ => {}
        }
        Some(reply)
    }
}
