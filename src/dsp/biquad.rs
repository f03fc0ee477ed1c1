use std::f64::consts::{PI, SQRT_2};

use super::flush;
use super::simd::{Fma, each};

/// A second-order Butterworth filter. Cutoffs are in cycles a sample.
///
/// Direct form I: its state is plain signal, so the cutoff can move while it runs.
#[derive(Debug, Clone, Copy, Default)]
pub struct Biquad {
    b: [f64; 3],
    a: [f64; 2],
    x: [f64; 2],
    y: [f64; 2],
}

impl Biquad {
    pub fn low_pass(cutoff: f64) -> Self {
        Self::design(cutoff, |k| [k * k, 2.0 * k * k, k * k])
    }

    pub fn high_pass(cutoff: f64) -> Self {
        Self::design(cutoff, |_| [1.0, -2.0, 1.0])
    }

    fn design(cutoff: f64, numerator: impl Fn(f64) -> [f64; 3]) -> Self {
        // The bilinear transform has no answer at half the sample rate.
        let k = (PI * cutoff.min(0.45)).tan();
        let a0 = 1.0 + SQRT_2 * k + k * k;
        Self {
            b: numerator(k).map(|b| b / a0),
            a: [2.0 * (k * k - 1.0) / a0, (1.0 - SQRT_2 * k + k * k) / a0],
            ..Self::default()
        }
    }

    /// Takes the response of `other` and keeps its own state.
    pub fn retune(&mut self, other: &Self) {
        (self.b, self.a) = (other.b, other.a);
    }

    pub fn reset(&mut self) {
        (self.x, self.y) = ([0.0; 2], [0.0; 2]);
    }

    /// Call [`Self::settle`] at least every few hundred ticks.
    #[inline(always)]
    pub fn tick(&mut self, fma: Fma, x: f64) -> f64 {
        let Self { b, a, .. } = *self;
        let fed = fma.mul_add(b[2], self.x[1], fma.mul_add(b[1], self.x[0], b[0] * x));
        let y = fma.mul_add(-a[0], self.y[0], fma.mul_add(-a[1], self.y[1], fed));
        (self.x, self.y) = ([x, self.x[0]], [y, self.y[0]]);
        y
    }

    /// Filters a block in place. Four at a time, the state need not be moved for each sample.
    #[inline(always)]
    pub fn process(&mut self, fma: Fma, samples: &mut [f32]) {
        let ((fours, rest), mut filter) = (samples.as_chunks_mut::<4>(), *self);
        for samples in fours {
            *samples = each(|n| filter.tick(fma, samples[n].into()) as f32);
        }
        for sample in rest {
            *sample = filter.tick(fma, (*sample).into()) as f32;
        }
        *self = filter;
    }

    /// Ends a decay before it turns subnormal.
    #[inline(always)]
    pub fn settle(&mut self) {
        if self.y.map(flush) == [0.0; 2] {
            self.y = [0.0; 2];
        }
    }
}
