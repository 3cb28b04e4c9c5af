// SPDX-License-Identifier: GPL-2.0

//! A chip on a spare bus, with rails of its own, for the length of one test.

use crate::{
    emulator,
    iio::attribute,
    join, kept, module,
    overlay::{phandle, Overlay},
    sysfs, wait_until, Chip, Device, Errno, Panel, Part, Rail, Setup,
};
use std::{
    cell::Cell,
    fmt,
    ops::Deref,
    thread::{self, JoinHandle},
};

pub use crate::setup::{
    FULL_BUS, NO_REPEATED_START_BUS, SHORT_MESSAGE_BUS, SMBUS_ONLY_BUS, TINY_MESSAGE_BUS,
};

impl Setup {
    /// Puts the chip on the board with its supplies off, and no driver bound.
    pub fn place(self) -> Rig {
        // Tests of the emulator itself need no driver, and the others fail at their probe.
        module::try_load(&self.part.driver());
        let mut node = self.node.clone().named(format!("dac@{:x}", self.address));
        node = node.cells("reg", &[self.address]);
        let mut rails = Vec::new();
        for &(name, microvolts) in &self.supplies {
            let rail = if self.is_left_on && name != "pgm" {
                Rail::left_on(&format!("{name}-{}", self.client()), microvolts)
            } else {
                Rail::take(microvolts)
            };
            node = node.cells(&format!("{name}-supply"), &[rail.phandle()]);
            rails.push((name, rail));
        }
        let panel = self.has_panel.then(|| {
            let dvdd = rails.iter().find(|rail| rail.0 == "dvdd").expect("DVDD");
            Panel::add(&format!("panel-{}", self.client()), &dvdd.1)
        });
        if let Some(panel) = &panel {
            node = node.cells("panel", &[panel.phandle()]);
            if self.is_unlinked {
                node = node.cells("post-init-providers", &[panel.phandle()]);
            }
        }
        if let Some(flags) = self.bank_select {
            emulator::gpio(format!("pull {} 0", self.line()));
            node = node.cells("bank-sel-gpios", &[phandle("/gpio"), self.line(), flags]);
        }
        kept::write(AUTOPROBE, 0);
        let overlay = Overlay::apply(&self.adapter_node(), node);
        kept::write(AUTOPROBE, 1);

        let chip = Chip::at(&self.client());
        chip.control(self.commands());
        Rig {
            part: self.part,
            setup: self,
            chip,
            device: None,
            excused_burns: Cell::new(0),
            is_shared: Cell::new(false),
            _overlay: overlay,
            panel,
            rails,
        }
    }

    /// Puts the chip on the board, and binds its driver.
    #[track_caller]
    pub fn bind(self) -> Rig {
        let mut rig = self.place();
        rig.bind();
        rig
    }

    /// As [`Self::bind`], with any panel on, `pattern(0)` on the pins, and the emulator's counters
    /// cleared.
    #[track_caller]
    pub fn running(self) -> Rig {
        let rig = self.bind();
        rig.panel.iter().for_each(Panel::on);
        rig.dev().set_table(&rig.part.pattern(0));
        rig.clear();
        rig
    }
}

const AUTOPROBE: &str = "/sys/bus/i2c/drivers_autoprobe";

/// When it is dropped, it unbinds the driver, and fails the test if the chip saw a violation or a
/// burn that [`Rig::store`] did not ask for, or if a rail is still on. Of several, the last one
/// placed must be dropped first.
pub struct Rig {
    pub part: Part,
    pub setup: Setup,
    pub chip: Chip,
    device: Option<Device>,
    excused_burns: Cell<u32>,
    is_shared: Cell<bool>,
    _overlay: Overlay,
    panel: Option<Panel>,
    rails: Vec<(&'static str, Rail)>,
}

impl Rig {
    #[track_caller]
    pub fn dev(&self) -> &Device {
        self.device.as_ref().expect("a bound driver")
    }

    pub fn rail(&self, supply: &str) -> &Rail {
        &self.rails.iter().find(|r| r.0 == supply).expect(supply).1
    }

