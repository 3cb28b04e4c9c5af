// SPDX-License-Identifier: GPL-2.0

//! Spans of time. Nothing happens when one ends: whoever cares asks.

use kernel::time::{
    Instant,
    Monotonic, //
};

/// A span of time that may be running.
#[derive(Default)]
pub(crate) struct Timer(Option<(Instant<Monotonic>, i64)>);

impl Timer {
    pub(crate) fn start(&mut self, microseconds: impl Into<i64>) {
        self.0 = Some((Instant::now(), microseconds.into().saturating_mul(1000)));
    }

    pub(crate) fn stop(&mut self) {
        self.0 = None;
    }

    pub(crate) fn is_running(&self) -> bool {
        self.0
            .is_some_and(|(start, span)| start.elapsed().as_nanos() < span)
    }

    /// As `is_running`, but spares later calls the reading of the clock.
    pub(crate) fn poll(&mut self) -> bool {
        let running = self.is_running();
        if !running {
            self.stop();
        }
        running
    }
}
