// SPDX-License-Identifier: GPL-2.0

//! `attach` and `detach`, through the kernel's own drivers of USB bridges.

use crate::run::{expect, gammactl, Gammactl, Said};
use selftests::{
    adapter::{Bridge, FIRST_BRIDGE_LINE},
    deferral, emulator, module,
    overlay::{Node, Overlay},
    sysfs, threads, wait_until, Chip, Device, Errno, Part, Setup, Suite,
};
use std::{fs, path::Path, process::Command, thread};
use Part::*;

const NONE: [&Path; 0] = [];
const DESCRIPTIONS: &str = "/sys/kernel/config/maxim-gamma";

/// A chip that no firmware declares, and that stays on its board when it is detached.
pub struct Kit {
    pub part: Part,
    pub chip: Chip,
    pub client: String,
    bus: u32,
    address: u32,
}

/// The options that fit a new emulated chip.
pub fn usual(part: Part) -> &'static str {
    match part {
        Max9590 => "--avdd 15V --refu-h 14V --refu-l 9V --refl-h 6V --refl-l 1V",
        Max9599 => "--avdd 10V",
        Max9660 => "--avdd 16V --r1 35k --r2 35k --rset 7k",
        _ => "--avdd 18V --ref 16V",
    }
}

impl Kit {
    pub fn new(bus: u32, part: Part) -> Self {
        let filesystems = sysfs::read("/proc/filesystems");
        if !filesystems.contains("configfs") && !module::try_load("configfs") {
            selftests::ktap::skip("the kernel has no configfs");
        }
        let address = *part.addresses().end();
        emulator::adapters(format!("place {bus} {address} {}", part.name()));
        let client = format!("{bus}-{address:04x}");
        Self {
            chip: Chip::at(&client),
            part,
            client,
            bus,
            address,
        }
    }

    #[track_caller]
    pub fn attach(&self, status: i32, options: &str) -> Said {
        let (part, bus, address) = (self.part.name(), self.bus, self.address);
        let line = format!("attach {part} --bus {bus} --addr {address:#x} {options}");
        expect(status, &mut gammactl(&line))
    }

    #[track_caller]
    pub fn attach_with(&self, more: &str) -> Said {
        self.attach(0, &format!("{} {more}", usual(self.part)))
    }

    fn dev(&self) -> Device {
        Device::of(&self.client).expect("a bound driver")
    }

    #[track_caller]
    fn left_nothing(&self) {
        assert!(!Path::new("/sys/bus/i2c/devices")
            .join(&self.client)
            .exists());
        assert_eq!(sysfs::entries(DESCRIPTIONS, ""), NONE);
        let ours = "/sys/devices/faux/maxim-gamma-attach/regulator";
        assert_eq!(sysfs::entries(ours, ""), NONE);
        let nodes = sysfs::entries("/sys/kernel/software_nodes", "node");
        assert_eq!(nodes, NONE);
        if module::is_loaded("maxim-gamma-attach") {
            assert_eq!(sysfs::read("/sys/module/maxim_gamma_attach/refcnt"), "0");
        }
    }
}

impl Gammactl for Kit {
    fn command(&self, line: &str) -> Command {
        gammactl(&format!("--device {} {line}", self.client))
    }
}

impl Drop for Kit {
    fn drop(&mut self) {
        let delete = format!("/sys/bus/i2c/devices/i2c-{}/delete_device", self.bus);
        let _ = sysfs::try_write(delete, format!("{:#x}", self.address));
        let violation = self.chip.state().get("first-violation").map(String::from);
        emulator::adapters(format!("take {} {}", self.bus, self.address));
        if !thread::panicking() {
            assert_eq!(violation, None);
            self.left_nothing();
        }
    }
}

