// SPDX-License-Identifier: GPL-2.0

//! The board: chips at their bus addresses, and the nets that feed them.

use crate::{
    chip::{
        Cause,
        Chip,
        Failure,
        Frame, //
    },
    files::ChipDir,
    pins::{
        PinBus,
        Targets,
        SCL,
        SDA, //
    },
    sys::BOARD,
    wiring::{
        Line,
        Net,
        Nets,
        RailId, //
    },
};
use kernel::{
    debugfs::Dir,
    device::property::FwNode,
    fmt,
    prelude::*, //
};

/// Where a chip sits.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Site {
    pub(crate) bus: c_int,
    pub(crate) address: u16,
}

impl Site {
    pub(crate) fn new(bus: c_int, address: u16) -> Self {
        Self { bus, address }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Lifetime {
    /// The chip comes and goes with the kernel's I2C device.
    Client,
    /// The chip stays when the kernel's I2C device is deleted.
    Permanent,
}

struct Socket {
    site: Site,
    lifetime: Lifetime,
    chip: KBox<Chip>,
    /// Dropping it waits for readers, who take the board's lock.
    _dir: ChipDir,
}

pub(crate) struct Board {
    /// Sorted by site.
    sockets: KVec<Socket>,
    pub(crate) nets: Nets,
    pub(crate) root: Option<Dir>,
    /// The bus of another driver's adapter, behind which there are emulated chips too.
    pub(crate) bridged: Option<c_int>,
    /// The way to that bus from two GPIO lines.
    pins: PinBus,
}

/// The sockets of one bus.
struct OnBus<'a>(&'a mut [Socket], c_int);

impl Targets for OnBus<'_> {
    fn at(&mut self, address: u16) -> Option<&mut Chip> {
        let site = Site::new(self.1, address);
        let socket = self.0.iter_mut().find(|socket| socket.site == site)?;
        Some(&mut socket.chip)
    }
}

impl Board {
    pub(crate) const fn new() -> Self {
        Self {
            sockets: KVec::new(),
            nets: Nets::new(),
            root: None,
            bridged: None,
            pins: PinBus::new(),
        }
    }

    fn find(&self, site: Site) -> Result<usize, usize> {
        self.sockets.binary_search_by_key(&site, |s| s.site)
    }

    pub(crate) fn chip(&mut self, site: Site) -> Result<(&mut Chip, &Nets)> {
        let index = self.find(site).map_err(|_| ENXIO)?;
        Ok((&mut self.sockets[index].chip, &self.nets))
    }

    pub(crate) fn transfer(&mut self, site: Site, frame: Frame<'_>) -> Result<(), Failure> {
        let is_address = true;
        let empty = |error| Failure::Nack { error, is_address };
        self.chip(site).map_err(empty)?.0.transfer(frame)
    }

    pub(crate) fn transfer_bridged(
        &mut self,
        address: u16,
        frame: Frame<'_>,
    ) -> Result<(), Failure> {
        let bus = self.bridged.ok_or(Failure::Error(ENODEV))?;
        self.transfer(Site::new(bus, address), frame)
    }

    /// Makes `bus` the bridged one, and pulls its lines up.
    pub(crate) fn bridge(&mut self, bus: c_int) {
        (self.bridged, self.pins) = (Some(bus), PinBus::new());
        for line in [SDA, SCL] {
            self.nets.lines[line].pull = true;
        }
    }

    /// Writes each chip's state to the kernel's log.
    pub(crate) fn log_states(&self) {
        struct State<'a>(&'a Chip);

        impl fmt::Display for State<'_> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.show_state(f)
            }
        }

        for Socket { site, chip, .. } in &self.sockets {
            let Site { bus, address } = *site;
            pr_info!("{}-{:04x} at power-off: {}", bus, address, State(chip));
        }
    }

    /// Tells the chips on a net that it has changed.
    pub(crate) fn propagate(&mut self, net: Net, cause: Cause) {
        for socket in self.sockets.iter_mut().filter(|s| s.chip.is_on(net)) {
            socket.chip.sense(&self.nets, cause);
        }
    }

    pub(crate) fn switch_rail(&mut self, id: RailId, on: bool) -> Result {
        self.nets.rail_mut(id)?.switch(on)?;
        self.propagate(Net::Rail(id), Cause::Kernel);
        Ok(())
    }

    pub(crate) fn change_line(
        &mut self,
        number: usize,
        cause: Cause,
        how: impl FnOnce(&mut Line),
    ) -> Result {
        how(self.nets.lines.get_mut(number).ok_or(EINVAL)?);
        match (self.bridged, &mut self.nets.lines[SDA..=SCL]) {
            (Some(bus), [sda, scl]) if [SDA, SCL].contains(&number) => {
                self.pins.step(sda, scl, &mut OnBus(&mut self.sockets, bus));
            }
            _ => self.propagate(Net::Line(number), cause),
        }
        Ok(())
    }
}

/// Puts a new chip on the board, wired as `node` says.
pub(crate) fn add_chip(
    site: Site,
    part: &str,
    node: Option<&FwNode>,
    lifetime: Lifetime,
) -> Result {
    if BOARD.lock().find(site).is_ok() {
        return Err(EEXIST);
    }
    // Declared before the guard, so that a failure drops its directory after the lock is free.
    let mut socket = Socket {
        site,
        lifetime,
        chip: Chip::new(part, node)?,
        _dir: ChipDir::new(site)?,
    };
    let mut board = BOARD.lock();
    let index = board.find(site).err().ok_or(EEXIST)?;
    board.sockets.reserve(1, GFP_KERNEL)?;
    socket.chip.sense(&board.nets, Cause::Test);
    let inserted = board.sockets.insert_within_capacity(index, socket);
    drop(board);
    Ok(inserted?)
}

pub(crate) fn remove_chip(site: Site, lifetime: Lifetime) {
    let mut board = BOARD.lock();
    let socket = match board.find(site) {
        Ok(index) if board.sockets[index].lifetime == lifetime => board.sockets.remove(index).ok(),
        _ => None,
    };
    drop(board);
    drop(socket);
}

/// Frees what an empty board still holds, as a static is never dropped.
pub(crate) fn dismantle() {
    let remains = core::mem::replace(&mut *BOARD.lock(), Board::new());
    drop(remains);
}
