// SPDX-License-Identifier: GPL-2.0

//! The gamma search against simulated cells. `TRIALS=2000 cargo test --release --test gamma --
//! --nocapture _rates` prints the figures of the manual.

use std::f64::consts::{FRAC_PI_2, TAU};

use fastrand::Rng;
use gammactl::targets::{Range, Target};
use gammactl::tune::gamma::{Cell, Failure, Goal, Tuned};
use gammactl::tune::pairs::{Pairs, Tap};
use gammactl::tune::verdict::{judge, tune};

const LEVELS: [u32; 8] = [0, 16, 32, 64, 128, 192, 240, 255];

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    /// Normally white, with a long tail towards black.
    Tn,
    /// Normally black, with a threshold, and a peak that the widest taps may pass.
    Ips,
}

#[derive(Clone)]
struct Panel {
    mode: Mode,
    /// Two volts that place the response, and how steep it is.
    shape: [f64; 3],
    leak: f64,
    levels: Vec<u32>,
    taps: Vec<Tap>,
    /// The source driver's error at each level, in volts.
    offsets: Vec<f64>,
    noise: f64,
    target: Target,
    tolerance: Option<f64>,
}

impl Panel {
    /// A random cell, on evenly spaced taps with so many volts a code in each half.
    fn new(mode: Mode, levels: &[u32], steps: [f64; 2], random: &mut Rng) -> Self {
        let mut between = |low: f64, high: f64| low + (high - low) * random.f64();
        let count = 2 * levels.len();
        let tap = |at: usize| {
            let step = steps[at / levels.len()];
            let code = (16.0 * (count - at) as f64 / (count + 1) as f64 / step).round();
            Tap {
                code: code as u32,
                volts: code * step,
                step,
                usable: 0..=(16.0 / step) as u32 - 1,
            }
        };
        Self {
            mode,
            shape: [between(1.0, 2.0), between(6.0, 8.0), between(0.0, 1.0)],
            leak: between(0.0005, 0.003),
            levels: levels.into(),
            taps: (0..count).map(tap).collect(),
            offsets: vec![0.0; levels.len()],
            noise: 0.0,
            target: Target::Gamma(2.2),
            tolerance: None,
        }
    }

    fn usual(mode: Mode, random: &mut Rng) -> Self {
        Self::new(mode, &LEVELS, [16.0 / 1024.0; 2], random)
    }

    fn transmittance(&self, volts: f64) -> f64 {
        let [threshold, peak, steepness] = self.shape;
        self.leak
            + match self.mode {
                Mode::Tn => 1.0 / (1.0 + (volts / (threshold + 0.8)).powf(4.0 + 3.0 * steepness)),
                Mode::Ips => {
                    let turn = ((volts - threshold) / (peak - threshold)).max(0.0);
                    (FRAC_PI_2 * turn.powf(0.8 + 0.4 * steepness)).sin().powi(2)
                }
            }
    }

    fn volts(&self, codes: &[u32], tap: usize) -> f64 {
        f64::from(codes[tap]) * self.taps[tap].step
    }

    fn pair(&self, index: usize) -> [usize; 2] {
        let upper = match self.mode {
            Mode::Tn => index,
            Mode::Ips => self.levels.len() - 1 - index,
        };
        [upper, self.taps.len() - 1 - upper]
    }

    /// A level's light, were its taps so many codes further apart.
    fn light(&self, codes: &[u32], index: usize, wider: f64) -> f64 {
        let [upper, lower] = self.pair(index);
        let amplitude = (self.volts(codes, upper) - self.volts(codes, lower)) / 2.0;
        let step = self.taps[upper].step.max(self.taps[lower].step);
        300.0 * self.transmittance(amplitude + wider * step + self.offsets[index])
    }

    /// Tunes, and checks each table that is tried. Returns the number of readings too.
    fn tune(&self, random: &mut Rng) -> (Result<Tuned, Failure<()>>, usize) {
        self.tune_with(|codes, index| {
            self.light(codes, index, 0.0) * (1.0 + self.noise * gauss(random))
        })
    }

