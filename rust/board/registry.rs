// SPDX-License-Identifier: GPL-2.0

//! Hands each declared description to its client as that is added, and takes it down afterwards.

use crate::{
    bindings,
    description::Description,
    device_name,
    gpio::Lookup,
    node::Node,
    regulator::Fixed, //
};
use core::{
    mem, //
    ptr,
    sync::atomic::{
        AtomicBool,
        Ordering, //
    },
};
use kernel::{
    error::to_result,
    prelude::*,
    str::CString,
    types::Opaque, //
};

/// The device below which the regulators are registered.
///
/// # Invariants
///
/// `device` is from `faux_device_create()` with `name`, and this value alone destroys it.
pub(crate) struct Parent {
    device: *mut bindings::faux_device,
    pub(crate) name: &'static CStr,
}

// SAFETY: Any thread may use and destroy a faux device.
unsafe impl Send for Parent {}

impl Parent {
    fn new(name: &'static CStr) -> Result<Self> {
        // SAFETY: `name` is a C string, and a faux device needs neither a parent nor operations.
        let device = unsafe {
            bindings::faux_device_create(name.as_char_ptr(), ptr::null_mut(), ptr::null())
        };
        if device.is_null() {
            return Err(ENODEV);
        }
        // INVARIANT: It has just been created.
        Ok(Self { device, name })
    }

    pub(crate) fn as_raw(&self) -> *mut bindings::device {
        // SAFETY: The device is live, by the type invariant.
        unsafe { &raw mut (*self.device).dev }
    }
}

impl Drop for Parent {
    fn drop(&mut self) {
        // SAFETY: By the type invariant this is its one destruction.
        unsafe { bindings::faux_device_destroy(self.device) };
    }
}

/// Keeps the module loaded.
///
/// # Invariants
///
/// It owns a reference to the module.
struct ModuleReference(());

impl ModuleReference {
    fn new() -> Result<Self> {
        // SAFETY: The module is in memory while its code runs.
        let is_live =
            unsafe { bindings::kernel_board_try_module_get(bindings::kernel_board_this_module()) };
        // INVARIANT: The call has taken one if it says so.
        is_live.then(|| Self(())).ok_or(ENODEV)
    }
}

impl Drop for ModuleReference {
    fn drop(&mut self) {
        // SAFETY: This puts the reference of the type invariant. If it is the last, the module's
        // exit still waits for the lock on `STATE` that the caller holds, and for the notifier.
        unsafe { bindings::kernel_board_module_put(bindings::kernel_board_this_module()) };
    }
}

/// What has been registered for one name.
///
/// # Invariants
///
/// Any I2C client of that name was added after the entry was made, and is `client` from then until
/// it has been removed. An entry that has a client is never dropped.
struct Entry {
    name: CString,
    is_declared: bool,
    /// Where its `struct device` is in memory.
    client: Option<usize>,
    lookup: Option<Lookup>,
    _regulators: KVec<Fixed>,
    node: Node,
    _module: ModuleReference,
}

struct State {
    // Declared, and so dropped, before the parent of their regulators.
    entries: KVec<Entry>,
    parent: Parent,
}

impl State {
    fn declared(&mut self, name: &[u8]) -> Option<&mut Entry> {
        let mut entries = self.entries.iter_mut();
        entries.find(|entry| entry.is_declared && entry.name.to_bytes() == name)
    }

    fn drop_unused(&mut self) {
        self.entries
            .retain(|entry| entry.is_declared || entry.client.is_some());
    }
}

kernel::sync::global_lock! {
    // SAFETY: `Registry::new` initializes it before it sets `IS_READY` or registers the notifier,
    // and all other users come after one of those.
    unsafe(uninit) static STATE: Mutex<Option<State>> = None;
}

static IS_CLAIMED: AtomicBool = AtomicBool::new(false);
static IS_READY: AtomicBool = AtomicBool::new(false);

/// Watches the I2C bus for the clients that have been declared. A module can make only one.
///
/// # Invariants
///
/// The notifier is registered with the I2C bus type.
pub struct Registry(Pin<KBox<Opaque<bindings::notifier_block>>>);

// SAFETY: Only the driver core touches the notifier, under its own lock, and any thread may remove
// it.
unsafe impl Send for Registry {}

// SAFETY: Nothing can be done with a shared reference.
unsafe impl Sync for Registry {}

impl Registry {
    /// Starts to watch. The regulators will be below a device called `name`.
    pub fn new(name: &'static CStr) -> Result<Self> {
        if IS_CLAIMED.swap(true, Ordering::Relaxed) {
            return Err(EBUSY);
        }
        // SAFETY: Only one caller ever gets here, and nobody has used the lock yet.
        unsafe { STATE.init() };
        let state = State {
            entries: KVec::new(),
            parent: Parent::new(name)?,
        };
        let block = bindings::notifier_block {
            notifier_call: Some(notify),
            ..Default::default()
        };
        let block = KBox::pin(Opaque::new(block), GFP_KERNEL)?;
        // SAFETY: The block stays in place until `drop` has unregistered it.
        to_result(unsafe {
            bindings::bus_register_notifier(&raw const bindings::i2c_bus_type, block.get())
        })?;
        *STATE.lock() = Some(state);
        IS_READY.store(true, Ordering::Release);
        // INVARIANT: It has just been registered.
        Ok(Self(block))
    }
}

impl Drop for Registry {
    fn drop(&mut self) {
        // An entry keeps the module loaded, so there is none at its exit. One that is left at any
        // other time could no longer learn of its client, and must stay for good.
        let state = STATE.lock().take();
        if state.as_ref().is_some_and(|old| !old.entries.is_empty()) {
            mem::forget(state);
        }
        // SAFETY: It is registered, by the type invariant. The call waits for any notification.
        unsafe {
            bindings::bus_unregister_notifier(&raw const bindings::i2c_bus_type, self.0.get())
        };
    }
}

