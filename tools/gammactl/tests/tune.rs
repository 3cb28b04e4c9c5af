// SPDX-License-Identifier: GPL-2.0

//! The flicker search against simulated responses. `TRIALS=2000 cargo test --release --test tune
//! -- --nocapture _rates` prints the figures of the manual.

use std::ops::RangeInclusive;

use gammactl::tune::flicker::{tune, Fault, Limits};
use gammactl::tune::search::{minimum, Demand, READINGS};

/// Flicker by the distance from the minimum in codes, and the reading's relative error.
type Response = fn(f64, f64) -> f64;

/// What a search came to.
#[derive(Debug)]
struct Found {
    /// In whole codes.
    error: u32,
    /// What it said of its error.
    within: u32,
    readings: usize,
}

/// Searches with a random minimum and Gaussian noise of 2%.
fn trial(
    codes: RangeInclusive<u32>,
    demand: Option<Demand>,
    response: Response,
    seed: u64,
) -> Option<Found> {
    let mut random = fastrand::Rng::with_seed(seed);
    let bottom = f64::from(*codes.start()) + random.f64() * f64::from(codes.end() - codes.start());
    let mut readings = 0;
    let found = minimum::<()>(codes.clone(), demand, |code| {
        readings += 1;
        assert!(codes.contains(&code) && readings <= demand.map_or(READINGS, |d| d.most_readings));
        Ok(response(f64::from(code) - bottom, noise(&mut random)))
    });
    found.unwrap().map(|found| Found {
        error: found.code.abs_diff(bottom.round() as u32),
        within: found.within,
        readings,
    })
}

fn noise(random: &mut fastrand::Rng) -> f64 {
    let radius = (-2.0 * (1.0 - random.f64()).ln()).sqrt();
    0.02 * radius * (std::f64::consts::TAU * random.f64()).cos()
}

fn trials(usual: u64) -> u64 {
    std::env::var("TRIALS").map_or(usual, |text| text.parse().unwrap())
}

/// The least code of a response without noise.
fn exact(codes: RangeInclusive<u32>, response: impl Fn(u32) -> f64) -> Option<u32> {
    let found = minimum::<()>(codes, None, |code| Ok(response(code)));
    found.unwrap().map(|found| found.code)
}

#[test]
fn success_rates() {
    let trials = trials(100);
    let cases: [(&str, Response, f64); 12] = [
        ("V, floor 0", |d, n| d.abs() * (1.0 + n), 100.0),
        ("V, floor 25", |d, n| (25.0 + d.abs()) * (1.0 + n), 100.0),
        ("V, floor 50", |d, n| (50.0 + d.abs()) * (1.0 + n), 99.0),
        ("V, floor 100", |d, n| (100.0 + d.abs()) * (1.0 + n), 90.0),
        ("V, floor 200", |d, n| (200.0 + d.abs()) * (1.0 + n), 60.0),
        (
            "flanks 1:2",
            |d, n| (10.0 + d.abs().max(2.0 * d)) * (1.0 + n),
            97.0,
        ),
        ("rounded over 10", |d, n| d.hypot(10.0) * (1.0 + n), 95.0),
        ("rounded over 30", |d, n| d.hypot(30.0) * (1.0 + n), 80.0),
        (
            "saturating",
            |d, n| ((10.0 + d.abs()) / 200.0).tanh() * (1.0 + n),
            93.0,
        ),
        (
            "decibels",
            |d, n| 20.0 * ((10.0 + d.abs()) * (1.0 + n) / 2000.0).log10(),
            90.0,
        ),
        ("2% of full scale", |d, n| 10.0 + d.abs() + 512.0 * n, 10.0),
        ("no response", |_, n| 1.0 + n, 0.0),
    ];
    for (name, response, least) in cases {
        let all: Vec<Found> = (0..trials)
            .filter_map(|seed| trial(0..=1023, None, response, seed))
            .collect();
        let percent = |count: usize| 100.0 * count as f64 / trials as f64;
        let within = percent(all.iter().filter(|found| found.error <= 1).count());
        let refused = percent(trials as usize - all.len());
        let beyond = percent(
            all.iter()
                .filter(|found| found.error > found.within)
                .count(),
        );
        let worst = all.iter().map(|found| found.error).max().unwrap_or(0);
        println!(
            "{name:18} within one code {within:6.2}%  refused {refused:6.2}%  worst {worst}  \
             further than it said {beyond:.2}%"
        );
        assert!(beyond <= 12.0, "{name}");
        assert!(within >= least, "{name}");
        assert!(least > 0.0 || refused >= 97.0, "{name}");
    }
}

#[test]
fn success_rates_within_one_code() {
    let trials = trials(10);
    let demand = Some(Demand {
        within: 1,
        most_readings: 64,
    });
    let cases: [(&str, Response, f64); 5] = [
        ("V, floor 25", |d, n| (25.0 + d.abs()) * (1.0 + n), 100.0),
        ("V, floor 100", |d, n| (100.0 + d.abs()) * (1.0 + n), 90.0),
        ("V, floor 200", |d, n| (200.0 + d.abs()) * (1.0 + n), 0.0),
        ("rounded over 30", |d, n| d.hypot(30.0) * (1.0 + n), 0.0),
        ("2% of full scale", |d, n| 10.0 + d.abs() + 512.0 * n, 0.0),
    ];
    for (name, response, least) in cases {
        let all: Vec<Found> = (0..trials)
            .filter_map(|seed| trial(0..=1023, demand, response, seed))
            .collect();
        let percent = |count: usize| 100.0 * count as f64 / trials as f64;
        let passed = || all.iter().filter(|found| found.within <= 1);
        let wrong = percent(passed().filter(|found| found.error > 1).count());
        let passed = percent(passed().count());
        let readings = all.iter().map(|found| found.readings).sum::<usize>() / all.len();
        println!("{name:18} passed {passed:6.2}%  wrongly {wrong:.2}%  readings {readings}");
        assert!(passed >= least && wrong <= 10.0, "{name}");
    }
}

