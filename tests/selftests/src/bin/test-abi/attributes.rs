// SPDX-License-Identifier: GPL-2.0

//! Channels and tables on every part: what sysfs offers, what reaches the pins, and at what cost.

use selftests::{
    iio::attribute,
    join,
    ktap::skip,
    module,
    overlay::{phandle, Node, Overlay},
    sysfs, Device, Errno, Part, Reading, Rig, Setup, Suite,
};
use std::{collections::BTreeMap, fs, os::unix::fs::PermissionsExt, process::Command};

/// The attributes of the ABI, with their modes.
fn documented(part: Part) -> BTreeMap<String, u32> {
    let mut device = vec![("raw_table", 0o644), ("raw_table_expected", 0o444)];
    let mut channel = vec![
        ("raw", 0o644),
        ("raw_available", 0o444),
        ("scale", 0o644),
        ("label", 0o444),
        ("swing", 0o444),
    ];
    if part == Part::Max9590 {
        device.extend(["raw_table0", "raw_table1", "out_voltage_symbol"].map(|name| (name, 0o644)));
        device.extend(
            [
                "raw_table0_expected",
                "raw_table1_expected",
                "out_voltage_symbol_available",
                "out_voltage_powerdown",
            ]
            .map(|name| (name, 0o444)),
        );
        channel.extend([("raw0", 0o644), ("raw1", 0o644)]);
    } else {
        device.extend(["store_eeprom", "store_eeprom_table"].map(|name| (name, 0o200)));
        device.push(("store_eeprom_count", 0o444));
    }
    if part == Part::Max9660 || part.is_max967x() {
        device.push(("out_voltage0_clamped", 0o444));
    }
    if Part::MTP.contains(&part) {
        device.push(("recall_eeprom", 0o200));
        channel.push(("recall_eeprom", 0o200));
    } else {
        channel.push(("offset", 0o644));
    }
    if part.is_max967x() {
        device.extend([
            ("out_voltage0_raw_min", 0o644),
            ("out_voltage0_raw_max", 0o644),
        ]);
    }
    let channels = part.channels().flat_map(|y| {
        channel
            .iter()
            .map(move |&(name, mode)| (attribute(y, name), mode))
    });
    channels
        .filter(|(name, _)| part != Part::Max9599 || name != "out_voltage0_swing")
        .chain(device.iter().map(|&(name, mode)| (name.into(), mode)))
        .collect()
}

fn offers_the_abi(mut setup: Setup) {
    setup.node = setup.node.string("label", "left panel");
    let rig = setup.bind();
    let (part, dev) = (rig.part, rig.dev());
    assert_eq!(dev.read("name"), part.name());
    assert_eq!(dev.read("label"), "left panel");

    let mut expected = documented(part);
    for path in sysfs::entries(&dev.0, "") {
        let name = path.file_name().unwrap().to_str().unwrap();
        let metadata = path.symlink_metadata().unwrap();
        if !metadata.is_file()
            || ["name", "label", "uevent", "dev", "waiting_for_supplier"].contains(&name)
        {
            continue;
        }
        let mode = metadata.permissions().mode() & 0o777;
        let documented = expected
            .remove(name)
            .unwrap_or_else(|| panic!("{name} is not in the ABI"));
        // The IIO core gives some read-only channel attributes a write bit for root.
        let mask = if documented == 0o444 { 0o577 } else { 0o777 };
        assert_eq!(mode & mask, documented, "the mode of {name}");
    }
    assert_eq!(expected, BTreeMap::new(), "missing attributes");

    for y in part.channels() {
        assert_eq!(dev.read(&attribute(y, "label")), part.label(y));
        assert_eq!(rig.chip.pins()[part.index(y)].name, part.label(y));
        let [min, max] = match y {
            0 if part.is_max967x() => rig.setup.factory_limits(),
            _ => [0, part.full_scale()],
        };
        assert_eq!(
            dev.read(&attribute(y, "raw_available")),
            format!("[{min} 1 {max}]")
        );
    }
    let first = *part.channels().start();
    assert!(dev.try_write(&attribute(first, "scale"), 1).is_err());
}

