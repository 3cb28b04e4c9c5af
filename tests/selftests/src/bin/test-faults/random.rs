// SPDX-License-Identifier: GPL-2.0

//! Random operations, faults, suspends, power cycles and blanks, each checked against the reference
//! model.
//!
//! `SEED` chooses another sequence, and `ROUNDS` another length.

use crate::{
    crowd::{seats, Crowd},
    reference::{Bank, Op, Reference},
    trial::{Cut, Trial, REPORTS},
    Group,
};
use fastrand::Rng;
use selftests::{pm, sysfs::parse, threads::in_parallel, Part, Setup};
use std::{env, thread};

/// The system suspends after each round. Each part has these rounds on either kind of adapter.
const ROUNDS: u64 = 10;
/// The rounds of a chip that follows a panel.
const PANEL_ROUNDS: u64 = 3;
const STEPS: usize = 500;

pub fn setting(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |text| parse(&text))
}

/// Mostly a code in the range, with a liking for its ends; now and then one outside.
fn code(rng: &mut Rng, [min, max]: [u16; 2], may_miss: bool) -> u16 {
    match rng.u8(..24) {
        0 | 1 => min,
        2 | 3 => max,
        4 if may_miss => max + 1,
        5 if may_miss => min.wrapping_sub(1),
        // Unchecked, this would be a burn.
        6 if may_miss => 0x4000 | min,
        _ => rng.u16(min..=max),
    }
}

fn table(rng: &mut Rng, model: &Reference) -> Vec<u16> {
    let channels = model.part.channels();
    let may_miss = rng.u8(..8) == 0;
    let codes = channels.map(|channel| code(rng, model.range(channel), may_miss));
    let mut codes: Vec<_> = codes.collect();
    if rng.u8(..40) == 0 {
        codes.push(0);
    }
    codes
}

/// An operation, and about how many bytes it sends.
fn operation(rng: &mut Rng, model: &Reference) -> (Op, u32) {
    let part = model.part;
    let (has_banks, has_mtp) = (part == Part::Max9590, Part::MTP.contains(&part));
    let bank: Bank = (has_banks && rng.bool()).then(|| rng.usize(..2));
    let (channel, end) = (rng.usize(part.channels()), rng.usize(..2));
    let whole = 2 + 3 * part.taps() as u32;
    match rng.u16(..1000) {
        // A MAX9660 has few slots.
        0..8 if part == Part::Max9660 => (Op::Store, 6),
        0..25 if has_mtp => (Op::Store, 5 * whole),
        25..50 if has_mtp => (Op::Recall(None), whole),
        50..90 if has_mtp => (Op::Recall(Some(channel)), whole),
        90..190 if part.is_max967x() => {
            (Op::Limit(end, code(rng, model.limit_range(end), true)), 4)
        }
        190..210 if part.is_max967x() => (Op::ReadLimit(end), whole),
        0..5 if has_banks => (Op::Select(2), whole),
        0..120 if has_banks => (Op::Select(end), whole),
        120..140 if has_banks => (Op::ReadSelected, whole),
        210..300 => (Op::Read(bank, channel), whole),
        300..400 => (Op::ReadTable(bank), whole),
        400..620 => (Op::Table(bank, table(rng, model)), whole),
        _ => {
            let code = code(rng, model.range(channel), true);
            (Op::Set(bank, channel, code), 4)
        }
    }
}

pub fn cut(rng: &mut Rng, bytes: u32) -> Cut {
    Cut {
        after: rng.u32(..bytes),
        taken: rng.bool(),
        report: REPORTS[rng.usize(..REPORTS.len())],
        stays: rng.u8(..3) == 0,
    }
}

fn step(trial: &mut Trial, rng: &mut Rng) {
    // A MAX9590 is at its most delicate while it is dark.
    let brown_outs = if trial.model.part == Part::Max9590 {
        50
    } else {
        12
    };
    match rng.u16(..1000) {
        0..2 => trial.rebind(),
        dice if dice < brown_outs && !trial.model.is_off => trial.brown_out(),
        dice if trial.rig.setup.has_panel && dice < if trial.model.is_off { 300 } else { 130 } => {
            trial.toggle_panel((dice % 3 == 0).then(|| cut(rng, 80)));
        }
        dice => {
            let (op, bytes) = operation(rng, &trial.model);
            trial.attempt(&op, (dice >= 820).then(|| cut(rng, bytes)));
        }
    }
    trial.check_attribute(&Op::Read(None, rng.usize(trial.model.part.channels())));
}

fn summary(trial: &Trial) -> String {
    let tally = &trial.tally;
    let has_burned = tally.burns > 0 || trial.model.part == Part::Max9590;
    let counts = [tally.refused, tally.cuts, tally.power_cycles];
    assert_eq!(tally.blanks > 0, trial.rig.setup.has_panel);
    assert!(has_burned && !counts.contains(&0), "too tame: {tally:?}");
    format!("{tally:?}")
}

fn run(group: &mut Group, mut setups: Vec<Setup>, rounds: u64) {
    let seed = setting("SEED", 1);
    let title = |setup: &Setup| format!("{setup}: seed {seed}");
    let limit = |setup: Setup| match (setup.part, setup.is_smbus_only()) {
        (Part::Max9660, true) => setup.with_limits([70, 120]),
        (Part::Max9673, _) | (Part::Max9674, true) => setup.with_limits([420, 700]),
        _ => setup,
    };
    setups.retain(|setup| group.wants(&title(setup)));
    if setups.is_empty() {
        return;
    }
    let names: Vec<_> = setups.iter().map(title).collect();
    let mut crowd = Crowd::place(setups.into_iter().map(limit).collect());

    // A chip that has failed sits out the rest.
    let mut runs = in_parallel(&mut crowd.0, |rig| {
        let rng = Rng::with_seed(seed << 16 | u64::from(rig.setup.bus << 8 | rig.setup.address));
        if rig.part == Part::Max9660 {
            // Its slots run out on the way.
            rig.chip.control("wear 22");
        }
        (Trial::new(rig), rng)
    });
    for _ in 0..setting("ROUNDS", rounds) {
        runs = advance(runs, |trial, rng| {
            (0..STEPS).for_each(|_| step(trial, rng));
            trial.before_suspend(rng.bool().then(|| cut(rng, 40)));
        });
        pm::suspend_and_resume().expect("suspend");
        runs = advance(runs, |trial, _| {
            trial.after_resume();
        });
    }
    let notes = in_parallel(runs, |run| run.map(|(trial, _)| summary(&trial)));
    for (name, note) in names.iter().zip(notes) {
        group.report(name, note.and_then(|note| note));
    }
}

/// One chip's test and its dice, until it has failed.
type Run<T> = thread::Result<(T, Rng)>;

pub fn advance<T: Send>(runs: Vec<Run<T>>, job: impl Fn(&mut T, &mut Rng) + Sync) -> Vec<Run<T>> {
    let runs = in_parallel(runs, |run| {
        let (mut trial, mut rng) = run?;
        job(&mut trial, &mut rng);
        Ok((trial, rng))
    });
    runs.into_iter().map(|run| run?).collect()
}

pub fn add(group: &mut Group) {
    for smbus_only in [false, true] {
        run(group, seats(&Part::ALL, smbus_only), ROUNDS);
    }
    if group.has_panels() {
        let setups = seats(&Part::DRIVERS, true).into_iter();
        run(group, setups.map(Setup::following).collect(), PANEL_ROUNDS);
    }
}
