// SPDX-License-Identifier: GPL-2.0

//! Random steps by gammactl and by others, on a chip that resets and is exchanged.
//!
//! Whenever a store succeeds, the memory must hold every code that the user last asked for, and in
//! the other channels what it held before. `SEED` and `STEPS` choose another run.

use crate::run::{put, put_codes, Gammactl, KILL};
use fastrand::Rng;
use selftests::{join, threads::as_nobody, Errno, Part, Rig, Setup};
use std::{env, fs::File, process::Output, thread};

/// A code that the user has asked for.
#[derive(Clone, Copy, Debug)]
struct Wish {
    code: u16,
    /// Whether a memory has held it since. If so, the next write starts another panel without it.
    is_met: bool,
}

struct Run {
    rig: Rig,
    random: Rng,
    wishes: Vec<Option<Wish>>,
    /// Whether nothing since the last whole profile gives a reason to refuse a store.
    is_calm: bool,
    /// How many stores were refused, were skipped, and burned.
    outcomes: [u32; 3],
    history: Vec<String>,
}

impl Drop for Run {
    fn drop(&mut self) {
        if thread::panicking() {
            let recent = &self.history[self.history.len().saturating_sub(30)..];
            recent.iter().for_each(|step| println!("# {step}"));
        }
    }
}

impl Run {
    /// Each channel has one of only three codes, so that chips and wishes often agree by chance.
    fn table(&mut self) -> Vec<u16> {
        let mut table = self.rig.part.pattern(self.random.u16(..2));
        let at = self.place();
        table[at] = self.rig.part.pattern(self.random.u16(..3))[at];
        table
    }

    /// One of a few channels, so that steps meet.
    fn place(&mut self) -> usize {
        [0, 0, 1, self.rig.part.taps()][self.random.usize(..4)].min(self.rig.part.taps())
    }

    /// Codes for one channel, for two, or for all.
    fn some_codes(&mut self) -> Vec<Option<u16>> {
        let (places, is_whole) = ([self.place(), self.place()], self.random.bool());
        let given = |(at, code)| (is_whole || places.contains(&at)).then_some(code);
        self.table().into_iter().enumerate().map(given).collect()
    }

    fn wished(&self) -> Vec<Option<u16>> {
        self.wishes.iter().map(|w| Some(w.as_ref()?.code)).collect()
    }

    fn wish(&mut self, codes: impl IntoIterator<Item = (usize, u16)>) {
        for wish in &mut self.wishes {
            wish.take_if(|wish| wish.is_met);
        }
        for (at, code) in codes {
            let is_met = false;
            self.wishes[at] = Some(Wish { code, is_met });
        }
    }

    fn wish_table(&mut self, codes: &[Option<u16>]) {
        self.wish((codes.iter().enumerate()).filter_map(|(at, code)| Some((at, (*code)?))));
    }

    fn meet_wishes(&mut self) {
        for (wish, stored) in self.wishes.iter_mut().zip(self.rig.chip.mtp()) {
            if let Some(wish) = wish {
                wish.is_met |= wish.code == stored;
            }
        }
    }

    fn note(&mut self, step: String) {
        let (pins, memory) = (self.rig.chip.codes(), self.rig.chip.mtp());
        let ends =
            |codes: Vec<u16>| [0, 1, codes.len() - 1].map(|at| codes.get(at).copied().unwrap_or(0));
        let (number, pins, memory) = (self.history.len(), ends(pins), ends(memory));
        self.history.push(format!(
            "{number}: {step}; pins {pins:?}, memory {memory:?}"
        ));
    }

    /// Returns what it printed, if its status is 0.
    #[track_caller]
    fn gammactl(&mut self, line: &str, statuses: &[i32]) -> Option<String> {
        let output = self.rig.command(line).output().unwrap();
        self.judge(line, output, statuses)
    }

