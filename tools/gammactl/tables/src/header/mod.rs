// SPDX-License-Identifier: GPL-2.0

//! What a column's title says: a quantity, a unit and a radix.

mod words;

pub use words::{known_in_other_scripts, Sense};

use crate::number::Unit;
use words::{senses, PHRASES, TRANSLATIONS};

/// No title is longer, unless it is prose.
const LONGEST: usize = 200;

/// The senses that make a word a unit.
const UNITS: [Sense; 7] = [
    Sense::Unit,
    Sense::Linear,
    Sense::Percent,
    Sense::Amperes,
    Sense::Decibels,
    Sense::Density,
    Sense::ForeignUnit,
];

#[derive(Clone, Debug)]
struct Word {
    text: String,
    /// None, if the word is not known.
    senses: u32,
    /// Whether it stands where units do: in brackets, or after a slash or a comma.
    in_units_place: bool,
    /// How many brackets and commas come before it.
    group: usize,
}

impl Word {
    fn is(&self, senses: &[Sense]) -> bool {
        senses.iter().any(|sense| self.senses & sense.bit() != 0)
    }

    fn is_number(&self) -> bool {
        self.text.bytes().all(|byte| byte.is_ascii_digit())
    }
}

#[derive(Clone, Debug, Default)]
pub struct Header {
    words: Vec<Word>,
    groups: usize,
    /// The unit of voltage or the radix that it states. That of `Volts (mV)` is the last.
    pub unit: Option<Unit>,
    /// Whether it names CIE's `Y`, which is luminance, while `y` is a colour.
    pub is_y: bool,
}