/// The driver core announces a new device, each probe before it starts, and a removal after the
/// unbind. On Linux 6.18 a probe can overtake the announcement of the device.
///
/// # Safety
///
/// `device` is a device on the I2C bus, to which `event` is happening.
unsafe extern "C" fn notify(
    _: *mut bindings::notifier_block,
    event: c_ulong,
    device: *mut c_void,
) -> c_int {
    const ADDED: c_ulong = bindings::bus_notifier_event_BUS_NOTIFY_ADD_DEVICE as c_ulong;
    const PROBING: c_ulong = bindings::bus_notifier_event_BUS_NOTIFY_BIND_DRIVER as c_ulong;
    const REMOVED: c_ulong = bindings::bus_notifier_event_BUS_NOTIFY_REMOVED_DEVICE as c_ulong;
    const DONE: c_int = bindings::NOTIFY_DONE as c_int;

    let device = device.cast::<bindings::device>();
    // SAFETY: The device is live.
    let is_client = || !unsafe { bindings::i2c_verify_client(device) }.is_null();
    if ![ADDED, PROBING, REMOVED].contains(&event) || !is_client() {
        return DONE;
    }
    let mut state = STATE.lock();
    let Some(state) = state.as_mut() else {
        return DONE;
    };
    // SAFETY: The device has its name by now, and clients are never renamed.
    let name = unsafe { device_name(device) };
    let mut entries = state.entries.iter_mut();
    match entries.find(|entry| entry.name.to_bytes() == name) {
        Some(entry) if event != REMOVED => {
            if entry.client.replace(device.addr()) != Some(device.addr()) {
                // SAFETY: This is the first that is heard of the client, and any probe of it waits
                // here for the lock.
                if let Err(error) = unsafe { entry.node.give_to(device) } {
                    pr_err!("a client cannot be given its properties: {error:?}\n");
                }
            }
            // At any other time, a probe could look while the table is being changed.
            if let Some(lookup) = entry.lookup.as_mut().filter(|_| event == PROBING) {
                lookup.refresh_key();
            }
        }
        // Its successor may have been added already.
        Some(entry) if entry.client == Some(device.addr()) => entry.client = None,
        _ => {}
    }
    state.drop_unused();
    DONE
}

/// A description that is in force. When it is dropped, a client that has it keeps it until it is
/// removed.
pub struct Declaration(CString);

impl Declaration {
    /// Gives `description` to each I2C client that is added under the name `client`, such as
    /// `3-0074`.
    ///
    /// Fails with `EINVAL` if no client can have that name, and with `EBUSY` if there is such a
    /// client already, or a description for it.
    pub fn new(client: &CStr, description: Description) -> Result<Self> {
        // The regulators would go to a device of any bus that has the name, and only I2C is
        // watched.
        if !is_client_name(client.to_str()?) {
            return Err(EINVAL);
        }
        if !IS_READY.load(Ordering::Acquire) {
            return Err(ENODEV);
        }
        let (name, own_name) = (CString::try_from(client)?, CString::try_from(client)?);
        let mut state = STATE.lock();
        let State { entries, parent } = state.as_mut().ok_or(ENODEV)?;
        let mut names = entries.iter().map(|entry| entry.name.to_bytes());
        if names.any(|name| name == client.to_bytes()) || exists(client) {
            return Err(EBUSY);
        }
        entries.reserve(1, GFP_KERNEL)?;

        let (_module, node) = (ModuleReference::new()?, Node::new(&description.properties)?);
        let mut _regulators = KVec::new();
        for supply in description.supplies {
            // SAFETY: There is no such client, and one that is being added waits for the lock
            // before it is probed. So an error below drops this with no driver, and after that
            // `Entry` sees to it.
            let regulator = unsafe { Fixed::new(parent, client, supply) }?;
            _regulators.push(regulator, GFP_KERNEL)?;
        }
        let lookup = |(function, line): (CString, _)| Lookup::new(client, &function, line);
        let lookup = description.line.map(lookup).transpose()?;
        // INVARIANT: There is no such client yet, and `notify` keeps track from here on.
        let entry = Entry {
            name,
            is_declared: true,
            client: None,
            lookup,
            _regulators,
            node,
            _module,
        };
        entries.push(entry, GFP_KERNEL)?;
        Ok(Self(own_name))
    }
}

impl Drop for Declaration {
    fn drop(&mut self) {
        if let Some(state) = STATE.lock().as_mut() {
            if let Some(entry) = state.declared(self.0.to_bytes()) {
                entry.is_declared = false;
            }
            state.drop_unused();
        }
    }
}

/// Whether `name` is a bus's number and an address, as the I2C core joins them.
fn is_client_name(name: &str) -> bool {
    let (bus, address) = name.split_once('-').unwrap_or_default();
    let is_digit = |byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f');
    bus.parse::<u32>().is_ok() && address.len() == 4 && address.bytes().all(is_digit)
}

/// Whether the I2C bus has a device of this name.
fn exists(name: &CStr) -> bool {
    // SAFETY: `device_match_name()` takes a C string. What is found comes with a reference, which
    // is put here; `put_device()` ignores null.
    unsafe {
        let found = bindings::bus_find_device(
            &raw const bindings::i2c_bus_type,
            ptr::null_mut(),
            name.as_char_ptr().cast(),
            Some(bindings::device_match_name),
        );
        bindings::put_device(found);
        !found.is_null()
    }
}