    #[track_caller]
    fn judge(&mut self, line: &str, output: Output, statuses: &[i32]) -> Option<String> {
        let status = output.status.code().unwrap_or(KILLED);
        self.note(format!("gammactl {line}: {status}"));
        let errors = String::from_utf8_lossy(&output.stderr);
        assert!(statuses.contains(&status), "{errors}");
        (status == 0).then(|| String::from_utf8(output.stdout).unwrap())
    }

    fn apply(&mut self, codes: &[Option<u16>]) {
        put_codes("p.csv", self.rig.part, codes.iter().copied());
        self.gammactl("apply p.csv", &[0]);
        self.wish_table(codes);
        self.is_calm |= codes.iter().all(Option::is_some);
    }

    fn set(&mut self) {
        let at = self.place();
        let (label, code) = (self.rig.part.label(at), self.table()[at]);
        if self.random.bool() {
            self.gammactl(&format!("set {label} --code {code}"), &[0]);
            return self.wish([(at, code)]);
        }
        let start = self.wished()[at].unwrap_or(self.rig.chip.mtp()[at]);
        if self
            .gammactl(&format!("set {label} --by 1"), &[0, 3])
            .is_some()
        {
            self.wish([(at, start + 1)]);
        }
    }

    fn write_by_sysfs(&mut self) {
        if self.random.bool() {
            let at = self.place();
            let code = self.table()[at];
            self.rig.dev().set_raw(at, code);
            self.note(format!("{code} >out_voltage{at}_raw"));
            return self.wish([(at, code)]);
        }
        let codes = self.some_codes();
        let word = |code: &Option<u16>| code.map_or("-".into(), |code| code.to_string());
        let text = join(&Vec::from_iter(codes.iter().map(word)));
        self.rig.dev().write("raw_table", &text);
        self.note(format!("{text} >raw_table"));
        self.wish_table(&codes);
    }

    fn read(&mut self) {
        let device = self.rig.dev().clone();
        match self.random.u8(..5) {
            0 => drop(self.gammactl("show", &[0])),
            1 => {
                let table = as_nobody(|| device.table());
                self.note(format!("nobody reads {table:?}"));
            }
            _ => self.note(format!("root reads {:?}", device.table())),
        }
    }

    fn tune(&mut self) {
        let by_meter = |meter| format!("tune-vcom --settle 0s --meter '{meter}'");
        match self.random.u8(..3) {
            0 => {
                self.gammactl(&by_meter(KILL), &[KILLED]);
                self.wish([]);
                self.is_calm = false;
            }
            1 => {
                self.gammactl(&by_meter("false"), &[4]);
                self.wish([]);
            }
            _ => {
                put("keys", ["\n", "+\n"][self.random.usize(..2)]);
                let keys = File::open("keys").unwrap();
                let output = self.rig.command("tune-vcom").stdin(keys).output().unwrap();
                self.judge("tune-vcom <keys", output, &[0]);
                self.wish([(0, self.rig.chip.codes()[0])]);
            }
        }
    }

    fn recall(&mut self) {
        let (at, memory) = (self.place(), self.rig.chip.mtp());
        match self.random.u8(..4) {
            0 => {
                self.gammactl("recall", &[0]);
                self.wishes.fill(None);
                self.is_calm = true;
            }
            1 => {
                self.gammactl(&format!("recall {}", self.rig.part.label(at)), &[0]);
                self.wish([(at, memory[at])]);
            }
            _ => {
                let named = self.name_wishes();
                let is_stored =
                    |(code, stored): (&Option<u16>, u16)| code.is_none_or(|code| code == stored);
                let status = i32::from(!named.iter().zip(memory).all(is_stored));
                self.gammactl("verify --stored named.csv", &[status]);
                self.meet_wishes();
                self.is_calm = false;
            }
        }
    }

    /// Writes `named.csv`, with all the wishes or with the first channel alone.
    fn name_wishes(&mut self) -> Vec<Option<u16>> {
        let mut named = self.wished();
        if self.random.bool() {
            named[1..].fill(None);
        }
        named[0].get_or_insert(self.rig.chip.mtp()[0]);
        put_codes("named.csv", self.rig.part, named.iter().copied());
        named
    }

