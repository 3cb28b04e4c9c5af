// SPDX-License-Identifier: GPL-2.0

//! A fixture with chips, a display and an analyser, and the runs of gammactl on it.

use selftests::{
    analyser::{Analyser, Light, PORT},
    emulator,
    fixture::{levels, Cell, Fixture, Shown},
    ktap::skip,
    marks,
    rig::Stack,
    vkms::Vkms,
    Part, Setup,
};
use std::{
    env, fs,
    os::unix::process::ExitStatusExt,
    process::{Child, Command, Output, Stdio},
};

pub fn display() -> Vkms {
    Vkms::open().unwrap_or_else(|| skip("this kernel has no vkms"))
}

pub fn start(line: &str) -> Child {
    let mut command = Command::new("gammactl");
    command.args(line.split(' '));
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    command.spawn().unwrap()
}

pub fn gammactl(line: &str) -> Ended {
    start(line).wait_with_output().unwrap().into()
}

pub fn signal(process: u32, signal: i32) {
    // SAFETY: `kill` takes no pointer.
    assert_eq!(unsafe { libc::kill(process as i32, signal) }, 0);
}

pub struct Ended {
    /// Negative for a signal.
    status: i32,
    /// Standard error, and then standard output.
    pub text: String,
}

impl From<Output> for Ended {
    fn from(output: Output) -> Self {
        let status = output.status;
        Self {
            status: status.code().unwrap_or_else(|| -status.signal().unwrap()),
            text: String::from_utf8([output.stderr, output.stdout].concat()).unwrap(),
        }
    }
}

impl Ended {
    #[track_caller]
    pub fn gives(&self, status: i32, words: &str) -> &Self {
        let text = &self.text;
        assert_eq!(self.status, status, "{text}");
        assert!(text.contains(words), "no {words:?} in:\n{text}");
        self
    }

    #[track_caller]
    pub fn passes(&self) {
        let last = self.gives(0, "").text.lines().last().unwrap();
        assert!(last.starts_with("PASS "), "{}", self.text);
    }

    #[track_caller]
    pub fn fails(&self, status: i32, reason: &str) {
        let last = self.gives(status, "").text.lines().last().unwrap();
        let is_plain = last.starts_with("FAIL ") && !self.text.contains("PASS");
        assert!(is_plain && last.contains(reason), "{}", self.text);
    }
}

/// Where a run is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Moment {
    /// At so many readings of greys, before any of flicker.
    Gamma(u32),
    Vcom(u32),
    /// At so many readings of greys, after those of flicker.
    Judging(u32),
    /// The chip at this place has begun its burn.
    Burning(usize),
}

pub struct Station {
    pub rigs: Stack,
    pub fixture: Fixture,
    pub display: Vkms,
    pub cell: Cell,
    pub recipe: String,
}

impl Station {
    /// In an empty directory, with a TN panel and a recipe that suits these chips.
    pub fn of(parts: &[Part]) -> Self {
        let (display, dir) = (display(), "/tmp/test-station");
        let _ = fs::remove_dir_all(dir);
        fs::create_dir(dir).unwrap();
        env::set_current_dir(dir).unwrap();
        let rigs = Stack::running(parts.iter().map(|&part| Setup::new(part)));
        let fixture = Fixture(rigs.iter().map(|rig| rig.chip.clone()).collect());
        let names = Vec::from_iter(rigs.iter().map(|rig| rig.setup.client()));
        let cycle = |name: &String| {
            let control = emulator::path(name).join("control");
            format!("echo power-cycle >{}\n", control.display())
        };
        fs::write("cycle", String::from_iter(names.iter().map(cycle))).unwrap();

        let (part, taps) = (parts[0], parts[0].taps());
        let mut golden = String::from("channel,code\n");
        for tap in 1..=taps {
            golden += &format!("GMA{tap},{}\n", 960 - 900 * (tap - 1) / (taps - 1));
        }
        golden += match part {
            Part::Max9599 => "PREF,900\n",
            _ => "",
        };
        let has_vcom = parts != [Part::Max9599];
        golden += match parts[parts.len() - 1] {
            Part::Max9599 => "",
            Part::Max9660 => "VCOM,20\n",
            _ => "VCOM,450\n",
        };
        fs::write("golden.csv", golden).unwrap();
        let mut recipe = format!(
            "chips = {names:?}\nprofile = 'golden.csv'\nmeter = 'ca410:{PORT}'\nsettle = '0s'\n\
             power-cycle = '. ./cycle'\nlog = 'line.jsonl'\n"
        );
        if taps > 0 {
            recipe += &format!("[tune-gamma]\nlevels = {:?}\ntolerance = 5\n", levels(taps));
        }
        if has_vcom {
            recipe += "[tune-vcom]\ninversion = 'dot'\nmax-flicker = 3\n";
        }
        let mut station = Self {
            rigs,
            fixture,
            display,
            cell: Cell::numbered(1).unwrap(),
            recipe,
        };
        station.insert(1);
        station
    }