    #[track_caller]
    pub fn panel(&self) -> &Panel {
        self.panel.as_ref().expect("a panel")
    }

    /// The supplies whose regulators are on.
    pub fn enabled_supplies(&self) -> Vec<&'static str> {
        let on = self.rails.iter().filter(|(_, rail)| rail.is_enabled());
        on.map(|&(name, _)| name).collect()
    }

    fn tell_driver(&self, file: &str) -> Result<(), Errno> {
        let path = format!("/sys/bus/i2c/drivers/{}/{file}", self.part.driver());
        sysfs::try_write(path, self.setup.client())
    }

    /// Returns what the driver's probe returned. One that defers needs [`crate::deferral`].
    pub fn probe(&mut self) -> Result<(), Errno> {
        let result = self.tell_driver("bind");
        assert_ne!(result, Err(Errno::EAGAIN), "probe deferred");
        self.device = Device::of(&self.setup.client());
        result
    }

    #[track_caller]
    pub fn bind(&mut self) {
        self.probe().expect("probe");
    }

    #[track_caller]
    pub fn unbind(&mut self) {
        self.device = None;
        self.tell_driver("unbind").expect("unbind");
    }

    /// Keeps the supplies but PGM on, whatever the driver does with their regulators.
    pub fn hold_supplies(&self) {
        for (name, microvolts) in self.setup.supplies.iter().filter(|s| s.0 != "pgm") {
            self.chip.control(format!("force {name} {microvolts}"));
        }
    }

    /// Plays another consumer, which keeps these supplies on through the regulator core.
    pub fn share(&self, supplies: &[&str]) {
        self.is_shared.set(true);
        for supply in supplies {
            self.rail(supply).control("hold 1");
        }
    }

    /// Ends [`Self::share`], for the analog supplies first.
    pub fn stop_sharing(&self) {
        for (_, rail) in self.rails.iter().rev() {
            rail.control("hold 0");
        }
    }

    /// Plays a boot loader: keeps the supplies on, and leaves these codes in the chip.
    pub fn light(&self, codes: &[u16]) {
        self.hold_supplies();
        self.load(codes);
        self.clear();
    }

    /// Changes the chip's codes behind the driver's back. One table fills both banks of a MAX9590.
    pub fn load(&self, codes: &[u16]) {
        let copies = if self.part == Part::Max9590 {
            28 / codes.len()
        } else {
            1
        };
        self.chip
            .control(format!("load {}", join(&codes.repeat(copies))));
    }

    /// Puts another chip in the socket, unseen by the kernel. It has these codes in its memory, or
    /// without any the factory's.
    pub fn exchange(&self, mtp: &[u16]) {
        let mut commands = format!("exchange {}", join(mtp));
        if self.part.is_max967x() {
            let [min, max] = self.setup.factory_limits();
            commands += &format!("; mtp-limits {min} {max}; power-cycle");
        }
        self.chip.control(commands);
    }

    /// Empties the socket, until the next [`Self::exchange`].
    pub fn remove(&self) {
        self.chip.control("remove");
    }

    /// The chip loses its power for a moment, unseen by the kernel.
    pub fn reset(&self) {
        self.chip.control("power-cycle");
    }

    /// Writes 1 to `store_eeprom`.
    pub fn store(&self) -> Result<(), Errno> {
        self.allowing_burns(|| self.dev().try_write("store_eeprom", 1))
    }

    /// Writes `codes` to `store_eeprom_table`.
    pub fn store_table(&self, codes: &[u16]) -> Result<(), Errno> {
        self.allowing_burns(|| self.dev().try_write("store_eeprom_table", join(codes)))
    }

    pub fn allowing_burns<T>(&self, action: impl FnOnce() -> T) -> T {
        let before = self.chip.count("burn-commands");
        let result = action();
        let sent = self.chip.count("burn-commands") - before;
        self.excused_burns.set(self.excused_burns.get() + sent);
        result
    }

