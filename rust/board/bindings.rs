// SPDX-License-Identifier: GPL-2.0

//! `kernel::bindings`, with what Kbuild generates from `bindings.h` on top.

#![allow(
    clippy::all,
    clippy::cast_lossless,
    clippy::ptr_as_ptr,
    clippy::ref_as_ptr,
    clippy::undocumented_unsafe_blocks,
    dead_code,
    improper_ctypes,
    non_camel_case_types,
    non_snake_case,
    non_upper_case_globals,
    unreachable_pub,
    unsafe_op_in_unsafe_fn
)]
#![allow(unknown_lints, unnecessary_transmutes)]

pub use kernel::bindings::*;
use kernel::ffi;
use pin_init::MaybeZeroable;

// SAFETY: A bitfield unit is nothing but its storage, for which zero is valid.
unsafe impl<S: pin_init::Zeroable> pin_init::Zeroable for __BindgenBitfieldUnit<S> {}

include!(env!("KERNEL_BOARD_BINDINGS"));
