// SPDX-License-Identifier: GPL-2.0

//! What a column's numbers show of it, whatever its title.

pub fn extremes(numbers: &[f64]) -> (f64, f64) {
    let widen = |(low, high): (f64, f64), &number: &f64| (low.min(number), high.max(number));
    numbers.iter().fold((f64::MAX, f64::MIN), widen)
}

/// The middle number, or the lower of the two in the middle; 0 of none.
pub fn median(mut numbers: Vec<f64>) -> f64 {
    numbers.sort_by(f64::total_cmp);
    let middle = numbers.len().saturating_sub(1) / 2;
    numbers.get(middle).copied().unwrap_or_default()
}

/// The unit of the last digit, as a share of the range, and no more than half a percent.
pub fn resolution(numbers: &[f64]) -> f64 {
    let (low, high) = extremes(numbers);
    let is_step = |step: &f64| {
        let is_whole = |steps: f64| (steps - steps.round()).abs() < 1e-6;
        numbers.iter().all(|number| is_whole(number / step))
    };
    let step = [1.0, 0.1, 0.01, 0.001].into_iter().find(is_step);
    step.map_or(0.0, |step| (step / (high - low)).min(0.005))
}

/// Whether two columns are the same but for their scale, their offset and their rounding.
pub fn are_alike(a: &[f64], b: &[f64]) -> bool {
    let rounding = (resolution(a) + resolution(b)) / 2.0;
    let ((low_a, high_a), (low_b, high_b)) = (extremes(a), extremes(b));
    let is_same = |(a, b): (&f64, &f64)| {
        let (a, b) = (
            (a - low_a) / (high_a - low_a),
            (b - low_b) / (high_b - low_b),
        );
        // In the dark, a small share of the range is a great share of the light.
        (a - b).abs() < (0.02 * a + 5e-4 + rounding).min(0.005)
    };
    a.len() == b.len() && a.iter().zip(b).all(is_same)
}

/// Whether numbers change by a tenth or more, as those of a sweep do and those of a monitor do not.
pub fn vary(numbers: &[f64]) -> bool {
    let (low, high) = extremes(numbers);
    high - low > 0.1 * high.abs().max(low.abs())
}

pub fn steps(numbers: &[f64]) -> Vec<f64> {
    numbers
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).abs())
        .collect()
}

/// Whether most steps are of one size, as those of a clock or a set voltage are.
pub fn are_stepped(numbers: &[f64]) -> bool {
    let steps = steps(numbers);
    let usual = median(steps.clone());
    let alike = steps
        .iter()
        .filter(|step| (*step - usual).abs() < 0.02 * usual);
    steps.len() > 1 && 3 * alike.count() > 2 * steps.len()
}
