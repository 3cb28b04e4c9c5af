// SPDX-License-Identifier: GPL-2.0

//! The emulator against the data sheets, through i2c-dev and with no driver. It must punish each
//! mistake that the other suites rely on it to notice.

use selftests::{
    emulator,
    i2cdev::Target,
    ktap::skip,
    module,
    overlay::{Node, Overlay},
    sysfs, Device, Errno, Part, Rail, Reading, Rig, Setup, Suite,
};

const STAGE: u16 = 0;
const BURN: u16 = 0x4000;
const LATCH: u16 = 0x8000;

/// A chip whose supplies are always on.
fn powered(mut setup: Setup) -> (Rig, Target) {
    setup.supplies.clear();
    let target = Target::open(setup.bus, setup.address);
    (setup.place(), target)
}

fn words(pointer: u8, words: &[u16]) -> Vec<u8> {
    let data = words.iter().flat_map(|word| word.to_be_bytes());
    [pointer].into_iter().chain(data).collect()
}

#[track_caller]
fn expect_violation(rig: &Rig, text: &str) {
    let state = rig.chip.state();
    let found = state.get("first-violation").unwrap_or("none");
    assert!(found.contains(text), "the violation is: {found}");
    rig.forget();
}

fn latch_takes_all_staged() {
    let (rig, bus) = powered(Setup::new(Part::Max9674));
    bus.send(&words(0, &[STAGE | 11, STAGE | 22])).unwrap();
    assert_eq!(rig.chip.codes()[1..4], [0x3c2, 0x386, 0x34a]);
    bus.send(&words(2, &[LATCH | 33])).unwrap();
    assert_eq!(rig.chip.codes()[1..4], [11, 22, 33]);
    assert_eq!(
        [rig.chip.count("bytes"), rig.chip.count("latches")],
        [10, 1]
    );

    bus.send(&[0]).unwrap();
    let read = bus.receive(4).unwrap();
    assert_eq!([read[0] & 3, read[1], read[2] & 3, read[3]], [0, 11, 0, 22]);
    assert_ne!(read[0] | read[2], 0, "no junk in the upper bits");

    bus.send(&words(0x1d, &[0])).unwrap();
    expect_violation(&rig, "forbidden");
}

fn burn_scope(setup: Setup) {
    let (rig, bus) = powered(setup);
    rig.chip.control("burn-us 60000000");
    bus.send(&words(0, &[LATCH | 11])).unwrap();
    bus.send(&words(1, &[BURN | 22])).unwrap();
    let first = if rig.setup.reading == Reading::First {
        0x3c2
    } else {
        11
    };
    assert_eq!(rig.chip.mtp()[1..3], [first, 22]);
    assert_eq!(bus.receive(1), Err(rig.setup.nack()), "while it burns");
    rig.chip.control("power-cycle");
    assert_eq!(rig.chip.codes()[2], 23, "after a burn that lost its supply");

    rig.chip.control("burn-us 0; wear 299");
    bus.send(&words(1, &[BURN | 44])).unwrap();
    bus.send(&words(1, &[BURN | 55])).unwrap();
    assert_eq!(rig.chip.codes()[2], 55);
    bus.send(&[0x41]).unwrap();
    assert_eq!(
        rig.chip.codes()[2],
        44,
        "the 300th burn is the last that works"
    );
    rig.forget();
}

fn vcom_clamp() {
    // The limit is staged but not latched when VCOM is written, and is put back before the latch.
    for (reading, vcom) in [("stage", 600), ("stage-to-latched", 538), ("latch", 550)] {
        let (rig, bus) = powered(Setup::new(Part::Max9672));
        rig.chip.control(format!("clamp {reading}"));
        for (register, word) in [(0x19, 600), (0x12, 700), (0x19, LATCH | 550)] {
            bus.send(&words(register, &[word])).unwrap();
        }
        assert_eq!(rig.chip.codes()[0], vcom, "{reading}");
        bus.send(&words(0x18, &[LATCH | 551])).unwrap();
        expect_violation(&rig, "VCOMMIN");
    }
}

