//! The cumulative mean normalised difference.

use crate::dsp::Real;
use crate::dsp::pitch::kernel::accumulate;
use crate::dsp::simd::{Aligned, Fma, LANES};

#[derive(Debug, Clone, Copy)]
pub struct Dip<T> {
    pub lag: usize,
    pub depth: T,
}

/// d′(τ) = τ·d(τ) / Σ d(i) over i ≤ τ. The sum must start from the least positive number, and silence then gives 1.
#[inline(always)]
pub fn normalised<T: Real>(fma: Fma, lag: T, difference: T, sum: T) -> T {
    fma.mul_add(lag, difference, T::min_positive_value()) / sum
}

/// Room to compute d′.
#[derive(Debug, Clone)]
pub struct Cmnd<T> {
    quads: Aligned<T>,
    values: Aligned<T>,
}

impl<T: Real> Cmnd<T> {
    pub fn new(lags: usize) -> Self {
        let zeros = || Aligned::zeros(lags.next_multiple_of(LANES));
        Self { quads: zeros(), values: zeros() }
    }

    /// d′ for every lag of `d`, which is padded to whole vectors.
    #[inline(always)]
    pub fn of(&mut self, fma: Fma, d: &[T]) -> &[T] {
        accumulate(d, &mut self.quads, &mut self.values);
        for (lag, (value, &d)) in (0_i32..).zip(self.values.iter_mut().zip(d)) {
            *value = normalised(fma, T::of(lag.into()), d, *value + T::min_positive_value());
        }
        &self.values[..d.len()]
    }
}
