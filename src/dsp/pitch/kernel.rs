//! The inner loops that every YIN here shares. Call them inside `fused`.

use crate::dsp::Real;
use crate::dsp::simd::{Fma, LANES, each, load};

/// Lags summed at once: enough independent sums to hide the latency of an addition.
const WIDE: usize = 4 * LANES;

/// out(τ) += Σ (x(j) − lagged(j + τ))² over all of `x`.
///
/// `out` is a multiple of [`LANES`] long, and `lagged` has at least `x.len() + out.len() − 1` samples.
#[inline(always)]
pub fn add_differences<T: Real>(fma: Fma, x: &[T], lagged: &[T], out: &mut [T]) {
    let (wide, rest) = out.as_chunks_mut::<WIDE>();
    let done = wide.len() * WIDE;
    add_chunks(fma, x, lagged, wide);
    let (half, rest) = rest.as_chunks_mut::<{ WIDE / 2 }>();
    add_chunks(fma, x, &lagged[done.min(lagged.len())..], half);
    let done = done + half.len() * WIDE / 2;
    add_chunks::<LANES, T>(fma, x, &lagged[done.min(lagged.len())..], rest.as_chunks_mut().0);
}

#[inline(always)]
fn add_chunks<const N: usize, T: Real>(fma: Fma, x: &[T], lagged: &[T], out: &mut [[T; N]]) {
    for (chunk, out) in out.iter_mut().enumerate() {
        let mut sums = *out;
        let lagged = &lagged[chunk * N..][..x.len() + N - 1];
        for (j, &x) in x.iter().enumerate() {
            sums = add_term(fma, sums, x, &lagged[j..]);
        }
        *out = sums;
    }
}

/// Adds (x − lagged(τ))² to the sums of `N` lags.
#[inline(always)]
pub fn add_term<const N: usize, T: Real>(fma: Fma, sums: [T; N], x: T, lagged: &[T]) -> [T; N] {
    let lagged = &lagged[..N];
    each(|i| fma.mul_add(x - lagged[i], x - lagged[i], sums[i]))
}

/// sums(τ) = Σ values(i) over i ≤ τ. There is a multiple of [`LANES`] of them.
///
/// A running sum is serial. This one steps a whole vector at a time, as sums(τ − 16) plus the 16
/// values up to τ, which it builds from four sums of four kept in `quads`.
#[inline(always)]
pub fn accumulate<T: Real>(values: &[T], quads: &mut [T], sums: &mut [T]) {
    let start = LANES;
    let end = values.len();
    let mut sum = T::zero();
    for lag in 0..start {
        sum += values[lag];
        sums[lag] = sum;
    }
    for (quad, [a, b, c, d]) in quads[start - 12..end].iter_mut().zip(values[start - 15..end].array_windows()) {
        *quad = (*a + *b) + (*c + *d);
    }
    let mut carry: [T; LANES] = load(sums, 0);
    let spans = quads[start - 12..end].array_windows::<{ LANES + 12 }>().step_by(LANES);
    for (out, quads) in sums[start..end].as_chunks_mut::<LANES>().0.iter_mut().zip(spans) {
        for i in 0..LANES {
            carry[i] += (quads[i] + quads[i + 4]) + (quads[i + 8] + quads[i + 12]);
        }
        *out = carry;
    }
}

/// Whether the middle of three neighbours is a dip. Of a flat bottom, the last lag is.
#[inline(always)]
pub fn is_dip<T: Real>([before, at, after]: [T; 3]) -> bool {
    (before >= at) & (at < after)
}

/// How far from the middle of three neighbours their parabola is lowest; 0 if it has no bottom.
#[inline(always)]
pub fn vertex<T: Real>([before, at, after]: [T; 3]) -> T {
    let bend = (before - at) + (after - at);
    if bend > T::zero() { (before - after) / (bend + bend) } else { T::zero() }
}

/// Walks downhill from `lag`, the shorter lag first, to a bottom with a neighbour on each side.
#[inline(always)]
pub fn descend<T: Real>(curve: &[T], mut lag: usize, most_steps: usize) -> Option<usize> {
    for _ in 0..=most_steps {
        let &[before, at, after] = curve.get(lag.checked_sub(1)?..)?.first_chunk()?;
        if before < at {
            lag -= 1;
        } else if after < at {
            lag += 1;
        } else {
            return Some(lag);
        }
    }
    None
}
