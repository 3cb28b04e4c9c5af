// SPDX-License-Identifier: GPL-2.0

//! Properties of the table parser, through sysfs: a text is either a table, and all of it reaches
//! the pins, or it is refused and nothing is sent.

use crate::{
    random::setting,
    trial::{number, Files},
    Group,
};
use fastrand::Rng;
use selftests::{emulator, Errno, Part, Reading, Setup};

const PAGE: usize = 4096;
const CASES: usize = 400;
const SEPARATORS: [&str; 6] = [" ", "\t", ",", "\n", "\r\n", ", "];

/// The grammar of the manual. A C string's terminator may follow, as libiio sends one.
fn meaning(text: &[u8], count: usize, max: u16) -> Option<Vec<u16>> {
    let text = std::str::from_utf8(text.strip_suffix(&[0]).unwrap_or(text)).ok()?;
    let text = text.to_ascii_lowercase();
    let code = |word: &str| {
        let (digits, radix) = word.strip_prefix("0x").map_or((word, 10), |hex| (hex, 16));
        let code = u16::from_str_radix(digits, radix).ok()?;
        (code <= max && !digits.starts_with('+')).then_some(code)
    };
    let words = text.split([' ', '\t', ',', '\r', '\n']);
    let codes: Option<Vec<_>> = words.filter(|word| !word.is_empty()).map(code).collect();
    codes.filter(|codes| codes.len() == count)
}

/// Codes as someone might type them. One text in four is drawn out to a full page.
fn typed(rng: &mut Rng, codes: &[u16]) -> Vec<u8> {
    let mut text = String::new();
    for code in codes {
        let width = rng.usize(..3) * rng.usize(..12);
        for _ in 0..rng.usize(usize::from(!text.is_empty())..3) {
            text += SEPARATORS[rng.usize(..SEPARATORS.len())];
        }
        text += &match rng.u8(..4) {
            0 => format!("0x{code:0width$x}"),
            1 => format!("0x{code:0width$X}"),
            _ => format!("{code:0width$}"),
        };
    }
    text += ["", "\n", "\r\n"][rng.usize(..3)];
    if rng.u8(..4) == 0 {
        text.insert_str(0, &" ".repeat(PAGE - text.len()));
    }
    text.into_bytes()
}

/// Words that come close to a code, or wrap round to one.
const NEAR_MISSES: [&str; 12] = [
    " 1",
    "-",
    "+",
    "0x",
    ".5",
    "e1",
    "\0",
    "\u{a0}",
    ";",
    " 65537",
    " 4294967297",
    " 0x4001",
];

fn damage(rng: &mut Rng, text: &mut Vec<u8>) {
    // The end of a long text is where its codes are.
    let at = text.len() - 1 - rng.usize(..text.len().min(120));
    match rng.u8(..4) {
        0 => text[at] = rng.u8(..),
        1 => text.truncate(at + 1),
        2 if text.len() > 1 => drop(text.remove(at)),
        _ => drop(text.splice(at..=at, rng.choice(NEAR_MISSES).unwrap().bytes())),
    }
    text.drain(..text.len().saturating_sub(PAGE));
}

fn noise(rng: &mut Rng) -> Vec<u8> {
    let lengths = [rng.usize(1..16), rng.usize(1..PAGE), PAGE - 1, PAGE];
    let mut text = vec![0; rng.choice(lengths).unwrap()];
    match rng.bool() {
        true => rng.fill(&mut text),
        false => text.fill_with(|| *rng.choice(b"0011279afx ,\t\r\n").unwrap()),
    }
    text
}

fn tables(setup: Setup) {
    let rig = setup.running();
    let (count, max) = (rig.part.channels().count(), rig.part.full_scale());
    let mut device = Files::new(rig.dev().0.clone());
    let mut chip = Files::new(emulator::path(&rig.setup.client()));
    rig.chip.control("log 0");
    let mut rng = Rng::with_seed(setting("SEED", 1) << 8 | rig.part as u64);
    let (mut accepted, mut sent) = (0, 0);
    for case in 0..CASES {
        let codes: Vec<_> = (0..count).map(|_| rng.u16(..=max)).collect();
        let mut text = typed(&mut rng, &codes);
        match case % 4 {
            0 => assert_eq!(meaning(&text, count, max), Some(codes), "the oracle"),
            1 => text = noise(&mut rng),
            _ => damage(&mut rng, &mut text),
        }
        let result = device.access("raw_table", Some(&text)).map(drop);
        let before = std::mem::replace(&mut sent, number(&chip.read("state"), "bytes"));
        let shown = text.trim_ascii_start().escape_ascii();
        if let Some(codes) = meaning(&text, count, max) {
            assert_eq!((result, rig.chip.codes()), (Ok(()), codes), "'{shown}'");
            accepted += 1;
        } else {
            assert_eq!((result, sent), (Err(Errno::EINVAL), before), "'{shown}'");
        }
    }
    println!("# {accepted} of {CASES} texts were tables");
}

/// The rig fails the test if anything burns.
fn store_flag(setup: Setup) {
    let rig = setup.running();
    let mut device = Files::new(rig.dev().0.clone());
    let mut rng = Rng::with_seed(setting("SEED", 1));
    for case in 0..CASES {
        let mut text = typed(&mut rng, &[1]);
        match case % 2 {
            0 => text = noise(&mut rng),
            _ => damage(&mut rng, &mut text),
        }
        let expected = match meaning(&text, 1, 1).as_deref() {
            Some([1]) => continue,
            Some(_) => Ok(()),
            None => Err(Errno::EINVAL),
        };
        let result = device.access("store_eeprom", Some(&text)).map(drop);
        assert_eq!(result, expected, "'{}'", text.escape_ascii());
    }
    assert_eq!(rig.chip.count("bytes"), 0);
}

pub fn add(group: &mut Group) {
    // Under this reading a new MAX967x admits any VCOM.
    let setup = |part| Setup::new(part).reading(Reading::Second);
    group.each(&Part::ALL.map(setup), "any text in raw_table", tables);
    let burning = [Part::Max9599, Part::Max9660, Part::Max9674].map(setup);
    group.each(&burning, "no text but 1 burns", store_flag);
}