fn probe_keeps_the_picture(rig: &mut Rig) {
    let picture = rig.part.pattern(9);
    rig.light(&picture);
    rig.bind();
    assert_eq!(rig.chip.pictures(), [[]; 0], "the pins moved");
    rig.expect(&picture);
}

fn writes_one_channel(rig: &Rig) {
    let (part, mut table) = (rig.part, rig.chip.codes());
    for (y, code) in part.channels().zip(part.pattern(1)) {
        let ceiling = match part {
            Part::Max9590 if rig.setup.is_standard_mode() => 2 + y as u32,
            Part::Max9590 => 3,
            Part::Max9660 => 2,
            _ => 4,
        };
        table[part.index(y)] = code;
        rig.chip.control("clear");
        let bytes = rig.bytes(|| rig.dev().set_raw(y, code));
        assert!(bytes <= ceiling, "channel {y} took {bytes} bytes");
        assert_eq!(rig.chip.pictures(), [&table[..]], "channel {y}");
        rig.audit();
    }
    rig.expect(&table);
}

fn writes_a_table(rig: &Rig) {
    let ceiling = match rig.part {
        Part::Max9590 if rig.setup.is_standard_mode() => 16,
        Part::Max9590 => 19,
        Part::Max9599 => 32,
        Part::Max9660 => 2,
        Part::Max9672 => 30,
        Part::Max9673 => 34,
        Part::Max9674 => 38,
    };
    let table = rig.part.pattern(2);
    rig.clear();
    let bytes = rig.bytes(|| rig.dev().set_table(&table));
    assert!(bytes <= ceiling, "the table took {bytes} bytes");
    if rig.part != Part::Max9590 {
        assert_eq!(rig.chip.pictures(), [&table[..]], "all pins at one instant");
        assert_eq!(rig.chip.count("latches"), 1);
    }
    rig.expect(&table);
    assert_eq!(rig.dev().read("raw_table"), join(&table));
}

fn reads_cost_nothing(rig: &Rig) {
    let bytes = rig.bytes(|| {
        for y in [*rig.part.channels().start(), rig.part.taps()] {
            rig.dev().microvolts(y);
            rig.dev().read(&attribute(y, "raw_available"));
        }
    });
    assert_eq!(bytes, 0);
}

fn always_writes(rig: &Rig) {
    let (known, y) = (rig.chip.codes(), rig.part.taps());
    let code = known[rig.part.index(y)];
    rig.load(&rig.part.pattern(3));
    rig.dev().set_raw(y, code);
    assert_eq!(rig.chip.codes()[rig.part.index(y)], code);
    rig.dev().set_table(&known);
    assert_eq!(rig.chip.codes(), known);
}

fn table_read_asks_the_chip(rig: &Rig) {
    let table = rig.part.pattern(4);
    rig.load(&table);
    rig.clear();
    assert_eq!(rig.dev().table(), table);
    assert_eq!(rig.chip.pictures(), [[]; 0], "a read moved the pins");
    rig.expect(&table);
}

fn comes_back_from_a_brown_out(rig: &Rig) {
    rig.chip.control("power-cycle");
    let found: Vec<_> = rig.chip.pins().iter().map(|pin| pin.code).collect();
    assert_eq!(rig.dev().table(), found);
    let table = rig.part.pattern(5);
    rig.dev().set_table(&table);
    rig.expect(&table);
}

fn passes_on_bus_errors(rig: &Rig) {
    let (before, y) = (rig.chip.codes(), rig.part.taps());
    let other = rig.part.pattern(6);
    rig.chip.control("absent 1");
    let nack = Err(rig.setup.nack());
    assert_eq!(
        rig.dev()
            .try_write(&attribute(y, "raw"), other[rig.part.index(y)]),
        nack
    );
    assert_eq!(rig.dev().try_write("raw_table", join(&other)), nack);
    assert_eq!(rig.dev().try_read("raw_table").map(drop), nack);
    rig.chip.control("absent 0");

    // Half way through a table, which the next write must not bring to the pins.
    let cut = before.len();
    rig.chip.control(format!("cut {cut} taken ETIMEDOUT"));
    assert_eq!(
        rig.dev().try_write("raw_table", join(&other)),
        Err(selftests::adapter::stuck_read())
    );
    rig.dev().set_raw(y, before[rig.part.index(y)]);
    rig.expect(&before);
}