    fn goal(&self) -> Goal<'_> {
        Goal {
            levels: &self.levels,
            target: &self.target,
            tolerance: self.tolerance,
        }
    }

    fn tune_with(
        &self,
        mut meter: impl FnMut(&[u32], usize) -> f64,
    ) -> (Result<Tuned, Failure<()>>, usize) {
        let (levels, mut readings) = (&self.levels, 0);
        let pairs = Pairs::new(self.taps.clone()).unwrap();
        let tuned = tune(&pairs, &self.goal(), |codes, level| {
            readings += 1;
            self.check(codes);
            Ok(meter(codes, levels.binary_search(&level).unwrap()))
        });
        tuned.iter().for_each(|tuned| self.check(&tuned.codes));
        (tuned, readings)
    }

    fn check(&self, codes: &[u32]) {
        let volts: Vec<f64> = (0..codes.len()).map(|tap| self.volts(codes, tap)).collect();
        assert!(volts.is_sorted_by(|a, b| a > b), "{codes:?}");
        for index in 0..self.levels.len() {
            let [upper, lower] = self.pair(index);
            let [up, down] = [upper, lower].map(|tap| volts[tap] - self.taps[tap].volts);
            let (a, b) = (self.taps[upper].step, self.taps[lower].step);
            let rounding = if a == b { 0.0 } else { a.max(b) / 2.0 };
            assert!((up + down).abs() <= rounding + 1e-9, "{codes:?}");
            let is_end = index == 0 || index == self.levels.len() - 1;
            assert!(!is_end || up == 0.0 && down == 0.0, "{codes:?}");
            assert!([upper, lower]
                .iter()
                .all(|&tap| self.taps[tap].usable.contains(&codes[tap])));
        }
    }

    /// For each tuned level: how many codes it is from the best, and its true error.
    fn errors(&self, codes: &[u32]) -> Vec<(u32, f64)> {
        let last = self.levels.len() - 1;
        let [black, white] = [0, last].map(|end| self.light(codes, end, 0.0));
        let error = |index: usize| {
            let grey = f64::from(self.levels[index]) / f64::from(self.levels[last]);
            let target = self.target.light(grey, Range { black, white });
            let error = |wider: i32| (self.light(codes, index, wider.into()) / target - 1.0).abs();
            let best = (-40..=40).min_by(|&a, &b| error(a).total_cmp(&error(b)));
            (best.unwrap().unsigned_abs(), error(0))
        };
        (1..last).map(error).collect()
    }
}

fn gauss(random: &mut Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (TAU * random.f64()).cos()
}

fn trials() -> u64 {
    std::env::var("TRIALS").map_or(40, |text| text.parse().unwrap())
}

/// Returns the percentage of runs in which every level is good, and the readings of a run.
fn rate(name: &str, panel: impl Fn(&mut Rng) -> Panel) -> (f64, f64) {
    let (mut good, mut total, mut most, mut worst) = (0, 0, 0, 0.0);
    for seed in 0..trials() {
        let random = &mut Rng::with_seed(seed);
        let panel = panel(random);
        let (tuned, readings) = panel.tune(random);
        let tuned = tuned.unwrap_or_else(|failure| panic!("{name}, seed {seed}: {failure:?}"));
        assert_eq!(tuned.cell == Cell::NormallyWhite, panel.mode == Mode::Tn);
        let allowed = if panel.noise > 0.0 { 0.02 } else { 0.0 };
        let errors = panel.errors(&tuned.codes);
        let misses = errors.iter().filter(|(codes, _)| *codes > 1);
        let miss = misses.map(|(_, error)| *error).fold(0.0, f64::max);
        good += u32::from(miss <= allowed);
        (total, most, worst) = (total + readings, most.max(readings), miss.max(worst));
    }
    let (percent, mean) = (f64::from(good) * 100.0, total as f64);
    let (percent, mean, worst) = (
        percent / trials() as f64,
        mean / trials() as f64,
        worst * 100.0,
    );
    println!(
        "{name:28} good {percent:6.2}%  worst {worst:.1}%  readings {mean:.1}, at most {most}"
    );
    (percent, mean)
}