fn sets_stores_and_detaches(kind: &str, part: Part) {
    let bridge = Bridge::plug(kind);
    let kit = Kit::new(bridge.bus, part);
    let (name, bus) = (part.name(), &kind[..6]);
    let line = format!(
        "attach {name} --bus {bus} --addr {:#x} {}",
        kit.address,
        usual(part)
    );
    expect(0, gammactl(&line).args(["--label", "my chip"])).says("attached");
    assert_eq!(kit.dev().read("label"), "my chip");
    // Probe only reads, so the chip is as a driver with a device tree leaves it.
    assert_eq!(kit.chip.pictures().len(), usize::from(part != Max9590));
    assert_eq!(
        kit.chip.count("burn-commands") + kit.chip.count("latches"),
        0
    );

    let (channel, volts) = match part {
        Max9590 => (1, 12.0),
        Max9660 => (0, 7.0),
        _ => (part.taps(), 5.0),
    };
    kit.ok(&format!("set {} {volts}V", part.label(channel)));
    let microvolts = kit.chip.pins()[part.index(channel)].microvolts.unwrap();
    assert!(
        (f64::from(microvolts) - volts * 1e6).abs() < 10_000.0,
        "{microvolts}"
    );
    if part != Max9590 {
        kit.ok("store --yes");
        assert_eq!(kit.chip.mtp(), kit.chip.codes());
    }
    let codes = kit.chip.codes();
    expect(0, &mut gammactl("detach 'my chip'")).says("detached");
    assert_eq!(kit.chip.codes(), codes);
    kit.left_nothing();
}

/// The frames of an attach are those of a probe from a device tree.
fn sends_only_what_probe_sends(part: Part) {
    let frames = |chip: &Chip| {
        let mut log = chip.log();
        log.retain(|event| matches!(event, selftests::Event::Frame { .. }));
        log
    };
    let mut rig = Setup::new(part).place();
    rig.hold_supplies();
    rig.chip.control("junk 0; clear");
    rig.bind();
    let expected = frames(&rig.chip);
    drop(rig);

    let (kit, neighbour) = (
        Kit::new(2, part),
        Kit::new(2, if part == Max9660 { Max9599 } else { Max9660 }),
    );
    kit.chip.control("junk 0; clear");
    kit.attach_with("");
    assert_eq!(frames(&kit.chip), expected);
    assert_eq!(neighbour.chip.count("bytes"), 0);
    drop(kit);
}

fn gives_every_property() {
    let kit = Kit::new(2, Max9672);
    kit.chip.control("feedback 1000 4000");
    let taps = "15V,14V,13V,12V,11V,10V,6V,5V,4V,3V,2V,1000mV";
    kit.attach_with(&format!(
        "--dvdd 3.3V --gamma {taps} --rf 1k --rg 4k --vcom 7.5V --vcom-min 5V --vcom-max 10V \
         --read-only --avdd-discharge-ms 1"
    ));
    assert_eq!(kit.chip.codes()[..3], [384, 960, 896]);
    assert_eq!(kit.chip.pins()[0].microvolts, Some(7_500_000));
    assert_eq!(kit.chip.state().codes("limits"), [256, 512]);
    assert_eq!(kit.dev().try_write("store_eeprom", 1), Err(Errno::EROFS));
    drop(kit);

    let kit = Kit::new(2, Max9599);
    kit.attach_with("--pref 5V --dvdd 6V")
        .says("--dvdd is 6000000 microvolts, outside");
    assert_eq!(kit.chip.codes()[0], 512);
    assert_eq!(kit.dev().try_write("store_eeprom", 1), Err(Errno::ERANGE));
    drop(kit);

    let kit = Kit::new(2, Max9590);
    kit.chip.control("standard-mode 1; force refl-l 0");
    let references = "--refu-h 14V --refu-l 9V --refl-h 6V --refl-l 0V";
    kit.attach(
        0,
        &format!("{references} --standard-mode --bank-sel external"),
    );
    kit.ok("set OUT8 3V").says("a timing controller");
    assert_eq!(kit.chip.pins()[7].microvolts, Some(3_011_765));
    kit.ok("detach");
    kit.attach(0, &format!("{references} --standard-mode --bank-sel b"));
    assert_eq!(kit.dev().read("out_voltage_symbol"), "1");
}