fn max9599_quirks() {
    let (rig, bus) = powered(Setup::new(Part::Max9599));
    let volts: Vec<_> = rig.chip.pins().iter().map(|pin| pin.microvolts).collect();
    assert_eq!(volts[..2], [Some(7_998_047), Some(7_466_927)]);
    bus.send(&words(1, &[LATCH | 1, LATCH | 2])).unwrap();
    assert_eq!(rig.chip.codes()[1..3], [1, 0x377]);
    expect_violation(&rig, "after the end");

    rig.chip.control("burn-us 0; force pgm 17900000");
    assert_eq!(bus.send(&words(1, &[BURN | 5])), Err(Errno::ENXIO));
    assert_eq!(rig.chip.mtp()[1], 0x3bc);
    rig.chip.control("release pgm");
    assert_eq!(bus.send(&words(1, &[BURN | 5])), Err(Errno::ENXIO));
    assert_eq!(rig.chip.mtp()[1], 5);

    bus.send(&words(1, &[LATCH | 6])).unwrap();
    rig.chip
        .control("force avdd 0; release avdd; recall-us 60000000");
    assert_eq!(rig.chip.codes()[1], 5, "after AVDD has risen");
    bus.send(&[0x80]).unwrap();
    bus.receive(2).unwrap();
    expect_violation(&rig, "loading");
}

fn max9660_quirks() {
    let (rig, bus) = powered(Setup::new(Part::Max9660));
    for (byte, microvolts) in [(0x01, 7_984_375), (0xff, 6_000_000)] {
        bus.send(&[byte]).unwrap();
        assert_eq!(rig.chip.pins()[0].microvolts, Some(microvolts));
    }
    rig.chip.control("wear 29; burn-us 0");
    bus.send(&[0x00]).unwrap();
    assert_eq!((rig.chip.mtp(), rig.chip.codes()), (vec![0], vec![127]));
    assert_eq!(bus.send(&[0x10]), Err(Errno::ENXIO), "the 31st burn");

    rig.chip
        .control("wear 0; burn-us 60000000; burn-moves-dac 1");
    bus.send(&[0x10]).unwrap();
    assert_eq!(rig.chip.codes(), [8]);
    assert_eq!(bus.send(&[0x20]), Err(Errno::ENXIO), "a burn too soon");
    expect_violation(&rig, "before the last");
}

fn max9590_wakes(setup: Setup) {
    let (rig, bus) = powered(setup);
    let write = |control: u8, data: &[u8]| {
        if rig.setup.is_standard_mode() {
            return bus.send(&[&[control], data].concat()).unwrap();
        }
        bus.send(&[0, control]).unwrap();
        bus.send(&[&[1], data].concat()).unwrap();
    };
    write(0, &[9; 20]);
    write(2, &[5]);
    assert_eq!(rig.chip.shown(), None);
    write(6, &[7]);
    assert_eq!(rig.chip.codes(), [9; 14]);
    emulator::gpio(format!("drive {} 1", rig.setup.line()));
    assert_eq!(rig.chip.codes()[..2], [7, 0]);
    write(4, &[]);
    assert_eq!(
        bus.receive(15).unwrap(),
        [[7].as_slice(), &[0; 13], &[0xff]].concat()
    );
}

fn cuts() {
    let (rig, bus) = powered(Setup::new(Part::Max9674));
    let write = |code| (bus.send(&words(0, &[LATCH | code])), rig.chip.codes()[1]);
    rig.chip.control("cut 3 lost ETIMEDOUT");
    assert_eq!(write(1), (Err(Errno::ETIMEDOUT), 0x3c2));
    rig.chip.control("cut 7 taken EREMOTEIO stay");
    assert_eq!(write(2), (Ok(()), 2));
    assert_eq!(write(3), (Err(Errno::EREMOTEIO), 3));
    assert_eq!(write(4), (Err(Errno::EREMOTEIO), 3));
    rig.chip.control("cut 2 lost short");
    assert_eq!(bus.receive(2), Ok(vec![]));
    rig.chip.control("absent 1; nack EIO");
    assert_eq!(write(5), (Err(Errno::EIO), 3));
}