#[test]
fn success_rates() {
    for (name, mode) in [("TN", Mode::Tn), ("IPS", Mode::Ips)] {
        let (good, readings) = rate(&format!("{name}, quiet"), |r| Panel::usual(mode, r));
        assert!(good == 100.0 && readings <= 4.0 * LEVELS.len() as f64);
        let noisy = |random: &mut Rng| Panel {
            noise: 0.01,
            ..Panel::usual(mode, random)
        };
        assert!(rate(&format!("{name}, 1% of noise"), noisy).0 >= 95.0);
    }
}

/// What goes wrong in one run.
struct Mishap {
    /// The number of the reading at which it starts, and of this one.
    start: usize,
    now: usize,
    /// From -1 to 1.
    size: f64,
}

impl Mishap {
    fn during(&self, readings: usize) -> f64 {
        match (self.start..self.start + readings).contains(&self.now) {
            true => self.size,
            false => 0.0,
        }
    }
}

/// From the true light to the reading.
type Meter = fn(f64, &Mishap, &mut Rng) -> f64;

const FOR_GOOD: usize = 9999;
const METERS: [(&str, Meter); 9] = [
    ("sound", |y, _, _| y),
    ("first black wrong", |y, m, _| match m.now {
        0 => y * 4f64.powf(m.size),
        _ => y,
    }),
    ("one reading wrong", |y, m, _| y * (1.0 + 0.3 * m.during(1))),
    ("room light comes on", |y, m, _| {
        y + 3.0 * m.during(FOR_GOOD).powi(2)
    }),
    ("room light for a while", |y, m, _| {
        y + 3.0 * m.during(12).powi(2)
    }),
    ("probe shifts", |y, m, _| {
        y * (1.0 + 0.2 * m.during(FOR_GOOD))
    }),
    ("backlight warms up", |y, m, _| {
        y * (1.0 - 0.2 * m.size.abs() * (-(m.now as f64) / m.start as f64).exp())
    }),
    ("backlight drifts", |y, m, _| {
        y * (0.005 * m.size * m.now as f64).exp()
    }),
    ("noise in the dark", |y, m, random| {
        y + 0.01 * m.size * gauss(random)
    }),
];

/// A panel with a tolerance of 5%. On every other, a tap cannot quite reach its best code.
fn doubtful_panel(seed: u64, random: &mut Rng) -> Panel {
    let mut panel = Panel::usual([Mode::Tn, Mode::Ips][random.usize(..2)], random);
    if seed % 2 == 1 {
        let tap = random.usize(1..LEVELS.len() - 1);
        let best = panel.tune(random).0.unwrap().codes[tap];
        let Tap { code, usable, .. } = &mut panel.taps[tap];
        let short = random.u32(1..=12).min(best.abs_diff(*code) / 2);
        *usable = match best > *code {
            true => 0..=best - short,
            false => best + short..=*usable.end(),
        };
    }
    Panel {
        noise: [0.0, 0.002, 0.01][random.usize(..3)],
        tolerance: Some(5.0),
        ..panel
    }
}

#[test]
fn false_pass_rates() {
    let panels = (0..trials()).map(|seed| doubtful_panel(seed, &mut Rng::with_seed(seed)));
    let panels: Vec<Panel> = panels.collect();
    for (row, (name, meter)) in (1..).zip(METERS) {
        let (mut passed, mut rejected, mut wronged, mut worst) = (0, 0, 0, 0.0f64);
        let random = &mut Rng::with_seed(row);
        for panel in &panels {
            let mut mishap = Mishap {
                start: random.usize(1..if panel.noise < 0.01 { 35 } else { 65 }),
                now: 0,
                size: 2.0 * random.f64() - 1.0,
            };
            let (tuned, _) = panel.tune_with(|codes, index| {
                let light = meter(panel.light(codes, index, 0.0), &mishap, random);
                mishap.now += 1;
                light * (1.0 + panel.noise * gauss(random))
            });
            let Ok(tuned) = tuned else { continue };
            let errors = panel.errors(&tuned.codes).into_iter();
            let error = errors.map(|(_, error)| 100.0 * error).fold(0.0, f64::max);
            if tuned.miss(&panel.goal()).is_none() {
                (passed, worst) = (passed + 1, worst.max(error));
            } else {
                (rejected, wronged) = (rejected + 1, wronged + u32::from(error < 2.5));
            }
        }
        let refused = trials() - passed - rejected;
        println!(
            "{name:24} passed {passed}, at worst {worst:.1}% off  rejected {rejected}, of which \
             within 2.5% {wronged}  refused {refused}"
        );
        assert!(worst <= 7.5, "{name}");
        assert!(passed > 0 && rejected > 0, "{name}");
        assert!(name != "sound" || refused <= trials() / 40, "{name}");
    }
}

