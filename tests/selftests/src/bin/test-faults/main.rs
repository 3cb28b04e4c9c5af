// SPDX-License-Identifier: GPL-2.0

//! The drivers' guarantees under faults, races and power changes.
//!
//! Usage: `test-faults GROUP [WORD...]` runs the tests of a group whose names have the words.

mod crowd;
mod cuts;
mod exchanges;
mod hardware;
mod interruptions;
mod mistakes;
mod oracle;
mod parser;
mod races;
mod random;
mod reference;
mod shutdown;
mod sweep;
mod trial;

use selftests::{adapter, ktap::skip, Panel, Part, Setup, Suite};
use std::{env, process::ExitCode, thread};

/// The parts that can burn.
const BURNING: [Part; 5] = [
    Part::Max9599,
    Part::Max9660,
    Part::Max9672,
    Part::Max9673,
    Part::Max9674,
];

/// A suite whose tests have the name of their group in front.
struct Group {
    name: String,
    suite: Suite,
}

impl Group {
    fn test(&mut self, name: &str, test: impl FnOnce() + 'static) {
        self.suite.test(format!("{}: {name}", self.name), test);
    }

    fn each(&mut self, setups: &[Setup], name: &str, test: fn(Setup)) {
        for setup in setups.iter().cloned() {
            self.test(&format!("{setup}: {name}"), move || test(setup));
        }
    }

    /// Whether the command line asks for a test. For those that run ahead of the suite.
    fn wants(&self, name: &str) -> bool {
        let name = format!("{}: {name}", self.name);
        env::args().skip(1).all(|word| name.contains(&word))
    }

    /// Whether the kernel can have panels. If not, the report says so.
    fn has_panels(&mut self) -> bool {
        let is_possible = Panel::is_possible();
        if !is_possible {
            self.test("following a panel", || skip("the kernel has no panel-lvds"));
        }
        is_possible
    }

    /// Reports a test that has run ahead of the suite, beside others.
    fn report(&mut self, name: &str, outcome: thread::Result<String>) {
        self.test(name, || match outcome {
            Ok(note) => println!("# {note}"),
            Err(panic) => panic!("{}", panic.downcast_ref().unwrap_or(&String::new())),
        });
    }
}

fn main() -> ExitCode {
    let _adapter = adapter::plug_stand_in();
    let name = env::args().nth(1).unwrap_or_default();
    let add_tests = match name.as_str() {
        "cuts" => cuts::add,
        "exchanges" => exchanges::add,
        "hardware" => hardware::add,
        "interruptions" => interruptions::add,
        "mistakes" => mistakes::add,
        "parser" => parser::add,
        "races" => races::add,
        "random" => random::add,
        "shutdown" => shutdown::power_off_during_burns(),
        _ => {
            eprintln!("usage: test-faults GROUP [WORD...]; tests/suites names the groups");
            return ExitCode::FAILURE;
        }
    };
    let suite = Suite::default();
    let mut group = Group { name, suite };
    add_tests(&mut group);
    group.suite.run()
}
