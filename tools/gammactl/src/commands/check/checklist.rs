// SPDX-License-Identifier: GPL-2.0

//! The second part of a check: the memory, and the points that the data sheets leave open.

use std::time::{Duration, Instant};

use super::bench::Bench;
use super::sweep::{End, Sweep};
use crate::advice::{driver, lifetime_burns};
use crate::channel::Pin;
use crate::device::{Bank, Device};
use crate::error::{bad_input, Kind, Result};
use crate::plan::{Output, Table};

const POWER_CYCLE: &str =
    "Switch all of the chip's supplies off, wait until they are at 0 V, switch them on";
const UNCUT: &str =
    "the chip kept its codes, so its power was not cut; check that DVDD reaches 0 V, and \
                     that the bridge's pull-ups do not feed it";
const PLEASE_REPORT: &str = "please send the file that --report writes to the drivers' authors";

pub fn announcement(device: &Device) -> String {
    let count = match driver(&device.part) {
        "max9590" => {
            return format!("{device}: this part has no memory, so the rest spends no burn.")
        }
        "max9660" => "2 burns",
        "max9599" => "3 burns",
        _ => "3 burns (up to 5 on an adapter that has only SMBus transfers)",
    };
    format!(
        "{device}: the rest moves every pin, and spends {count} of the {} that this part takes in its \
         life. The last puts the memory's codes back.",
        lifetime_burns(&device.part).unwrap_or_default()
    )
}

/// `first` is the sweep of a pin that has been found to be right.
pub fn run(bench: &mut Bench, first: &Sweep) -> Result {
    bench.claim_all()?;
    match (bench.device.can_store(), bench.device.can_recall()) {
        (false, _) => step_size(bench).and_then(|()| waking(bench, first)),
        (true, false) => motp(bench, first),
        (true, true) => mtp(bench, first),
    }
}

fn step_size(bench: &mut Bench) -> Result {
    const QUESTION: &str = "A step of the code";
    let reaches_top = |output: &&Output| {
        let driven = bench.swings.driven(&output.channel);
        driven.is_some_and(|codes| codes.contains(&254) && codes.contains(&255))
    };
    let Some(channel) = bench
        .table()
        .0
        .iter()
        .find(reaches_top)
        .map(|o| o.channel.clone())
    else {
        bench.answer(QUESTION, "cannot be told, as no buffer can drive code 255");
        return Ok(());
    };
    let mut at = |code| {
        bench
            .set(&channel, code)
            .and_then(|()| bench.measure(&channel, code))
    };
    let steps = (at(255)? - at(254)?) * 1e3 / channel.scale;
    let answer = match steps {
        0.7..1.3 => "1/255 of the span, as in the data sheet's formula",
        1.7..2.3 => "1/256 of the span, as in the data sheet's table",
        _ => "cannot be told; the meter must resolve a millivolt",
    };
    bench.answer(QUESTION, answer);
    Ok(())
}

fn waking(bench: &mut Bench, tap: &Sweep) -> Result {
    let (device, shown) = (bench.device, bench.device.bank()?.unwrap_or(Bank::A));
    bench.set(&tap.channel, tap.code(End::High))?;
    bench.have_done(POWER_CYCLE)?;
    if device
        .adopt(Some(shown))?
        .codes()
        .iter()
        .any(|&code| code != 0)
    {
        return Err(Kind::Cancelled.error(UNCUT).at(device));
    }
    bench.set(&tap.channel, tap.code(End::High))?;
    match bench.locate(tap, End::High)? {
        Some(End::High) => bench.answer("Waking after power-up", "works"),
        _ => bench.fault(format!(
            "the outputs do not wake after power-up; {PLEASE_REPORT}"
        )),
    }
    Ok(())
}

/// The table that the chip loads at power-up. To show that there was one, `pin` is first set to a code
/// that is not `expected`; with none, to each of two in turn, as the memory may have either.
fn load_by_power_cycle(bench: &mut Bench, pin: &Sweep, expected: Option<&Table>) -> Result<Table> {
    let at = bench.table().position(pin.channel.pin)?;
    let decoys = pin.codes.into_iter();
    let decoys = decoys.filter(|&code| expected.is_none_or(|table| table.0[at].code != code));
    for decoy in decoys.take(if expected.is_some() { 1 } else { 2 }) {
        bench.set(&pin.channel, decoy)?;
        bench.have_done(POWER_CYCLE)?;
        let loaded = bench.device.adopt(None)?;
        if loaded.0[at].code != decoy {
            return Ok(loaded);
        }
    }
    Err(Kind::Cancelled.error(UNCUT).at(bench.device))
}

