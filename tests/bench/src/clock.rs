// SPDX-License-Identifier: GPL-2.0

//! Counts instructions by the clock, which QEMU advances one nanosecond for each.

use std::{arch::asm, time::Instant};

/// The clock ticks every 16 instructions, so a batch must be longer to resolve one.
const BATCH: u64 = 64;
const BATCHES: usize = 9;

/// The median of several samples. It leaves out those that met a timer interrupt or a cold cache.
pub fn median(mut sample: impl FnMut() -> u64) -> u64 {
    let mut samples = [(); BATCHES].map(|()| sample());
    samples.sort_unstable();
    samples[BATCHES / 2]
}

/// The instructions of one call of `action`, which must not sleep, in user space and kernel.
pub fn instructions(mut action: impl FnMut()) -> u64 {
    let batch = median(|| {
        let start = Instant::now();
        (0..BATCH).for_each(|_| action());
        start.elapsed().as_nanos() as u64
    });
    (batch + BATCH / 2).saturating_sub(empty_batch()) / BATCH
}

/// What reading the clock adds to a batch.
fn empty_batch() -> u64 {
    median(|| Instant::now().elapsed().as_nanos() as u64)
}

/// The instructions that this thread runs for `action`, which may sleep.
pub fn awake(action: impl FnOnce()) -> u64 {
    let start = thread_time();
    action();
    thread_time() - start
}

fn thread_time() -> u64 {
    let mut time = libc::timespec {
        tv_sec: 0,
        tv_nsec: 0,
    };
    // SAFETY: `time` is a `timespec` that the call may write.
    let status = unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time) };
    assert_eq!(status, 0, "reading the thread's clock");
    time.tv_sec as u64 * 1_000_000_000 + time.tv_nsec as u64
}

/// Whether a known number of instructions measures as that number, and those of the loop.
pub fn counts_instructions() -> bool {
    // SAFETY: These instructions do nothing.
    let count = instructions(|| unsafe { asm!(".rept 1000", "nop", ".endr") });
    (1000..1010).contains(&count)
}
