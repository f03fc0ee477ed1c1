use std::f64::consts::{PI, SQRT_2};

use super::flush;
use super::simd::Fma;

/// A second-order Butterworth filter. Cutoffs are in cycles a sample.
///
/// Direct form I: its state is plain signal, so the cutoff can move while it runs.
#[derive(Debug, Clone, Copy, Default)]
pub struct Biquad {
    /// The numerator is `gain`·(1, `middle`, 1).
    gain: f64,
    middle: f64,
    a: [f64; 2],
    x: [f64; 2],
    y: [f64; 2],
}

impl Biquad {
    pub fn low_pass(cutoff: f64) -> Self {
        Self::design(cutoff, 2.0, |k| k * k)
    }

    pub fn high_pass(cutoff: f64) -> Self {
        Self::design(cutoff, -2.0, |_| 1.0)
    }

    fn design(cutoff: f64, middle: f64, gain: impl Fn(f64) -> f64) -> Self {
        // The bilinear transform has no answer at half the sample rate.
        let k = (PI * cutoff.min(0.45)).tan();
        let a0 = 1.0 + SQRT_2 * k + k * k;
        Self {
            gain: gain(k) / a0,
            middle,
            a: [2.0 * (k * k - 1.0) / a0, (1.0 - SQRT_2 * k + k * k) / a0],
            ..Self::default()
        }
    }

    /// Takes the response of `other` and keeps its own state.
    pub fn retune(&mut self, other: &Self) {
        *self = Self { x: self.x, y: self.y, ..*other };
    }

    pub fn reset(&mut self) {
        (self.x, self.y) = ([0.0; 2], [0.0; 2]);
    }

    /// Call [`Self::settle`] at least every few hundred ticks.
    #[inline(always)]
    pub fn tick(&mut self, fma: Fma, x: f64) -> f64 {
        let Self { gain, middle, a, .. } = *self;
        let fed = gain * fma.mul_add(middle, self.x[0], x + self.x[1]);
        let y = fma.mul_add(-a[0], self.y[0], fma.mul_add(-a[1], self.y[1], fed));
        (self.x, self.y) = ([x, self.x[0]], [y, self.y[0]]);
        y
    }

    /// Ends a decay before it turns subnormal.
    #[inline(always)]
    pub fn settle(&mut self) {
        if self.y.map(flush) == [0.0; 2] {
            self.y = [0.0; 2];
        }
    }
}
