// SPDX-License-Identifier: GPL-2.0

//! Device-tree properties: the values that a board gives, and every way to get them wrong.

use selftests::{
    overlay::{Node, Overlay},
    setup::DISCHARGE,
    sysfs, Chip, Device, Kmsg, Part, Setup, Suite,
};
use Part::*;

const GAMMA: &str = "maxim,gamma-microvolt";
const PREF: &str = "maxim,pref-microvolt";
const VCOM: &str = "maxim,vcom-microvolt";
const VCOM_MIN: &str = "maxim,vcom-min-microvolt";
const VCOM_MAX: &str = "maxim,vcom-max-microvolt";
const EXTERNAL: &str = "maxim,bank-sel-external";
const FEEDBACK: &str = "maxim,vcom-feedback-ohms";

/// A voltage for each code of `table` that is four tenths of a step off, up and down in turn.
fn voltages(setup: &Setup, table: &[u16]) -> Vec<u32> {
    let near = |y: usize| {
        let mut next = table.to_vec();
        next[setup.part.index(y)] += 1;
        let ideal = setup.ideal_microvolts(table, y);
        let step = setup.ideal_microvolts(&next, y) - ideal;
        (ideal + step * if y % 2 == 0 { -0.4 } else { 0.4 }) as u32
    };
    setup.part.channels().map(near).collect()
}

/// Taps that the chip can reach, whatever its PREF.
fn taps(part: Part) -> Vec<u32> {
    match part {
        Max9590 => voltages(&Setup::new(part), &part.pattern(0)),
        _ => vec![4_000_000; part.taps()],
    }
}

fn board_values(setup: Setup) {
    let (part, table) = (setup.part, setup.part.pattern(7));
    let values = voltages(&setup, &table);
    let setup = match part {
        Max9590 => setup.with(GAMMA, &values),
        Max9660 => setup.with(VCOM, &values),
        Max9599 => setup.with(PREF, &values[..1]).with(GAMMA, &values[1..]),
        _ => setup.with(VCOM, &values[..1]).with(GAMMA, &values[1..]),
    };
    let rig = setup.bind();
    let mut pictures = rig.chip.pictures();
    if part == Max9599 {
        // Its values may only be written after AVDD has risen, on the codes of its MTP.
        pictures.retain(|picture| *picture != rig.chip.mtp());
    }
    assert_eq!(pictures, [&table[..]], "what the panel saw");
    rig.expect(&table);
    if part == Max9590 {
        assert_eq!(rig.chip.state().codes("bank-b"), table);
    }
}

fn both_banks(setup: Setup) {
    let banks = [Max9590.pattern(1), Max9590.pattern(2)];
    let values = banks.each_ref().map(|bank| voltages(&setup, bank)).concat();
    let setup = setup
        .with(GAMMA, &values)
        .without("bank-sel-gpios")
        .with("maxim,bank-b", &[]);
    let mut rig = setup.place();
    // With AVDD up from the start, only the order of the writes keeps the wake whole.
    rig.chip.control("force avdd 15000000");
    rig.bind();
    assert_eq!(rig.chip.state().codes("bank-a"), banks[0]);
    assert_eq!(rig.chip.pictures(), banks[1..]);
}

/// What the device tree leaves out stays as the boot loader left it.
fn some_values(setup: Setup, property: &str) {
    let (found, mut table) = (setup.part.pattern(3), setup.part.pattern(4));
    let values = if property == GAMMA {
        table[0] = found[0];
        voltages(&setup, &table)[1..].to_vec()
    } else {
        table[1..].copy_from_slice(&found[1..]);
        voltages(&setup, &table)[..1].to_vec()
    };
    let mut rig = setup.with(property, &values).place();
    rig.light(&found);
    rig.bind();
    assert_eq!(rig.chip.pictures(), [table]);
}

fn ends_of_the_range(part: Part, low: u32, high: u32) {
    let mut values = taps(part);
    (values[0], values[1]) = (low, high);
    let rig = Setup::new(part).with(GAMMA, &values).bind();
    assert_eq!(
        rig.chip.codes()[part.index(1)..][..2],
        [0, part.full_scale()]
    );
}

fn vcom_through_feedback() {
    let setup = Setup::new(Max9672)
        .with(FEEDBACK, &[1_000, 4_000])
        .with(VCOM, &[7_500_000]);
    let rig = setup
        .with(VCOM_MIN, &[5_000_000])
        .with(VCOM_MAX, &[10_000_000])
        .bind();
    assert_eq!(rig.chip.pins()[0].microvolts, Some(7_500_000));
    assert_eq!(rig.chip.state().codes("limits"), [256, 512]);
}