/// Tunes a good panel, with a meter that is given the light and the number of the reading.
fn tune_through(meter: impl Fn(f64, usize) -> f64) -> (Result<Tuned, Failure<()>>, usize) {
    let mut panel = Panel::usual(Mode::Tn, &mut Rng::with_seed(0));
    panel.tolerance = Some(5.0);
    let mut count = 0;
    let (tuned, readings) = panel.tune_with(|codes, index| {
        count += 1;
        meter(panel.light(codes, index, 0.0), count)
    });
    if let Ok(tuned) = &tuned {
        assert!(tuned.miss(&panel.goal()).is_none());
        assert!(panel
            .errors(&tuned.codes)
            .iter()
            .all(|(codes, _)| *codes <= 1));
    }
    (tuned, readings)
}

#[test]
fn a_meter_that_moves_once_gets_a_second_search() {
    let once = tune_through(|y, _| y).1;
    let meters: [fn(f64, usize) -> f64; 2] = [
        |y, n| if n == 1 { 3.0 * y } else { y },
        |y, n| if n > 12 { 0.9 * y } else { y },
    ];
    for meter in meters {
        let (tuned, readings) = tune_through(meter);
        assert!(tuned.is_ok() && readings > 3 * once / 2, "{tuned:?}");
    }
}

#[test]
fn a_meter_that_cannot_be_trusted_gives_no_verdict() {
    let failure = |meter: fn(f64, usize) -> f64| tune_through(meter).0.unwrap_err();
    let lit = failure(|y, n| if n > 12 { y + 0.2 } else { y });
    assert!(matches!(lit, Failure::StrayLight { .. }), "{lit:?}");
    let fading = failure(|y, n| y * 0.997f64.powi(n as i32));
    assert!(matches!(fading, Failure::Moved { .. }), "{fading:?}");
}

#[test]
fn noise_costs_passes_until_no_number_would_do() {
    let mut panel = Panel::usual(Mode::Tn, &mut Rng::with_seed(0));
    panel.tolerance = Some(5.0);
    let mut tuned = panel.tune(&mut Rng::with_seed(0)).0.unwrap();
    let mut with_noise = |noise| {
        let mut readings = 0;
        tuned.most_noise = noise;
        let verdict = judge::<()>(&tuned, &panel.goal(), |codes, level| {
            readings += 1;
            Ok(panel.light(codes, LEVELS.binary_search(&level).unwrap(), 0.0))
        });
        (verdict, readings)
    };
    assert!(matches!(with_noise(0.0), (Ok(_), 10)));
    assert!(matches!(with_noise(0.02), (Ok(_), 18..)));
    assert!(matches!(with_noise(0.05), (Err(Failure::Noisy(_)), 66)));
}

#[test]
fn other_targets() {
    for target in [Target::Srgb, Target::Bt1886, Target::Gsdf { ambient: 0.5 }] {
        for (seed, mode) in [(0, Mode::Tn), (1, Mode::Ips)] {
            let random = &mut Rng::with_seed(seed);
            let mut panel = Panel::usual(mode, random);
            panel.target = target.clone();
            let errors = panel.errors(&panel.tune(random).0.unwrap().codes);
            assert!(errors.iter().all(|(codes, _)| *codes <= 1), "{target}");
        }
    }
    let mut panel = Panel::usual(Mode::Tn, &mut Rng::with_seed(0));
    panel.target = Target::Gsdf { ambient: 0.0 };
    let relative = panel.tune_with(|codes, index| panel.light(codes, index, 0.0) / 300.0);
    assert!(matches!(relative, (Err(Failure::Unfit(_)), 2)));
}