/// One chip through a working life. The steps share a rig, as a rig costs more than they do.
fn works(setup: Setup) {
    let mut rig = setup.place();
    probe_keeps_the_picture(&mut rig);
    // A MAX9590 in register mode pays for its control byte once.
    rig.dev().set_table(&rig.part.pattern(0));
    rig.clear();
    writes_one_channel(&rig);
    writes_a_table(&rig);
    reads_cost_nothing(&rig);
    always_writes(&rig);
    table_read_asks_the_chip(&rig);
    comes_back_from_a_brown_out(&rig);
    passes_on_bus_errors(&rig);
}

fn takes_tables_as_typed(setup: Setup) {
    let rig = setup.running();
    type Spelling = fn(&u16) -> String;
    let styles: [(&str, &str, &str, Spelling); 7] = [
        ("", " ", "\n", |code| format!("{code}")),
        ("", "\t", "", |code| format!("{code:#x}")),
        ("", ",", "\n", |code| format!("0x{code:04X}")),
        ("", ", ", "", |code| format!("{code:05}")),
        ("", "\n", "\n", |code| format!("0{code}")),
        ("", "\r\n", "\r\n", |code| format!("{code}")),
        (" \t", "  ", " \n\n", |code| format!("{code}")),
    ];
    for (seed, (before, separator, after, spell)) in (1..).zip(styles) {
        let table = rig.part.pattern(seed);
        let words: Vec<_> = table.iter().map(spell).collect();
        let text = format!("{before}{}{after}", words.join(separator));
        rig.dev().write("raw_table", &text);
        assert_eq!(rig.chip.codes(), table, "{text:?}");
    }
}

fn refuses_bad_input(setup: Setup) {
    let rig = setup.running();
    let (part, good) = (rig.part, rig.part.pattern(1));
    let too_big = (part.full_scale() + 1).to_string();
    // 0x4000 is a burn in a word, and the wider values wrap to small codes.
    let bad = [
        &too_big,
        "-1",
        "16384",
        "65537",
        "4294967297",
        "18446744073709551617",
        "1.5",
        "x",
        "0x",
        "12x",
        "1e2",
    ];
    for word in bad {
        for y in [*part.channels().start(), part.taps()] {
            // The IIO core parses `raw`, and itself refuses what does not fit 64 bits.
            let errno = if word.len() > 19 {
                Errno::ERANGE
            } else {
                Errno::EINVAL
            };
            rig.refuses(&attribute(y, "raw"), word, errno);
            let mut words: Vec<_> = good.iter().map(u16::to_string).collect();
            words[part.index(y)] = word.into();
            rig.refuses("raw_table", words.join(" "), Errno::EINVAL);
        }
    }
    let (few, many) = (join(&good[1..]) + "\n", join(&good) + " 1");
    for text in [few, many, "\n".into(), ",".into(), "1 ".repeat(2000)] {
        rig.refuses("raw_table", text, Errno::EINVAL);
    }
    rig.expect(&part.pattern(0));
}

/// iio-mux saves a channel's own attributes, and writes them again at each switch.
fn mux_replays_nothing(setup: Setup) {
    if !["mux-gpio", "iio-mux"].into_iter().all(module::try_load) {
        skip("the kernel has no iio-mux");
    }
    let setup = setup.with("#io-channel-cells", &[1]).with("phandle", &[1]);
    let rig = setup.running();
    let (part, setup) = (rig.part, &rig.setup);
    let switch = Node::new("switch")
        .string("compatible", "gpio-mux")
        .cells("#mux-control-cells", &[0])
        .cells("mux-gpios", &[phandle("/gpio"), 31, 0])
        .cells("phandle", &[1]);
    let _switch = Overlay::apply("/", switch);
    let chip = phandle(&format!("{}/dac@{:x}", setup.adapter_node(), setup.address));
    let node = Node::new("mux")
        .string("compatible", "io-channel-mux")
        .cells("io-channels", &[chip, part.taps() as u32])
        .string("io-channel-names", "parent")
        .cells("mux-controls", &[phandle("/switch")])
        .string("channels", "left\0right");
    let _mux = Overlay::apply("/", node);
    let found = sysfs::entries("/sys/bus/platform/devices/mux", "iio:device");
    let mux = Device(found.first().expect("iio-mux").clone());
    for name in ["raw_table", "store_eeprom", "recall_eeprom"] {
        assert_eq!(sysfs::entries(&mux.0, name).len(), 0, "the mux has {name}");
    }

    // All but the mux's own channel change behind it.
    let mut table = part.pattern(1);
    *table.last_mut().unwrap() = *part.pattern(0).last().unwrap();
    rig.dev().set_table(&table);
    if part == Part::Max9590 {
        rig.dev().write("raw_table1", join(&table));
        rig.dev().write("out_voltage_symbol", 1);
    }
    for channel in [0, 1, 0] {
        mux.raw(channel);
        assert_eq!(
            rig.chip.codes()[..part.taps() - 1],
            table[..part.taps() - 1]
        );
    }
    if part == Part::Max9590 {
        assert_eq!(rig.chip.count("bank-sel"), 1);
    }
}