    /// Makes burns last about as long as they may, on an adapter that gives way to signals.
    pub fn slow_down(&self) {
        self.chip.control("burn-us 490000; interruptible 1");
    }

    /// Starts a slow store in a thread of its own.
    pub fn start_store(&self) -> JoinHandle<Result<(), Errno>> {
        self.slow_down();
        let device = self.dev().clone();
        thread::spawn(move || device.try_write("store_eeprom", 1))
    }

    /// Returns once the chip has begun to burn.
    pub fn wait_for_burn(&self) {
        wait_until("the burn begins", || self.chip.count("burns") > 0);
    }

    /// Returns the result of a store, during whose burn `action` runs.
    pub fn during_burn(&self, action: impl FnOnce()) -> Result<(), Errno> {
        self.allowing_burns(|| {
            let store = self.start_store();
            self.wait_for_burn();
            action();
            store.join().unwrap()
        })
    }

    /// Asserts that the chip saw no violation and no stray burn.
    #[track_caller]
    pub fn audit(&self) {
        let state = self.chip.state();
        assert_eq!(
            state.get("first-violation"),
            None,
            "the data sheet was violated"
        );
        let excused = self.excused_burns.get();
        assert_eq!(
            state.number("burn-commands"),
            excused,
            "a burn that nobody asked for"
        );
    }

    /// Audits, and then clears the emulator's log and counters.
    #[track_caller]
    pub fn clear(&self) {
        self.audit();
        self.forget();
    }

    /// Clears the emulator's log and counters, whatever they hold.
    pub fn forget(&self) {
        self.chip.control("clear");
        self.excused_burns.set(0);
    }

    /// The bytes that an action puts on the bus.
    pub fn bytes(&self, action: impl FnOnce()) -> u32 {
        let before = self.chip.count("bytes");
        action();
        self.chip.count("bytes") - before
    }

    /// Asserts that a write fails with `errno`, and that nothing is sent.
    #[track_caller]
    pub fn refuses(&self, attribute: &str, value: impl fmt::Display, errno: Errno) {
        let mut result = Ok(());
        let sent = self.bytes(|| result = kept::try_write(self.dev().0.join(attribute), &value));
        let value = value.to_string();
        assert_eq!(
            (result, sent),
            (Err(errno), 0),
            "result and bytes sent for {value:?} > {attribute}"
        );
    }

    /// Asserts that the pins show these codes, and that each channel's `raw` says so.
    #[track_caller]
    pub fn expect(&self, codes: &[u16]) {
        assert_eq!(self.chip.codes(), codes, "the pins");
        let raw: Vec<_> = self
            .part
            .channels()
            .map(|y| sysfs::parse::<u16>(&kept::read(self.dev().0.join(attribute(y, "raw")))))
            .collect();
        assert_eq!(raw, codes, "the raw attributes");
    }
}

impl Drop for Rig {
    fn drop(&mut self) {
        if self.is_shared.get() {
            self.stop_sharing();
        }
        // A test may have unbound the driver already.
        let _ = self.tell_driver("unbind");
        self.panel.iter().for_each(Panel::off);
        if !thread::panicking() {
            self.audit();
            let on = self.enabled_supplies();
            // A probe that fails early never takes over the boot loader's rails.
            assert!(on.is_empty() || self.setup.is_left_on, "{on:?} left on");
        }
    }
}

/// Several rigs at once, which are dropped in the right order.
pub struct Stack(Vec<Rig>);

impl Stack {
    pub fn running(setups: impl IntoIterator<Item = Setup>) -> Self {
        let mut stack = Self(Vec::new());
        for setup in setups {
            stack.0.push(setup.running());
        }
        stack
    }
}

impl Deref for Stack {
    type Target = [Rig];

    fn deref(&self) -> &[Rig] {
        &self.0
    }
}

impl Drop for Stack {
    fn drop(&mut self) {
        // If a rig fails its test as it goes, the rest must still go from the last to the first.
        if let Some(last) = self.0.pop() {
            let _rest = Self(std::mem::take(&mut self.0));
            drop(last);
        }
    }
}
