// SPDX-License-Identifier: GPL-2.0

//! Silicon Labs' CP2112, as far as `hid-cp2112` uses it. A transfer ends before its status is asked
//! for.

use crate::{
    board::{self, Fault},
    uhid::Device,
};

const GPIO_CONFIGURATION: u8 = 0x02;
const GET_GPIO: u8 = 0x03;
const SET_GPIO: u8 = 0x04;
const VERSION: u8 = 0x05;
const SMBUS_CONFIGURATION: u8 = 0x06;
const READ: u8 = 0x10;
const WRITE_READ: u8 = 0x11;
const SEND_DATA: u8 = 0x12;
const DATA: u8 = 0x13;
const WRITE: u8 = 0x14;
const SEND_STATUS: u8 = 0x15;
const STATUS: u8 = 0x16;
const LOCKS: u8 = 0x20;

const PINS: usize = 8;
const MOST_DATA: usize = 61;

pub struct Cp2112 {
    revision: u8,
    /// The bytes that the last transfer has read, and that are not yet fetched.
    outcome: Result<Vec<u8>, Fault>,
    outputs: u8,
    latch: u8,
}

impl Cp2112 {
    pub fn new(revision: u8) -> Self {
        Self {
            revision,
            outcome: Ok(Vec::new()),
            outputs: 0,
            latch: 0xff,
        }
    }

    fn status(&self) -> Vec<u8> {
        let (complete, failed) = (2, 3);
        match &self.outcome {
            Ok(bytes) => vec![STATUS, complete, 5, 0, 0, 0, bytes.len() as u8],
            Err(Fault::AddressNack) => vec![STATUS, failed, 0],
            Err(Fault::Stuck) => vec![STATUS, failed, 1],
            Err(Fault::DataNack) => vec![STATUS, failed, 4],
        }
    }

    fn data(&mut self) -> Vec<u8> {
        let mut report = vec![DATA, 0, 0];
        if let Ok(bytes) = &mut self.outcome {
            report.extend(bytes.drain(..bytes.len().min(MOST_DATA)));
            report[2] = report.len() as u8 - 3;
        }
        report
    }
}

impl Device for Cp2112 {
    fn identity(&self) -> [u32; 2] {
        [0x10c4, 0xea90]
    }

    fn inputs(&self) -> &'static [u8] {
        &[DATA, STATUS]
    }

    fn output(&mut self, report: &[u8]) -> Option<Vec<u8>> {
        self.outcome = match *report {
            [SEND_STATUS, ..] => return Some(self.status()),
            [SEND_DATA, ..] => return Some(self.data()),
            [WRITE, address, _, ref bytes @ ..] => board::write(address, bytes).map(|()| vec![]),
            [READ, address, 0, count] => board::read(address, count.into()),
            [WRITE_READ, address, 0, count, _, ref bytes @ ..] => {
                board::write(address, bytes).and_then(|()| board::read(address, count.into()))
            }
            _ => return None,
        };
        None
    }

    fn feature(&mut self, number: u8) -> Vec<u8> {
        let levels = || (0..PINS).map(|pin| u8::from(board::pin(pin)) << pin).sum();
        let values = match number {
            GPIO_CONFIGURATION => vec![self.outputs, 0, 0, 0],
            GET_GPIO => vec![levels()],
            VERSION => vec![0x0c, self.revision],
            SMBUS_CONFIGURATION => vec![0; 13],
            LOCKS => vec![0xff],
            _ => vec![],
        };
        [vec![number], values].concat()
    }

    fn set_feature(&mut self, report: &[u8]) {
        match *report {
            [GPIO_CONFIGURATION, outputs, ..] => self.outputs = outputs,
            [SET_GPIO, levels, mask] => self.latch = self.latch & !mask | levels & mask,
            _ => return,
        }
        for pin in 0..PINS {
            let [is_output, level] = [self.outputs, self.latch].map(|bits| bits >> pin & 1 != 0);
            board::set_pin(pin, is_output.then_some(level));
        }
    }
}
