// SPDX-License-Identifier: GPL-2.0

//! The guest's half of `scripts/bench-profile.sh`: repeats one access to each device while QEMU
//! logs every instruction.

use crate::lineup::{Lineup, CODE};
use selftests::{join, sysfs};
use std::{os::unix::process::parent_id, process};

/// Enough to last until the host has started its log.
const ROUNDS: usize = 40_000;

/// What can be profiled.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    Write,
    Read,
    Table,
}

/// In the log, `getpid` starts a round and `getppid` ends each access.
pub fn run(access: Access) {
    let lineup = Lineup::new();
    let mut jobs = Vec::new();
    let mut names = Vec::new();
    for dac in &lineup.dacs {
        dac.chip.control("log 0");
        jobs.push(match (access, dac.part) {
            (Access::Table, None) => continue,
            (Access::Table, Some(part)) => (
                dac.open("raw_table"),
                [0, 1].map(|seed| (join(&part.pattern(seed)) + "\n").into_bytes()),
            ),
            _ => (dac.open(&dac.raw()), [CODE; 2].map(Vec::from)),
        });
        dac.open(&dac.raw()).write(CODE);
        names.push(dac.name.replace("max", "").replace(' ', "-"));
    }

    // The host knows the kernel's own symbols, but not where the modules were loaded.
    for symbol in sysfs::read("/proc/kallsyms")
        .lines()
        .filter(|line| line.ends_with(']'))
    {
        println!("symbol {symbol}");
    }
    println!("spinning {}", names.join(" "));
    for round in 0..ROUNDS {
        let _ = process::id();
        for (file, texts) in &jobs {
            match access {
                Access::Read => file.read(),
                _ => file.write(&texts[round % 2]),
            }
            let _ = parent_id();
        }
    }
}