fn exchanges() {
    let (rig, bus) = powered(Setup::new(Part::Max9674).reading(Reading::Second));
    let (factory, codes) = (rig.chip.mtp(), rig.part.pattern(0));
    rig.chip.control("burn-us 0; burn-scope frame");
    rig.allowing_burns(|| bus.send(&words(1, &[STAGE | 11, BURN | 22])).unwrap());
    assert_eq!(rig.chip.state().codes("wear-each")[..5], [0, 0, 1, 1, 0]);

    rig.remove();
    assert_eq!(bus.receive(1), Err(rig.setup.nack()), "an empty socket");
    assert_eq!(rig.chip.shown(), None);
    for (serial, given, expected) in [(1, &codes[..], &codes), (2, &[], &factory)] {
        rig.chip.control(format!("exchange {}", sysfs::join(given)));
        let state = rig.chip.state();
        assert_eq!([&state.codes("mtp"), &rig.chip.codes()], [expected; 2]);
        assert_eq!([state.number("serial"), state.number("wear")], [serial, 0]);
        assert_eq!(state.codes("limits"), [0x10d, 0x21a]);
        bus.send(&words(0, &[LATCH | 33])).unwrap();
    }
}

fn answers_before_it_is_busy() {
    let (rig, bus) = powered(Setup::new(Part::Max9674));
    rig.chip.control("busy-delay-us 60000000");
    bus.send(&words(1, &[BURN | 22])).unwrap();
    assert!(bus.receive(1).is_ok() && rig.chip.count("busy") == 1);
    bus.send(&[0x80]).unwrap();
    expect_violation(&rig, "before the last");
}

fn core_repeats_a_transfer() {
    let (rig, bus) = powered(Setup::new(Part::Max9674));
    rig.chip.control("burn-us 0; cut 3 taken EAGAIN");
    bus.send(&words(1, &[BURN | 22])).unwrap();
    assert_eq!([rig.chip.count("cuts"), rig.chip.count("wear")], [1, 2]);
    rig.forget();
}

fn max9660_full_and_loading() {
    let rig = Setup::new(Part::Max9660).place();
    let bus = Target::open(rig.setup.bus, rig.setup.address);
    rig.chip.control("load-us 60000000");
    rig.share(&["dvdd"]);
    assert_eq!(bus.receive(1).unwrap()[0] >> 1, 0);
    expect_violation(&rig, "loading");

    rig.chip.control("power-cycle; wear 30");
    bus.send(&[0x11]).unwrap();
    rig.chip.control("full-nacks all");
    assert_eq!(bus.send(&[0x21]), Err(Errno::ENXIO));
    assert_eq!(bus.receive(1).unwrap()[0] >> 1, 8);
}

fn rails_discharge() {
    let rig = Setup::new(Part::Max9660).reading(Reading::Second).place();
    for (milliseconds, violations) in [(0, 0), (60_000, 1)] {
        rig.rail("avdd")
            .control(format!("discharge-ms {milliseconds}"));
        rig.share(&["dvdd", "avdd"]);
        assert_eq!(rig.chip.codes(), [64]);
        rig.stop_sharing();
        assert_eq!(rig.chip.count("violations"), violations);
    }
    expect_violation(&rig, "discharged");
}

fn rails_start_on() {
    let rig = Setup::new(Part::Max9660)
        .reading(Reading::Second)
        .left_on()
        .place();
    assert_eq!(rig.chip.codes(), [64]);
    rig.rail("dvdd").control("hold 1; hold 0");
    assert_eq!(rig.enabled_supplies(), ["avdd"]);
    expect_violation(&rig, "without DVDD");
}

fn bank_select_needs_dvdd() {
    let rig = Setup::new(Part::Max9590).place();
    rig.share(&["dvdd"]);
    emulator::gpio(format!("drive {} 1", rig.setup.line()));
    rig.audit();
    rig.stop_sharing();
    expect_violation(&rig, "BANK_SEL");
}

fn timing_controller_selects() {
    let setup = Setup::new(Part::Max9590).without("bank-sel-gpios");
    let (rig, _) = powered(setup.with("maxim,bank-sel-external", &[]));
    let banks = [1, 2].map(|seed| rig.part.pattern(seed));
    rig.load(&banks.concat());
    for level in [1, 0] {
        rig.chip.control(format!("bank-sel {level}"));
        assert_eq!(rig.chip.codes(), banks[level]);
    }
}

