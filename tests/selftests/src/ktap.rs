// SPDX-License-Identifier: GPL-2.0

//! Runs tests, and reports them in KTAP.

use crate::Setup;
use std::{
    env,
    panic::{self, AssertUnwindSafe},
    process::ExitCode,
    time::Instant,
};

struct Skipped(&'static str);

/// Ends a test that this kernel cannot run.
pub fn skip(reason: &'static str) -> ! {
    panic::resume_unwind(Box::new(Skipped(reason)))
}

#[derive(Default)]
pub struct Suite(Vec<(String, Box<dyn FnOnce()>)>);

impl Suite {
    /// Adds a test, which fails by panicking.
    pub fn test(&mut self, name: impl Into<String>, test: impl FnOnce() + 'static) {
        self.0.push((name.into(), Box::new(test)));
    }

    /// Adds a test for each setup.
    pub fn each(&mut self, setups: &[Setup], name: &str, test: impl Fn(Setup) + Clone + 'static) {
        for setup in setups {
            let (setup, test) = (setup.clone(), test.clone());
            self.test(format!("{setup}: {name}"), move || test(setup));
        }
    }

    /// Runs the tests whose names contain every argument of the program.
    pub fn run(self) -> ExitCode {
        self.run_matching(env::args().skip(1))
    }

    /// Runs the tests whose names contain every one of `words`.
    pub fn run_matching(mut self, words: impl Iterator<Item = String>) -> ExitCode {
        let words: Vec<_> = words.collect();
        self.0
            .retain(|(name, _)| words.iter().all(|word| name.contains(word)));
        panic::set_hook(Box::new(|panic| {
            for line in panic.to_string().lines() {
                println!("# {line}");
            }
        }));

        println!("KTAP version 1\n1..{}", self.0.len());
        let (mut status, start) = (ExitCode::SUCCESS, Instant::now());
        for (number, (name, test)) in (1..).zip(self.0) {
            let began = Instant::now();
            let outcome = panic::catch_unwind(AssertUnwindSafe(test));
            println!("# {:.2} s", began.elapsed().as_secs_f64());
            match outcome.map_err(|panic| panic.downcast::<Skipped>()) {
                Ok(()) => println!("ok {number} {name}"),
                Err(Ok(skipped)) => println!("ok {number} {name} # SKIP {}", skipped.0),
                Err(Err(_)) => {
                    println!("not ok {number} {name}");
                    status = ExitCode::FAILURE;
                }
            }
        }
        println!("# {:.1} s", start.elapsed().as_secs_f64());
        status
    }
}