/// regmap's events show as many registers as the chip was sent, and as it was asked for.
fn goes_through_regmap(setup: Setup) {
    const TRACING: &str = "/sys/kernel/tracing";
    let file = |name| format!("{TRACING}/{name}");
    let mount = ["-t", "tracefs", "tracefs", TRACING];
    if sysfs::try_read(file("set_event")).is_err()
        && !Command::new("mount")
            .args(mount)
            .output()
            .unwrap()
            .status
            .success()
    {
        skip("the kernel has no tracing");
    }
    let rig = setup.running();
    let traced = |event, action: &dyn Fn()| -> usize {
        let enable = format!("{TRACING}/events/regmap/regmap_hw_{event}_done/enable");
        fs::write(file("trace"), "").unwrap();
        sysfs::write(&enable, 1);
        action();
        sysfs::write(&enable, 0);
        let trace = fs::read_to_string(file("trace")).unwrap();
        let ours = trace
            .lines()
            .filter(|line| line.contains(&rig.setup.client()));
        ours.map(|line| sysfs::parse::<usize>(line.rsplit("count=").next().unwrap()))
            .sum()
    };
    let (part, table) = (rig.part, rig.part.pattern(1));
    let registers = match part {
        Part::Max9590 => 2 * table.len(),
        _ if part.is_max967x() => table.len() + 2,
        _ => table.len(),
    };
    assert_eq!(traced("write", &|| rig.dev().set_raw(part.taps(), 1)), 1);
    assert_eq!(
        traced("write", &|| rig.dev().set_table(&table)),
        table.len()
    );
    if part == Part::Max9590 {
        // Or the read would wake it once more.
        rig.dev().write("raw_table1", join(&table));
    }
    assert_eq!(traced("read", &|| drop(rig.dev().table())), registers);

    // Its access tables list the same registers, so none of a MAX967x's past 0x19.
    let access = sysfs::read(format!(
        "/sys/kernel/debug/regmap/{}/access",
        rig.setup.client()
    ));
    let writable = access
        .lines()
        .filter(|line| line.split(' ').nth(2) == Some("y"));
    assert_eq!(writable.count(), registers, "{access}");
}

pub fn register(suite: &mut Suite) {
    let parts = Part::ALL.map(Setup::new);
    suite.each(
        &[
            &parts[..],
            &[Setup::new(Part::Max9672).reading(Reading::Second)],
        ]
        .concat(),
        "has the attributes of the ABI and no others",
        offers_the_abi,
    );
    suite.each(
        &Setup::variants(&Part::ALL),
        "keeps a picture, writes, reads and recovers within the bus ceilings",
        works,
    );
    suite.each(
        &parts,
        "takes tables as people type them",
        takes_tables_as_typed,
    );
    suite.each(
        &parts,
        "refuses bad input and sends nothing",
        refuses_bad_input,
    );
    suite.each(
        &[Part::Max9590, Part::Max9599, Part::Max9674].map(Setup::new),
        "iio-mux replays no device-wide attribute",
        mux_replays_nothing,
    );
    suite.each(
        &Part::DRIVERS.map(Setup::new),
        "registers go through regmap",
        goes_through_regmap,
    );
}
