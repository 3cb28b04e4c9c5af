// SPDX-License-Identifier: GPL-2.0

//! Several chips at once, on one bus and on several.

use selftests::{rig::Stack, sysfs, Chip, Device, Part, Setup, Suite};
use std::thread;
use Part::*;

/// Drives every chip from a thread of its own, with codes that no other chip gets.
fn work_at_once(sites: &[(Part, u32, u32)]) {
    let rigs = Stack::running(
        sites
            .iter()
            .map(|&(part, bus, address)| Setup::new(part).on(bus).at(address)),
    );
    thread::scope(|scope| {
        for (seed, rig) in (1..).step_by(5).zip(rigs.iter()) {
            let (part, dev, chip) = (rig.part, rig.dev(), &rig.chip);
            scope.spawn(move || {
                for round in 0..5 {
                    let table = part.pattern(seed + round);
                    if part == Max9590 {
                        let bank = (seed + round) % 2;
                        dev.write(&format!("raw_table{bank}"), sysfs::join(&table));
                        dev.write("out_voltage_symbol", bank);
                    } else {
                        dev.set_table(&table);
                    }
                    assert_eq!((chip.codes(), dev.table()), (table.clone(), table));
                }
            });
        }
    });
    for (seed, rig) in (5..).step_by(5).zip(rigs.iter()) {
        rig.expect(&rig.part.pattern(seed));
    }
    // A burn touches its own chip alone, as the other rigs' audits show.
    if let Some(rig) = rigs.iter().find(|rig| Part::MTP.contains(&rig.part)) {
        rig.store().unwrap();
        assert_eq!(rig.chip.mtp(), rig.chip.codes());
    }
}

/// The chips that the overlays in dts/ put on the board.
fn the_board_is_bound() {
    for (client, part, label) in [
        ("1-004f", Max9660, "vcom"),
        ("1-0074", Max9599, "gamma-pref"),
        ("1-0075", Max9674, "gamma"),
        ("1-0076", Max9590, "gamma-banks"),
    ] {
        let (dev, state) = (Device::of(client).expect(label), Chip::at(client).state());
        assert_eq!([dev.read("name"), dev.read("label")], [&part.name(), label]);
        assert_eq!(state.get("first-violation"), None);
    }
}

pub fn register(suite: &mut Suite) {
    suite.test("the overlays' chips are bound", the_board_is_bound);
    suite.test("four MAX9590s on one bus", || {
        work_at_once(&[0x74, 0x75, 0x76, 0x77].map(|address| (Max9590, 2, address)));
    });
    suite.test("two MAX967x on each of two buses", || {
        work_at_once(&[
            (Max9674, 2, 0x74),
            (Max9674, 2, 0x75),
            (Max9672, 4, 0x74),
            (Max9673, 4, 0x75),
        ]);
    });
    for bus in [2, 4] {
        suite.test(format!("a chip of each driver on bus {bus}"), move || {
            work_at_once(&[
                (Max9599, bus, 0x74),
                (Max9673, bus, 0x75),
                (Max9590, bus, 0x77),
                (Max9660, bus, 0x4f),
            ]);
        });
    }
    suite.test("a MAX9599 and a MAX9660 on each of four buses", || {
        work_at_once(
            &[2, 3, 4, 5]
                .map(|bus| [(Max9599, bus, 0x74), (Max9660, bus, 0x4f)])
                .concat(),
        );
    });
}
