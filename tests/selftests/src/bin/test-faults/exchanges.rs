// SPDX-License-Identifier: GPL-2.0

//! Random work on a fixture, where before any step the chip may be exchanged, removed or reset with
//! no sign to the kernel. Whenever a store succeeds, the memory of the chip now in the socket must
//! hold what the user last wrote to it or was shown of it, and no code that was meant for another.
//!
//! No two chips come with the same memory, as no driver could tell the second from a reset of the
//! first. `SEED` chooses another sequence, and `ROUNDS` another length.

use crate::{
    crowd::{seat, seats, Crowd},
    oracle::{Oracle, Registers},
    random::{advance, cut, setting},
    reference::Op,
    trial::{board_limits, field, number, Files},
    Group,
};
use fastrand::Rng;
use selftests::{
    adapter, emulator, join, pm,
    sysfs::{codes, parse},
    threads::{as_nobody, in_parallel},
    Errno, Part, Reading, Rig, Setup,
};
use std::{collections::VecDeque, thread};

/// The system suspends after each round.
const ROUNDS: u64 = 4;
const STEPS: usize = 250;
/// A MAX9660 has so few codes that new chips come with those below this, in turn, and the user
/// writes the others.
const MAX9660_SPLIT: u16 = 40;

#[derive(Debug, Default)]
struct Tally {
    exchanges: u32,
    resets: u32,
    stored: u32,
    stale: u32,
}

struct Fixture<'a> {
    rig: &'a mut Rig,
    device: Files,
    chip: Files,
    oracle: Oracle,
    /// The table that the line gives to most panels.
    usual: Vec<u16>,
    is_off: bool,
    is_empty: bool,
    /// Since the user last read the chip, nothing has happened to it or to the bus.
    is_calm: bool,
    tally: Tally,
    history: VecDeque<String>,
}

/// A list of codes in the emulator's state, and after it any limits.
fn registers(state: &str, key: &str, limits: &str) -> Registers {
    let lists = [key, limits].map(|key| field(state, key).map(codes));
    lists.into_iter().flatten().flatten().collect()
}

impl<'a> Fixture<'a> {
    fn new(rig: &'a mut Rig) -> Self {
        rig.chip.control("burn-us 0; log 0");
        rig.bind();
        if rig.setup.has_panel {
            rig.panel().on();
        }
        let mut chip = Files::new(emulator::path(&rig.setup.client()));
        let memory = registers(&chip.read("state"), "mtp", "mtp-limits");
        let mut fixture = Self {
            device: Files::new(rig.dev().0.clone()),
            chip,
            oracle: Oracle::new(&memory, rig.part.taps() + 1, board_limits(&rig.setup)),
            usual: Vec::new(),
            is_off: false,
            is_empty: false,
            is_calm: false,
            tally: Tally::default(),
            history: VecDeque::new(),
            rig,
        };
        fixture.usual = fixture.table(&mut Rng::with_seed(0));
        fixture.attempt(&Op::ReadTable(None), "");
        fixture
    }

    fn note(&mut self, step: String) {
        self.history.truncate(24);
        self.history.push_front(step);
    }

    fn control(&mut self, commands: &str) {
        let result = self.chip.access("control", Some(commands.as_bytes()));
        result.expect(commands);
    }

    /// The codes at the DACs, and the limits in force.
    fn live(&mut self, state: &str) -> Registers {
        let pins = self.chip.read("pins");
        let pins = pins
            .lines()
            .map(|line| parse(line.split(' ').nth(1).unwrap()));
        pins.chain(field(state, "limits").map(codes).unwrap_or_default())
            .collect()
    }

    fn code(&self, rng: &mut Rng, channel: usize) -> u16 {
        match self.rig.part {
            Part::Max9660 => rng.u16(MAX9660_SPLIT..=127),
            part if part.is_max967x() && channel == 0 => rng.u16(300..500),
            _ => rng.u16(..=1023),
        }
    }

    fn table(&self, rng: &mut Rng) -> Vec<u16> {
        self.rig
            .part
            .channels()
            .map(|y| self.code(rng, y))
            .collect()
    }