fn without_supplies(setup: Setup) {
    let mut setup = setup.without("dvdd-supply");
    if setup.part != Max9660 {
        setup = setup.without("avdd-supply");
    }
    let rig = setup.running();
    rig.expect(&rig.part.pattern(0));
}

/// Asserts that probe fails, names the cause, shows no wrong picture and leaves the supplies off.
fn rejects(setup: Setup, unreadable: Option<&str>, cause: &str) {
    let mut rig = setup.place();
    if let Some(supply) = unreadable {
        rig.rail(supply).control("unreadable 1");
    }
    let mut log = Kmsg::watch();
    rig.probe().expect_err("probe succeeded");
    log.expect_one_error(&rig.setup.client(), cause);
    assert!(Device::of(&rig.setup.client()).is_none());
    assert_eq!(rig.enabled_supplies(), [""; 0]);
    for picture in rig.chip.pictures() {
        assert_eq!(
            picture,
            rig.chip.mtp(),
            "a value of a bad node reached the pins"
        );
    }
}

fn bad_nodes() -> Vec<(Setup, String, &'static str)> {
    let mut all = Vec::new();
    let mut bad = |part, property: &'static str, cells: &[u32]| {
        let what = match cells {
            [_, _, _, ..] => format!(
                "{property} of {} values up to {}",
                cells.len(),
                cells.iter().max().unwrap()
            ),
            _ => format!("{property} = {cells:?}"),
        };
        all.push((Setup::new(part).with(property, cells), what, property));
    };
    for part in [Max9590, Max9599, Max9672, Max9673, Max9674] {
        bad(part, GAMMA, &taps(part)[1..]);
        bad(part, GAMMA, &[taps(part), vec![4_000_000]].concat());
    }
    let one_tap = |part, index: usize, microvolts| {
        let mut values = taps(part);
        values[index] = microvolts;
        values
    };
    bad(Max9590, GAMMA, &one_tap(Max9590, 0, 14_010_000));
    bad(Max9590, GAMMA, &one_tap(Max9590, 6, 8_990_000));
    bad(
        Max9590,
        GAMMA,
        &[taps(Max9590), one_tap(Max9590, 7, 6_010_000)].concat(),
    );
    bad(Max9599, GAMMA, &one_tap(Max9599, 13, 8_000_000));
    bad(Max9674, GAMMA, &one_tap(Max9674, 15, 15_993_000));
    bad(Max9674, GAMMA, &one_tap(Max9674, 0, u32::MAX));
    bad(Max9674, GAMMA, &[]);
    bad(Max9590, "maxim,bank-b", &[]);
    // Each contradicts a property that the node has.
    bad(Max9590, "maxim,refl-l-grounded", &[]);
    bad(Max9590, EXTERNAL, &[]);
    for part in [Max9660, Max9674] {
        bad(part, DISCHARGE, &[]);
        bad(part, DISCHARGE, &[10_001]);
        bad(part, DISCHARGE, &[10, 10]);
    }
    for cells in [&[9_996_000][..], &[], &[5_000_000; 2]] {
        bad(Max9599, PREF, cells);
    }
    for cells in [&[8_000_000][..], &[5_990_000], &[], &[7_000_000; 2]] {
        bad(Max9660, VCOM, cells);
    }
    // The last is one that the chip's own limits would clamp.
    for cells in [&[16_000_000][..], &[], &[10_000_000]] {
        bad(Max9674, VCOM, cells);
    }
    bad(Max9660, VCOM_MIN, &[8_000_000]);
    bad(Max9660, VCOM_MAX, &[5_900_000]);
    bad(Max9674, VCOM_MIN, &[16_000_000]);
    bad(Max9674, VCOM_MAX, &[]);
    for cells in [&[1_000][..], &[1_000, 0], &[1_000; 3]] {
        bad(Max9674, FEEDBACK, cells);
    }
    for resistor in ["maxim,r1-ohms", "maxim,r2-ohms", "maxim,rset-ohms"] {
        bad(Max9660, resistor, &[0]);
    }

    for part in [Max9660, Max9674] {
        let range = |min, max| {
            Setup::new(part)
                .with(VCOM_MIN, &[min])
                .with(VCOM_MAX, &[max])
        };
        all.push((
            range(7_500_000, 6_500_000),
            "crossed limits".into(),
            "maxim,vcom-m",
        ));
        all.push((
            range(7_001_000, 7_002_000),
            "limits with no code between".into(),
            "maxim,vcom-m",
        ));
        all.push((
            range(6_500_000, 7_000_000).with(VCOM, &[7_100_000]),
            "VCOM beyond its limits".into(),
            VCOM,
        ));
    }
    let external = Setup::new(Max9590)
        .without("bank-sel-gpios")
        .with(EXTERNAL, &[]);
    all.push((
        external.with("maxim,bank-b", &[]),
        "a strap on an external BANK_SEL".into(),
        EXTERNAL,
    ));
    let low_pref = Setup::new(Max9599).with(GAMMA, &taps(Max9599));
    all.push((
        low_pref.clone().with(PREF, &[3_000_000]),
        "taps above PREF".into(),
        GAMMA,
    ));
    all.push((
        low_pref.with(PREF, &[0]),
        "taps with a PREF of 0".into(),
        GAMMA,
    ));
    for (part, values) in [(Max9599, [7_500_000; 14]), (Max9673, [15_000_000; 14])] {
        let avdd = if part == Max9599 {
            7_000_000
        } else {
            12_000_000
        };
        all.push((
            Setup::new(part).supply("avdd", avdd).with(GAMMA, &values),
            "taps above AVDD".into(),
            GAMMA,
        ));
    }
    all.push((
        Setup::new(Max9590).supply("refu-l", 14_000_000),
        "references with no span".into(),
        "refu",
    ));
    all.push((
        Setup::new(Max9590).supply("refl-l", 7_000_000),
        "crossed references".into(),
        "refl",
    ));

    for (part, address) in [
        (Max9590, 0x73),
        (Max9599, 0x75),
        (Max9660, 0x4e),
        (Max9674, 0x76),
    ] {
        all.push((
            Setup::new(part).at(address),
            format!("reg = {address:#x}"),
            "reg",
        ));
    }
    for (part, required) in [
        (
            Max9590,
            &[
                "refu-h-supply",
                "refu-l-supply",
                "refl-h-supply",
                "refl-l-supply",
            ][..],
        ),
        (
            Max9660,
            &[
                "avdd-supply",
                "maxim,r1-ohms",
                "maxim,r2-ohms",
                "maxim,rset-ohms",
            ],
        ),
        (Max9672, &["ref-supply"]),
    ] {
        for &property in required {
            all.push((
                Setup::new(part).without(property),
                format!("no {property}"),
                property,
            ));
        }
    }
    all
}

