// SPDX-License-Identifier: GPL-2.0

//! The file `wire`, through which an emulated bridge in user space puts frames on its bus.

use crate::{
    chip::{
        Failure,
        Frame, //
    },
    command::run_each,
    sys::BOARD, //
};
use kernel::{
    bindings,
    fmt,
    prelude::*,
    sync::Mutex,
    uaccess::UserSliceReader, //
};

/// The bytes of the last frame.
pub(crate) type Wire = Mutex<KVec<u8>>;

pub(crate) fn show(wire: &Wire, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    wire.lock().iter().try_for_each(|byte| write!(f, "{byte} "))
}

/// Takes `write ADDRESS BYTE...` and `read ADDRESS COUNT`.
pub(crate) fn control(wire: &Wire, reader: &mut UserSliceReader) -> Result {
    run_each(reader, |name, arguments| {
        let (address, mut bytes) = (arguments.number()?, wire.lock());
        bytes.clear();
        let frame = match name {
            "read" => {
                bytes.extend_with(arguments.number::<u8>()?.into(), 0xff, GFP_KERNEL)?;
                Frame::Read(&mut bytes)
            }
            "write" => {
                while !arguments.is_empty() {
                    bytes.push(arguments.number()?, GFP_KERNEL)?;
                }
                Frame::Write(&bytes)
            }
            _ => return Err(EINVAL),
        };
        let sent = BOARD.lock().transfer_bridged(address, frame);
        sent.map_err(|failure| match failure {
            Failure::Nack {
                is_address: true, ..
            } => ENXIO,
            Failure::Nack { .. } => Error::from_errno(-(bindings::EREMOTEIO as c_int)),
            Failure::Error(_) | Failure::Short { .. } => ETIMEDOUT,
        })
    })
}