/// Returns whether a power cycle brings `table` back.
fn survives(bench: &mut Bench, pin: &Sweep, table: &Table) -> Result<bool> {
    let (loaded, burned) = (
        load_by_power_cycle(bench, pin, Some(table))?.codes(),
        table.codes(),
    );
    if loaded != burned {
        bench.fault(format!(
            "the codes {burned:?} were stored, but the chip loads {loaded:?}; check the programming \
             supplies, and if those are right, {PLEASE_REPORT}"
        ));
    }
    Ok(loaded == burned)
}

/// Returns the time that each of its burns took, on average.
fn burn(bench: &Bench, table: &Table) -> Result<Duration> {
    let device = bench.device;
    device.write_table(None, table, |_| true)?;
    let (before, start) = (device.burns(), Instant::now());
    device.store(&table.codes())?;
    let count = before
        .zip(device.burns())
        .map_or(1, |(then, now)| now - then);
    Ok(start.elapsed() / count.max(1) as u32)
}

/// Runs `trials`, which burn. Unless they end well, it must be said what the memory had.
fn burning(bench: &mut Bench, own: &Table, trials: impl FnOnce(&mut Bench) -> Result) -> Result {
    if bench.device.is_clamped()? {
        return Err(bad_input!(
            "the stored VCOM may lie beyond the declared limits, so it could not be put back; nothing \
             was burned; leave the limits out for this check"
        ));
    }
    let (before, outcome) = (bench.device.burns(), trials(bench));
    if bench.device.burns() != before && (outcome.is_err() || !bench.findings.faults.is_empty()) {
        let codes = own.codes();
        bench.answer(
            "The memory",
            format!("may now hold test codes; its own were {codes:?}"),
        );
    }
    outcome
}

fn motp(bench: &mut Bench, vcom: &Sweep) -> Result {
    if vcom.codes[0] == vcom.codes[1] {
        return Err(bad_input!(
            "VCOM's limits leave it one code, so a burn cannot be seen"
        ));
    }
    let own = load_by_power_cycle(bench, vcom, None)?;
    let other = vcom.codes[usize::from(own.0[0].code == vcom.codes[0])];
    burning(bench, &own, |bench| {
        for table in [&own.with_codes(&[other]), &own] {
            burn(bench, table)?;
            if !survives(bench, vcom, table)? {
                return Ok(());
            }
        }
        bench.answer("A burn", "survives a power cycle");
        Ok(())
    })
}

/// A code next to the output's.
fn neighbour(Output { channel, code }: &Output) -> u32 {
    let beside = [code.saturating_sub(1), code + 1].into_iter();
    let mut possible = beside.filter(|other| other != code && channel.codes.contains(other));
    possible.next().unwrap_or(*code)
}

fn mtp(bench: &mut Bench, tap: &Sweep) -> Result {
    let device = bench.device;
    device.recall(None)?;
    let own = device.adopt(None)?;
    if let Some(vcom) = own.vcom() {
        let answer = match vcom.channel.codes.clone().into_inner() {
            (0x10d, 0x21a) => "0x10d to 0x21a".into(),
            (0, 1023) => "0 to 1023".into(),
            (min, max) => format!("cannot be told, as the board or a burn has set {min} to {max}"),
        };
        bench.answer("The factory's VCOM limits", answer);
    }
    if !staged_words_survive(bench, tap, &own)? {
        return Ok(());
    }

    // Every register but PREF, on which the first pin's readings depend.
    let mut test = own.clone();
    for output in test
        .0
        .iter_mut()
        .filter(|output| output.channel.pin != Pin::Pref)
    {
        output.code = neighbour(output);
    }
    let (first, second) = (own.position(Pin::Tap(1))?, own.position(Pin::Tap(2))?);
    test.0[first].code = tap.code(End::High);
    burning(bench, &own, |bench| {
        let whole = burn(bench, &test)?;
        if !survives(bench, tap, &test)? {
            return Ok(());
        }
        bench.answer("A burn", "survives a power cycle");
        test.0[second].code = own.0[second].code;
        let single = match device.part.as_str() {
            "max9599" => burn_after_starving(bench, &test)?,
            _ => burn(bench, &test)?,
        };
        burn_scope(bench, whole, single);
        single_recall(bench, tap)?;
        if device.part == "max9599" {
            avdd_reload(bench, tap)?;
        }
        burn(bench, &own).map(drop)
    })
}

