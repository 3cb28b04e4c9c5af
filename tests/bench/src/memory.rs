// SPDX-License-Identifier: GPL-2.0

//! Allocations on the write path, and the memory of a device and of a module.

use crate::{
    allocator::{Allocation, Trace},
    lineup::{Dac, Lineup},
    report::{Report, Table},
};
use selftests::{iio::attribute, join, sysfs, Part};

/// sysfs copies the text of each write into a new buffer here, before any driver sees it.
const SYSFS_CALLER: &str = "kernfs_fop_write_iter";

/// An attribute and its text, for each way of setting a code.
fn writes(dac: &Dac) -> Vec<(String, String)> {
    let Some(part) = dac.part else {
        return vec![(dac.raw(), "100".into())];
    };
    let banks: &[&str] = if part == Part::Max9590 {
        &["", "1", "0"]
    } else {
        &[""]
    };
    let mut writes = Vec::new();
    for bank in banks {
        for (channel, code) in part.channels().zip(part.pattern(0)) {
            writes.push((attribute(channel, &format!("raw{bank}")), code.to_string()));
        }
        writes.push((format!("raw_table{bank}"), join(&part.pattern(1))));
    }
    if part == Part::Max9590 {
        writes.push(("out_voltage_symbol".into(), "1".into()));
    }
    if part.is_max967x() {
        writes.push(("out_voltage0_raw_min".into(), "280".into()));
        writes.push(("out_voltage0_raw_max".into(), "520".into()));
    }
    writes
}

/// The devices are newly bound, so a cache that fills on first use would show.
pub fn allocations(report: &mut Report) {
    let lineup = Lineup::new();
    let title = "Allocations in the first write to each attribute that sets a code";
    let mut table = Table::new(title, ["writes", "by sysfs", "by others"]);
    for dac in &lineup.dacs {
        dac.chip.control("log 0");
        let writes = writes(dac)
            .into_iter()
            .map(|(name, text)| (dac.open(&name), text));
        let writes: Vec<_> = writes.collect();
        let trace = Trace::of(|| {
            writes
                .iter()
                .for_each(|(file, text)| file.write(text.as_bytes()))
        });
        let callers = trace.made.into_iter().map(|allocation| allocation.caller);
        let (by_sysfs, others): (Vec<_>, Vec<_>) = callers.partition(|name| name == SYSFS_CALLER);
        assert_eq!(
            by_sysfs.len(),
            writes.len(),
            "the trace must see the buffer of each write"
        );
        table.row(&dac.name, [writes.len(), by_sysfs.len(), others.len()]);
        if dac.part.is_some() {
            report.at_most(
                format!("{}: allocations by {others:?}", dac.name),
                others.len(),
                0,
            );
        }
    }
    table.print();
}

/// What binding the driver allocates and keeps.
pub fn of_device(dac: &mut Dac) -> Trace {
    dac.chip.control("log 0");
    dac.rebind(|bind| Trace::of(bind))
}

/// The columns of a device's memory, each with the names that its callers start with. An
/// allocation counts in the first that fits.
const OWNERS: [(&str, &[&str]); 4] = [
    ("our own", &["rust_helper_"]),
    (
        "sysfs",
        &[
            "__kernfs_",
            "__iio_add_chan_devattr",
            "kasprintf",
            "kstrdup_const",
        ],
    ),
    ("debugfs", &["debugfs_", "__d_alloc"]),
    ("other", &[""]),
];

pub fn footprint(_: &mut Report) {
    let mut lineup = Lineup::new();
    let headings = OWNERS.iter().map(|owner| owner.0).chain(["total"]);
    let mut table = Table::new("Bytes of memory for a bound device", headings);
    for dac in &mut lineup.dacs {
        let trace = of_device(dac);
        let mut shares = [0; OWNERS.len()];
        for Allocation { caller, bytes } in trace.kept.values() {
            let fits =
                |(_, names): &(_, &[&str])| names.iter().any(|name| caller.starts_with(name));
            shares[OWNERS.iter().position(fits).expect("a column")] += bytes;
        }
        table.row(&dac.name, shares.into_iter().chain([trace.kept_bytes()]));
    }
    table.print();

    let mut table = Table::new(
        "Bytes of memory for a loaded module, in whole pages",
        ["total"],
    );
    for module in sysfs::entries("/sys/module", "m") {
        let name = module.file_name().expect("a name").to_string_lossy();
        if let (Ok(size), false) = (
            sysfs::try_read(module.join("coresize")),
            name.ends_with("_sim"),
        ) {
            table.row(name, [size]);
        }
    }
    table.print();
}
