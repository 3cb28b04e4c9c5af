// SPDX-License-Identifier: GPL-2.0

//! Remembers, from one run to the next, which codes were set and are not burned yet.
//!
//! The driver reports a reset or an exchange once, and forgets it when the chip is read. Every
//! command reads the chip, and the first one after an exchange must work. So without this record, a
//! reset between `apply` and `tune-vcom` would pass for a new panel, and `store` would burn the
//! taps that the chip woke with.

use std::collections::BTreeMap;
use std::fs::{self, File, OpenOptions};
use std::io::{self, Read};
use std::os::unix::fs::FileExt;
use std::path::Path;

use rustix::fs::{flock, FlockOperation};

/// Emptied at each boot.
pub const DIRECTORY: &str = "/run/gammactl";

/// A code that changed with no write.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Change {
    pub was: u32,
    pub is: u32,
}

/// Changes, by the name of the sysfs file that has the code.
pub type Changes = BTreeMap<String, Change>;

/// Every code and limit, by the name of its file.
pub type Codes = BTreeMap<String, u32>;

#[derive(Clone, Copy, Debug, PartialEq)]
enum State {
    /// gammactl has not set it since the last burn, and last saw this code.
    Seen(u32),
    /// gammactl set it, and last saw this code.
    Set(u32),
    /// gammactl set it, and the chip has lost that code.
    Lost(Change),
    /// It changed, and gammactl had not set it: this is a new panel, or another program's code is
    /// lost. Only the start of a calibration says that it is the first.
    Strange(Change),
}

impl State {
    fn last_seen(self) -> u32 {
        match self {
            Self::Seen(code) | Self::Set(code) => code,
            Self::Lost(change) | Self::Strange(change) => change.is,
        }
    }
}

/// What has become of the codes since the last burn.
#[derive(Debug, Default, PartialEq)]
pub struct Unburned {
    codes: BTreeMap<String, State>,
    /// Whether the driver may have taken a chip over unasked since the last note. Otherwise, a code
    /// of the driver's that has changed meanwhile was written by another program.
    is_doubted: bool,
    /// How often the system had slept.
    sleeps: u64,
    /// Whether gammactl has set any code since the driver was bound.
    is_written: bool,
}

impl Unburned {
    /// Lets `edit` read and change the record of the chip at `address`. What an earlier `binding`
    /// of the driver left there does not count.
    pub fn edit<T>(
        address: &str,
        binding: u64,
        edit: impl FnOnce(&mut Self) -> T,
    ) -> io::Result<T> {
        fs::create_dir_all(DIRECTORY)?;
        let mut file: File = OpenOptions::new()
            .read(true)
            .write(true)
            .create(true)
            .truncate(false)
            .open(Path::new(DIRECTORY).join(address))?;
        flock(&file, FlockOperation::LockExclusive)?;
        let mut old = String::new();
        file.read_to_string(&mut old)?;
        let mut record = Self::parse(&old, binding);
        let result = edit(&mut record);
        let new = record.to_text(binding);
        if new != old {
            file.write_all_at(new.as_bytes(), 0)?;
            file.set_len(new.len() as u64)?;
        }
        Ok(result)
    }

    fn parse(text: &str, binding: u64) -> Self {
        fn fields(line: &str) -> (&str, Vec<u64>) {
            let (word, numbers) = line.split_once(' ').unwrap_or_default();
            (word, numbers.split(' ').flat_map(str::parse).collect())
        }
        let mut lines = text.lines();
        let (word, numbers) = fields(lines.next().unwrap_or_default());
        let (sleeps, is_written) = match numbers[..] {
            [own, sleeps, written] if own == binding => (sleeps, written != 0),
            _ => return Self::default(),
        };
        let entry = |line: &str| {
            let (name, rest) = line.split_once(' ')?;
            let (word, numbers) = fields(rest);
            let (was, is) = (*numbers.first()? as u32, *numbers.last()? as u32);
            let state = match word {
                "seen" => State::Seen(is),
                "set" => State::Set(is),
                "strange" => State::Strange(Change { was, is }),
                _ => State::Lost(Change { was, is }),
            };
            Some((name.to_owned(), state))
        };
        Self {
            codes: lines.filter_map(entry).collect(),
            is_doubted: word != "sure",
            sleeps,
            is_written,
        }
    }

    fn to_text(&self, binding: u64) -> String {
        let lines = self.codes.iter().map(|(name, state)| match state {
            State::Seen(code) => format!("{name} seen {code}\n"),
            State::Set(code) => format!("{name} set {code}\n"),
            State::Lost(Change { was, is }) => format!("{name} lost {was} {is}\n"),
            State::Strange(Change { was, is }) => format!("{name} strange {was} {is}\n"),
        });
        let trust = if self.is_doubted { "doubted" } else { "sure" };
        let lines: String = lines.collect();
        let (sleeps, written) = (self.sleeps, u8::from(self.is_written));
        format!("{trust} {binding} {sleeps} {written}\n{lines}")
    }

    pub fn is_written(&self) -> bool {
        self.is_written
    }

    /// The user gave these codes, to the chip as it is.
    pub fn set(&mut self, codes: Codes) {
        for state in self.codes.values_mut() {
            if let State::Strange(change) = *state {
                *state = State::Seen(change.is);
            }
        }
        let set = |(name, code)| (name, State::Set(code));
        self.codes.extend(codes.into_iter().map(set));
        self.is_written = true;
    }

    /// These codes, which the user wants, were found.
    pub fn confirm(&mut self, codes: Codes) {
        for (name, code) in codes {
            let state = match self.codes.get(&name) {
                Some(State::Set(_) | State::Lost(_)) => State::Set(code),
                _ => State::Seen(code),
            };
            self.codes.insert(name, state);
        }
    }

