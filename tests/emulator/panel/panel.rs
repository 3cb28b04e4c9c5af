// SPDX-License-Identifier: GPL-2.0

//! Stands in for a display controller, for tests: switches a real DRM panel on and off as a file
//! in debugfs says.
//!
//! It is a module of its own so that the emulator does not need DRM. Only [`sys`] talks to C.

#![deny(unsafe_code)]

#[allow(unsafe_code)]
mod sys;

use kernel::{
    c_str,
    debugfs::{
        Dir,
        File, //
    },
    device::Device,
    fmt,
    prelude::*,
    sync::{
        new_mutex,
        Mutex, //
    },
    uaccess::UserSliceReader, //
};
use sys::{
    platform,
    Level,
    Panel,
    ROOT, //
};

module! {
    type: PanelSwitch,
    name: "maxim_gamma_sim_panel",
    description: "Switches a DRM panel, for the Maxim gamma and VCOM drivers' tests",
    license: "GPL",
}

/// The driver needs the directory, which is set up before it and dropped after it.
struct PanelSwitch {
    _driver: platform::Driver,
    _root: Root,
}

impl kernel::Module for PanelSwitch {
    fn init(_: &'static ThisModule) -> Result<Self> {
        sys::init();
        Ok(Self {
            _root: Root::new(),
            _driver: platform::Driver::new::<Display>()?,
        })
    }
}

/// Keeps the directory in [`ROOT`], as a static is never dropped.
struct Root;

impl Root {
    fn new() -> Self {
        *ROOT.lock() = Some(Dir::new(c_str!("maxim-gamma-sim-panel")));
        Self
    }
}

impl Drop for Root {
    fn drop(&mut self) {
        *ROOT.lock() = None;
    }
}

struct Display {
    /// Dropping it waits for a command that is under way.
    _file: Pin<KBox<File<Mutex<Panel>>>>,
}

impl platform::Binding for Display {
    const DRIVER: &'static CStr = c_str!("maxim-gamma-sim-panel");
    const COMPATIBLE: &'static [&'static CStr] = &[c_str!("maxim-gamma-sim-display")];

    fn probe(dev: &Device) -> Result<Self> {
        let panel = Panel::of(dev)?;
        let name = panel.name()?;
        let root = ROOT.lock().clone().ok_or(ENODEV)?;
        let file = root.read_write_callback_file(&name, new_mutex!(panel), &show, &control);
        Ok(Self {
            _file: KBox::pin_init(file, GFP_KERNEL)?,
        })
    }
}

fn show(panel: &Mutex<Panel>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    f.write_str(match panel.lock().level() {
        Level::Off => "off\n",
        Level::Prepared => "prepared\n",
        Level::On => "on\n",
    })
}

fn control(panel: &Mutex<Panel>, reader: &mut UserSliceReader) -> Result {
    let mut buffer = [0; 16];
    let command = buffer.get_mut(..reader.len()).ok_or(EINVAL)?;
    reader.read_slice(command)?;
    let level = match core::str::from_utf8(command)?.trim() {
        "off" => Level::Off,
        "prepare" => Level::Prepared,
        "on" => Level::On,
        _ => return Err(EINVAL),
    };
    panel.lock().set(level)
}