    fn exchange(&mut self, rng: &mut Rng) {
        self.tally.exchanges += 1;
        let (part, serial) = (self.rig.part, self.tally.exchanges as u16);
        let mut memory = match rng.u8(..3) {
            0 => self.usual.clone(),
            1 => self.oracle.believed()[..=part.taps()].into(),
            _ => self.table(rng),
        };
        match part {
            Part::Max9660 => memory[0] = serial % MAX9660_SPLIT,
            _ => {
                // One code makes it unlike the last chips, and unlike what is written to them.
                let tap = rng.usize(1..=part.taps());
                memory[tap] = (memory[tap] + 1 + serial % 1000) % 1024;
            }
        }
        let mut commands = format!("exchange {}", join(&memory));
        if part.is_max967x() {
            let limits = [rng.u16(..=memory[0]), rng.u16(memory[0]..=1023)];
            let limits = if rng.bool() { limits } else { [0, 1023] };
            commands += &format!("; mtp-limits {}; power-cycle", join(&limits));
            memory.extend(limits);
        }
        self.control(&commands);
        self.note(commands);
        self.oracle.exchanged(&memory);
        (self.is_empty, self.is_calm) = (false, false);
    }

    /// What may happen behind the kernel's back.
    fn meddle(&mut self, rng: &mut Rng) {
        let command = match rng.u8(..100) {
            0..40 if self.is_empty => return self.exchange(rng),
            0..9 => return self.exchange(rng),
            9..14 => "power-cycle",
            14..16 => "remove",
            _ => return,
        };
        self.tally.resets += u32::from(command == "power-cycle");
        self.is_empty |= command == "remove";
        self.is_calm = false;
        self.control(command);
        self.note(command.into());
    }

    fn operation(&self, rng: &mut Rng) -> Op {
        let part = self.rig.part;
        let (channel, has_mtp) = (rng.usize(part.channels()), part != Part::Max9660);
        match rng.u8(..100) {
            0..24 => Op::Store,
            24..32 => Op::ReadTable(None),
            32..38 => Op::Read(None, channel),
            38..41 if has_mtp => Op::Recall(None),
            41..45 if has_mtp => Op::Recall(Some(channel)),
            45..48 if part.is_max967x() => Op::Limit(0, rng.u16(250..300)),
            48..51 if part.is_max967x() => Op::Limit(1, rng.u16(500..550)),
            51..58 => Op::Table(None, self.table(rng)),
            58..76 => Op::Table(None, self.usual.clone()),
            76..82 if has_mtp => Op::Set(None, channel, self.oracle.believed()[channel]),
            82..92 => Op::Set(None, 0, self.code(rng, 0)),
            _ => Op::Set(None, channel, self.code(rng, channel)),
        }
    }

    /// Runs an operation, with the emulator's command for a fault, and tells the oracle.
    fn attempt(&mut self, op: &Op, fault: &str) {
        let written = match op {
            Op::Set(_, channel, code) => vec![(*channel, *code)],
            Op::Table(_, codes) => codes.iter().copied().enumerate().collect(),
            Op::Limit(end, code) => vec![(self.rig.part.taps() + 1 + end, *code)],
            _ => Vec::new(),
        };
        if !fault.is_empty() {
            self.allow_undoing(&written);
        }
        self.control(&format!("clear; wear 0; {fault}"));
        let (attribute, text) = op.access();
        let result = self
            .device
            .access(&attribute, text.as_deref().map(str::as_bytes));
        self.note(format!("{op:?} {fault}: {result:?}"));
        let state = self.chip.read("state");
        self.control("heal");
        self.is_calm &= number(&state, "cuts") == 0;

        for &(register, code) in &written {
            if !self.is_empty && result != Err(Errno::EINVAL) {
                self.oracle.offered(register, code);
            }
            if result.is_ok() {
                self.oracle.accepted(register, code, self.is_off);
            }
        }
        let live = self.check(&state, matches!(op, Op::Store));
        match (op, &result) {
            (Op::Store, _) => self.judge_store(result.clone().map(drop), &state, &live),
            (Op::ReadTable(_), Ok(text)) => {
                assert_eq!(codes(text), live[..=self.rig.part.taps()], "the table");
                self.oracle.shown_all(&live);
                self.is_calm = true;
            }
            (Op::Read(_, channel), Ok(text)) => self.oracle.shown(*channel, parse(text)),
            (Op::Recall(None), Ok(_)) => {
                self.oracle.shown_all(&live);
                self.oracle.memory_seen();
            }
            (Op::Recall(Some(channel)), Ok(_)) => self.oracle.shown(*channel, live[*channel]),
            _ => {}
        }
        if result.is_ok() && number(&state, "bytes") > 0 {
            assert!(!self.is_empty, "a success on an empty socket");
            self.oracle.delivered();
        }
    }

