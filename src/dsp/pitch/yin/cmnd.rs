//! The cumulative mean normalised difference, d′(τ) = τ·d(τ) / Σ d(i) over i ≤ τ.
//!
//! The least positive number is added above and below the line, so that silence gives 1.

use crate::dsp::Real;
use crate::dsp::simd::*;

#[derive(Debug, Clone, Copy)]
pub struct Dip<T> {
    pub lag: usize,
    pub depth: T,
}

/// d′ at one lag. `sum` must have started from the least positive number.
#[inline(always)]
pub fn normalised<T: Real>(fma: Fma, lag: T, d: T, sum: T) -> T {
    fma.mul_add(lag, d, T::min_positive_value()) / sum
}

#[inline(always)]
pub fn normalised_lanes<S: Simd, T: Real>(
    simd: S,
    lag: Vector<T, S>,
    d: Vector<T, S>,
    sum: Vector<T, S>,
) -> Vector<T, S> {
    T::mul_add_lanes::<S>(lag, d, Vector::<T, S>::splat(simd, T::min_positive_value())) / sum
}

/// Writes d′ for every lag of `d`, which is a multiple of [`LANES`] long.
#[simd]
pub fn normalise<S: Simd, T: Real>(simd: S, d: &[T], cmnd: &mut [T]) {
    let width = Vector::<T, S>::LEN;
    let mut lags = Vector::<T, S>::from_fn(simd, |lane| T::of(lane as f64));
    let mut sum_before = Vector::<T, S>::splat(simd, T::min_positive_value());
    for (d, cmnd) in d.chunks_exact(width).zip(cmnd.chunks_exact_mut(width)) {
        let d = Vector::<T, S>::from_slice(simd, d);
        // The running sum within the vector. Each round adds a copy that is shifted twice as far.
        let mut sums = d + d.shift_elements_right::<1>(T::zero());
        sums += sums.shift_elements_right::<2>(T::zero());
        sums += sums.shift_elements_right::<4>(T::zero());
        sums += sums.shift_elements_right::<8>(T::zero());
        normalised_lanes::<S, T>(simd, lags, d, sum_before + sums).store_slice(cmnd);
        sum_before += Vector::<T, S>::splat(simd, sums[width - 1]);
        lags += Vector::<T, S>::splat(simd, T::of(width as f64));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::testing::{assert_close, levels, noise};

    #[test]
    fn it_equals_the_formula_and_silence_gives_one() {
        let d = Vec::from_iter(noise(1, 80).iter().map(|x| x * x));
        let expected = Vec::from_iter((0..80).map(|lag| lag as f32 * d[lag] / d[..=lag].iter().sum::<f32>()));
        for level in levels() {
            let mut cmnd = [0.0; 80];
            dispatch!(level, simd => normalise(simd, &d, &mut cmnd));
            assert_close(&cmnd, &expected, 1e-5);
            dispatch!(level, simd => normalise(simd, &[0.0; 80], &mut cmnd));
            assert_eq!(cmnd, [1.0; 80]);
        }
    }
}
