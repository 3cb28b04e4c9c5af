// SPDX-License-Identifier: GPL-2.0

//! A supply rail: its net on the board, its regulator, and its directory.

use crate::{
    chip::Cause,
    command::{
        run_each,
        Arguments, //
    },
    files,
    sys::{
        device_name,
        regulator::Regulator,
        BOARD, //
    },
    timer::Timer,
    wiring::{
        Net,
        Rail,
        RailId,
        Readout, //
    },
};
use kernel::{
    c_str,
    debugfs::Scope,
    device::Device,
    fmt,
    prelude::*,
    regulator::{
        self,
        Enabled, //
    },
    sync::{
        aref::ARef,
        new_mutex,
        Mutex, //
    },
    uaccess::UserSliceReader, //
};

/// Each field needs those below it.
pub(crate) struct RailDevice {
    _dir: Pin<KBox<Scope<Controls>>>,
    _regulator: Regulator,
    _net: Laid,
}

impl RailDevice {
    /// The result must be dropped before `dev` is unbound.
    pub(crate) fn new(dev: &Device) -> Result<Self> {
        let node = dev.fwnode().ok_or(ENODEV)?;
        let id = RailId::of(node);
        let net = Laid::new(Rail {
            id,
            microvolts: node.property_read(c_str!("microvolt")).or(0),
            enabled: node.property_read_bool(c_str!("regulator-boot-on")),
            fail_enable: false,
            readout: Readout::Voltage,
            discharge_ms: node.property_read(c_str!("discharge-ms")).or(0),
            discharge: Timer::default(),
        })?;
        let regulator = Regulator::new(dev, id)?;
        let controls = Controls {
            id,
            dev: dev.into(),
            hold: KBox::pin_init(new_mutex!(None), GFP_KERNEL)?,
        };
        let root = files::root()?;
        let scope = root.scope(controls, device_name(dev), |controls, dir| {
            dir.read_callback_file(c_str!("state"), controls, &Controls::show);
            dir.write_only_callback_file(c_str!("control"), controls, &Controls::run);
        });
        Ok(Self {
            _dir: KBox::pin_init(scope, GFP_KERNEL)?,
            _regulator: regulator,
            _net: net,
        })
    }
}

/// Keeps a rail among the board's nets.
struct Laid(RailId);

impl Laid {
    fn new(rail: Rail) -> Result<Self> {
        let id = rail.id;
        let mut board = BOARD.lock();
        board.nets.rails.push(rail, GFP_KERNEL)?;
        board.propagate(Net::Rail(id), Cause::Test);
        Ok(Self(id))
    }
}

impl Drop for Laid {
    fn drop(&mut self) {
        let mut board = BOARD.lock();
        board.nets.rails.retain(|rail| rail.id != self.0);
        board.propagate(Net::Rail(self.0), Cause::Test);
    }
}

struct Controls {
    id: RailId,
    dev: ARef<Device>,
    /// The consumer that `hold` plays.
    hold: Pin<KBox<Mutex<Option<regulator::Regulator<Enabled>>>>>,
}

impl Controls {
    fn show(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        BOARD.lock().nets.rail(self.id).map_or(Ok(()), |rail| {
            writeln!(f, "enabled {}", u8::from(rail.enabled))?;
            writeln!(f, "microvolts {}", rail.microvolts)?;
            writeln!(f, "discharging {}", u8::from(rail.discharge.is_running()))
        })
    }

    fn run(&self, reader: &mut UserSliceReader) -> Result {
        run_each(reader, |name, arguments| match name {
            "hold" => self.hold(arguments.flag()?),
            _ => self.adjust(name, arguments),
        })
    }

    fn hold(&self, on: bool) -> Result {
        let mut hold = self.hold.lock();
        if !on {
            *hold = None;
        } else if hold.is_none() {
            // Where no property names a supply, the core looks for a regulator of that name.
            let name = device_name(&self.dev);
            *hold = Some(regulator::Regulator::<Enabled>::get(&self.dev, name)?);
        }
        Ok(())
    }

    fn adjust(&self, name: &str, arguments: &mut Arguments<'_>) -> Result {
        let mut board = BOARD.lock();
        let rail = board.nets.rail_mut(self.id)?;
        match name {
            "microvolts" => rail.microvolts = arguments.number()?,
            "fail-enable" => rail.fail_enable = arguments.flag()?,
            "boot-on" => {
                rail.enabled = arguments.flag()?;
                rail.discharge.stop();
            }
            "discharge-ms" => {
                rail.discharge_ms = arguments.number()?;
                rail.discharge.stop();
            }
            "unreadable" => {
                rail.readout = arguments.choice(&[
                    ("0", Readout::Voltage),
                    ("1", Readout::Failure),
                    ("novoltage", Readout::Nothing),
                ])?;
            }
            _ => return Err(EINVAL),
        }
        board.propagate(Net::Rail(self.id), Cause::Test);
        Ok(())
    }
}