/// Near black, the code beside the best one can fail a tolerance.
#[test]
fn a_quiet_meter_nearly_always_gives_the_best_code() {
    for mode in [Mode::Tn, Mode::Ips] {
        let mut errors = Vec::new();
        for seed in 0..trials() {
            let random = &mut Rng::with_seed(seed);
            let panel = Panel::usual(mode, random);
            errors.extend(panel.errors(&panel.tune(random).0.unwrap().codes));
        }
        let others = errors.iter().filter(|(codes, _)| *codes > 0).count();
        println!(
            "{others} of {} levels are not at the best code",
            errors.len()
        );
        assert!(100 * others <= 8 * errors.len());
    }
}

#[test]
fn other_chips_and_levels() {
    let (fine, coarse) = ([16.0 / 1024.0; 2], [0.0243, 0.0267]);
    let cases: [(&str, &[u32], [f64; 2]); 4] = [
        ("12 taps", &[0, 32, 64, 128, 192, 255], fine),
        ("8 bits", &[0, 16, 64, 128, 192, 240, 255], coarse),
        ("even levels", &[0, 36, 73, 109, 146, 182, 219, 255], fine),
        (
            "10-bit levels",
            &[0, 32, 128, 256, 512, 768, 992, 1023],
            fine,
        ),
    ];
    for mode in [Mode::Tn, Mode::Ips] {
        for (name, levels, steps) in cases {
            let (good, readings) = rate(name, |random| Panel::new(mode, levels, steps, random));
            let verdict = levels.len() + 2;
            assert!(good == 100.0 && readings <= (4 * levels.len() + verdict) as f64);
        }
    }
}

#[test]
fn each_level_goes_by_its_own_light() {
    for mode in [Mode::Tn, Mode::Ips] {
        let uneven = |random: &mut Rng| Panel {
            offsets: (0..8).map(|_| 0.1 * (random.f64() - 0.5)).collect(),
            ..Panel::usual(mode, random)
        };
        assert_eq!(rate("offsets of up to 50 mV", uneven).0, 100.0);
    }
}

#[test]
fn levels_that_need_the_same_taps_stay_in_order() {
    for mode in [Mode::Tn, Mode::Ips] {
        for seed in 0..trials() {
            let random = &mut Rng::with_seed(seed);
            let levels = [0, 1, 2, 512, 513, 1021, 1022, 1023];
            let mut panel = Panel::new(mode, &levels, [16.0 / 1024.0; 2], random);
            panel.noise = 0.01 * (seed % 2) as f64;
            let tuned = panel.tune(random).0.unwrap();
            for (codes, error) in panel.errors(&tuned.codes) {
                assert!(codes <= 2 || error < 0.05, "seed {seed}: {tuned:?}");
            }
        }
    }
}

#[test]
fn a_level_beyond_its_swing_stops_there() {
    let random = &mut Rng::with_seed(0);
    let mut panel = Panel::usual(Mode::Tn, random);
    panel.taps[1].usable = 0..=panel.tune(random).0.unwrap().codes[1] - 30;
    let tuned = panel.tune(random).0.unwrap();
    assert_eq!(tuned.codes[1], *panel.taps[1].usable.end());
    let limited = tuned.levels.iter().filter(|level| level.is_short);
    assert_eq!(limited.map(|level| level.level).collect::<Vec<_>>(), [16]);
}

#[test]
fn light_that_does_not_follow_the_taps_is_refused() {
    for mode in [Mode::Tn, Mode::Ips] {
        let panel = Panel::usual(mode, &mut Rng::with_seed(0));
        let start: Vec<u32> = panel.taps.iter().map(|tap| tap.code).collect();
        for stuck in [0.0, 1.0, -1.0] {
            let failure = panel.tune_with(|_, _| stuck).0.unwrap_err();
            assert!(matches!(failure, Failure::NoContrast(Range { .. })));
        }
        // Another chip's panel, and then one dead pair at a time.
        let failure = panel.tune_with(|_, index| panel.light(&start, index, 0.0));
        assert!(matches!(failure, (Err(Failure::NoResponse(_)), ..=13)));
        for dead in 1..5 {
            let codes_of = |codes: &[u32], index| {
                if index == dead {
                    start.clone()
                } else {
                    codes.into()
                }
            };
            let tuned =
                panel.tune_with(|codes, index| panel.light(&codes_of(codes, index), index, 0.0));
            assert!(
                matches!(tuned.0, Err(Failure::NoResponse(_))),
                "{dead}: {tuned:?}"
            );
        }
    }
}
