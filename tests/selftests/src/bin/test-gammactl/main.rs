// SPDX-License-Identifier: GPL-2.0

//! gammactl against the drivers, judged at the emulator's pins. A rig fails its test on any burn
//! outside `allowing_burns`, so each test also shows that no other command burns.

mod attach;
mod check;
mod light;
mod line;
mod old_driver;
mod pins;
mod product;
mod profiles;
mod random;
mod record;
mod run;
mod steps;
mod trust;
mod wishes;

use selftests::{marks, Part, Reading, Setup};
use std::{env, fs, process::ExitCode};

/// A part with references that no code divides evenly.
fn awkward(part: Part) -> Setup {
    let setup = Setup::new(part);
    match part {
        Part::Max9590 => setup
            .supply("refu-h", 14_300_000)
            .supply("refu-l", 8_100_000)
            .supply("refl-h", 7_900_000)
            .supply("refl-l", 1_100_000),
        Part::Max9599 => setup,
        Part::Max9660 => setup.resistors(33_000, 36_000, 6_800),
        _ => setup.supply("ref", 15_700_000),
    }
}

/// VCOM limits of 6 V and 8 V.
fn limited(setup: Setup) -> Setup {
    setup
        .with("maxim,vcom-min-microvolt", &[6_000_000])
        .with("maxim,vcom-max-microvolt", &[8_000_000])
}

/// Tests that each start without gammactl's marks, which outlast a chip at the same address.
#[derive(Default)]
struct Suite(selftests::Suite);

impl Suite {
    /// For chips that follow a panel.
    fn following(&mut self, setups: &[Setup], name: &str, test: fn(Setup)) {
        self.each(setups, name, move |setup| {
            trust::need_panels();
            test(setup.following());
        });
    }

    fn each(&mut self, setups: &[Setup], name: &str, test: impl Fn(Setup) + Clone + 'static) {
        self.0.each(setups, name, move |setup| {
            marks::clear();
            test(setup);
            let _ = fs::remove_dir_all(product::DIRECTORY);
        });
    }
}

