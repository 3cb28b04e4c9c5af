// SPDX-License-Identifier: GPL-2.0

//! The files under `/sys/kernel/debug/maxim-gamma-sim`.

use crate::{
    board::{
        self,
        Lifetime,
        Site, //
    },
    chip::{
        Cause,
        Chip, //
    },
    command::run_each,
    sys::{
        i2c,
        of,
        sleep,
        BOARD, //
    },
    wire::{
        self,
        Wire, //
    },
};
use kernel::{
    c_str,
    debugfs::{
        Dir,
        File,
        Scope, //
    },
    fmt,
    prelude::*,
    str::CString,
    sync::{
        new_mutex,
        Mutex, //
    },
    uaccess::UserSliceReader, //
};

pub(crate) fn root() -> Result<Dir> {
    BOARD.lock().root.clone().ok_or(ENODEV)
}

/// The top directory, and the files that are about the whole board.
pub(crate) struct Root {
    _adapters: Pin<KBox<File<()>>>,
    _awake: Pin<KBox<File<()>>>,
    _gpio: Pin<KBox<File<()>>>,
    _overlay: Pin<KBox<File<Mutex<Overlays>>>>,
    _wire: Pin<KBox<File<Wire>>>,
}

impl Root {
    pub(crate) fn new() -> Result<Self> {
        let dir = Dir::new(c_str!("maxim-gamma-sim"));
        let adapters = dir.write_callback_file(c_str!("adapters"), (), &control_adapters);
        let awake = dir.write_callback_file(c_str!("awake"), (), &control_awake);
        let gpio = dir.read_write_callback_file(c_str!("gpio"), (), &show_gpio, &control_gpio);
        let overlays = new_mutex!(Overlays::default());
        let overlay = dir.read_write_callback_file(
            c_str!("overlay"),
            overlays,
            &show_overlays,
            &control_overlays,
        );
        let frame = new_mutex!(KVec::new());
        let wire = dir.read_write_callback_file(c_str!("wire"), frame, &wire::show, &wire::control);
        let root = Self {
            _adapters: KBox::pin_init(adapters, GFP_KERNEL)?,
            _awake: KBox::pin_init(awake, GFP_KERNEL)?,
            _gpio: KBox::pin_init(gpio, GFP_KERNEL)?,
            _overlay: KBox::pin_init(overlay, GFP_KERNEL)?,
            _wire: KBox::pin_init(wire, GFP_KERNEL)?,
        };
        BOARD.lock().root = Some(dir);
        Ok(root)
    }
}

impl Drop for Root {
    fn drop(&mut self) {
        board::dismantle();
    }
}

fn control_adapters(_: &(), reader: &mut UserSliceReader) -> Result {
    run_each(reader, |name, arguments| {
        let bus = arguments.number()?;
        match name {
            "suspended" => i2c::mark_suspended(bus, arguments.flag()?)?,
            "bridge" => BOARD.lock().bridge(bus),
            "describe" => i2c::describe(bus)?,
            "place" => {
                let site = Site::new(bus, arguments.number()?);
                board::add_chip(site, arguments.word()?, None, Lifetime::Permanent)?;
            }
            "take" => board::remove_chip(Site::new(bus, arguments.number()?), Lifetime::Permanent),
            _ => return Err(EINVAL),
        }
        Ok(())
    })
}

fn control_awake(_: &(), reader: &mut UserSliceReader) -> Result {
    run_each(reader, |name, _| {
        sleep::keep_awake(&CString::try_from_fmt(fmt!("{name}"))?)
    })
}

fn show_gpio(_: &(), f: &mut fmt::Formatter<'_>) -> fmt::Result {
    for (number, line) in BOARD.lock().nets.lines.iter().enumerate() {
        let direction = if line.output { "out" } else { "in" };
        writeln!(f, "{number} {direction} {}", u8::from(line.level()))?;
    }
    Ok(())
}

fn control_gpio(_: &(), reader: &mut UserSliceReader) -> Result {
    run_each(reader, |name, arguments| {
        let (number, level) = (arguments.number()?, arguments.flag()?);
        let mut board = BOARD.lock();
        match name {
            "drive" => board.change_line(number, Cause::Test, |line| line.drive(level)),
            "pull" => board.change_line(number, Cause::Test, |line| {
                line.output = false;
                line.pull = level;
            }),
            _ => Err(EINVAL),
        }
    })
}

/// The overlays that were applied here, oldest first.
#[derive(Default)]
struct Overlays(KVec<c_int>);

impl Overlays {
    fn pop(&mut self) -> Result {
        of::remove_overlay(*self.0.last().ok_or(ENOENT)?)?;
        self.0.pop();
        Ok(())
    }
}

impl Drop for Overlays {
    fn drop(&mut self) {
        while self.pop().is_ok() {}
    }
}

fn show_overlays(overlays: &Mutex<Overlays>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    writeln!(f, "{}", overlays.lock().0.len())
}

fn control_overlays(overlays: &Mutex<Overlays>, reader: &mut UserSliceReader) -> Result {
    const FDT_MAGIC: [u8; 4] = 0xd00d_feed_u32.to_be_bytes();

    if reader.clone_reader().read::<[u8; 4]>() != Ok(FDT_MAGIC) {
        return run_each(reader, |name, _| match name {
            "remove" => overlays.lock().pop(),
            _ => Err(EINVAL),
        });
    }
    let mut blob = KVVec::new();
    reader.clone_reader().read_all(&mut blob, GFP_KERNEL)?;
    let mut overlays = overlays.lock();
    overlays.0.reserve(1, GFP_KERNEL)?;
    Ok(overlays.0.push(of::apply_overlay(&blob)?, GFP_KERNEL)?)
}

pub(crate) struct ChipDir {
    _scope: Pin<KBox<Scope<Site>>>,
}

impl ChipDir {
    pub(crate) fn new(site: Site) -> Result<Self> {
        let name = CString::try_from_fmt(fmt!("{}-{:04x}", site.bus, site.address))?;
        let root = root()?;
        let scope = root.scope(site, &name, |site, dir| {
            dir.read_callback_file(c_str!("pins"), site, &|&site, f| {
                show(site, f, Chip::show_pins)
            });
            dir.read_callback_file(c_str!("state"), site, &|&site, f| {
                show(site, f, Chip::show_state)
            });
            dir.read_callback_file(c_str!("log"), site, &|&site, f| {
                show(site, f, Chip::show_log)
            });
            dir.write_only_callback_file(c_str!("control"), site, &control_chip);
        });
        Ok(Self {
            _scope: KBox::pin_init(scope, GFP_KERNEL)?,
        })
    }
}

fn show(
    site: Site,
    f: &mut fmt::Formatter<'_>,
    what: fn(&Chip, &mut fmt::Formatter<'_>) -> fmt::Result,
) -> fmt::Result {
    let mut board = BOARD.lock();
    board.chip(site).map_or(Ok(()), |(chip, _)| what(chip, f))
}

fn control_chip(site: &Site, reader: &mut UserSliceReader) -> Result {
    run_each(reader, |name, arguments| {
        let mut board = BOARD.lock();
        let (chip, nets) = board.chip(*site)?;
        chip.command(name, arguments, nets)
    })
}