/// Asserts that the chip binds and works, with one warning that has all `words`, or without any
/// with none.
fn warns(setup: Setup, words: &[&str]) {
    let mut log = Kmsg::watch();
    let rig = setup.running();
    rig.expect(&rig.part.pattern(0));
    let lines = log.complaints(&rig.setup.client());
    assert_eq!(lines.len(), usize::from(!words.is_empty()), "{lines:?}");
    for word in words {
        assert!(
            lines[0].to_lowercase().contains(word),
            "no '{word}' in {lines:?}"
        );
    }
}

/// Boards at the edge of the operating range, and beyond it. A number matches in any unit that is
/// as fine as the one here.
fn odd_boards() -> Vec<(Setup, &'static str, &'static [&'static str])> {
    let with_ref = |microvolts| Setup::new(Max9674).supply("ref", microvolts);
    let with_refu = |microvolts| Setup::new(Max9590).supply("refu-h", microvolts);
    let with_rset = |ohms| Setup::new(Max9660).resistors(35_000, 35_000, ohms);
    vec![
        (
            Setup::new(Max9590).supply("avdd", 17_000_000),
            "too high an AVDD",
            &["avdd", "17000", "16500"],
        ),
        (with_ref(18_000_000), "REF at AVDD", &[]),
        (
            with_ref(18_500_000),
            "REF above AVDD",
            &["ref", "18500", "18000"],
        ),
        (with_refu(15_000_000), "REFU_H at AVDD", &[]),
        (
            with_refu(15_500_000),
            "REFU_H above AVDD",
            &["refu", "15500", "15000"],
        ),
        (with_rset(6_000), "a set current of 133 uA", &[]),
        (with_rset(5_000), "a set current of 160 uA", &["160", "134"]),
    ]
}

/// Whatever else goes wrong with a supply that is given in another unit, the log says that first.
fn supply_in_wrong_unit(setup: Setup, supply: &str, value: u32) {
    let mut rig = setup.supply(supply, value).place();
    let mut log = Kmsg::watch();
    let _ = rig.probe();
    let lines = log.complaints(&rig.setup.client());
    let cause = format!("{supply}-supply is {value} microvolts");
    assert!(
        lines.first().is_some_and(|line| line.starts_with(&cause)),
        "{lines:?}"
    );
}

fn bus_clock(part: Part) {
    const ADDED_BUS: u32 = 8;
    let most = if part == Max9599 { 1_000 } else { 400 };
    for (kilohertz, words) in [(most, &[][..]), (1_700, &["1700", &most.to_string()])] {
        let bus = Node::new(format!("i2c-{ADDED_BUS}"))
            .string("compatible", "maxim-gamma-sim-i2c")
            .cells("#address-cells", &[1])
            .cells("#size-cells", &[0])
            .cells("clock-frequency", &[kilohertz * 1000]);
        let _bus = Overlay::apply("/", bus);
        warns(Setup::new(part).on(ADDED_BUS), words);
    }
}

fn new_device(part: Part, missing: Option<&str>) {
    let (address, client) = (*part.addresses().start(), Setup::new(part).client());
    let bus = |file| format!("/sys/bus/i2c/devices/i2c-2/{file}");
    let mut log = Kmsg::watch();
    sysfs::write(bus("new_device"), format!("{} {address:#x}", part.name()));
    let shown = Device::of(&client).map(|dev| {
        let written = dev.try_write("raw_table", sysfs::join(&part.pattern(0)));
        written.map(|()| Chip::at(&client).codes())
    });
    sysfs::write(bus("delete_device"), format!("{address:#x}"));
    match missing {
        Some(property) => {
            assert_eq!(shown, None);
            log.expect_one(&client, property);
        }
        None => assert_eq!(shown, Some(Ok(part.pattern(0)))),
    }
}

pub fn register(suite: &mut Suite) {
    suite.each(
        &Setup::pairs(&Part::ALL),
        "board values round to the nearest code",
        board_values,
    );
    suite.each(
        &Setup::pairs(&[Max9590]),
        "28 values are bank A, then B",
        both_banks,
    );
    for (part, property) in [
        (Max9599, PREF),
        (Max9599, GAMMA),
        (Max9673, VCOM),
        (Max9673, GAMMA),
    ] {
        let name = format!("{property} alone leaves the other channels");
        suite.each(&[Setup::new(part)], &name, move |s| {
            some_values(s, property)
        });
    }
    for (part, low, high) in [(Max9590, 9_000_000, 14_000_000), (Max9674, 0, 15_984_375)] {
        suite.test(
            format!("{}: taps reach both ends", part.name()),
            move || ends_of_the_range(part, low, high),
        );
    }
    suite.test(
        "max9672: VCOM and its limits allow for feedback",
        vcom_through_feedback,
    );
    suite.each(
        &Part::DRIVERS.map(Setup::new),
        "supplies whose voltage is not needed may be left out",
        without_supplies,
    );

    for (setup, what, cause) in bad_nodes() {
        suite.test(
            format!("{}: rejects {what}", setup.part.name()),
            move || rejects(setup, None, cause),
        );
    }
    for (part, supply) in [(Max9590, "refl-h"), (Max9660, "avdd"), (Max9674, "ref")] {
        suite.test(
            format!("{}: rejects an unreadable {supply}", part.name()),
            move || {
                rejects(Setup::new(part), Some(supply), supply);
            },
        );
    }
    for (part, missing) in [
        (Max9590, Some("refu-h-supply")),
        (Max9599, None),
        (Max9660, Some("maxim,r1-ohms")),
        (Max9673, Some("ref-supply")),
    ] {
        suite.test(format!("{}: new_device", part.name()), move || {
            new_device(part, missing)
        });
    }
    for (setup, what, words) in odd_boards() {
        let outcome = if words.is_empty() { "no" } else { "a" };
        let name = format!("{}: {outcome} warning for {what}", setup.part.name());
        suite.test(name, move || warns(setup, words));
    }
    for part in Part::DRIVERS {
        for &(supply, microvolts) in part.supplies() {
            let name = format!("{}: says that {supply} is in microvolts", part.name());
            suite.test(name, move || {
                supply_in_wrong_unit(Setup::new(part), supply, microvolts / 1_000);
                let with_values = Setup::new(part).with_values(&part.pattern(0));
                supply_in_wrong_unit(with_values, supply, microvolts / 1_000_000);
            });
        }
        let name = format!("{}: a warning for too fast a bus", part.name());
        suite.test(name, move || bus_clock(part));
    }
}
