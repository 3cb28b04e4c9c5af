// SPDX-License-Identifier: GPL-2.0

//! The bytes of every operation, against the ceilings of the ABI.

use crate::{
    report::{Report, Table},
    wire::{self, Traffic},
};
use selftests::{iio::attribute, join, pm, rig::SMBUS_ONLY_BUS, Part, Reading, Rig, Setup};

const OPERATIONS: [&str; 16] = [
    "write first channel",
    "write last channel",
    "write, other bank",
    "write table",
    "read raw",
    "read scale",
    "switch bank",
    "read table",
    "write VCOM limit",
    "recall channel",
    "recall all",
    "burn",
    "burn, no change",
    "probe",
    "wake",
    "resume",
];

struct Cost {
    operation: &'static str,
    traffic: Traffic,
    ceiling: Option<u32>,
}

fn channel_ceiling(setup: &Setup, channel: usize) -> u32 {
    match setup.part {
        Part::Max9590 if setup.is_standard_mode() => 2 + channel as u32,
        Part::Max9590 => 3,
        Part::Max9660 => 2,
        _ => 4,
    }
}

fn table_ceiling(setup: &Setup) -> u32 {
    match setup.part {
        Part::Max9590 if setup.is_standard_mode() => 16,
        Part::Max9590 => 19,
        Part::Max9599 => 32,
        Part::Max9660 => 2,
        Part::Max9672 => 30,
        Part::Max9673 => 34,
        Part::Max9674 => 38,
    }
}

/// Takes a new chip through all that it can do.
fn tour(setup: &Setup) -> Vec<Cost> {
    let mut rig: Rig = setup.clone().place();
    let (part, chip) = (setup.part, rig.chip.clone());
    let mut costs = Vec::new();
    let mut measure = |operation, ceiling, action: &mut dyn FnMut()| {
        assert!(OPERATIONS.contains(&operation), "{operation} has no row");
        let traffic = Traffic::of(&chip, action);
        costs.push(Cost {
            operation,
            traffic,
            ceiling,
        });
    };

    measure("probe", None, &mut || rig.bind());
    let dev = rig.dev();
    if part == Part::Max9590 {
        measure("wake", None, &mut || dev.set_table(&part.pattern(0)));
        dev.write("raw_table1", join(&part.pattern(3)));
    }
    measure("write table", Some(table_ceiling(setup)), &mut || {
        dev.set_table(&part.pattern(1))
    });

    let (first, last) = part.channels().into_inner();
    let codes = part.pattern(2);
    for (operation, channel) in [("write first channel", first), ("write last channel", last)] {
        let ceiling = Some(channel_ceiling(setup, channel));
        measure(operation, ceiling, &mut || {
            dev.set_raw(channel, codes[part.index(channel)])
        });
    }
    for (operation, suffix) in [("read raw", "raw"), ("read scale", "scale")] {
        measure(operation, Some(0), &mut || {
            drop(dev.read(&attribute(last, suffix)))
        });
    }
    measure("read table", None, &mut || drop(dev.table()));

    if part == Part::Max9590 {
        let control_frame = if setup.is_standard_mode() { 0 } else { 3 };
        let ceiling = Some(channel_ceiling(setup, first) + control_frame);
        measure("write, other bank", ceiling, &mut || {
            dev.write(&attribute(first, "raw1"), 1)
        });
        measure("switch bank", Some(0), &mut || {
            dev.write("out_voltage_symbol", 1)
        });
    } else {
        for operation in ["burn", "burn, no change"] {
            measure(operation, None, &mut || rig.store().expect("a burn"));
        }
    }
    if part.is_max967x() {
        measure("write VCOM limit", None, &mut || {
            dev.write("out_voltage0_raw_max", 520)
        });
    }
    if Part::MTP.contains(&part) {
        measure("recall channel", None, &mut || {
            dev.write(&attribute(last, "recall_eeprom"), 1)
        });
        measure("recall all", None, &mut || dev.write("recall_eeprom", 1));
    }
    measure("resume", None, &mut || {
        pm::suspend_and_resume().expect("a suspend")
    });
    costs
}

fn checked_tour(report: &mut Report, setup: &Setup) -> Vec<Cost> {
    let costs = tour(setup);
    for Cost {
        operation,
        traffic,
        ceiling,
    } in &costs
    {
        if let Some(ceiling) = *ceiling {
            report.at_most(
                format!("{setup}: bytes to {operation}"),
                traffic.bytes(),
                ceiling,
            );
        }
    }
    costs
}

pub fn run(report: &mut Report) {
    let mut setups = Part::ALL.map(Setup::new).to_vec();
    setups.insert(1, Setup::new(Part::Max9590).reading(Reading::Second));
    let mut tours = Vec::new();
    for setup in &setups {
        checked_tour(report, &setup.clone().on(SMBUS_ONLY_BUS));
        tours.push((setup.part, checked_tour(report, setup)));
    }

    let headings = || {
        setups.iter().map(|setup| match setup.is_standard_mode() {
            true => "9590 std".into(),
            false => setup.part.name().replace("max", ""),
        })
    };
    let fill = |mut table: Table, cell: fn(Part, &Cost) -> String| {
        for operation in OPERATIONS {
            let cells = tours.iter().map(|(part, costs)| {
                let cost = costs.iter().find(|cost| cost.operation == operation);
                cost.map_or("-".into(), |cost| cell(*part, cost))
            });
            table.row(operation, cells);
        }
        table.print();
    };

    fill(
        Table::new("Bytes on the bus / ceiling", headings()),
        |_, cost| match cost.ceiling {
            Some(ceiling) => format!("{}/{ceiling}", cost.traffic.bytes()),
            None => cost.traffic.bytes().to_string(),
        },
    );
    let mut times = Table::new(
        "Microseconds on the bus, at the chip's top clock",
        headings(),
    );
    times.row(
        "clock, kHz",
        setups.iter().map(|setup| wire::top_kilohertz(setup.part)),
    );
    fill(times, |part, cost| {
        cost.traffic.microseconds(part).to_string()
    });
}