    /// A write that fails may cover all that tells this chip from the last. It is then undone with
    /// the last one's codes, which no driver can help.
    fn allow_undoing(&mut self, written: &[(usize, u16)]) {
        for &(register, _) in written {
            let op = match register.checked_sub(self.rig.part.taps() + 1) {
                Some(end) => Op::ReadLimit(end),
                None => Op::Read(None, register),
            };
            if let Ok(code) = self.device.access(&op.access().0, None) {
                self.oracle.offered(register, parse(&code));
            }
        }
    }

    fn judge_store(&mut self, result: Result<(), Errno>, state: &str, live: &[u16]) {
        match result {
            Ok(()) => {
                assert!(!self.is_empty && !self.is_off, "a store with no chip");
                self.oracle
                    .check_store(&registers(state, "mtp", "mtp-limits"));
                self.tally.stored += 1;
            }
            Err(errno) if self.is_off => assert_eq!(errno, Errno::EHOSTDOWN),
            Err(errno) if self.is_calm => panic!("a sound chip was refused with {errno:?}"),
            Err(Errno::ESTALE) => {
                assert_eq!(number(state, "burn-commands"), 0, "a burn with ESTALE");
                self.oracle.refused(live);
                self.tally.stale += 1;
            }
            Err(errno) => {
                let is_explained = self.is_empty || number(state, "cuts") > 0;
                assert!(is_explained, "the store failed with {errno:?}");
            }
        }
    }

    /// What holds after every step. Returns the live registers.
    fn check(&mut self, state: &str, may_burn: bool) -> Registers {
        assert_eq!(field(state, "first-violation"), None);
        assert!(
            may_burn || number(state, "burn-commands") == 0,
            "a stray burn"
        );
        assert!(number(state, "burns") <= 2, "burn after burn");
        let live = self.live(state);
        if !self.is_empty && !self.is_off {
            self.oracle.check_origin("the chip", &live);
            self.oracle
                .check_origin("the memory", &registers(state, "mtp", "mtp-limits"));
        }
        live
    }

    /// Runs something other than an access by the user.
    fn event(&mut self, name: &str, action: impl FnOnce(&mut Self)) {
        self.control("clear");
        action(self);
        self.after(name);
    }

    fn after(&mut self, name: &str) {
        self.note(name.into());
        let state = self.chip.read("state");
        if matches!(name, "panel on" | "resume") {
            let live = self.live(&state);
            self.oracle.restored(&live);
        }
        self.check(&state, false);
    }

    fn step(&mut self, rng: &mut Rng) {
        self.meddle(rng);
        match rng.u8(..100) {
            0..30 if self.is_off => self.event("panel on", |this| {
                this.is_off = false;
                this.rig.panel().on();
                if !this.is_empty {
                    this.oracle.delivered();
                }
            }),
            0..8 if self.rig.setup.has_panel => self.event("panel off", |this| {
                this.is_off = true;
                this.rig.panel().off();
            }),
            30..33 => self.event("an unprivileged read", |this| {
                let (before, device) = (this.rig.chip.pins(), this.rig.dev());
                let _ = as_nobody(|| device.try_read("raw_table"));
                assert_eq!(this.rig.chip.pins(), before, "the pins moved");
            }),
            dice => {
                let op = self.operation(rng);
                let bytes = match op {
                    _ if self.rig.part == Part::Max9660 => 6,
                    Op::Store => 200,
                    Op::Set(..) | Op::Limit(..) => 4,
                    _ => 50,
                };
                let fault = (dice >= 88).then(|| cut(rng, bytes).to_string());
                self.attempt(&op, &fault.unwrap_or_default());
            }
        }
    }

    fn summary(&self) -> String {
        let tally = &self.tally;
        let counts = [tally.exchanges, tally.resets, tally.stored, tally.stale];
        assert!(!counts.contains(&0), "too tame: {tally:?}");
        format!("{tally:?}")
    }
}

impl Drop for Fixture<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            let steps: Vec<_> = self.history.iter().rev().cloned().collect();
            println!("# {}, after\n# {}", self.rig.setup, steps.join("\n# "));
        }
        // Every burn and violation has been judged.
        self.control("heal; log 1; clear");
    }
}

