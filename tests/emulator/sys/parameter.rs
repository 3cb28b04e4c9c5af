// SPDX-License-Identifier: GPL-2.0

//! The module's `standalone` parameter. Linux 6.18's `module!` takes no parameters.

use core::{
    ptr,
    sync::atomic::{
        AtomicBool,
        Ordering, //
    },
};
use kernel::bindings;

/// It has the layout of C's `bool`.
static VALUE: AtomicBool = AtomicBool::new(false);

const NAME: &[u8] = if cfg!(MODULE) {
    b"standalone\0"
} else {
    b"maxim_gamma_sim.standalone\0"
};

#[repr(transparent)]
struct Parameter(bindings::kernel_param);

// SAFETY: Nothing writes to it, and what it points to is constant or atomic.
unsafe impl Sync for Parameter {}

/// Without permissions it has no file in sysfs, so it is set only before the module starts, and
/// needs no module to lock.
#[link_section = "__param"]
#[used(compiler)]
static PARAMETER: Parameter = Parameter(bindings::kernel_param {
    name: NAME.as_ptr(),
    mod_: ptr::null_mut(),
    ops: &raw const bindings::param_ops_bool,
    perm: 0,
    level: -1,
    flags: 0,
    __bindgen_anon_1: bindings::kernel_param__bindgen_ty_1 {
        arg: VALUE.as_ptr().cast(),
    },
});

/// Whether to add a bus with a self-powered MAX9599 at 0x74, without a device tree.
pub(crate) fn standalone() -> bool {
    VALUE.load(Ordering::Relaxed)
}