fn panel_switches_its_rail(setup: Setup) {
    let rig = setup.place();
    for (word, state, on) in [
        ("prepare", "prepared", 1),
        ("on", "on", 1),
        ("off", "off", 0),
    ] {
        sysfs::write(rig.panel().switch(), word);
        assert_eq!(sysfs::read(rig.panel().switch()), state);
        assert_eq!(rig.enabled_supplies(), ["dvdd"][..on]);
    }
}

fn smbus_only_refuses_plain_frames() {
    let (_rig, bus) = powered(Setup::new(Part::Max9660).on(4));
    assert_eq!(bus.receive(1), Err(Errno::EOPNOTSUPP));
}

fn other_driver_binds(part: &str) {
    if !module::try_load(part) {
        skip("the kernel lacks that driver");
    }
    let vdd = Rail::take(3_300_000);
    // Before Linux 7.3, the MCP47FEB02's driver insists on a label.
    let channel = Node::new("channel@0")
        .cells("reg", &[0])
        .string("label", "out");
    let node = Node::new("dac@60")
        .string("compatible", &format!("microchip,{part}"))
        .cells("reg", &[0x60])
        .cells("vdd-supply", &[vdd.phandle()])
        .cells("#address-cells", &[1])
        .cells("#size-cells", &[0])
        .child(channel);
    let _overlay = Overlay::apply("/i2c-2", node);
    let chip = emulator::Chip::at("2-0060");
    chip.control("clear");
    Device::of("2-0060").expect(part).set_raw(0, 200);
    assert_eq!(chip.count("bytes"), 4);
}

fn bad_commands() {
    let (rig, _) = powered(Setup::new(Part::Max9660));
    let control = emulator::path(&rig.setup.client()).join("control");
    for command in [
        "what",
        "load 128",
        "absent",
        "force pgm 1",
        "cut 1 lost EPERM",
        "clear 1",
        "exchange 1 2",
        "full-nacks some",
        "bank-sel 1",
    ] {
        assert_eq!(
            sysfs::try_write(&control, command),
            Err(Errno::EINVAL),
            "{command}"
        );
    }
}

pub fn register(suite: &mut Suite) {
    let both = |part| [Reading::First, Reading::Second].map(|r| Setup::new(part).reading(r));
    suite.test(
        "a latch takes every staged register",
        latch_takes_all_staged,
    );
    suite.each(
        &both(Part::Max9674),
        "burns, is busy, and wears out",
        burn_scope,
    );
    suite.test("the readings of the VCOM clamp differ", vcom_clamp);
    suite.test("max9599: drops, ignores, reloads and NACKs", max9599_quirks);
    suite.test("max9660: M = 0 burns, 30 times", max9660_quirks);
    suite.each(
        &both(Part::Max9590),
        "wakes after two bytes a bank",
        max9590_wakes,
    );
    suite.test("faults strike the byte they name", cuts);
    suite.test("a chip is removed and exchanged", exchanges);
    suite.test(
        "a chip may answer before it is busy",
        answers_before_it_is_busy,
    );
    suite.test(
        "the I2C core repeats a burn after EAGAIN",
        core_repeats_a_transfer,
    );
    suite.test(
        "max9660: takes time to load, and may refuse all when full",
        max9660_full_and_loading,
    );
    suite.test("rails take time to discharge", rails_discharge);
    suite.test("rails may start on", rails_start_on);
    suite.test(
        "max9590: BANK_SEL must not outlast DVDD",
        bank_select_needs_dvdd,
    );
    suite.test(
        "max9590: a timing controller selects the bank",
        timing_controller_selects,
    );
    crate::panel::each(
        suite,
        &[Setup::new(Part::Max9590)],
        "a panel switches its rail",
        panel_switches_its_rail,
    );
    suite.test(
        "an SMBus-only adapter refuses plain frames",
        smbus_only_refuses_plain_frames,
    );
    for part in ["mcp4728", "mcp47feb02"] {
        suite.test(format!("the kernel's own {part} binds"), || {
            other_driver_binds(part)
        });
    }
    suite.test("bad commands are refused", bad_commands);
}