fn run(group: &mut Group, mut setups: Vec<Setup>) {
    let seed = setting("SEED", 1);
    let title = |setup: &Setup| format!("{setup}: seed {seed}");
    setups.retain(|setup| group.wants(&title(setup)));
    if setups.is_empty() {
        return;
    }
    let names: Vec<_> = setups.iter().map(title).collect();
    let mut crowd = Crowd::place(setups);
    let mut runs = in_parallel(&mut crowd.0, |rig| {
        let site = rig.setup.bus << 8 | rig.setup.address;
        (
            Fixture::new(rig),
            Rng::with_seed(seed << 16 | u64::from(site)),
        )
    });
    for _ in 0..setting("ROUNDS", ROUNDS) {
        runs = advance(runs, |fixture, rng| {
            (0..STEPS).for_each(|_| fixture.step(rng));
            if rng.bool() {
                fixture.exchange(rng);
            }
            fixture.event("suspend", |_| {});
        });
        if adapter::works_in_suspend() {
            pm::suspend_and_resume().expect("suspend");
            runs = advance(runs, |fixture, _| fixture.after("resume"));
        }
    }
    let notes = in_parallel(runs, |run| run.map(|(fixture, _)| fixture.summary()));
    for (name, note) in names.iter().zip(notes) {
        group.report(name, note.and_then(|note| note));
    }
}

/// A MAX9590 has no memory to judge. Bank A only ever gets odd codes and bank B even ones, so a
/// code in the wrong bank shows, whenever it got there.
fn banks_stay_apart(setup: Setup) {
    let rig = setup.running();
    let mut rng = Rng::with_seed(setting("SEED", 1));
    let mut device = Files::new(rig.dev().0.clone());
    rig.chip.control("power-cycle; log 0");
    rig.dev().table();
    let mut history = VecDeque::new();
    for _ in 0..setting("ROUNDS", ROUNDS) as usize * STEPS / 2 {
        let meddling = match rng.u8(..100) {
            0..15 => "power-cycle".into(),
            15..25 => "exchange".into(),
            25..28 => "remove".into(),
            28..45 => cut(&mut rng, 20).to_string(),
            _ => String::new(),
        };
        let (bank, tap) = (rng.usize(..2), rng.usize(1..=14));
        let table: Vec<_> = (0..14)
            .map(|_| 2 * rng.u16(1..127) + 1 - bank as u16)
            .collect();
        let op = match rng.u8(..10) {
            0 => Op::Select(bank),
            1 => Op::ReadTable(Some(bank)),
            2..5 => Op::Table(Some(bank), table),
            _ => Op::Set(Some(bank), tap, table[0]),
        };
        rig.chip.control(format!("heal; {meddling}"));
        let (attribute, text) = op.access();
        let result = device.access(&attribute, text.as_deref().map(str::as_bytes));
        history.truncate(7);
        history.push_front(format!("{meddling} {op:?}: {result:?}"));

        let state = rig.chip.state();
        let fits = |bank, codes: Vec<u16>| {
            let mut codes = codes.into_iter();
            codes.all(|code| code == 0 || usize::from(code % 2) != bank)
        };
        for (bank, key) in ["bank-a", "bank-b"].into_iter().enumerate() {
            assert!(
                fits(bank, state.codes(key)),
                "{key}, last first: {history:#?}"
            );
        }
        if let (Op::ReadTable(_), Ok(text)) = (&op, &result) {
            assert!(
                fits(bank, codes(text)),
                "the read, last first: {history:#?}"
            );
        }
    }
    rig.chip.control("heal; log 1");
}

fn run_on_each_bus(group: &mut Group, burners: &[Part]) {
    let limited = seat(Part::Max9673, Reading::First, false).with_limits([250, 550]);
    run(
        group,
        [seats(burners, false), seats(burners, true), vec![limited]].concat(),
    );
    if group.has_panels() {
        let seats = seats(burners, false).into_iter();
        run(group, seats.map(Setup::following).collect());
    }
}

pub fn add(group: &mut Group) {
    let burners = [Part::Max9599, Part::Max9660, Part::Max9674];
    match adapter::stand_in() {
        Some(adapter) => {
            let seats = seats(&burners, false).into_iter();
            run(group, seats.map(|seat| seat.on(adapter.bus)).collect());
        }
        None => run_on_each_bus(group, &burners),
    }
    group.each(
        &Setup::pairs(&[Part::Max9590]),
        "no write lands in the wrong bank",
        banks_stay_apart,
    );
}
