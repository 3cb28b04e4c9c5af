// SPDX-License-Identifier: GPL-2.0

//! The suites that hold the drivers to their ABI, and the emulator to the data sheets. They are one
//! program, as each static program makes every boot longer.

mod adapters;
mod attributes;
mod banks;
mod burn;
mod emulator;
mod hibernation;
mod panel;
mod power;
mod properties;
mod several;
mod trust;
mod vcom;
mod voltages;

use selftests::{adapter, Suite};
use std::{env, process::ExitCode};

/// The suites whose outcome depends on the adapter, for one that `ADAPTER` names.
fn traffic(suite: &mut Suite) {
    attributes::register(suite);
    voltages::register(suite);
    vcom::register(suite);
    banks::register(suite);
    burn::register(suite);
    trust::register(suite);
}

fn main() -> ExitCode {
    let _adapter = adapter::plug_stand_in();
    let mut arguments = env::args().skip(1);
    let register = match arguments.next().as_deref() {
        Some("adapters") => adapters::register,
        Some("attributes") => attributes::register,
        Some("banks") => banks::register,
        Some("burn") => burn::register,
        Some("emulator") => emulator::register,
        Some("hibernation") => hibernation::register,
        Some("panel") => panel::register,
        Some("power") => power::register,
        Some("properties") => properties::register,
        Some("several") => several::register,
        Some("traffic") => traffic,
        Some("trust") => trust::register,
        Some("vcom") => vcom::register,
        Some("voltages") => voltages::register,
        _ => {
            eprintln!("usage: test-abi SUITE [WORD...]; tests/suites lists the suites");
            return ExitCode::from(2);
        }
    };
    let mut suite = Suite::default();
    register(&mut suite);
    suite.run_matching(arguments)
}