/// A table that leaves a tap out goes in two frames, of which only the second latches.
fn staged_words_survive(bench: &mut Bench, tap: &Sweep, own: &Table) -> Result<bool> {
    bench.set(&tap.channel, tap.code(End::Low))?;
    let mut table = own.clone();
    table.0[own.position(Pin::Tap(1))?].code = tap.code(End::High);
    let is_chosen = |output: &Output| matches!(output.channel.pin, Pin::Tap(1 | 3));
    bench.device.write_table(None, &table, is_chosen)?;
    let does_survive = bench.locate(tap, End::High)? == Some(End::High);
    bench.answer(
        "Staged words survive a STOP",
        if does_survive { "yes" } else { "no" },
    );
    if !does_survive {
        bench.fault(format!(
            "the driver assumes that staged words survive a STOP, so a table may not reach this chip's \
             pins; nothing was burned; {PLEASE_REPORT}"
        ));
    }
    Ok(does_survive)
}

/// Tries the burn without PGM first. Should that burn after all, no more is spent.
fn burn_after_starving(bench: &mut Bench, table: &Table) -> Result<Duration> {
    const QUESTION: &str = "A burn without PGM";
    bench.have_done("Disconnect PGM")?;
    let starved = burn(bench, table);
    let codes = bench.device.codes(None)?;
    bench.have_done("Connect PGM again")?;
    match starved {
        Ok(_) => bench.answer(
            QUESTION,
            "cannot be told, as the memory verified: PGM was still fed",
        ),
        Err(_) if codes == table.codes() => bench.answer(QUESTION, "is noticed, and moves no pin"),
        Err(_) => bench.fault(format!(
            "a burn without PGM changed the codes; {PLEASE_REPORT}"
        )),
    }
    starved.or_else(|_| burn(bench, table))
}

/// The driver keeps every register as the memory should be, so only the time tells what is burned.
fn burn_scope(bench: &mut Bench, whole: Duration, single: Duration) {
    let answer = match single.div_duration_f64(whole) {
        _ if whole < Duration::from_millis(200) => "cannot be told",
        ..0.4 => "only those of its frame",
        0.7.. => "all of them",
        _ => "cannot be told",
    };
    let [whole, single] = [whole, single].map(|time| time.as_millis());
    let answer = format!("{answer}, by the time: {single} ms for one, and {whole} ms for a table");
    bench.answer("The registers that a burn stores", answer);
}

/// The memory has the high code for `tap`.
fn single_recall(bench: &mut Bench, tap: &Sweep) -> Result {
    bench.set(&tap.channel, tap.code(End::Low))?;
    bench.device.recall(Some(&tap.channel))?;
    let code = bench.device.codes(None)?[bench.table().position(tap.channel.pin)?];
    match (code == tap.code(End::High), bench.locate(tap, End::High)?) {
        (true, Some(End::High)) => bench.answer("A single recall", "reaches the pin, and reads back"),
        _ => bench.fault(format!(
            "after a single recall, the pin or the code {code} that reads back is not the memory's; \
             {PLEASE_REPORT}"
        )),
    }
    Ok(())
}

fn avdd_reload(bench: &mut Bench, tap: &Sweep) -> Result {
    bench.set(&tap.channel, tap.code(End::Low))?;
    bench.have_done("Switch AVDD off and on again, with DVDD left on")?;
    let code = bench.device.adopt(None)?.0[bench.table().position(tap.channel.pin)?].code;
    let reloads = code == tap.code(End::High);
    bench.answer(
        "MTP loads again as AVDD rises",
        if reloads { "yes" } else { "no" },
    );
    Ok(())
}
