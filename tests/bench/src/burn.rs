// SPDX-License-Identifier: GPL-2.0

//! How much longer than the chip's own busy time a burn takes to return.

use crate::{
    report::{Report, Table},
    wire::Traffic,
};
use selftests::{
    rig::{FULL_BUS, SMBUS_ONLY_BUS},
    Event, Part, Rig, Setup,
};
use std::time::Instant;

const TARGET_MILLISECONDS: f64 = 10.0;
/// For a store that needs two burn frames, each with its own load and verification.
const TWO_FRAME_MILLISECONDS: f64 = 15.0;

/// For the whole of a store after a VCOM trim, in which the chip is busy for 31 ms.
const TRIM_MILLISECONDS: f64 = 45.0;

/// Microseconds: steps that end at every phase of the driver's polling, and then a long burn.
fn busy_times() -> impl Iterator<Item = u32> {
    (31_000..32_500).step_by(50).chain([430_000])
}

/// Microseconds beyond the busy time.
struct Delay {
    cycles: u32,
    /// Sleeping and computing.
    waiting: u32,
    wire: u32,
}

/// The slowest kind of burn: the first of a binding, which starts by looking at MTP.
fn first_burn(rig: &mut Rig, seed: u16, busy: u32) -> Delay {
    rig.unbind();
    rig.bind();
    rig.dev().set_table(&rig.part.pattern(seed));
    rig.chip.control(format!("burn-us {busy}"));
    rig.clear();
    let (elapsed, traffic) = timed_store(rig);
    assert_eq!(rig.chip.mtp(), rig.part.pattern(seed), "the codes in MTP");
    let cycles = rig.chip.count("burns");
    Delay {
        cycles,
        waiting: elapsed
            .checked_sub(cycles * busy)
            .expect("a return after the burn's end"),
        wire: traffic.microseconds(rig.part),
    }
}

/// Microseconds until a store returns, and its traffic.
fn timed_store(rig: &Rig) -> (u32, Traffic) {
    let mut elapsed = 0;
    let traffic = Traffic::of(&rig.chip, || {
        rig.allowing_burns(|| {
            let start = Instant::now();
            rig.dev().write("store_eeprom", 1);
            elapsed = start.elapsed().as_micros() as u32;
        });
    });
    (elapsed, traffic)
}

/// Stores that change VCOM alone: the first of a binding, which looks at MTP, and the next.
pub fn trim(report: &mut Report) {
    let mut table = Table::new(
        "Milliseconds for a store after a VCOM trim",
        ["waiting", "wire", "total", "registers worn"],
    );
    for part in Part::MAX967X {
        let rig = Setup::new(part).bind();
        for (which, code) in [("first", 400), ("next", 401)] {
            let wear = || rig.chip.state().codes("wear-each");
            let before = wear();
            rig.dev().set_raw(0, code);
            let (waiting, traffic) = timed_store(&rig);
            assert_eq!(rig.chip.mtp()[0], code, "VCOM in MTP");
            let worn = before.iter().zip(wear()).filter(|(old, new)| *old != new);
            let (worn, wire) = (worn.count(), traffic.microseconds(part));
            let times = [waiting, wire, waiting + wire].map(|time| f64::from(time) / 1000.0);
            let name = format!("{}, {which}", part.name());
            let cells = times.map(|time| format!("{time:.1}"));
            table.row(&name, cells.into_iter().chain([worn.to_string()]));
            report.at_most(
                format!("ms for a trim, {name}"),
                times[2],
                TRIM_MILLISECONDS,
            );
            report.at_most(format!("registers worn by a trim, {name}"), worn, 1);
        }
    }
    table.print();
}

/// Some bridges log errors and reset themselves at each poll that is not acknowledged.
fn polls(report: &mut Report) {
    let mut table = Table::new("Polls that a chip refuses in a burn of 430 ms", ["polls"]);
    for (part, most) in [(Part::Max9599, 120), (Part::Max9674, 280)] {
        let rig = Setup::new(part).running();
        rig.chip.control("burn-us 430000");
        rig.store().expect("a store");
        let is_refused = |event: &Event| matches!(event, Event::Frame { ok: false, .. });
        let polls = rig.chip.log().into_iter().filter(is_refused).count();
        table.row(part.name(), [polls.to_string()]);
        report.at_most(format!("refused polls, {}", part.name()), polls, most);
    }
    table.print();
}

pub fn run(report: &mut Report) {
    let mut table = Table::new(
        "Milliseconds that a burn takes beyond the chip's busy time, at worst",
        ["burn frames", "waiting", "wire", "total"],
    );
    for (bus, adapter) in [(FULL_BUS, "I2C"), (SMBUS_ONLY_BUS, "SMBus only")] {
        for part in Part::MTP {
            let mut rig = Setup::new(part).on(bus).bind();
            let delays = (0..)
                .zip(busy_times())
                .map(|(seed, busy)| first_burn(&mut rig, seed, busy));
            let Delay {
                cycles,
                waiting,
                wire,
            } = delays
                .max_by_key(|delay| delay.waiting + delay.wire)
                .expect("a burn");
            let [waiting, wire, total] =
                [waiting, wire, waiting + wire].map(|time| f64::from(time) / 1000.0);
            let name = format!("{}, {adapter}", part.name());
            let times = [waiting, wire, total].map(|time| format!("{time:.1}"));
            table.row(&name, [cycles.to_string()].iter().chain(&times));
            let tolerated = (cycles == 2).then_some(TWO_FRAME_MILLISECONDS);
            report.target(
                format!("ms after a burn, {name}"),
                total,
                TARGET_MILLISECONDS,
                tolerated,
            );
        }
    }
    table.print();
    polls(report);
}