    /// Puts in a panel with new chips.
    pub fn insert(&mut self, panel: u32) {
        self.cell = Cell::numbered(panel).unwrap();
        self.rigs.iter().for_each(|rig| rig.clear());
        self.fixture.control("exchange; log 0");
        marks::clear();
    }

    #[track_caller]
    pub fn edit(&mut self, old: &str, new: &str) {
        assert!(self.recipe.contains(old), "{old}");
        self.recipe = self.recipe.replace(old, new);
    }

    /// How many burn commands each chip of this panel has had.
    pub fn burns(&self) -> Vec<u32> {
        let burns = self.fixture.0.iter().map(|c| c.count("burn-commands"));
        burns.collect()
    }

    pub fn calibrate(&self, serial: &str) -> Ended {
        self.meddling(serial, |_, _, _| {})
    }

    /// `meddle` is given each moment once, with gammactl's process and the reading that it will
    /// get.
    pub fn meddling(&self, serial: &str, meddle: impl FnMut(Moment, u32, &mut Light)) -> Ended {
        fs::write("line.toml", &self.recipe).unwrap();
        self.run(&format!("calibrate line.toml --serial {serial}"), meddle)
    }

    pub fn run(&self, line: &str, meddle: impl FnMut(Moment, u32, &mut Light)) -> Ended {
        let (first, last) = (&self.rigs[0], &self.rigs[self.rigs.len() - 1]);
        match self.rigs.len() {
            1 => first.allowing_burns(|| self.serve(line, meddle)),
            _ => first.allowing_burns(|| last.allowing_burns(|| self.serve(line, meddle))),
        }
    }

    fn serve(&self, line: &str, mut meddle: impl FnMut(Moment, u32, &mut Light)) -> Ended {
        let (mut analyser, mut child) = (Analyser::plug(), start(line));
        let (mut moment, mut burns) = (Moment::Gamma(0), self.burns());
        while child.try_wait().unwrap().is_none() {
            let before = moment;
            analyser.serve(30, || {
                let shown = self.display.shown();
                moment = match (moment, shown == Shown::Flicker) {
                    (Moment::Gamma(count), false) => Moment::Gamma(count + 1),
                    (Moment::Vcom(count), true) => Moment::Vcom(count + 1),
                    (Moment::Judging(count), false) => Moment::Judging(count + 1),
                    (_, true) => Moment::Vcom(1),
                    (_, false) => Moment::Judging(1),
                };
                let mut light = self.fixture.true_light(self.cell, shown);
                meddle(moment, child.id(), &mut light);
                light
            });
            if moment == before {
                let earlier = std::mem::replace(&mut burns, self.burns());
                for at in (0..burns.len()).filter(|&at| burns[at] > earlier[at]) {
                    let light = &mut self.fixture.true_light(self.cell, Shown::Other);
                    meddle(Moment::Burning(at), child.id(), light);
                }
            }
        }
        child.wait_with_output().unwrap().into()
    }

    /// Asserts that the pins give the panel a gamma of 2.2, if it has taps, and its best VCOM.
    #[track_caller]
    pub fn expect_calibrated(&self) {
        let taps = self.rigs[0].part.taps();
        let light = |level| (self.fixture.true_light(self.cell, Shown::Grey(level))).luminance;
        for &level in levels(taps).iter().filter(|_| taps > 0) {
            let share = (f64::from(level) / 255.0).powf(2.2);
            let error = light(level) / (light(0) + (light(255) - light(0)) * share) - 1.0;
            assert!(error.abs() < 0.05, "level {level} is off by {error}");
        }
        if let Some(vcom) = self.fixture.vcom() {
            assert!((vcom - self.cell.vcom).abs() < 0.02, "VCOM is {vcom} V");
        }
    }
}
