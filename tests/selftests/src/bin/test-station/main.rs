// SPDX-License-Identifier: GPL-2.0

//! gammactl as a whole station: with a KMS display, and a CA-410 that faces it.

mod faults;
mod line;
mod pixels;
mod station;

use selftests::Suite;
use std::process::ExitCode;

fn main() -> ExitCode {
    let mut suite = Suite::default();
    suite.test("pixels: each pattern", pixels::patterns);
    suite.test("pixels: unchanged, and put back", pixels::put_back);
    suite.test("pixels: refusals", pixels::refusals);
    suite.test("line: TN, IPS and a bad panel", line::three_panels);
    suite.test("line: the single tunes draw", line::single_tunes);
    suite.test("line: one chip", line::one_chip);
    suite.test("line: a dry run", line::dry_run);
    suite.test("line: a recipe that does not suit", line::unsuitable);
    suite.test("line: beyond a limit", line::beyond_limits);
    suite.test("faults: a reset at each step", faults::resets);
    suite.test("faults: a kill at each step", faults::kills);
    suite.test("faults: the power cycle", faults::power_cycles);
    suite.test("faults: the burn", faults::burns);
    suite.test("faults: the log", faults::logs);
    suite.test("faults: the display", faults::display);
    suite.run()
}
