// SPDX-License-Identifier: GPL-2.0

//! A driver's [`Attribute`]s, as a group that sysfs can take.

use super::{
    operations::{
        Attribute,
        Operations,
        Page, //
    },
    private::Private, //
};
use crate::{
    bindings,
    prelude::*, //
};
use core::{
    ptr,
    slice, //
};
use kernel::types::Opaque;

/// `raw` comes first, so a pointer to it is one to the whole.
#[repr(C)]
struct File {
    raw: Opaque<bindings::device_attribute>,
    attribute: Attribute,
}

/// # Invariants
///
/// `group` points at the elements of `_list`, and those at `_files`, but for the last, which is
/// null. All three are on the heap, and do not change.
pub(super) struct Group {
    group: KBox<bindings::attribute_group>,
    _list: KVec<*mut bindings::attribute>,
    _files: KVec<File>,
}

impl Group {
    pub(super) fn new(attributes: KVec<Attribute>) -> Result<Self> {
        let mut files = KVec::with_capacity(attributes.len(), GFP_KERNEL)?;
        for attribute in attributes {
            let raw = Opaque::uninit();
            files.push(File { raw, attribute }, GFP_KERNEL)?;
        }
        let mut list = KVec::with_capacity(files.len() + 1, GFP_KERNEL)?;
        for file in &files {
            // SAFETY: `raw` is writable, and the name lives as long as it does. sysfs calls only
            // the function that the mode allows.
            unsafe {
                bindings::kernel_ext_device_attr_init(
                    file.raw.get(),
                    file.attribute.name.as_char_ptr(),
                    file.attribute.access as u16,
                    Some(show),
                    Some(store),
                )
            };
            // A `device_attribute` starts with its `attribute`.
            list.push(ptr::from_ref(file).cast_mut().cast(), GFP_KERNEL)?;
        }
        list.push(ptr::null_mut(), GFP_KERNEL)?;

        let mut group = KBox::new(bindings::attribute_group::default(), GFP_KERNEL)?;
        // SAFETY: The group is writable, and this only stores the pointer in it.
        unsafe { bindings::kernel_ext_attribute_group_init(&mut *group, list.as_mut_ptr()) };
        // INVARIANT: As just built.
        Ok(Self {
            group,
            _list: list,
            _files: files,
        })
    }

    /// For the `iio_info` of a device that is unregistered before this is dropped.
    pub(super) fn as_ptr(&self) -> *const bindings::attribute_group {
        &*self.group
    }
}

/// Calls the driver of `dev` with the id of `file`.
///
/// # Safety
///
/// `dev` and `file` are the arguments of a call from sysfs, which has not returned.
unsafe fn serve(
    dev: *mut bindings::device,
    file: *mut bindings::device_attribute,
    call: impl FnOnce(&dyn Operations, usize) -> Result<isize>,
) -> isize {
    // SAFETY: A group is only given to an IIO device of ours. Unregistering that waits for the
    // calls in its files, and both the driver and the group outlive it.
    let (driver, id) = unsafe {
        let private = Private::of(bindings::kernel_ext_dev_to_iio_dev(dev));
        (&*private.driver, (*file.cast::<File>()).attribute.id)
    };
    call(driver, id).unwrap_or_else(|error| error.to_errno() as isize)
}

/// # Safety
///
/// Only sysfs calls this, through a [`Group`].
unsafe extern "C" fn show(
    dev: *mut bindings::device,
    file: *mut bindings::device_attribute,
    page: *mut c_char,
) -> isize {
    // SAFETY: sysfs lends a page for the call.
    let mut page = unsafe { Page::new(page) };
    let call = |driver: &dyn Operations, id| {
        driver.show(id, &mut page)?;
        Ok(page.length().try_into()?)
    };
    // SAFETY: These are our own arguments.
    unsafe { serve(dev, file, call) }
}

/// # Safety
///
/// Only sysfs calls this, through a [`Group`].
unsafe extern "C" fn store(
    dev: *mut bindings::device,
    file: *mut bindings::device_attribute,
    text: *const c_char,
    length: usize,
) -> isize {
    // SAFETY: sysfs lends `length` bytes, which do not change during the call.
    let text = unsafe { slice::from_raw_parts(text, length) };
    let call = |driver: &dyn Operations, id| {
        driver.store(id, text)?;
        Ok(length.try_into()?)
    };
    // SAFETY: These are our own arguments.
    unsafe { serve(dev, file, call) }
}