fn drives_the_bridges_own_lines(kind: &str) {
    let bridge = Bridge::plug(kind);
    let kit = Kit::new(bridge.bus, Max9590);
    for (option, wiring) in [("2", "straight"), ("2:active-low", "inverted")] {
        let line = FIRST_BRIDGE_LINE + 2;
        kit.chip
            .control(format!("connect bank-sel {line} {wiring}"));
        kit.attach_with(&format!("--bank-sel-pin {option}"));
        for bank in [1, 0] {
            kit.dev().write("out_voltage_symbol", bank);
            assert_eq!(kit.chip.count("bank-sel"), bank);
        }
        kit.ok("detach");
    }
    drop(kit);

    let kit = Kit::new(bridge.bus, Max9599);
    kit.chip
        .control(format!("connect pgm {FIRST_BRIDGE_LINE} straight"));
    kit.attach_with("--pgm 24V --pgm-pin 0");
    kit.dev().set_raw(1, 100);
    assert_eq!(kit.chip.count("pgm"), 0);
    kit.dev().write("store_eeprom", 1);
    assert_eq!((kit.chip.mtp()[1], kit.chip.count("pgm")), (100, 0));
}

fn takes_any_gpio_chip_that_it_can_tell() {
    let (_other, bridge) = (Bridge::plug("cp2112"), Bridge::plug("cp2112"));
    let kit = Kit::new(bridge.bus, Max9590);
    let with = |pin| format!("{} --bank-sel-pin {pin}", usual(Max9590));
    kit.attach(2, &with("2"))
        .says("--bank-sel-pin: two GPIO chips have the same label");
    expect(2, &mut gammactl("attach max9599 --bus cp2112")).says("fits several adapters");
    kit.chip.control("connect bank-sel 20 straight");
    kit.attach(0, &with("maxim-gamma-sim:20"));
    kit.dev().write("out_voltage_symbol", 1);
    assert_eq!(kit.chip.count("bank-sel"), 1);
}

fn never_drives_the_line_of_a_later_bridge() {
    let bridge = Bridge::plug("cp2112");
    let kit = Kit::new(bridge.bus, Max9590);
    kit.attach_with("--bank-sel-pin 2");
    sysfs::write("/sys/bus/i2c/drivers/max9590/unbind", &kit.client);
    let twin = Bridge::plug("cp2112");
    emulator::adapters(format!("bridge {}", bridge.bus));
    deferral::expect(&kit.client, "bank-sel-gpios");
    drop(twin);
    deferral::probe(&kit.client);
    wait_until("the driver binds", || Device::of(&kit.client).is_some());
}

fn refuses_by_the_options_name() {
    let max9590 = |pin| format!("{} --bank-sel-pin {pin}", usual(Max9590));
    let max9674 = |more| format!("{} {more}", usual(Max9674));
    for (part, options, words) in [
        (Max9674, "--avdd 18V".into(), "needs --ref"),
        (Max9674, "--avdd 18 --ref 16V".into(), "--avdd"),
        (Max9674, max9674("--r1 35k"), "--r1 is not for a max9674"),
        (Max9674, max9674("--rf 1k"), "--rg"),
        (Max9674, max9674("--gamma 1V,2V"), "--gamma has 2 values"),
        (
            Max9674,
            max9674("--vcom-min 8V --vcom-max 6V"),
            "--vcom-min and --vcom-max",
        ),
        (
            Max9660,
            "--r1 35k".into(),
            "needs --avdd and --r2 and --rset",
        ),
        (
            Max9660,
            "--avdd 16V --r1 0 --r2 35k --rset 7k".into(),
            "--r1 must not be zero",
        ),
        (
            Max9590,
            "--refu-h 9V --refu-l 14V --refl-h 6V --refl-l 1V".into(),
            "--refu-h must be above --refu-l",
        ),
        (
            Max9590,
            max9590("2"),
            "--bank-sel-pin: this adapter has no GPIO lines",
        ),
        (
            Max9590,
            max9590("nothing:2"),
            "--bank-sel-pin: no GPIO chip",
        ),
        (
            Max9590,
            max9590("maxim-gamma-sim:64"),
            "--bank-sel-pin: the GPIO chip has no such line",
        ),
    ] {
        let kit = Kit::new(2, part);
        kit.attach(2, &options).says(words);
        assert_eq!(kit.chip.count("bytes"), 0, "{options}");
        kit.left_nothing();
    }

    let kit = Kit::new(2, Max9660);
    for (line, words) in [
        ("max9674 --bus 2 --addr 0x4f --ref 16V", "--addr is 0x4f"),
        ("max9674 --bus 2 --ref 16V", "--addr is missing"),
        ("max9599 --bus ft260", "--bus \"ft260\" is no adapter"),
    ] {
        expect(2, &mut gammactl(&format!("attach {line}"))).says(words);
    }
    threads::as_nobody(|| kit.attach(3, usual(Max9660))).says("only root");
    assert_eq!(kit.chip.count("bytes"), 0);
    kit.chip.control("absent 1");
    kit.attach(3, usual(Max9660))
        .says("does not answer; check --addr");
    kit.left_nothing();
}

