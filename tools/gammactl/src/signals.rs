// SPDX-License-Identifier: GPL-2.0

//! Turns the signals that would end the program into errors, so that a command can put the chip
//! back and write its record first.

use std::os::fd::AsFd;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::Arc;
use std::time::{Duration, Instant};

use rustix::event::{poll, PollFd, PollFlags, Timespec};
use rustix::io::Errno;
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ};

use crate::error::{bad_input, Kind, Result};

/// The longest that a wait goes without looking for a signal.
const TICK: Duration = Duration::from_millis(20);

#[derive(Clone)]
pub struct Signals(Arc<AtomicUsize>);

impl Signals {
    /// From now on, these signals are only noted.
    pub fn catch() -> Result<Self> {
        let caught = Arc::new(AtomicUsize::new(0));
        for signal in [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXFSZ] {
            signal_hook::flag::register_usize(signal, Arc::clone(&caught), signal as usize)
                .map_err(|error| bad_input!("cannot catch signal {signal}: {error}"))?;
        }
        Ok(Self(caught))
    }

    /// Fails once a signal has come.
    pub fn check(&self) -> Result {
        match self.0.load(Ordering::Relaxed) {
            0 => Ok(()),
            signal => Err(Kind::Signal(signal as u8).error(format!("stopped by signal {signal}"))),
        }
    }

    pub fn sleep(&self, time: Duration) -> Result {
        let start = Instant::now();
        while let Some(left) = time.checked_sub(start.elapsed()) {
            self.check()?;
            std::thread::sleep(left.min(TICK));
        }
        self.check()
    }

    /// Waits a moment for a byte, and reads no further.
    pub fn next_byte(&self, source: impl AsFd) -> Result<Input> {
        let tick = Timespec {
            tv_sec: 0,
            tv_nsec: TICK.subsec_nanos().into(),
        };
        let ready = poll(&mut [PollFd::new(&source, PollFlags::IN)], Some(&tick));
        self.check()?;
        if matches!(ready, Ok(0) | Err(Errno::INTR)) {
            return Ok(Input::NotYet);
        }
        let mut byte = [0];
        Ok(match rustix::io::read(source, &mut byte) {
            Ok(1) => Input::Byte(byte[0]),
            Err(Errno::INTR | Errno::AGAIN) => Input::NotYet,
            _ => Input::End,
        })
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Input {
    Byte(u8),
    NotYet,
    End,
}
