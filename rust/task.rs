// SPDX-License-Identifier: GPL-2.0

//! The calling task: what it may do, and running code where its signals cannot reach.
//!
//! Some I2C adapters wait interruptibly, so that every transfer of a task with a signal pending
//! fails. A kernel worker takes no signals, not even fatal ones, and is not frozen for suspend.
//!
//! C headers: `include/linux/capability.h`, `include/linux/workqueue.h`

use crate::{
    bindings,
    prelude::*, //
};

/// Whether the caller may write any file, whatever its mode. Asking leaves no audit record.
pub fn is_privileged() -> bool {
    // SAFETY: This only looks at the credentials of the current task.
    unsafe { bindings::kernel_ext_capable_noaudit(bindings::CAP_DAC_OVERRIDE as c_int) }
}

/// `work` comes first, so a pointer to it is one to the whole.
#[repr(C)]
struct Job<'a> {
    work: bindings::work_struct,
    call: &'a mut (dyn FnMut() + Send),
}

/// Runs `call` in a kernel worker, and waits for it uninterruptibly.
///
/// Fails only if `call` could not be started.
pub fn run_in_worker<T: Send>(call: impl FnOnce() -> T + Send) -> Result<T> {
    let (mut call, mut result) = (Some(call), None);
    run_dyn(&mut || result = call.take().map(|call| call()))?;
    result.ok_or(EINVAL)
}

#[inline(never)]
fn run_dyn(call: &mut (dyn FnMut() + Send)) -> Result {
    let work = bindings::work_struct::default();
    let job = KBox::into_raw(KBox::new(Job { work, call }, GFP_KERNEL)?);
    let work = job.cast::<bindings::work_struct>();
    // SAFETY: `work` is in an allocation that stays in place until it is freed below.
    unsafe { bindings::kernel_ext_init_work(work, Some(run_job)) };
    // SAFETY: The system's queues always exist, and `work` is initialised. Nothing can return
    // between here and the flush, so what `call` borrows outlives its run; and it is `Send`.
    unsafe {
        bindings::queue_work_on(
            bindings::wq_misc_consts_WORK_CPU_UNBOUND as c_int,
            bindings::system_long_wq,
            work,
        );
        bindings::flush_work(work);
    }
    // SAFETY: `job` came from `into_raw`, and after the flush the workqueue is done with it.
    drop(unsafe { KBox::from_raw(job) });
    Ok(())
}

/// # Safety
///
/// `work` is that of a [`Job`] whose owner is waiting for it.
unsafe extern "C" fn run_job(work: *mut bindings::work_struct) {
    // SAFETY: The job starts at `work`, and its owner does not touch `call` while it waits.
    let call = unsafe { &mut (*work.cast::<Job<'_>>()).call };
    call();
}
