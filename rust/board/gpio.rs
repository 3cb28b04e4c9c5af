// SPDX-License-Identifier: GPL-2.0

//! GPIO lines, and the lookup tables through which a device gets them.
//!
//! C header: `include/linux/gpio/machine.h`

use crate::{
    bindings,
    device_name,
    registry::Parent, //
};
use core::{
    mem,
    ptr, //
};
use kernel::{
    c_str,
    error::{
        from_err_ptr,
        to_result, //
    },
    prelude::*,
    str::CString,
    types::Opaque, //
};

/// A line of a GPIO chip.
pub struct Line {
    label: CString,
    offset: u16,
    is_active_low: bool,
}

/// Why a line cannot be used.
pub enum NoLine {
    /// No GPIO chip has that name.
    NoChip,
    /// The chip has fewer lines.
    OutOfRange,
    /// Another chip has the same label. A lookup knows only labels, so it might find either.
    SharedLabel,
    /// There is no memory.
    NoMemory,
}

/// Calls `visit` with the device name, the label and the number of lines of each GPIO chip.
fn for_each_chip<F: FnMut(&[u8], &CStr, u16)>(mut visit: F) {
    /// # Safety
    ///
    /// `chip` stays registered during the call, and `visit` points at an `F` that nobody else uses.
    unsafe extern "C" fn call<F: FnMut(&[u8], &CStr, u16)>(
        chip: *mut bindings::gpio_chip,
        visit: *const c_void,
    ) -> c_int {
        // SAFETY: A registered chip has a device, which is never renamed. Its label is null or a C
        // string, and that and its size do not change.
        unsafe {
            if !(*chip).label.is_null() {
                let name = device_name(bindings::gpio_device_to_device((*chip).gpiodev));
                let label = CStr::from_char_ptr((*chip).label);
                (*visit.cast_mut().cast::<F>())(name, label, (*chip).ngpio);
            }
        }
        0
    }

    // SAFETY: gpiolib keeps each chip from being removed while it calls `call`, one at a time and
    // before it returns. Nothing ever matches, so no reference is taken.
    unsafe { bindings::gpio_device_find(ptr::from_mut(&mut visit).cast(), Some(call::<F>)) };
}

fn is_shared(label: &CStr) -> bool {
    let mut namesakes = 0usize;
    for_each_chip(|_, other, _| namesakes += usize::from(other.to_bytes() == label.to_bytes()));
    namesakes > 1
}

impl Line {
    /// Finds a line of the chip that has the name `chip`, such as `gpiochip0`, or that label.
    pub fn find(chip: &str, offset: u16, is_active_low: bool) -> Result<Self, NoLine> {
        let mut found = Err(NoLine::NoChip);
        for_each_chip(|name, label, lines| {
            if [name, label.to_bytes()].contains(&chip.as_bytes()) {
                found = match offset < lines {
                    true => CString::try_from(label).map_err(|_| NoLine::NoMemory),
                    false => Err(NoLine::OutOfRange),
                };
            }
        });
        let label = found?;
        if is_shared(&label) {
            return Err(NoLine::SharedLabel);
        }
        Ok(Self {
            label,
            offset,
            is_active_low,
        })
    }
}

/// A `gpiod_lookup_table` with one line, and the empty entry that ends it.
#[repr(C)]
struct Table {
    head: bindings::gpiod_lookup_table,
    lines: [bindings::gpiod_lookup; 2],
}

const _: () =
    assert!(mem::offset_of!(Table, lines) == mem::offset_of!(bindings::gpiod_lookup_table, table));

/// Says which line a device gets when it asks for a function.
///
/// # Invariants
///
/// `table` is registered, and points at no strings but those of this value and static ones.
pub(crate) struct Lookup {
    table: Pin<KBox<Opaque<Table>>>,
    label: CString,
    _strings: [CString; 2],
}

// SAFETY: Only gpiolib touches the table, under its own lock, and any thread may remove it.
unsafe impl Send for Lookup {}

impl Lookup {
    pub(crate) fn new(device: &CStr, function: &CStr, line: Line) -> Result<Self> {
        let (device, function) = (CString::try_from(device)?, CString::try_from(function)?);
        let flags = match line.is_active_low {
            true => bindings::gpio_lookup_flags_GPIO_ACTIVE_LOW,
            false => bindings::gpio_lookup_flags_GPIO_ACTIVE_HIGH,
        };
        let entry = bindings::gpiod_lookup {
            key: line.label.as_char_ptr(),
            chip_hwnum: line.offset,
            con_id: function.as_char_ptr(),
            idx: 0,
            flags: flags as c_ulong,
        };
        let table = Table {
            head: bindings::gpiod_lookup_table {
                list: Default::default(),
                dev_id: device.as_char_ptr(),
                table: bindings::__IncompleteArrayField::new(),
            },
            lines: [entry, pin_init::zeroed()],
        };
        let table = KBox::pin(Opaque::new(table), GFP_KERNEL)?;
        // SAFETY: The table is complete and terminated. It and the bytes of its strings are on the
        // heap, where they stay until `drop` has removed it.
        unsafe { bindings::gpiod_add_lookup_table(table.get().cast()) };
        // INVARIANT: It has just been registered.
        Ok(Self {
            table,
            label: line.label,
            _strings: [device, function],
        })
    }

    /// Makes the lookup find nothing, and so defer the probe that is about to start, if a second
    /// chip has come with the same label. Two USB bridges of one kind do, and gpiolib would take
    /// either. Once that chip has gone, the next call undoes this.
    pub(crate) fn refresh_key(&mut self) {
        let key = match is_shared(&self.label) {
            true => c_str!("(two have the same label)").as_char_ptr(),
            false => self.label.as_char_ptr(),
        };
        let table = self.table.get();
        // SAFETY: The table is registered, by the type invariant, and gpiolib cannot see it while
        // it is changed. `&mut self` excludes any other change.
        // INVARIANT: The key is static or ours, and the table is registered again.
        unsafe {
            bindings::gpiod_remove_lookup_table(table.cast());
            (*table).lines[0].key = key;
            bindings::gpiod_add_lookup_table(table.cast());
        }
    }
}

impl Drop for Lookup {
    fn drop(&mut self) {
        // SAFETY: It is registered, by the type invariant. gpiolib searches the tables under the
        // lock that this takes, and keeps no pointer into them.
        unsafe { bindings::gpiod_remove_lookup_table(self.table.get().cast()) };
    }
}

/// # Invariants
///
/// The pointer is from `gpiod_get()`, and this value alone puts it.
pub(crate) struct Output(*mut bindings::gpio_desc);

impl Output {
    /// Takes `line` for `parent`, and makes it inactive.
    pub(crate) fn new(parent: &Parent, name: &CStr, line: Line) -> Result<Self> {
        let _lookup = Lookup::new(parent.name, name, line)?;
        let low = bindings::gpiod_flags_GPIOD_OUT_LOW;
        // SAFETY: The parent is live, and `name` is a C string, which gpiolib copies.
        let desc = unsafe { bindings::gpiod_get(parent.as_raw(), name.as_char_ptr(), low) };
        // INVARIANT: What is no error is a descriptor.
        from_err_ptr(desc).map(Self)
    }

    pub(crate) fn set(&self, is_active: bool) -> Result {
        // SAFETY: The descriptor is valid by the type invariant, also once its chip has gone.
        to_result(unsafe { bindings::gpiod_set_value_cansleep(self.0, is_active.into()) })
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        // SAFETY: By the type invariant this is its one put.
        unsafe { bindings::gpiod_put(self.0) };
    }
}
