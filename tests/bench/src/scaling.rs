// SPDX-License-Identifier: GPL-2.0

//! What the board's four devices cost alone, and among 36 more.

use crate::{
    clock, cpu,
    lineup::Dac,
    memory,
    report::{ratio, Report, Table},
};
use selftests::{
    overlay::{Node, Overlay},
    sysfs, Part, Setup,
};
use std::fs;

const BOARD_BUS: u32 = 1;
const BOARD: [(Part, u32); 4] = [
    (Part::Max9660, 0x4f),
    (Part::Max9599, 0x74),
    (Part::Max9674, 0x75),
    (Part::Max9590, 0x76),
];
const MORE_BUSES: usize = 9;

/// The most that a figure may grow by.
const FLAT: f64 = 1.02;

/// A figure, and how to take it.
type Figure = (&'static str, fn(&mut Dac) -> u64);

const FIGURES: [Figure; 4] = [
    ("instructions to write raw", |dac| cpu::write(dac).net),
    ("instructions to read raw", |dac| cpu::read(dac).net),
    ("instructions to probe", |dac| {
        clock::median(|| dac.rebind(|bind| clock::awake(bind)))
    }),
    ("bytes of memory", |dac| memory::of_device(dac).kept_bytes()),
];

/// Another bus with the board's chips, on the board's regulators.
fn add_bus(number: usize) -> Overlay {
    let mut bus = Node::new(format!("i2c-more-{number}"))
        .string("compatible", "maxim-gamma-sim-i2c")
        .cells("#address-cells", &[1])
        .cells("#size-cells", &[0]);
    for (part, address) in BOARD {
        let name = format!("dac@{address:x}");
        let mut node = Setup::new(part).node.named(&name).cells("reg", &[address]);
        for (supply, _) in part.supplies() {
            let property = format!("{supply}-supply");
            let path = format!("/sys/firmware/devicetree/base/i2c-{BOARD_BUS}/{name}/{property}");
            let cell = fs::read(path)
                .expect(&property)
                .try_into()
                .expect("one cell");
            node = node.cells(&property, &[u32::from_be_bytes(cell)]);
        }
        bus = bus.child(node);
    }
    Overlay::apply("/", bus)
}

/// Each figure, as the mean of the board's devices.
fn survey(devices: usize) -> [u64; FIGURES.len()] {
    let bound = sysfs::entries("/sys/bus/iio/devices", "iio:device").len();
    assert_eq!(bound, devices, "the number of bound devices");
    let mut dacs = BOARD.map(|(_, address)| Dac::at(BOARD_BUS, address));
    FIGURES.map(|(_, take)| dacs.iter_mut().map(take).sum::<u64>() / BOARD.len() as u64)
}

pub fn run(report: &mut Report) {
    let few = survey(BOARD.len());
    let buses: Vec<Overlay> = (0..MORE_BUSES).map(add_bus).collect();
    let many = survey(BOARD.len() * (1 + MORE_BUSES));
    buses.into_iter().rev().for_each(drop);

    let mut table = Table::new(
        "Cost of a device, as the mean of the four drivers",
        ["among 4", "among 40", "x"],
    );
    for (((name, _), few), many) in FIGURES.into_iter().zip(few).zip(many) {
        let growth = ratio(many, few);
        table.row(
            name,
            [few.to_string(), many.to_string(), format!("{growth:.2}")],
        );
        report.at_most(format!("{name}, among 40 / among 4"), growth, FLAT);
    }
    table.print();
}
