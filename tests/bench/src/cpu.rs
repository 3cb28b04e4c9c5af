// SPDX-License-Identifier: GPL-2.0

//! The instructions of a sysfs access, beside the kernel's C drivers and beside i2c-dev.

use crate::{
    lineup::{Cost, Dac, Lineup, CODE, REGMAP},
    report::{ratio, Report, Table},
};
use selftests::{iio::attribute, join, Part};

/// The most that a write or a read should cost, net of the emulator, as a multiple of [`REGMAP`]'s.
const ACCESS: f64 = 1.1;

/// The same for a write in the MAX9590's standard mode, whose frame holds the earlier taps too.
const STANDARD_MODE_WRITE: f64 = 1.2;

/// Prints the cost of an access to each device. Returns its net ratio to that of [`REGMAP`].
fn compare(dacs: &[Dac], title: &'static str, access: fn(&Dac) -> Cost) -> Vec<f64> {
    let costs: Vec<Cost> = dacs.iter().map(access).collect();
    let rivals = [costs[0], costs[1]];
    let headings = [
        "total", "x plain", "x regmap", "emulator", "net", "x plain", "x regmap",
    ];
    let mut table = Table::new(title, headings);
    let mut ratios = Vec::new();
    for (dac, cost) in dacs.iter().zip(costs) {
        let total = rivals.map(|rival| ratio(cost.total, rival.total));
        let net = rivals.map(|rival| ratio(cost.net, rival.net));
        let mut cells = vec![cost.total.to_string()];
        cells.extend(total.map(|ratio| format!("{ratio:.2}")));
        cells.extend([cost.emulator.to_string(), cost.net.to_string()]);
        cells.extend(net.map(|ratio| format!("{ratio:.2}")));
        table.row(&dac.name, cells);
        ratios.push(net[1]);
    }
    table.print();
    ratios
}

pub fn write(dac: &Dac) -> Cost {
    let raw = dac.open(&dac.raw());
    dac.cost(|| raw.write(CODE))
}

pub fn read(dac: &Dac) -> Cost {
    let raw = dac.open(&dac.raw());
    raw.write(CODE);
    dac.cost(|| raw.read())
}

fn echo(dac: &Dac) -> Cost {
    let name = dac.raw();
    dac.cost(|| dac.open(&name).write(CODE))
}

pub fn raw(report: &mut Report) {
    let lineup = Lineup::new();
    let dacs = &lineup.dacs;
    let writes = compare(dacs, "Instructions to write raw", write);
    let reads = compare(dacs, "Instructions to read raw", read);
    compare(dacs, "Instructions to open, write and close raw", echo);
    for ((dac, write), read) in dacs.iter().zip(writes).zip(reads) {
        if dac.part.is_some() {
            let what = |access| format!("{access} raw, {} / {REGMAP}", dac.name);
            let is_standard = dac.name == "max9590 std";
            let limit = if is_standard {
                STANDARD_MODE_WRITE
            } else {
                ACCESS
            };
            report.at_most(what("write"), write, limit);
            report.at_most(what("read"), read, ACCESS);
        }
    }
}

pub fn table(report: &mut Report) {
    let lineup = Lineup::new();
    let mut table = Table::new(
        "Instructions to write all channels: total (net of the emulator)",
        [
            "raw_table",
            "i2c-dev",
            "each raw",
            "x i2c-dev",
            "x each raw",
        ],
    );
    for dac in &lineup.dacs {
        let Some(part) = dac.part.filter(|&part| part != Part::Max9660) else {
            continue;
        };
        // Two tables take turns, so that every code changes at every write.
        let tables = [0, 1].map(|seed| part.pattern(seed));
        let texts = tables.each_ref().map(|codes| join(codes) + "\n");
        let file = dac.open("raw_table");
        let whole = dac.cost(|| texts.iter().for_each(|text| file.write(text.as_bytes())));

        let files: Vec<_> = part
            .channels()
            .map(|y| dac.open(&attribute(y, "raw")))
            .collect();
        let texts: Vec<_> = tables
            .concat()
            .iter()
            .map(|code| format!("{code}\n"))
            .collect();
        let each = dac.cost(|| {
            for (file, text) in files.iter().cycle().zip(&texts) {
                file.write(text.as_bytes());
            }
        });

        let frames_net = whole.i2c_dev - whole.emulator;
        let one = |total: u64, net: u64| format!("{} ({})", total / 2, net / 2);
        let to_each = ratio(whole.net, each.net);
        table.row(
            &dac.name,
            [
                one(whole.total, whole.net),
                one(whole.i2c_dev, frames_net),
                one(each.total, each.net),
                format!(
                    "{:.2} ({:.2})",
                    ratio(whole.total, whole.i2c_dev),
                    ratio(whole.net, frames_net)
                ),
                format!("{:.2} ({to_each:.2})", ratio(whole.total, each.total)),
            ],
        );
        report.at_most(
            format!("{}: a table / a write a channel", dac.name),
            to_each,
            if part == Part::Max9674 { 0.3 } else { 0.5 },
        );
    }
    table.print();
}