impl Header {
    pub fn new(title: &str) -> Self {
        let mut text = without_conditions(&spaced(title).to_lowercase());
        if !text.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
            replace(&mut text, PHRASES);
        }
        if !text.is_ascii() {
            replace(&mut text, &TRANSLATIONS);
        }
        let (mut header, mut depth, mut after_mark) = (Self::default(), 0, false);
        for piece in text.split_inclusive(|c: char| !c.is_alphanumeric()) {
            let word = piece.trim_end_matches(|c: char| !c.is_alphanumeric());
            if !word.is_empty() {
                let after_in = header.words.last().is_some_and(|word| word.text == "in");
                header.add(word, depth > 0 || after_mark || after_in);
                after_mark = false;
            }
            let mark = &piece[word.len()..];
            header.groups += usize::from(["(", "[", "{", ","].contains(&mark));
            match mark {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" => depth -= 1,
                "/" | "," => after_mark = true,
                _ => {}
            }
        }
        header.is_y = title.contains('Y') && header.names_y(title);
        header
    }

    /// `Y`, `Y2`, `W_Y` and `XYZ_Y` do, but `Stage Y` is a position, and CGATS's `XYY_Y` a colour.
    fn names_y(&self, title: &str) -> bool {
        let mut parts = title.split(|c: char| !c.is_alphanumeric());
        let is_known = |word: &Word| {
            word.senses != 0 || word.text.len() == 1 || word.text == "xyz" || word.in_units_place
        };
        let first = title.split([' ', '(', '[']).next().unwrap_or_default();
        let starts = first.trim_end_matches(|c: char| c.is_ascii_digit()) == "Y";
        let has = parts.any(|part| part == "Y") && self.words.iter().all(is_known);
        (starts || has || title == "XYY_CAPY") && !self.has(&[Sense::ForeignUnit])
    }

    fn add(&mut self, text: &str, in_units_place: bool) {
        let letters = text.trim_start_matches(|c: char| c.is_ascii_digit());
        if !letters.is_empty() && letters != text && text != "0x" && Self::new(letters).is_known() {
            // Such as 550nm.
            self.add(&text[..text.len() - letters.len()], in_units_place);
            return self.add(letters, in_units_place);
        }
        if let Some((first, second)) = compound(text) {
            self.add(first, in_units_place);
            return self.add(second, in_units_place);
        }
        let (unit, kind) = match text {
            "h" if in_units_place => (Some(Unit::Hex), None),
            // The Russian symbol of the volt.
            "в" if in_units_place => (Some(Unit::Volts), None),
            _ => unit_and_kind(text),
        };
        let mut word = Word {
            text: text.into(),
            senses: senses(text),
            in_units_place,
            group: self.groups,
        };
        if let Some(unit) = unit {
            word.senses |= Sense::Unit.bit() | kind.map_or(0, Sense::bit);
            // `Hex code` is in hex, and `Volts (dec)` in volts.
            self.unit = match (self.unit, unit) {
                (Some(before), Unit::Code) if before.is_code() => Some(before),
                (Some(before), Unit::Decimal) if !before.is_code() => Some(before),
                _ => Some(unit),
            };
        }
        let after_number = self.words.last().is_some_and(Word::is_number);
        if word.is(&UNITS) && text.len() == 1 && unit.is_none() && !in_units_place {
            // The A of `Bank A`.
            word.senses = 0;
        } else if word.is(&[Sense::ForeignUnit]) && after_number {
            // A condition, such as 550 nm.
            word.senses = Sense::Remark.bit();
        } else if word.senses == 0 && !word.is_number() {
            // Such as T2.
            let stem = text.trim_end_matches(|c: char| c.is_ascii_digit());
            let stem = Word {
                senses: senses(stem),
                ..word.clone()
            };
            if stem.senses != 0 && !stem.is(&UNITS) {
                self.words.push(stem);
                word.text = text
                    .trim_start_matches(|c: char| !c.is_ascii_digit())
                    .into();
            }
        }
        self.words.push(word);
    }

    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// Whether some word has one of the senses.
    pub fn has(&self, senses: &[Sense]) -> bool {
        self.words.iter().any(|word| word.is(senses))
    }

    /// Whether there are words, and each has one of the senses.
    pub fn is_all(&self, senses: &[Sense]) -> bool {
        !self.is_empty() && self.words.iter().all(|word| word.is(senses))
    }

    /// Whether there are words, and each is a known one or a number.
    pub fn is_known(&self) -> bool {
        !self.is_empty()
            && self
                .words
                .iter()
                .all(|word| word.senses != 0 || word.is_number())
    }

    pub fn has_unit(&self) -> bool {
        self.has(&UNITS)
    }

    /// Whether it is a unit and nothing else.
    pub fn is_unit(&self) -> bool {
        self.is_all(&UNITS)
    }

    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.words.iter().map(|word| word.text.as_str())
    }

    /// The first of `words` that it has, by its place among them.
    pub fn rank(&self, words: &[&str]) -> usize {
        let has = |name: &&str| {
            self.words()
                .any(|word| word.strip_suffix('s') == Some(name) || word == *name)
        };
        words.iter().position(has).unwrap_or(words.len())
    }

    pub fn has_word(&self, words: &[&str]) -> bool {
        self.rank(words) < words.len()
    }

    /// A unit that is not among the `understood`, or a word in a unit's place that is not known.
    pub fn odd_unit(&self, understood: &[Sense]) -> Option<&str> {
        // After the unit of `T (%) (cell A)` comes a remark.
        let stated = self
            .words
            .iter()
            .find(|word| word.in_units_place && word.is(understood));
        // `Lv (CA-310)` names its meter.
        let has_digit = |word: &Word| word.text.ends_with(|c: char| c.is_ascii_digit());
        let is_model = |group| {
            self.has(&[Sense::Light])
                && self
                    .words
                    .iter()
                    .rfind(|word| word.group == group)
                    .is_some_and(has_digit)
        };
        let is_remark = |word: &Word| {
            stated.is_some_and(|unit| unit.group != word.group) || is_model(word.group)
        };
        let odd = self.words.iter().find(|word| match word.senses {
            0 => word.in_units_place && !word.is_number() && !is_remark(word),
            _ => word.is(&UNITS) && !word.is(understood),
        });
        odd.map(|word| word.text.as_str())
    }

    /// As [`Self::odd_unit`], for a voltage or a code. A factor is odd too: `x10`, `V/100`, `0.1 V`.
    pub fn odd_for_volts(&self) -> Option<&str> {
        let is_factor = |&(at, word): &(usize, &Word)| {
            let number = word.text.trim_matches('x');
            let next = self
                .words
                .get(at + 1)
                .filter(|next| next.in_units_place == word.in_units_place);
            let is_power = number.len() > 1 && number.trim_end_matches('0') == "1";
            match next {
                Some(next) if next.is(&[Sense::Unit]) => word.is_number(),
                Some(next) if next.is(&[Sense::Remark]) => false,
                _ => {
                    is_power
                        && (number != word.text
                            || (self.unit.is_some() && !self.has(&[Sense::Index])))
                }
            }
        };
        let factor = self.words.iter().enumerate().find(is_factor);
        let shares = ["rel", "relative", "norm", "normalized", "normalised"];
        self.odd_unit(&[Sense::Unit])
            .or(factor.map(|(_, word)| word.text.as_str()))
            .or(shares.get(self.rank(&shares)).copied())
    }
}

