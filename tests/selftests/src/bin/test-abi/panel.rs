// SPDX-License-Identifier: GPL-2.0

//! A chip that follows a DRM panel's power. The panel is the kernel's `panel-lvds`, and its supply
//! is the chip's DVDD rail.

mod blanking;
mod first_table;
mod lifetime;
mod optional;

pub use blanking::sleeps_with_the_panel;
use selftests::{ktap::skip, Panel, Setup, Suite};

/// As [`Suite::each`], for tests that need a panel.
pub fn each(suite: &mut Suite, setups: &[Setup], name: &str, test: fn(Setup)) {
    suite.each(setups, name, move |setup| {
        if !Panel::is_possible() {
            skip("the kernel has no panel-lvds");
        }
        test(setup.following());
    });
}

pub fn register(suite: &mut Suite) {
    optional::register(suite);
    blanking::register(suite);
    first_table::register(suite);
    lifetime::register(suite);
}
