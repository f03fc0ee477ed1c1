use std::f64::consts::{PI, SQRT_2};

use super::flush;
use super::simd::Fma;

/// A second-order Butterworth filter. Cutoffs are in cycles a sample.
#[derive(Debug, Clone, Copy, Default)]
pub struct Biquad {
    /// The numerator is `gain`·(1, `middle`, 1).
    gain: f64,
    middle: f64,
    a: [f64; 2],
}

/// What a filter keeps of one signal. In direct form I that is plain signal, so the cutoff can move while it runs.
#[derive(Debug, Clone, Copy, Default)]
pub struct BiquadState {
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
        Self { gain: gain(k) / a0, middle, a: [2.0 * (k * k - 1.0) / a0, (1.0 - SQRT_2 * k + k * k) / a0] }
    }

    /// Call [`BiquadState::flush`] at least every few hundred ticks.
    #[inline(always)]
    pub fn tick(self, fma: Fma, state: &mut BiquadState, x: f64) -> f64 {
        let feedforward = self.gain * fma.mul_add(self.middle, state.x[0], x + state.x[1]);
        let y = fma.mul_add(-self.a[0], state.y[0], fma.mul_add(-self.a[1], state.y[1], feedforward));
        *state = BiquadState { x: [x, state.x[0]], y: [y, state.y[0]] };
        y
    }
}

impl BiquadState {
    /// Ends a decay before it turns subnormal.
    #[inline(always)]
    pub fn flush(&mut self) {
        if self.y.map(flush) == [0.0; 2] {
            self.y = [0.0; 2];
        }
    }
}
