// SPDX-License-Identifier: GPL-2.0

//! The Grayscale Standard Display Function of DICOM PS3.14, which counts the just-noticeable
//! differences (JND) of luminance.

use std::ops::RangeInclusive;

/// The cd/m² for which it is defined.
pub const SPAN: RangeInclusive<f64> = 0.05..=4000.0;

/// The standard's a, c, e, g and m; and 1, b, d, f, h and k.
const NUMERATOR: [f64; 5] = [
    -1.3011877,
    8.0242636e-2,
    1.3646699e-1,
    -2.5468404e-2,
    1.3635334e-3,
];
const DENOMINATOR: [f64; 6] = [
    1.0,
    -2.5840191e-2,
    -1.0320229e-1,
    2.8745620e-2,
    -3.1978977e-3,
    1.2992634e-4,
];

pub fn luminance(jnd: f64) -> f64 {
    let x = jnd.ln();
    let polynomial = |terms: &[f64]| terms.iter().rfold(0.0, |sum, term| sum * x + term);
    10f64.powf(polynomial(&NUMERATOR) / polynomial(&DENOMINATOR))
}

/// By bisection: the standard's own inverse is a fit, with which a scale would miss its ends.
pub fn jnd(candelas: f64) -> f64 {
    let (mut low, mut high) = (1.0, 1024.0);
    while high - low > 1e-7 {
        let middle = (low + high) / 2.0;
        match luminance(middle) < candelas {
            true => low = middle,
            false => high = middle,
        }
    }
    low
}
