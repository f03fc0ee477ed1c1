//! Sums of the terms (x(j) − x(j + τ))² of the difference function. The vectors run along the lags.

use crate::dsp::Real;
use crate::dsp::simd::*;

/// The vectors that are summed at once: enough independent sums to hide the latency of an addition.
pub const MAX_VECTORS: usize = 4;

/// Adds (x − lagged(τ))² to the sums of consecutive lags.
#[inline(always)]
pub fn add_term<S: Simd, T: Real>(simd: S, sums: &mut [Vector<T, S>], x: T, lagged: &[T]) {
    let width = Vector::<T, S>::LEN;
    let lagged = &lagged[..sums.len() * width];
    for (v, sum) in sums.iter_mut().enumerate() {
        let difference = Vector::<T, S>::splat(simd, x) - load::<S, Vector<T, S>>(simd, lagged, v * width);
        *sum = T::mul_add_lanes::<S>(difference, difference, *sum);
    }
}

/// d(τ) += Σ (x(j) − lagged(j + τ))² over all of `x`.
///
/// `d` is a multiple of [`LANES`] long, and `lagged` has at least `x.len() + d.len() − 1` samples.
#[simd]
pub fn add_terms<S: Simd, T: Real>(simd: S, x: &[T], lagged: &[T], d: &mut [T]) {
    if x.is_empty() {
        return;
    }
    let width = Vector::<T, S>::LEN;
    let mut first_lag = 0;
    while first_lag + MAX_VECTORS * width <= d.len() {
        add_terms_to::<S, T, MAX_VECTORS>(simd, x, &lagged[first_lag..], &mut d[first_lag..]);
        first_lag += MAX_VECTORS * width;
    }
    if first_lag + 2 * width <= d.len() {
        add_terms_to::<S, T, 2>(simd, x, &lagged[first_lag..], &mut d[first_lag..]);
        first_lag += 2 * width;
    }
    if first_lag < d.len() {
        add_terms_to::<S, T, 1>(simd, x, &lagged[first_lag..], &mut d[first_lag..]);
    }
}

/// The same for the first `V` vectors of lags.
#[inline(always)]
fn add_terms_to<S: Simd, T: Real, const V: usize>(simd: S, x: &[T], lagged: &[T], d: &mut [T]) {
    let width = Vector::<T, S>::LEN;
    let d = &mut d[..V * width];
    let lagged = &lagged[..x.len() + V * width - 1];
    let mut sums = [Vector::<T, S>::splat(simd, T::zero()); V];
    for (v, sum) in sums.iter_mut().enumerate() {
        *sum = load(simd, d, v * width);
    }
    for (&x, lagged) in x.iter().zip(lagged.windows(V * width)) {
        add_term(simd, &mut sums, x, lagged);
    }
    for (v, &sum) in sums.iter().enumerate() {
        store(sum, d, v * width);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::testing::{assert_close, levels, noise};

    #[test]
    fn sums_of_any_shape_equal_plain_loops() {
        let x = noise(1, 200);
        let wide = Vec::from_iter(x.iter().map(|&x| f64::from(x)));
        for level in levels() {
            for (terms, lags) in [(0, 16), (1, 16), (5, 48), (16, 64), (37, 112), (40, 160)] {
                let plain = |lag: usize| 1.0 + (0..terms).map(|j| (x[j] - x[j + lag]).powi(2)).sum::<f32>();
                let expected = Vec::from_iter((0..lags).map(plain));
                let mut d = vec![1.0; lags];
                dispatch!(level, simd => add_terms(simd, &x[..terms], &x, &mut d));
                assert_close(&d, &expected, 1e-4);
                let mut d = vec![1.0; lags];
                dispatch!(level, simd => add_terms(simd, &wide[..terms], &wide, &mut d));
                assert_close(&Vec::from_iter(d.iter().map(|&d| d as f32)), &expected, 1e-4);
            }
        }
    }
}
