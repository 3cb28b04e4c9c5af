// SPDX-License-Identifier: GPL-2.0

//! Shows each chip of the emulated board at work, and fails if a driver and its pins disagree.

use selftests::{
    analyser::Analyser,
    fixture::{Cell, Fixture},
    join, sysfs,
    vkms::Vkms,
    Chip, Device, Errno, Panel, Part, Setup,
};
use std::{
    fmt::Display,
    path::Path,
    process::{self, Command},
};

const CALIBRATION_DEMO: &str = "/bin/gammactl-demo";

/// Two tables for a MAX9590.
const DAY: [u16; 14] = [
    250, 200, 165, 135, 105, 65, 10, 245, 190, 150, 120, 90, 55, 5,
];
const NIGHT: [u16; 14] = [
    235, 170, 130, 100, 75, 45, 5, 250, 210, 180, 155, 125, 85, 20,
];

/// Prints a claim, or ends the demo if it is false.
fn check(holds: bool, claim: impl Display) {
    if !holds {
        println!("  FAILED: {claim}");
        process::exit(1);
    }
    println!("  ok: {claim}");
}

struct Stage {
    dev: Device,
    chip: Chip,
    first_channel: usize,
}

impl Stage {
    fn open(client: &str, title: &str) -> Self {
        let dev = Device::of(client).unwrap_or_else(|| {
            println!("FAILED: no driver is bound to {client}");
            process::exit(1);
        });
        println!("\n=== {}: {title} ===", dev.read("name").to_uppercase());
        println!("# cd {}", dev.0.display());
        Self {
            first_channel: usize::from(dev.try_read("out_voltage0_raw").is_err()),
            chip: Chip::at(client),
            dev,
        }
    }

    /// Writes an attribute, and starts the emulator's counters from there.
    fn echo(&self, value: impl Display, attribute: &str) {
        if let Some(violation) = self.chip.state().get("first-violation") {
            check(false, violation);
        }
        println!("# echo {value} > {attribute}");
        self.chip.control("clear");
        self.dev.write(attribute, value);
    }

    /// Prints every channel, two to a line, and checks the codes and the driver's volts.
    fn show(&self, codes: &[u16]) {
        let mut agree = self.chip.codes() == codes;
        let mut cells = Vec::new();
        for (y, pin) in (self.first_channel..).zip(self.chip.pins()) {
            let (code, said) = (self.dev.raw(y), self.dev.microvolts(y) / 1e6);
            let measured = f64::from(pin.microvolts.unwrap_or(0)) / 1e6;
            agree &= code == pin.code && (said - measured).abs() <= 1e-5;
            cells.push(format!(
                "  {:<6}{code:>5}{said:>11.5}{measured:>11.5}",
                pin.name
            ));
        }
        let (left, right) = cells.split_at(cells.len().div_ceil(2));
        let heading = format!("  {:<6}{:>5}{:>11}{:>11}", "", "code", "driver V", "pin V");
        println!("{}", vec![heading; cells.len().min(2)].join("    "));
        for (row, cell) in left.iter().enumerate() {
            println!(
                "{cell}{}",
                right
                    .get(row)
                    .map_or(String::new(), |cell| format!("    {cell}"))
            );
        }
        check(agree, "the driver and the pins agree to 0.01 mV");
    }

    fn burn_and_power_cycle(&self) {
        let codes = self.chip.codes();
        self.echo(join(&codes), "store_eeprom_table");
        let burns = self.chip.count("burns");
        check(burns == 1, format!("burns spent: {burns}"));
        self.chip.control("power-cycle");
        check(
            self.chip.codes() == codes && self.dev.table() == codes,
            format!("after a power cycle: {}", join(&self.chip.codes())),
        );
    }

    /// Resets the chip behind the driver, and asks for the codes that it has lost to be burned.
    fn reset_and_store(&self, codes: &[u16]) {
        println!("The chip browns out, and a monitor reads raw_table.");
        self.chip.control("power-cycle");
        check(
            self.dev.table() != codes && self.dev.read("raw_table_expected") == join(codes),
            "it holds the factory's codes, and raw_table_expected still has ours",
        );
        println!("# echo {} > store_eeprom_table", join(codes));
        let result = self.dev.try_write("store_eeprom_table", join(codes));
        check(
            result == Err(Errno::ESTALE) && self.chip.count("burn-commands") == 0,
            "the store is refused with ESTALE, and no burn is spent",
        );
    }

    fn finish(self) {
        let violations = self.chip.count("violations");
        check(
            violations == 0,
            format!("violations of the data sheet: {violations}"),
        );
    }
}

fn max9674() {
    let stage = Stage::open("1-0075", "a gamma table and VCOM, burned into MTP");
    let mut table = [
        450, 1023, 930, 850, 790, 740, 690, 620, 540, 484, 404, 334, 284, 234, 174, 94, 16,
    ];
    stage.echo(join(&table), "raw_table");
    let [bytes, latches] = ["bytes", "latches"].map(|key| stage.chip.count(key));
    check(
        bytes <= 38 && stage.chip.pictures() == [table],
        format!("{bytes} bytes and {latches} latch moved all 17 pins at one instant"),
    );
    table[0] = 464;
    stage.echo(table[0], "out_voltage0_raw");
    stage.show(&table);
    stage.reset_and_store(&table);
    stage.echo(join(&table), "raw_table");
    stage.burn_and_power_cycle();
    stage.finish();
}