/// Replaces each phrase in turn. Most have a byte that the text lacks, which is quick to tell.
fn replace(text: &mut String, phrases: &[(&str, impl AsRef<str>)]) {
    let bytes_of = |text: &str| {
        let mut has = [false; 256];
        text.bytes().for_each(|byte| has[usize::from(byte)] = true);
        has
    };
    let mut has = bytes_of(text);
    for (phrase, word) in phrases {
        if phrase.bytes().all(|byte| has[usize::from(byte)]) {
            *text = text.replace(phrase, word.as_ref());
            has = bytes_of(text);
        }
    }
}

/// The two words in a symbol with a subscript, such as `Vtyp`, `Upp` or `Vinpp`.
fn compound(word: &str) -> Option<(&str, &str)> {
    if senses(word) != 0 || unit_and_kind(word).0.is_some() {
        return None;
    }
    let drive = Sense::Voltage.bit() | Sense::Drive.bit();
    let with_kind = [
        ("pp", "pp"),
        ("ss", "pp"),
        ("rms", "rms"),
        ("eff", "rms"),
        ("pk", "pk"),
        ("peak", "pk"),
    ]
    .into_iter()
    .find_map(|(end, kind)| {
        let stem = word.strip_suffix(end)?;
        (senses(stem) & drive != 0 || compound(stem).is_some()).then_some((stem, kind))
    });
    let subscript = word
        .strip_prefix(['v', 'u'])
        .filter(|rest| rest.len() > 1 && senses(rest) != 0);
    let is_unit = |rest: &&str| UNITS.iter().any(|unit| senses(rest) & unit.bit() != 0);
    with_kind.or(subscript
        .filter(|rest| !is_unit(rest))
        .map(|rest| ("voltage", rest)))
}

/// Takes out what is in brackets and states a condition, as `(AVDD = 16 V)` does.
fn without_conditions(title: &str) -> String {
    let kept = title.split_inclusive(['(', ')', '[', ']']).map(|piece| {
        let name = piece.split_once('=').map_or("", |(name, _)| name.trim());
        let is_quantity = !name.is_empty()
            && name.chars().all(char::is_alphabetic)
            && Unit::from_word(name).is_none()
            && senses(name) & !(Sense::Other.bit() | Sense::T.bit()) == 0
            && !["scale", "factor", "gain", "x"].contains(&name);
        match is_quantity && piece.ends_with([')', ']']) {
            true => ")",
            false => piece,
        }
    });
    kept.collect()
}

/// Reads `mV`, and `mVpp` as millivolts from peak to peak.
fn unit_and_kind(word: &str) -> (Option<Unit>, Option<Sense>) {
    let kinds = [
        ("pp", Sense::PeakToPeak),
        ("ss", Sense::PeakToPeak),
        ("rms", Sense::Rms),
        ("eff", Sense::Rms),
        ("ac", Sense::Rms),
        ("peak", Sense::Peak),
        ("pk", Sense::Peak),
        ("p", Sense::Peak),
    ];
    let with_kind = kinds.into_iter().find_map(|(end, kind)| {
        let unit = Unit::from_word(word.strip_suffix(end)?).filter(|unit| !unit.is_code())?;
        Some((Some(unit), Some(kind)))
    });
    with_kind.unwrap_or_else(|| (Unit::from_word(word), None))
}

/// Puts a space into `DriveVoltage`, but not into `mV` or `dBm`.
fn spaced(title: &str) -> String {
    let (mut text, mut lower) = (String::new(), 0);
    for c in title.chars().take(LONGEST) {
        if c.is_ascii_uppercase() && lower > 1 && !text.ends_with("illi") && !text.ends_with("icro")
        {
            text.push(' ');
        }
        lower = if c.is_ascii_lowercase() { lower + 1 } else { 0 };
        text.push(c);
    }
    text
}
