// SPDX-License-Identifier: GPL-2.0

//! A CA-410 at the other end of a pseudo-terminal.

use crate::terminal::open_terminal;
use std::{
    fs::{self, File},
    io::{Read, Write},
    os::{fd::AsRawFd, unix::fs::symlink},
};

pub const PORT: &str = "/dev/ttyACM0";

/// What it gives for a quantity that it could not measure.
pub const NOTHING: f64 = -99999999.0;

#[derive(Clone, Copy)]
pub struct Light {
    pub luminance: f64,
    pub flicker: f64,
}

impl Light {
    pub fn reply(self) -> String {
        let [luminance, flicker] = [self.luminance, self.flicker].map(|x| (x * 1e4).round() / 1e4);
        format!("OK00,P1,0,0.3127,0.3290,{luminance},+0.02,{flicker}\r")
    }
}

pub struct Analyser {
    ours: File,
    /// Kept open, so that the line stays up between programs.
    _theirs: File,
    heard: Vec<u8>,
    is_remote: bool,
}

impl Analyser {
    /// Plugs it in as [`PORT`].
    pub fn plug() -> Self {
        let (ours, theirs) = open_terminal();
        let name = fs::read_link(format!("/proc/self/fd/{}", theirs.as_raw_fd())).unwrap();
        let _ = fs::remove_file(PORT);
        symlink(name, PORT).unwrap();
        Self {
            ours,
            _theirs: theirs,
            heard: Vec::new(),
            is_remote: false,
        }
    }

    /// Waits so long for a command, or for ever if that is negative, and answers it.
    pub fn serve(&mut self, milliseconds: i32, mut measure: impl FnMut() -> Light) {
        let mut wait = libc::pollfd {
            fd: self.ours.as_raw_fd(),
            events: libc::POLLIN,
            revents: 0,
        };
        // SAFETY: the pointer is to one live `pollfd`.
        if unsafe { libc::poll(&mut wait, 1, milliseconds) } != 1 {
            return;
        }
        let mut bytes = [0; 64];
        let count = self.ours.read(&mut bytes).unwrap();
        self.heard.extend(&bytes[..count]);
        while let Some(end) = self.heard.iter().position(|&byte| byte == b'\r') {
            let command = Vec::from_iter(self.heard.drain(..=end));
            self.is_remote |= command == b"COM,1\r";
            let reply = match &command[..end] {
                _ if !self.is_remote => "ER10\r".into(),
                b"MES,1" => measure().reply(),
                b"COM,1" | b"ZRC" | b"MMS,0" | b"MDS,0" | b"FMS,0" | b"LUS,1" => "OK00\r".into(),
                _ => "ER10\r".into(),
            };
            self.ours.write_all(reply.as_bytes()).unwrap();
        }
    }
}