fn leaves_other_chips_alone() {
    let rig = Setup::new(Max9599).running();
    expect(2, &mut gammactl("attach max9599 --bus 2")).says("--addr 0x74 is in use");
    rig.exits(2, "detach").says("the firmware declares it");
    rig.dev().set_table(&rig.part.pattern(1));

    let (kit, second) = (Kit::new(3, Max9660), Kit::new(3, Max9599));
    kit.attach_with("--label kit");
    second.attach(2, "--label kit").says("--label is that of");
    kit.ok("detach");
}

fn survives_the_bridge_being_pulled_out(kind: &str, part: Part) {
    let bridge = Bridge::plug(kind);
    let (kit, bus) = (Kit::new(bridge.bus, part), bridge.bus);
    kit.attach_with(if part == Max9599 {
        "--pgm 24V --pgm-pin 0"
    } else {
        ""
    });
    kit.dev().set_table(&part.pattern(0));
    kit.chip.control("burn-us 490000");
    thread::scope(|scope| {
        let store = scope.spawn(|| kit.exits(3, "store --yes"));
        wait_until("the burn begins", || kit.chip.count("burns") > 0);
        drop(bridge);
        assert!(!store.join().unwrap().0.contains("stored"));
    });
    kit.left_nothing();

    let bridge = Bridge::plug(kind);
    assert_eq!(bridge.bus, bus);
    kit.attach_with("");
    kit.dev().set_table(&part.pattern(1));
    assert_eq!(kit.chip.codes(), part.pattern(1));
}

fn cannot_burn_a_max9660_that_may_be_full() {
    let node = Node::new("i2c-tiny")
        .string("compatible", "maxim-gamma-sim-i2c")
        .string("label", "i2c-tiny-usb at bus 001 device 002");
    let _adapter = Overlay::apply("/", node);
    let dir = sysfs::entries("/sys/bus/platform/devices/i2c-tiny", "i2c-").remove(0);
    let bus = sysfs::parse(&dir.file_name().unwrap().to_str().unwrap()[4..]);
    let kit = Kit::new(bus, Max9660);
    kit.attach_with("").says("read-only").says("full MAX9660");
    kit.ok("set VCOM 7V");
    kit.exits(3, "store --yes").says("forbids burning");
    assert_eq!(kit.chip.count("burn-commands"), 0);
    drop(kit);

    // A burn of the others is verified.
    let kit = Kit::new(bus, Max9599);
    kit.attach_with("");
    kit.dev().write("store_eeprom", 1);
}

