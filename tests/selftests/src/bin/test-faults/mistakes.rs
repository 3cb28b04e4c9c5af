// SPDX-License-Identifier: GPL-2.0

//! Mistakes that other DAC drivers have shipped. Each test has the name of the one it rules out.

use crate::{
    hardware::{on_both, on_smbus},
    Group, BURNING,
};
use selftests::{iio::attribute, join, Device, Errno, Part, Rig};
use std::{fs::File, io::Write};

fn rejected_value_is_burned(rig: &mut Rig) {
    let (accepted, rejected) = (rig.part.pattern(0), rig.part.pattern(1));
    let (last, too_high) = (rig.part.taps(), rig.part.full_scale() + 1);
    rig.refuses(&attribute(last, "raw"), too_high, Errno::EINVAL);
    let table = [&rejected[..last], &[too_high]].concat();
    rig.refuses("raw_table", join(&table), Errno::EINVAL);

    // Then values that the bus rejects, but only once the chip has them.
    let writes = [
        (attribute(0, "raw"), rejected[0].to_string()),
        ("raw_table".into(), join(&rejected)),
    ];
    for (name, text) in writes {
        let length = rig.bytes(|| rig.dev().write(&name, &text));
        rig.dev().set_table(&accepted);
        rig.chip
            .control(format!("cut {} taken EIO stay", length - 1));
        assert_eq!(rig.dev().try_write(&name, &text), Err(Errno::EIO));
        assert_eq!(rig.chip.codes()[0], rejected[0], "the chip never had it");
        rig.chip.control("heal");
        assert_eq!((rig.store(), rig.chip.mtp()), (Ok(()), accepted.clone()));
        rig.expect(&accepted);
    }
}

/// Each field is in turn the only one that differs from MTP.
fn field_is_left_out(rig: &mut Rig) {
    let (mut codes, other) = (rig.part.pattern(0), rig.part.pattern(1));
    assert_eq!(rig.store(), Ok(()));
    for channel in rig.part.channels() {
        codes[channel] = other[channel];
        rig.dev().set_raw(channel, codes[channel]);
        assert_eq!((rig.store(), rig.chip.mtp()), (Ok(()), codes.clone()));
    }
    if rig.part.is_max967x() {
        let mut limits = rig.setup.factory_limits();
        for (end, name, code) in [(0, "raw_min", 290), (1, "raw_max", 510)] {
            limits[end] = code;
            rig.dev().write(&attribute(0, name), code);
            assert_eq!(rig.store(), Ok(()));
            assert_eq!(rig.chip.state().codes("mtp-limits"), limits);
        }
    }
}

fn only_some_channels_survive(rig: &mut Rig) {
    let codes = rig.part.pattern(7);
    for channel in rig.part.channels() {
        assert!(!codes[..channel].contains(&codes[channel]), "not distinct");
        rig.dev().set_raw(channel, codes[channel]);
    }
    assert_eq!(rig.store(), Ok(()));
    rig.unbind();
    assert_eq!(rig.chip.shown(), None, "the chip kept its power");
    rig.bind();
    rig.expect(&codes);
}

/// A write returns its own length, not that of a transfer; and a short transfer is an error.
fn count_is_a_status(rig: &mut Rig) {
    let (part, last) = (rig.part, rig.part.taps());
    let codes = part.pattern(1);
    let mut writes = vec![
        (attribute(last, "raw"), codes[part.index(last)].to_string()),
        ("raw_table".into(), join(&codes)),
    ];
    if part != Part::Max9590 {
        writes.push(("store_eeprom".into(), "1".into()));
    }
    if Part::MTP.contains(&part) {
        writes.push(("recall_eeprom".into(), "1".into()));
        writes.push((attribute(last, "recall_eeprom"), "1".into()));
    }
    if part.is_max967x() {
        writes.push((attribute(0, "raw_max"), "510".into()));
    }
    for (name, text) in writes {
        let text = format!("{text}\n");
        let mut options = File::options();
        let mut file = options.write(true).open(rig.dev().0.join(&name)).unwrap();
        let mut write = || rig.allowing_burns(|| file.write(text.as_bytes()).map_err(Errno::from));
        rig.chip.control("cut 1 lost short");
        assert_eq!(write(), Err(Errno::EIO), "{name}, cut short");
        assert_eq!(write(), Ok(text.len()), "{name}");
    }
    rig.chip.control("cut 1 lost short");
    assert_eq!(rig.dev().try_read("raw_table"), Err(Errno::EIO));
    rig.expect(&codes);
}

fn probe_succeeds_with_no_chip(rig: &mut Rig) {
    rig.unbind();
    rig.chip.control("absent 1");
    assert_eq!(rig.probe(), Err(rig.setup.nack()));
    assert!(Device::of(&rig.setup.client()).is_none());
}

fn probe_overwrites_vcom(rig: &mut Rig) {
    let (stored, tuned) = (rig.part.pattern(2), rig.part.pattern(3));
    rig.unbind();
    if rig.part != Part::Max9590 {
        rig.chip.control(format!("mtp {}; clear", join(&stored)));
        rig.bind();
        assert_eq!(rig.chip.pictures(), [&stored[..]], "from MTP");
        rig.expect(&stored);
        rig.unbind();
    }
    rig.light(&tuned);
    rig.bind();
    assert_eq!(rig.chip.pictures().len(), 0, "from a boot loader");
    rig.expect(&tuned);
}

pub fn add(group: &mut Group) {
    let name = "a rejected value stays in the cache and is later burned";
    on_smbus(group, name, &BURNING, rejected_value_is_burned);
    on_both(
        group,
        "a burn leaves out a field",
        &BURNING,
        field_is_left_out,
    );
    let name = "only some channels survive a burn";
    on_smbus(group, name, &BURNING, only_some_channels_survive);
    let name = "a byte count is returned as a status";
    on_both(group, name, &Part::ALL, count_is_a_status);
    let name = "probe succeeds with no chip";
    on_smbus(group, name, &Part::ALL, probe_succeeds_with_no_chip);
    let name = "probe overwrites a calibrated VCOM";
    on_smbus(group, name, &Part::ALL, probe_overwrites_vcom);
}