    fn disturb(&mut self) {
        let memory = match self.random.u8(..6) {
            0 => self.table(),
            1 => self.rig.chip.mtp(),
            2 => self.rig.chip.codes(),
            _ => Vec::new(),
        };
        match memory.is_empty() {
            true => self.rig.reset(),
            false => self.rig.exchange(&memory),
        }
        self.note(format!("power cycle, with the new memory {memory:?}"));
        self.is_calm = false;
    }

    /// The oracle, for a store that found `old` in the memory and has succeeded.
    #[track_caller]
    fn require_wishes_stored(&mut self, old: Vec<u16>) {
        let wanted = self.wished().into_iter().zip(old);
        let wanted = Vec::from_iter(wanted.map(|(wish, old)| wish.unwrap_or(old)));
        assert_eq!(self.rig.chip.mtp(), wanted, "the memory");
        self.meet_wishes();
    }

    fn store(&mut self) {
        let line = match self.random.u8(..3) {
            0 => {
                self.name_wishes();
                "store --yes --json named.csv"
            }
            _ => "store --yes --json",
        };
        let (old, rig) = (self.rig.chip.mtp(), &self.rig);
        let output = rig.allowing_burns(|| rig.command(line).output().unwrap());
        let is_burned = self.rig.chip.count("burn-commands") > 0;
        let statuses: &[i32] = if self.is_calm { &[0] } else { &[0, 3] };
        match self.judge(line, output, statuses) {
            Some(said) => {
                assert!(said.contains(&format!(r#""burned":{is_burned}"#)), "{said}");
                self.require_wishes_stored(old);
                self.outcomes[1 + usize::from(is_burned)] += 1;
            }
            None => {
                assert!(!is_burned, "a store that failed has burned");
                self.outcomes[0] += 1;
            }
        }
    }

    fn store_by_sysfs(&mut self) {
        let (old, rig) = (self.rig.chip.mtp(), &self.rig);
        if self.random.bool() {
            let table = self.wished().into_iter().zip(&old);
            let table = Vec::from_iter(table.map(|(wish, &old)| wish.unwrap_or(old)));
            let result = rig.store_table(&table);
            self.note(format!("{table:?} >store_eeprom_table: {result:?}"));
            match result {
                Ok(()) => self.require_wishes_stored(old),
                Err(errno) => assert!(errno == Errno::ESTALE && !self.is_calm),
            }
            return;
        }
        // This burns whatever root has been shown, and so gives up any other wish.
        let result = rig.store();
        self.note(format!("1 >store_eeprom: {result:?}"));
        if result.is_ok() {
            self.wishes.fill(None);
        }
    }

    fn step(&mut self) {
        self.rig.clear();
        self.rig.chip.control("wear 0");
        let part = self.rig.part;
        match self.random.u8(..24) {
            0..3 => {
                let codes = self.some_codes();
                self.apply(&codes);
            }
            3..5 => self.set(),
            5..8 => self.write_by_sysfs(),
            8..11 => self.read(),
            11..13 if part != Part::Max9599 => self.tune(),
            11..15 if part != Part::Max9660 => self.recall(),
            13..18 => self.disturb(),
            18..20 => self.store_by_sysfs(),
            _ => self.store(),
        }
    }
}

/// In place of a status.
const KILLED: i32 = -1;

fn setting(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |value| value.parse().expect(name))
}

pub fn steps(setup: Setup) {
    let (seed, steps) = (setting("SEED", 1), setting("STEPS", 150));
    let rig = setup.bind();
    let mut run = Run {
        random: Rng::with_seed(seed * 8 + rig.part as u64),
        wishes: vec![None; rig.part.channels().count()],
        rig,
        is_calm: true,
        outcomes: [0; 3],
        history: Vec::new(),
    };
    (0..steps).for_each(|_| run.step());
    let [refused, skipped, burned] = run.outcomes;
    println!("# seed {seed}: {refused} stores refused, {skipped} skipped, {burned} burned");
    assert!(!run.outcomes.contains(&0), "too few steps to tell");
}