fn main() -> ExitCode {
    let dir = "/tmp/test-gammactl";
    fs::create_dir_all(dir)
        .and_then(|()| env::set_current_dir(dir))
        .unwrap();

    let mut suite = Suite::default();
    // Under the second reading, a new chip's VCOM limits are wide open.
    let all = Part::ALL.map(|part| awkward(part).reading(Reading::Second));
    let only = |part| [awkward(part)];
    suite.each(&all, "from curve to verified burn", line::whole_line);
    suite.each(&all, "save then apply", line::save_then_apply);
    suite.each(
        &all,
        "dts gives the codes of apply",
        line::dts_matches_apply,
    );

    // Steps of 20 mV and 15 mV, so that a tie is a whole number of microvolts.
    let even = [
        awkward(Part::Max9590).supply("refu-h", 13_200_000),
        Setup::new(Part::Max9674).supply("ref", 15_360_000),
    ];
    suite.each(
        &even,
        "dts breaks a tie as apply does",
        line::dts_matches_apply,
    );

    let max9674 = only(Part::Max9674);
    suite.each(&max9674, "naming a chip", profiles::naming);
    suite.each(
        &max9674,
        "show and plot read the chip",
        profiles::show_and_plot,
    );
    suite.each(&max9674, "a partial profile", profiles::partial);
    suite.each(
        &only(Part::Max9672),
        "bad input changes nothing",
        profiles::refusals,
    );
    suite.each(&only(Part::Max9599), "a new PREF", profiles::new_pref);
    suite.each(&only(Part::Max9590), "banks", profiles::banks);
    suite.each(&max9674, "set and recall", profiles::set_and_recall);
    suite.each(&max9674, "set --by", profiles::set_by);
    suite.each(
        &max9674,
        "a profile with VCOM limits",
        profiles::vcom_limits,
    );
    suite.each(
        &max9674,
        "hex codes, and what show prints",
        profiles::other_forms,
    );

    suite.each(&max9674, "the log", steps::log);
    suite.each(
        &max9674,
        "tuning keeps to the limits",
        steps::tune_within_limits,
    );
    suite.each(&max9674, "tuning restores VCOM", steps::tune_restores);
    suite.each(&only(Part::Max9660), "tuning by keys", steps::tune_by_keys);
    suite.each(&only(Part::Max9660), "store asks", steps::store_asks);
    suite.each(&max9674, "store says what to check", steps::store_errors);

    let each = |parts: &[Part]| parts.iter().copied().map(awkward).collect::<Vec<_>>();
    let (drivers, burners) = (each(&Part::DRIVERS), each(&Part::DRIVERS[1..]));
    suite.each(
        &drivers,
        "a reset before a store",
        trust::reset_before_store,
    );
    suite.each(
        &burners,
        "an exchange after raw writes",
        trust::exchange_after_raw_writes,
    );
    suite.each(
        &max9674,
        "an exchange in the dark",
        trust::exchange_in_the_dark,
    );
    suite.each(
        &max9674,
        "a reset that loses only a limit",
        trust::lost_limits,
    );
    suite.each(
        &max9674,
        "a reset between steps",
        trust::reset_between_steps,
    );
    suite.each(
        &burners,
        "each panel keeps its own codes",
        trust::each_panel_keeps_its_own_codes,
    );
    suite.each(
        &max9674,
        "an exchange while tuning",
        trust::exchange_while_tuning,
    );
    suite.each(&drivers, "verify --stored", trust::verify_stored);
    suite.each(
        &max9674,
        "verify --stored at a limit",
        trust::verify_stored_at_a_limit,
    );
    suite.each(
        &only(Part::Max9660),
        "verify at a limit",
        trust::verify_at_a_limit,
    );
    suite.each(
        &only(Part::Max9660),
        "verify a panel's follower at a limit",
        trust::verify_a_follower_at_a_limit,
    );
    suite.each(&max9674, "a voltage above AVDD", trust::above_avdd);
    suite.each(
        &only(Part::Max9590),
        "a timing controller has the banks",
        trust::external_bank_select,
    );
    suite.each(&max9674, "the panel is off", trust::panel_off);

    let (max9590, max9660) = (only(Part::Max9590), only(Part::Max9660));
    let vcom = each(&[Part::Max9660, Part::Max9674]);
    let taps = each(&[Part::Max9590, Part::Max9674]);
    suite.each(&max9674, "wishes: an unseen reset", wishes::unseen_reset);
    suite.each(&drivers, "wishes: a partial profile", wishes::partial_apply);
    suite.each(
        &vcom,
        "wishes: a killed tune-vcom",
        wishes::killed_tune_vcom,
    );
    suite.each(
        &taps,
        "wishes: a killed tune-gamma",
        wishes::killed_tune_gamma,
    );
    suite.each(&max9674, "wishes: a rebind in a tune", wishes::rebind);
    suite.each(&vcom, "wishes: a failed tune", wishes::failed_tune);
    suite.each(
        &max9674,
        "wishes: a recall to verify",
        wishes::recall_to_verify,
    );
    suite.each(
        &only(Part::Max9599),
        "wishes: a lost PREF",
        wishes::lost_pref,
    );
    suite.each(
        &max9674,
        "wishes: a failed tune of the next panel",
        wishes::failed_tune_of_the_next_panel,
    );
    suite.each(&max9674, "wishes: no room for marks", wishes::read_only_run);
    suite.each(&max9674, "wishes: a group's tune", wishes::group_member);
    suite.each(&burners, "wishes: a named store", wishes::named_store);
    suite.each(&vcom, "pins: a clamped VCOM", pins::clamped);
    suite.each(&max9590, "pins: floating outputs", pins::floating);
    suite.each(&max9590, "pins: a lost bank", pins::lost_bank);
    suite.each(&max9590, "pins: a group's member", pins::group_member);
    suite.each(&max9660, "record: a killed burn", record::killed_burn);
    suite.each(&max9660, "record: a weak burn", record::weak_burn);
    suite.each(&max9674, "record: a full disk", record::full_disk);
    suite.each(
        &max9674,
        "record: a log that vanishes",
        record::vanished_log,
    );
    suite.each(&burners, "record: burned or not", record::burned);
    suite.each(&drivers, "old driver: a line", old_driver::a_line);
    suite.each(&vcom, "old driver: a limit", old_driver::at_a_limit);
    let smallest = each(&[Part::Max9599, Part::Max9660, Part::Max9672]);
    suite.each(&smallest, "random steps", random::steps);

    suite.each(&max9674, "a line of four panels", light::a_line);
    suite.each(&each(&Part::ALL[..5]), "tuning gamma", light::tunes_gamma);
    suite.each(
        &max9674,
        "tuning gamma restores the taps",
        light::gamma_failures,
    );
    suite.each(&max9674, "a verdict for VCOM", light::vcom_verdict);
    suite.each(
        &only(Part::Max9660),
        "a serial analyser",
        light::serial_analyser,
    );

    let (banked, drivers) = (only(Part::Max9590), Part::DRIVERS.map(awkward));
    for (setups, name, test) in [
        (
            &Setup::pairs(&[Part::Max9590])[..],
            "restores both banks",
            product::restores_both_banks as fn(Setup),
        ),
        (
            &drivers[1..],
            "restores one table",
            product::restores_one_table,
        ),
        (
            &banked,
            "a bad file changes nothing",
            product::a_bad_file_changes_nothing,
        ),
        (&banked, "switches at once", product::switches_at_once),
        (
            &banked,
            "cannot switch without the pin",
            product::cannot_switch_without_the_pin,
        ),
        (
            &banked,
            "serves a member of the group",
            product::serves_a_member_of_the_group,
        ),
        (
            &only(Part::Max9672),
            "completes names",
            product::completes_names,
        ),
    ] {
        suite.each(setups, &format!("product: {name}"), test);
    }
    for (setups, name, test) in [
        (
            &banked[..],
            "the first picture is the unit's own",
            product::the_first_picture_is_the_units_own as fn(Setup),
        ),
        (
            &banked,
            "switches in the dark",
            product::switches_in_the_dark,
        ),
        (&drivers, "holds a write", product::holds_a_write),
        (
            &banked,
            "a blank hides no lost bank",
            product::a_blank_hides_no_lost_bank,
        ),
        (
            &only(Part::Max9599),
            "a blank hides no lost PREF",
            product::a_blank_hides_no_lost_pref,
        ),
    ] {
        suite.following(setups, &format!("product: {name}"), test);
    }

    attach::register(&mut suite.0);
    check::register(&mut suite.0);
    suite.0.run()
}
