// SPDX-License-Identifier: GPL-2.0

//! A piecewise cubic through rising points that never overshoots them (PCHIP).

pub struct Spline {
    x: Vec<f64>,
    y: Vec<f64>,
}

impl Spline {
    /// Needs two points or more. `x` must rise, and `y` must not fall.
    pub fn new(x: Vec<f64>, y: Vec<f64>) -> Self {
        Self { x, y }
    }

    /// The x at which the curve reaches `y`.
    pub fn solve(&self, y: f64) -> f64 {
        let piece = self
            .y
            .partition_point(|&knot| knot < y)
            .clamp(1, self.x.len() - 1)
            - 1;
        let (width, _) = self.secant(piece);
        let (y0, y1) = (self.y[piece], self.y[piece + 1]);
        // The curve may be level at a knot, where bisection would stop short.
        if y <= y0 || y >= y1 {
            return self.x[if y <= y0 { piece } else { piece + 1 }];
        }
        let (m0, m1) = (self.slope(piece) * width, self.slope(piece + 1) * width);
        let at = |t: f64| {
            y0 + (y1 - y0) * t * t * (3.0 - 2.0 * t) + t * (1.0 - t) * (m0 * (1.0 - t) - m1 * t)
        };
        let (mut low, mut high) = (0.0, 1.0);
        for _ in 0..f64::MANTISSA_DIGITS {
            let middle = (low + high) / 2.0;
            *(if at(middle) < y { &mut low } else { &mut high }) = middle;
        }
        self.x[piece] + width * high
    }

    /// The width and the mean slope of a piece.
    fn secant(&self, piece: usize) -> (f64, f64) {
        let width = self.x[piece + 1] - self.x[piece];
        (width, (self.y[piece + 1] - self.y[piece]) / width)
    }

    /// The slope at a knot. It is at most three times either neighbouring secant's, which keeps
    /// each cubic monotonic.
    fn slope(&self, knot: usize) -> f64 {
        let last = self.x.len() - 1;
        if last == 1 {
            return self.secant(0).1;
        }
        if knot == 0 || knot == last {
            // That of the parabola through the three points at this end.
            let (near, far) = if knot == 0 {
                (0, 1)
            } else {
                (last - 1, last - 2)
            };
            let ((h0, d0), (h1, d1)) = (self.secant(near), self.secant(far));
            return (d0 + (d0 - d1) * h0 / (h0 + h1)).max(0.0);
        }
        let ((h0, d0), (h1, d1)) = (self.secant(knot - 1), self.secant(knot));
        if d0 <= 0.0 || d1 <= 0.0 {
            return 0.0;
        }
        let (w0, w1) = (2.0 * h1 + h0, h1 + 2.0 * h0);
        (w0 + w1) / (w0 / d0 + w1 / d1)
    }
}
