use num_traits::{Float, NumAssign};

use super::plans::Plans;
use super::simd::{HasVector, Select, Simd, SimdBase, f32x16};

/// A sample type: `f32` or `f64`.
pub trait Real: Float + NumAssign + Default + rustfft::FftNum + Plans + HasVector {
    /// The nearest value to `value`.
    fn of(value: f64) -> Self;

    /// The same value as an `f64`.
    fn widen(self) -> f64;
}

impl Real for f32 {
    #[inline(always)]
    fn of(value: f64) -> Self {
        value as f32
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        self.into()
    }
}

impl Real for f64 {
    #[inline(always)]
    fn of(value: f64) -> Self {
        value
    }

    #[inline(always)]
    fn widen(self) -> f64 {
        self
    }
}

/// The square of this is still a normal `f32`.
const FLUSH_BELOW: f64 = 1e-15;
/// 100 dB over full scale.
const MAX_PLAUSIBLE: f64 = 1e5;

/// Zeroes a decaying state long before it, or its square as an `f32`, turns subnormal and slow.
#[inline(always)]
pub(crate) fn flush<T: Real>(value: T) -> T {
    if value.abs() < T::of(FLUSH_BELOW) { T::zero() } else { value }
}

/// What a detector hears of a sample. NaN, or anything 100 dB over full scale, is a fault upstream
/// and not sound, and would be remembered for seconds.
#[inline(always)]
pub(crate) fn plausible<T: Real>(sample: T) -> T {
    if sample.abs() <= T::of(MAX_PLAUSIBLE) { flush(sample) } else { T::zero() }
}

/// [`plausible`] in each lane.
#[inline(always)]
pub(crate) fn plausible_lanes<S: Simd>(samples: f32x16<S>) -> f32x16<S> {
    let magnitude = samples.abs();
    let is_kept = magnitude.simd_ge(FLUSH_BELOW as f32) & magnitude.simd_le(MAX_PLAUSIBLE as f32);
    is_kept.select(samples, f32x16::splat(samples.simd, 0.0))
}

/// Of two in the middle, the greater. It allocates.
#[cfg(feature = "plugin")]
pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values = Vec::from_iter(values);
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}