    /// These now have the codes that are in the chip's memory.
    pub fn settle(&mut self, is_settled: impl Fn(&str) -> bool) {
        for (_, state) in self.codes.iter_mut().filter(|(name, _)| is_settled(name)) {
            *state = State::Seen(state.last_seen());
        }
    }

    /// The driver may have read the chip unasked.
    pub fn doubt(&mut self) {
        self.is_doubted = true;
    }

    /// The driver reads the chip at each resume.
    pub fn count_sleeps(&mut self, sleeps: u64) {
        self.is_doubted |= sleeps != std::mem::replace(&mut self.sleeps, sleeps);
    }

    /// The driver refused to burn these codes, and will not refuse twice.
    pub fn refuse(&mut self, codes: &Codes) {
        for (name, &is) in codes {
            let state = self.codes.entry(name.clone()).or_insert(State::Seen(is));
            if let State::Seen(was) = *state {
                *state = State::Strange(Change { was, is });
            }
        }
    }

    /// Takes in the codes that the driver had `before` it read the chip and `after`.
    pub fn note(&mut self, before: &Codes, after: &Codes) -> Findings {
        let is_doubted = std::mem::take(&mut self.is_doubted);
        let (mut found, mut is_rewritten) = (Findings::default(), false);
        for (name, &is) in after {
            let before = before.get(name).copied().unwrap_or(is);
            let since = |was, same: fn(u32) -> State, other: fn(Change) -> State| match was == is {
                true => same(is),
                false => other(Change { was, is }),
            };
            let set = |was| since(was, State::Set, State::Lost);
            let seen = |was| since(was, State::Seen, State::Strange);
            let state = self
                .codes
                .entry(name.clone())
                .or_insert(State::Seen(before));
            *state = match *state {
                State::Set(was) if is_doubted => set(was),
                State::Lost(change) if is_doubted || change.is == before => set(change.was),
                // It has been written since, but a trial of a search does not make up for a loss.
                State::Lost(_) if before == is => continue,
                State::Set(_) | State::Lost(_) => set(before),
                State::Seen(was) if is_doubted => seen(was),
                State::Strange(Change { was, is: last }) if is_doubted && last != is => seen(was),
                State::Strange(change) if before == is => {
                    is_rewritten |= change.is != is;
                    State::Strange(change)
                }
                State::Seen(_) | State::Strange(_) => seen(before),
            };
            match *state {
                State::Lost(change) => found.lost.insert(name.clone(), change),
                State::Strange(change) => found.strange.insert(name.clone(), change),
                State::Seen(_) | State::Set(_) => None,
            };
        }
        // Another program has started to calibrate this panel.
        if is_rewritten && before == after {
            found.strange.clear();
        }
        found
    }
}

/// What speaks against a burn, found now or earlier.
#[derive(Debug, Default)]
pub struct Findings {
    /// What gammactl had set.
    pub lost: Changes,
    /// What else has changed since the last write.
    pub strange: Changes,
}

#[cfg(test)]
mod tests {
    use super::*;

    fn codes(code: u32) -> Codes {
        [("a".to_owned(), code)].into()
    }

    fn set() -> Unburned {
        let mut record = Unburned::default();
        record.set(codes(1));
        record
    }

    /// The codes that are lost and strange, after the driver had `before` and found `after`.
    fn note(record: &mut Unburned, before: u32, after: u32) -> [Option<u32>; 2] {
        *record = Unburned::parse(&record.to_text(7), 7);
        let found = record.note(&codes(before), &codes(after));
        [found.lost, found.strange].map(|changes| Some(changes.get("a")?.was))
    }

    #[test]
    fn a_record_ends_with_its_binding() {
        assert_eq!(Unburned::parse(&set().to_text(7), 7), set());
        assert_eq!(Unburned::parse(&set().to_text(7), 8), Unburned::default());
    }

    #[test]
    fn a_loss_lasts_until_the_code_is_set_again() {
        let record = &mut set();
        assert_eq!(note(record, 1, 1), [None, None]);
        for (before, after) in [(1, 2), (2, 2), (2, 3)] {
            assert_eq!(note(record, before, after), [Some(1), None]);
        }
        assert_eq!(note(record, 4, 4), [None, None]);
        record.settle(|name| name == "b");
        record.set([("b".to_owned(), 9)].into());
        assert_eq!(note(record, 3, 3), [Some(1), None]);
        record.confirm(codes(1));
        assert_eq!(record.codes["a"], State::Set(1));
        record.settle(|_| true);
        record.doubt();
        assert_eq!(note(record, 2, 2), [None, Some(1)]);
    }

    #[test]
    fn another_change_lasts_until_any_write() {
        let record = &mut Unburned::default();
        assert_eq!(note(record, 1, 2), [None, Some(1)]);
        assert_eq!(note(record, 2, 2), [None, Some(1)]);
        assert_eq!(note(record, 3, 3), [None, None]);
        assert_eq!(note(record, 2, 2), [None, Some(1)]);
        record.set([("b".to_owned(), 9)].into());
        assert_eq!(note(record, 2, 2), [None, None]);
        record.refuse(&codes(2));
        assert_eq!(note(record, 2, 2), [None, Some(2)]);
    }

    #[test]
    fn what_the_driver_may_have_taken_over_is_a_loss() {
        assert_eq!(note(&mut set(), 2, 2), [None, None]);
        for doubt in [Unburned::doubt, |record: &mut Unburned| {
            record.count_sleeps(1)
        }] {
            for (found, lost) in [(1, None), (2, Some(1))] {
                let record = &mut set();
                doubt(record);
                assert_eq!(note(record, found, found), [lost, None]);
            }
        }
    }
}