fn limits(max_flicker: Option<f64>) -> Limits {
    Limits {
        max_flicker,
        within: None,
        max_readings: 64,
    }
}

/// Panels whose least flicker is from 2 to 10, against a limit of 5.
#[test]
fn false_pass_rates() {
    // The meter's gain, by the readings since a random one and a size from 0 to 1.
    type Gain = fn(i32, f64) -> f64;
    let meters: [(&str, Gain); 4] = [
        ("sound", |_, _| 1.0),
        ("one reading low", |n, x| if n == 0 { x } else { 1.0 }),
        ("probe shifts", |n, x| if n >= 0 { 0.5 + x } else { 1.0 }),
        ("meter fades", |n, x| (1.0 - 0.05 * x).powi(n.max(0))),
    ];
    let trials = trials(40);
    for (name, gain) in meters {
        let (mut passed, mut rejected, mut worst) = (0, 0, 0.0f64);
        for seed in 0..trials {
            let random = &mut fastrand::Rng::with_seed(seed);
            let (floor, bottom) = (2.0 + 8.0 * random.f64(), 1023.0 * random.f64());
            let flicker = |code| floor + 0.15 * (f64::from(code) - bottom).abs();
            let (mut since, size) = (-random.i32(2..=19), random.f64());
            let found = tune::<()>(0..=1023, &limits(Some(5.0)), |code| {
                since += 1;
                Ok(flicker(code) * gain(since, size) * (1.0 + noise(random)))
            });
            match found
                .unwrap()
                .map(|found| (found.fault, found.minimum.code))
            {
                Some((None, code)) => (passed, worst) = (passed + 1, worst.max(flicker(code))),
                Some((Some(Fault::Flickers), _)) => rejected += 1,
                _ => {}
            }
        }
        let refused = trials - passed - rejected;
        println!("{name:18} passed {passed}, at worst {worst:.2}  rejected {rejected}  refused {refused}");
        assert!(worst < 6.0 && passed > 0 && rejected > 0, "{name}");
        assert!(name != "sound" || refused <= trials / 40);
    }
}

#[test]
fn a_probe_that_shifts_at_any_reading_passes_no_bad_panel() {
    let units: [fn(f64) -> f64; 2] = [|percent| percent, |percent| 20.0 * (percent / 1e3).log10()];
    for (unit, shift) in units
        .iter()
        .flat_map(|unit| (1..19).map(move |at| (unit, at)))
    {
        let mut count = 0;
        let found = tune::<()>(0..=127, &limits(Some(unit(5.0))), |code| {
            count += 1;
            let gain = if count > shift { 0.8 } else { 1.0 };
            Ok(unit(gain * (6.06 + 0.5 * f64::from(code.abs_diff(70)))))
        });
        let fault = found.unwrap().map(|found| found.fault);
        assert!(
            matches!(fault, None | Some(Some(Fault::Moved { .. }))),
            "{shift}: {fault:?}"
        );
    }
}

#[test]
fn a_vague_minimum_fails_unless_it_is_at_a_limit() {
    let found = |response: fn(f64) -> f64| {
        let found = tune::<()>(0..=127, &limits(None), |code| Ok(response(code.into())));
        found.unwrap().unwrap()
    };
    // The bottom is flat for 30 codes.
    let flat = found(|code| 5.0 + ((code - 70.0).abs() - 15.0).max(0.0));
    assert_eq!(flat.fault, Some(Fault::Vague(6)), "{flat:?}");
    let beyond = found(|code| 200.0 + code);
    assert!(beyond.at_limit && beyond.fault.is_none(), "{beyond:?}");
}

#[test]
fn narrower_limits() {
    for codes in [0..=127, 269..=538, 500..=520, 1020..=1023, 7..=7] {
        for seed in 0..30 {
            let found = trial(
                codes.clone(),
                None,
                |d, n| (3.0 + d.abs()) * (1.0 + n),
                seed,
            );
            assert!(
                matches!(found, Some(Found { error: 0 | 1, .. })),
                "{codes:?}, seed {seed}: {found:?}"
            );
        }
    }
}

#[test]
fn a_clean_v_is_found_exactly() {
    for bottom in (0..=1023).step_by(31) {
        let found = exact(0..=1023, |code| f64::from(code.abs_diff(bottom)) + 5.0);
        assert_eq!(found, Some(bottom));
    }
}

#[test]
fn a_minimum_beyond_the_limits_ends_at_the_limit() {
    for (bottom, limit) in [(100, 269), (900, 538)] {
        let found = exact(269..=538, |code| f64::from(code.abs_diff(bottom)));
        assert_eq!(found, Some(limit));
    }
}

#[test]
fn a_stuck_meter_shows_no_minimum() {
    for stuck in [0.0, 1.0, -40.0, 1e30, 1e-30] {
        assert_eq!(exact(0..=1023, |_| stuck), None, "{stuck}");
    }
}
