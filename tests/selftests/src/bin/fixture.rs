// SPDX-License-Identifier: GPL-2.0

//! A test fixture for the shell, with made-up panels, a pattern generator and an analyser.

use selftests::{
    analyser::{Analyser, Light, NOTHING},
    fixture::{Cell, Fixture, Shown},
    vkms::Vkms,
    Chip,
};
use std::{
    env, fs,
    io::Read,
    process::{Command, ExitCode, Stdio},
};

const USAGE: &str = "\
usage: fixture COMMAND

  insert PANEL   puts in a panel with new chips: 1 and 2 are TN, 3 is IPS, 4 flickers at any VCOM
  power-cycle    cuts the chips' power for a moment
  start          adds a KMS display, and a CA-410 on /dev/ttyACM0 that faces it
  show PATTERN   without those: shows a grey level that has a pair of taps, or 'flicker'
  light          reads that pattern's luminance, as a CA-410 would print it
  flicker        reads its flicker

FIXTURE_CHIP has the address of the panel's chip, by default 1-0075, and then that of any MAX9660.";

fn run(words: &[&str]) -> Option<()> {
    let chips = env::var("FIXTURE_CHIP").unwrap_or("1-0075".into());
    let fixture = Fixture(chips.split(' ').map(Chip::at).collect());
    let file = |what| format!("/tmp/fixture-{chips}.{what}");
    let recall = |what| fs::read_to_string(file(what)).ok();
    let cell = || Cell::numbered(recall("panel")?.parse().ok()?);
    match words {
        ["insert", panel] => {
            Cell::numbered(panel.parse().ok()?)?;
            fs::write(file("panel"), panel).unwrap();
            fixture.control("exchange");
        }
        ["power-cycle"] => fixture.control("power-cycle"),
        ["start"] => {
            let mut server = Command::new(env::current_exe().unwrap());
            server.arg("serve").stdout(Stdio::piped());
            // It prints a line once it is ready, and then serves until the board is off.
            let mut said = server.spawn().ok()?.stdout?;
            said.read_exact(&mut [0]).ok()?;
        }
        ["serve"] => {
            let display = Vkms::open().expect("this kernel has no vkms");
            let mut analyser = Analyser::plug();
            println!();
            loop {
                analyser.serve(-1, || match cell() {
                    Some(cell) => fixture.measure(cell, display.shown()),
                    None => {
                        eprintln!("fixture: the socket is empty; run 'fixture insert 1'");
                        let (luminance, flicker) = (NOTHING, NOTHING);
                        Light { luminance, flicker }
                    }
                });
            }
        }
        ["show", pattern] => fs::write(file("pattern"), pattern).unwrap(),
        ["light" | "flicker"] => {
            let shown = match &*recall("pattern")? {
                "flicker" => Shown::Flicker,
                level => Shown::Grey(level.parse().ok()?),
            };
            print!("{}", fixture.measure(cell()?, shown).reply());
        }
        _ => return None,
    }
    Some(())
}

fn main() -> ExitCode {
    let words = Vec::from_iter(env::args().skip(1));
    if run(&Vec::from_iter(words.iter().map(String::as_str))).is_some() {
        return ExitCode::SUCCESS;
    }
    eprintln!("{USAGE}");
    ExitCode::from(2)
}
