// SPDX-License-Identifier: GPL-2.0

//! The GPIO controller.

use super::{
    providers as c,
    raw_device,
    this_module,
    Pinned,
    BOARD, //
};
use crate::{
    chip::Cause,
    wiring::{
        Line,
        LINES, //
    },
};
use core::ptr::null_mut;
use kernel::{
    c_str,
    device::Device,
    error::{
        from_result,
        to_result, //
    },
    prelude::*, //
};

/// # Invariants
///
/// The controller is registered.
pub(crate) struct Controller(Pinned<c::gpio_chip>);

impl Controller {
    pub(crate) fn new(parent: &Device) -> Result<Self> {
        let pinned = Pinned::<c::gpio_chip>::zeroed()?;
        // SAFETY: All zeros is a valid `gpio_chip`, and nobody else has the pointer yet.
        let chip = unsafe { &mut *pinned.get() };
        chip.label = c_str!("maxim-gamma-sim").as_char_ptr();
        chip.parent = raw_device(parent);
        chip.owner = this_module();
        chip.base = -1;
        chip.ngpio = LINES as u16;
        chip.can_sleep = true;
        chip.get_direction = Some(get_direction);
        chip.direction_input = Some(direction_input);
        chip.direction_output = Some(direction_output);
        chip.get = Some(get);
        chip.set = Some(set);
        // SAFETY: The chip is filled in, and stays in place until `drop` has removed it. The lock
        // keys are only for controllers with interrupts.
        to_result(unsafe {
            c::gpiochip_add_data_with_key(pinned.get(), null_mut(), null_mut(), null_mut())
        })?;
        Ok(Self(pinned))
    }
}

impl Drop for Controller {
    fn drop(&mut self) {
        // SAFETY: It is registered. The call waits for callbacks that are under way.
        unsafe { c::gpiochip_remove(self.0.get()) };
    }
}

fn read(offset: c_uint, what: fn(Line) -> c_int) -> c_int {
    from_result(|| BOARD.lock().nets.line(offset as usize).map(what))
}

fn change(offset: c_uint, how: impl FnOnce(&mut Line)) -> c_int {
    let changed = BOARD
        .lock()
        .change_line(offset as usize, Cause::Kernel, how);
    from_result(|| changed.map(|()| 0))
}

extern "C" fn get_direction(_: *mut c::gpio_chip, offset: c_uint) -> c_int {
    read(offset, |line| match line.output {
        true => c::GPIO_LINE_DIRECTION_OUT as c_int,
        false => c::GPIO_LINE_DIRECTION_IN as c_int,
    })
}

extern "C" fn get(_: *mut c::gpio_chip, offset: c_uint) -> c_int {
    read(offset, |line| line.level().into())
}

extern "C" fn direction_input(_: *mut c::gpio_chip, offset: c_uint) -> c_int {
    change(offset, |line| line.output = false)
}

extern "C" fn direction_output(_: *mut c::gpio_chip, offset: c_uint, value: c_int) -> c_int {
    change(offset, |line| line.drive(value != 0))
}

extern "C" fn set(_: *mut c::gpio_chip, offset: c_uint, value: c_int) -> c_int {
    change(offset, |line| line.value = value != 0)
}
