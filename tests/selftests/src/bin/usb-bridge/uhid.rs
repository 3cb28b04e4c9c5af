// SPDX-License-Identifier: GPL-2.0

//! A HID device in user space. The events are those of the kernel's `linux/uhid.h`.

use std::{
    fs::File,
    io::{Read, Write},
};

const OUTPUT: u32 = 6;
const GET_REPORT: u32 = 9;
const GET_REPORT_REPLY: u32 = 10;
const CREATE: u32 = 11;
const INPUT: u32 = 12;
const SET_REPORT: u32 = 13;
const SET_REPORT_REPLY: u32 = 14;

const LONGEST_REPORT: usize = 4096;
const BUS_USB: u16 = 3;

pub trait Device {
    /// The vendor and the product.
    fn identity(&self) -> [u32; 2];

    /// The numbers of its input reports, or none if they are not numbered. Each has 64 bytes.
    fn inputs(&self) -> &'static [u8];

    /// Takes an output report, and may answer with an input report.
    fn output(&mut self, report: &[u8]) -> Option<Vec<u8>>;

    fn feature(&mut self, _number: u8) -> Vec<u8> {
        Vec::new()
    }

    fn set_feature(&mut self, _report: &[u8]) {}
}

/// A vendor's collection of bytes. The drivers send their other reports without looking here.
fn descriptor(inputs: &[u8]) -> Vec<u8> {
    let input = |count| [0x95, count, 0x09, 0x01, 0x81, 0x02];
    let mut bytes = vec![0x06, 0x00, 0xff, 0x09, 0x01, 0xa1, 0x01];
    bytes.extend([0x15, 0x00, 0x26, 0xff, 0x00, 0x75, 0x08]);
    for &number in inputs {
        bytes.extend([0x85, number].into_iter().chain(input(63)));
    }
    if inputs.is_empty() {
        bytes.extend(input(64));
    }
    bytes.push(0xc0);
    bytes
}

fn padded(bytes: &[u8], length: usize) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    bytes.resize(length, 0);
    bytes
}

fn size(bytes: &[u8]) -> [u8; 2] {
    u16::try_from(bytes.len()).unwrap().to_ne_bytes()
}

/// Plugs `device` in, and answers for it until the process ends.
pub fn serve(device: &mut dyn Device, serial: &str) -> ! {
    let mut options = File::options();
    let file = options.read(true).write(true).open("/dev/uhid").unwrap();
    let send = |kind: u32, fields: &[&[u8]]| {
        let event = [&kind.to_ne_bytes()[..], &fields.concat()].concat();
        (&file).write_all(&event).unwrap();
    };
    let descriptor = descriptor(device.inputs());
    let [vendor, product] = device.identity().map(u32::to_ne_bytes);
    let names = [padded(b"emulated bridge", 192), padded(serial.as_ref(), 64)].concat();
    let numbers = [&BUS_USB.to_ne_bytes()[..], &vendor, &product, &[0; 8]].concat();
    send(CREATE, &[&names, &size(&descriptor), &numbers, &descriptor]);

    let mut event = [0; 2 * LONGEST_REPORT];
    loop {
        assert_ne!((&file).read(&mut event).unwrap(), 0);
        let (kind, body) = event.split_first_chunk().unwrap();
        let length = |at: usize| usize::from(u16::from_ne_bytes([body[at], body[at + 1]]));
        let (request, no_error) = (&body[..4], &[0; 2]);
        match u32::from_ne_bytes(*kind) {
            OUTPUT => {
                if let Some(report) = device.output(&body[..length(LONGEST_REPORT)]) {
                    let report = padded(&report, 64);
                    send(INPUT, &[&size(&report), &report]);
                }
            }
            GET_REPORT => {
                let report = device.feature(body[4]);
                send(
                    GET_REPORT_REPLY,
                    &[request, no_error, &size(&report), &report],
                );
            }
            SET_REPORT => {
                device.set_feature(&body[8..][..length(6)]);
                send(SET_REPORT_REPLY, &[request, no_error]);
            }
            _ => {}
        }
    }
}
