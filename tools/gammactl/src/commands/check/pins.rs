// SPDX-License-Identifier: GPL-2.0

//! The first part of a check: do the pins have the volts that the driver says?

use super::bench::Bench;
use super::diagnosis::{Doctor, OFF_VOLTS};
use super::sweep::{End, Sweep};
use crate::advice::driver;
use crate::channel::Pin;
use crate::device::Bank;
use crate::error::Result;
use crate::plan::Output;

/// The MAX967x parts, each with its last tap.
const FAMILY: [(&str, u8); 3] = [("max9672", 12), ("max9673", 14), ("max9674", 16)];

fn last_tap(part: &str) -> Option<u8> {
    let found = FAMILY.iter().find(|(name, _)| *name == part);
    found.map(|&(_, tap)| tap)
}

/// A pin for each thing that can be declared wrongly.
fn pins(part: &str) -> Vec<Pin> {
    match (last_tap(part), part) {
        (Some(last), _) => vec![Pin::Tap(1), Pin::Tap(last), Pin::Vcom],
        (_, "max9590") => vec![Pin::Tap(1), Pin::Tap(8)],
        (_, "max9660") => vec![Pin::Vcom],
        _ => vec![Pin::Tap(1), Pin::Tap(14)],
    }
}

/// Fails if a pin has no two codes to go to.
pub fn announcement(bench: &Bench) -> Result<String> {
    let mut moves = Vec::new();
    for pin in pins(&bench.device.part) {
        let channel = bench.channel(pin)?;
        let [from, to] = bench.two_codes(&channel)?.map(|code| channel.volts(code));
        let (low, high) = (from.min(to), from.max(to));
        moves.push(format!("{} ({low:.1} V to {high:.1} V)", channel.label));
    }
    let wakes = match bench.was_floating {
        true => " The outputs float now, and will stay driven afterwards.",
        false => "",
    };
    Ok(format!(
        "{}: this moves {}, and then puts the codes back. No panel may be connected.{wakes}",
        bench.device,
        moves.join(", ")
    ))
}

/// Returns the sweep of the first pin.
pub fn run(bench: &mut Bench) -> Result<Sweep> {
    let doctor = Doctor {
        is_attached: bench.device.is_attached(),
        tolerance: bench.tolerance,
    };
    let sweeps = pins(&bench.device.part).into_iter();
    let sweeps: Vec<Sweep> = sweeps.map(|pin| bench.sweep(pin)).collect::<Result<_>>()?;
    let all_agree = sweeps.iter().all(|pin| pin.agrees(1.0, doctor.tolerance));
    match measure_avdd(bench, doctor, &sweeps)? {
        Some(avdd) if !all_agree => diagnose(bench, doctor, sweeps.clone(), avdd)?,
        Some(_) if last_tap(&bench.device.part).is_some() => look_for_more_taps(bench, doctor)?,
        _ => {}
    }
    if bench.device.has_banks() && sweeps[0].follows() {
        bank_select(bench, doctor, &sweeps[0])?;
    }
    Ok(sweeps[0].clone())
}

/// The sweeps stop short of the highest codes, so they can be right with an AVDD that is too low.
/// Returns `None` if it is wrong and sets or cuts off an output, as they then tell nothing else.
fn measure_avdd(bench: &mut Bench, doctor: Doctor, sweeps: &[Sweep]) -> Result<Option<f64>> {
    let declared = bench.swings.avdd();
    let avdd = bench.read("AVDD", None, declared)?;
    let mut expected = sweeps.iter().flat_map(Sweep::expected);
    let explains = bench.device.part == "max9660" || expected.any(|volts| volts > avdd - OFF_VOLTS);
    let is_beyond = |output: &Output| output.channel.volts(*output.channel.codes.end()) > avdd;
    let fault = match declared {
        _ if avdd < OFF_VOLTS => {
            "AVDD is off, so no output is driven; switch the analog supply on".into()
        }
        Some(declared) if !doctor.tolerance.allows(avdd, declared) => {
            doctor.is_really("AVDD", "avdd", avdd, declared)
        }
        None if explains || bench.table().0.iter().any(is_beyond) => format!(
            "AVDD is {avdd:.2} V, which is too low for the highest codes, and is not declared; give avdd"
        ),
        _ => return Ok(Some(avdd)),
    };
    bench.fault(fault);
    Ok((!explains).then_some(avdd))
}