fn tells_of_a_chip_that_did_not_bind() {
    let rig = Setup::new(Max9674).place();
    let words =
        "a max9674 is declared at 2-0074, but no driver is bound to it; 'dmesg | grep 2-0074'";
    expect(0, &mut gammactl("list")).says(words);
    expect(0, &mut gammactl("list --json"))
        .says(r#""unbound":[{"address":"2-0074","part":"max9674"}]"#);
    rig.exits(3, "show").says(words);
    drop(rig);

    let kit = Kit::new(2, Max9674);
    kit.attach_with("");
    sysfs::write("/sys/bus/i2c/drivers/max9672/unbind", &kit.client);
    sysfs::write("/sys/bus/i2c/drivers/max9672/bind", &kit.client);
    assert_eq!(kit.dev().read("out_voltage1_scale"), "15.625000000");
    sysfs::write("/sys/bus/i2c/drivers/max9672/unbind", &kit.client);
    kit.ok("detach");
    kit.left_nothing();
}

/// The module, as a script would use it.
fn the_module_refuses_bad_text() {
    let kit = Kit::new(2, Max9599);
    kit.attach_with("");
    let describe = |client: &str, text: &[u8]| {
        let dir = Path::new(DESCRIPTIONS).join(client);
        fs::create_dir(&dir).unwrap();
        let outcome = sysfs::try_write(dir.join("description"), text);
        fs::remove_dir(dir).unwrap();
        outcome
    };
    assert_eq!(describe(&kit.client, b"label \"late\""), Err(Errno::EBUSY));
    assert!(!Command::new("rmmod")
        .arg("maxim-gamma-attach")
        .output()
        .unwrap()
        .status
        .success());
    kit.ok("detach");
    for text in [
        &b"avdd-supply 18V"[..],
        b"avdd-supply 4294967295",
        b"avdd-supply 1\navdd-supply 2",
        b"maxim,r1-ohms -1",
        b"label \"a\0b\"",
        b"label \"\xff\"",
        b"bank-sel-gpios 1 maxim-gamma-sim",
        b"a-gpios 5 active-high maxim-gamma-sim\nb-gpios 6 active-high maxim-gamma-sim",
        b"a-supply 1 5 active-high maxim-gamma-sim\nb-supply 1 5 active-low maxim-gamma-sim",
        &[b'x'; 5000],
    ] {
        let shown = String::from_utf8_lossy(text);
        assert!(describe(&kit.client, text).is_err(), "{shown}");
        kit.left_nothing();
    }
    assert_eq!(describe("spi0.0", b"vcc-supply 1"), Err(Errno::EINVAL));

    let dir = Path::new(DESCRIPTIONS).join(&kit.client);
    fs::create_dir(&dir).unwrap();
    let piece = |text| sysfs::try_write(dir.join("description"), text);
    assert_eq!(piece("avdd-supply 10000000"), Ok(()));
    for _ in 0..2 {
        assert!(piece("maxim,mtp-read-only").is_err());
        assert_eq!(sysfs::read(dir.join("description")), "");
    }
    fs::remove_dir(dir).unwrap();
    kit.left_nothing();
    module::unload("maxim-gamma-attach");
}

pub fn register(suite: &mut Suite) {
    let mut test =
        |name: &str, test: Box<dyn FnOnce()>| suite.test(format!("attach: {name}"), test);
    let bridges = ["cp2112", "mcp2221", "cp2112-rev1"].into_iter().cycle();
    for (kind, part) in bridges.zip(Part::ALL) {
        let name = format!("{} on {kind}: sets, stores and detaches", part.name());
        test(
            &name,
            Box::new(move || sets_stores_and_detaches(kind, part)),
        );
    }
    for part in Part::DRIVERS {
        let name = format!("{}: sends only what probe sends", part.name());
        test(&name, Box::new(move || sends_only_what_probe_sends(part)));
    }
    for kind in ["cp2112", "mcp2221"] {
        let name = format!("{kind}: drives the bridge's own lines");
        test(&name, Box::new(move || drives_the_bridges_own_lines(kind)));
        for part in [Max9599, Max9660, Max9674] {
            let name = format!(
                "{} on {kind}: the bridge is pulled out during a burn",
                part.name()
            );
            test(
                &name,
                Box::new(move || survives_the_bridge_being_pulled_out(kind, part)),
            );
        }
    }
    for (name, body) in [
        ("gives every property", gives_every_property as fn()),
        (
            "takes any GPIO chip that it can tell",
            takes_any_gpio_chip_that_it_can_tell,
        ),
        (
            "never drives the line of a later bridge",
            never_drives_the_line_of_a_later_bridge,
        ),
        ("refuses by the option's name", refuses_by_the_options_name),
        ("leaves other chips alone", leaves_other_chips_alone),
        (
            "a MAX9660 on i2c-tiny-usb is read-only",
            cannot_burn_a_max9660_that_may_be_full,
        ),
        (
            "tells of a chip that did not bind",
            tells_of_a_chip_that_did_not_bind,
        ),
        ("the module refuses bad text", the_module_refuses_bad_text),
    ] {
        test(name, Box::new(body));
    }
}