fn max9590() {
    let stage = Stage::open("1-0076", "two banks, switched without tearing");
    check(
        stage.chip.shown().is_none(),
        "the outputs are high-impedance until they are written",
    );
    stage.echo(join(&DAY), "raw_table0");
    check(
        stage.chip.pictures() == [DAY],
        "the chip woke with bank A complete",
    );
    stage.echo(join(&NIGHT), "raw_table1");
    check(
        stage.chip.pictures().is_empty(),
        "no pin moved while bank B was written",
    );
    stage.echo(1, "out_voltage_symbol");
    check(
        stage.chip.pictures() == [NIGHT] && stage.chip.count("bytes") == 0,
        "all 14 pins moved at one instant, with no byte on the bus",
    );
    stage.show(&NIGHT);
    stage.finish();
}

/// The board's own chips follow no panel, so this adds a chip and a panel on spare rails.
fn max9590_on_a_panel() {
    if !Panel::is_possible() {
        return println!("\nThis kernel has no panel-lvds, so no chip follows a panel.");
    }
    let rig = Setup::new(Part::Max9590).following().bind();
    let stage = Stage::open(
        &rig.setup.client(),
        "following a panel through a screen blank",
    );
    let switch = |word| {
        println!("# echo {word} > {}", rig.panel().switch().display());
        sysfs::write(rig.panel().switch(), word);
    };
    let is_off = || rig.enabled_supplies().is_empty() && stage.chip.shown().is_none();
    switch("on");
    stage.echo(join(&DAY), "raw_table");
    check(stage.chip.pictures() == [DAY], "the panel is lit");
    switch("off");
    check(is_off(), "the screen is blank, and all six rails are off");
    stage.echo(join(&NIGHT), "raw_table");
    check(
        is_off() && stage.chip.count("bytes") == 0,
        "the new table is held: the rails stayed off, and the bus silent",
    );
    switch("prepare");
    check(
        stage.chip.pictures() == [NIGHT],
        "the pins woke on the new table, before the backlight would come on",
    );
    switch("on");
    stage.show(&NIGHT);
    stage.finish();
}

fn max9599() {
    let stage = Stage::open("1-0074", "PREF scales every tap");
    let mut table = stage.dev.table();
    let cat_scale = || {
        println!(
            "# cat out_voltage1_scale\n{}",
            stage.dev.read("out_voltage1_scale")
        )
    };
    cat_scale();
    table[0] = 922;
    stage.echo(table[0], "out_voltage0_raw");
    cat_scale();
    stage.show(&table);
    stage.burn_and_power_cycle();
    check(stage.chip.count("pgm") == 0, "the PGM supply is off again");
    stage.finish();
}

fn max9660() {
    let stage = Stage::open("1-004f", "VCOM falls as the code rises, and burns 30 times");
    for code in [0, 127, 47] {
        stage.echo(code, "out_voltage0_raw");
        stage.show(&[code]);
    }
    stage.burn_and_power_cycle();
    let used = stage.chip.count("wear");
    check(used == 1, format!("MOTP slots used: {used} of 30"));
    stage.finish();
}

/// Runs gammactl's demo, with a CA-410 that faces a panel on the board's MAX9674 and MAX9660.
fn calibration() {
    let Some(display) = Vkms::open() else {
        return println!("\nThis kernel has no vkms, so gammactl has no display to calibrate.");
    };
    let fixture = Fixture(["1-0075", "1-004f"].map(Chip::at).into());
    let (cell, mut analyser) = (Cell::numbered(1).unwrap(), Analyser::plug());
    fixture.control("exchange; clear");
    let mut child = Command::new(CALIBRATION_DEMO).spawn().unwrap();
    while child.try_wait().unwrap().is_none() {
        analyser.serve(100, || fixture.measure(cell, display.shown()));
    }
    let is_done = child.wait().unwrap().success();
    check(is_done, "gammactl calibrated a panel");
    fixture.control("power-cycle");
    let (vcom, best) = (fixture.vcom().unwrap(), cell.vcom);
    check(
        (vcom - best).abs() < 0.02,
        format!("after a power cycle VCOM is {vcom:.3} V, and the panel's best is {best} V"),
    );
    let burns = Vec::from_iter(fixture.0.iter().map(|chip| chip.count("burns")));
    check(burns == [1, 1], "each chip has spent one burn");
}

fn main() {
    println!(
        "Linux {} under QEMU, with emulated chips.",
        sysfs::read("/proc/sys/kernel/osrelease")
    );
    max9674();
    max9590();
    max9590_on_a_panel();
    max9599();
    max9660();
    if Path::new(CALIBRATION_DEMO).exists() {
        calibration();
    }
    println!("\nEvery check passed.");
}