fn diagnose(bench: &mut Bench, doctor: Doctor, mut sweeps: Vec<Sweep>, avdd: f64) -> Result {
    let part = bench.device.part.as_str();
    let faults = match driver(part) {
        "max9590" => [("refu", &sweeps[0]), ("refl", &sweeps[1])]
            .map(|(stem, tap)| doctor.max9590(stem, tap))
            .concat(),
        "max9660" => vec![doctor.max9660(&sweeps[0], avdd)],
        "max9672" => {
            if sweeps[0].follows() && !sweeps[1].follows() {
                look_for_fewer_taps(bench, doctor, &mut sweeps[1])?;
            }
            doctor.max967x(&sweeps[..2], &sweeps[2])
        }
        _ => {
            sweeps.retain(|pin| !pin.agrees(1.0, doctor.tolerance));
            sweeps.iter().map(|pin| doctor.unexplained(pin)).collect()
        }
    };
    bench.findings.faults.extend(faults);
    Ok(())
}

/// A smaller part has nothing on the pins of the taps that it lacks. If this is one, `last` becomes
/// the sweep of its last tap.
fn look_for_fewer_taps(bench: &mut Bench, doctor: Doctor, last: &mut Sweep) -> Result {
    let declared = bench.device.part.as_str();
    let is_dead = |sweep: &Sweep| sweep.measured.iter().all(|volts| volts.abs() < OFF_VOLTS);
    let mut above = last.clone();
    for (part, tap) in FAMILY
        .into_iter()
        .rev()
        .filter(|&(part, _)| part < declared)
    {
        if !is_dead(&above) {
            break;
        }
        above = bench.sweep(Pin::Tap(tap))?;
        // One tap that is broken is no other part.
        if above.follows() && is_dead(&bench.sweep(Pin::Tap(tap + 1))?) {
            bench.fault(doctor.wrong_part(part, declared));
            *last = above;
            break;
        }
    }
    Ok(())
}

/// A larger part drives those pins, unless its memory has zeros for them.
fn look_for_more_taps(bench: &mut Bench, doctor: Doctor) -> Result {
    let (declared, mut real) = (bench.device.part.as_str(), None);
    for (part, last) in FAMILY.into_iter().filter(|&(part, _)| part > declared) {
        if bench.read(&format!("GMA{}", last - 1), None, Some(0.0))? < OFF_VOLTS {
            break;
        }
        real = Some(part);
    }
    bench
        .findings
        .faults
        .extend(real.map(|real| doctor.wrong_part(real, declared)));
    Ok(())
}

fn bank_select(bench: &mut Bench, doctor: Doctor, tap: &Sweep) -> Result {
    const QUESTION: &str = "BANK_SEL";
    let end_of = |bank| if bank == Bank::A { End::Low } else { End::High };
    for bank in [Bank::A, Bank::B] {
        bench.set_in(Some(bank), &tap.channel, tap.code(end_of(bank)))?;
    }
    let (device, first) = (bench.device, bench.shown.unwrap_or(Bank::A));
    if device.is_bank_external() {
        bench.answer(QUESTION, "not checked, as a timing controller drives it");
        return Ok(());
    }
    let mut shows = |bank| -> Result<Option<Bank>> {
        let end = bench.locate(tap, end_of(bank))?;
        Ok([Bank::A, Bank::B]
            .into_iter()
            .find(|&b| Some(end_of(b)) == end))
    };
    let (before, second) = (shows(first)?, first.other());
    let after = device
        .try_select(second)?
        .then(|| shows(second))
        .transpose()?;
    let fault = match (before, after) {
        (Some(bank), None) if bank == first => return Ok(()),
        (Some(a), Some(Some(b))) if (a, b) == (first, second) => return Ok(()),
        (Some(bank), None) => {
            let remedy = doctor.remedy("bank-sel", [&bank.to_string(); 2].map(String::as_str));
            format!("BANK_SEL is tied to bank {bank}, and not to bank {first}; {remedy}")
        }
        (Some(a), Some(Some(b))) if a == b => format!(
            "BANK_SEL is not wired to the line that is declared: bank {a} shows whichever is selected; \
             check the wire, and the line's number"
        ),
        (Some(_), Some(Some(_))) => match doctor.is_attached {
            true => "BANK_SEL is inverted; add :active-low to --bank-sel-pin, or take it away".into(),
            false => "BANK_SEL is inverted; change the polarity in bank-sel-gpios".into(),
        },
        _ => format!("{} has the code of neither bank; check that BANK_SEL does not float", tap.channel.label),
    };
    bench.fault(fault);
    Ok(())
}
