//! Vector code, written once with `fearless_simd` and compiled for SSE, AVX2, AVX-512 and NEON.
//!
//! A struct on the audio thread finds the processor's [`Level`] when it is made, and enters its kernels with `dispatch!`.
//! That gives them a token `simd`, whose type names the instruction set. A kernel is marked `#[simd]`, and the small
//! functions that it calls `#[inline(always)]`. Closures do not inherit the instruction set, so kernels use plain loops.
//!
//! Vectors have a fixed width, which narrower sets make up from several registers. So every set adds in the same order
//! and gives the same bits, except that SSE has no fused multiply-add. Each kernel has a test against plain code.

mod aligned;
mod reduce;
mod scalar;

use std::ops::Div;

pub use aligned::{AlignedVec, CacheAligned};
use fearless_simd::f64x8;
pub use fearless_simd::prelude::*;
pub use fearless_simd::{Level, dispatch, f32x8, f32x16, u32x8, u32x16};
pub use fearless_simd_macros::simd;
pub use reduce::{dot, maximum, minimum, minimum_of_each, peak, position, sum, sum_of_each};
pub use scalar::{Fma, clip, greater, lesser, recur};

/// The values in an [`f32x16`], and in an [`f32x8`].
pub const LANES: usize = 16;
pub const HALF: usize = LANES / 2;

/// An [`f32x16`] in memory.
pub type Lanes = [f32; LANES];

/// The 512-bit vector of a sample type, for kernels that serve both. No other crate can name this trait.
///
/// It does not ask for `SimdFloat`. That would give every [`Real`](super::Real) the crate's own bounds, whose `from`
/// would clash with the one that users of `Real` call.
pub trait HasVector: Sized {
    type Vector<S: Simd>: SimdBase<S, Element = Self> + Div<Output = Self::Vector<S>>;

    /// a·b + c.
    fn mul_add_lanes<S: Simd>(a: Self::Vector<S>, b: Self::Vector<S>, c: Self::Vector<S>) -> Self::Vector<S>;
}

macro_rules! has_vector {
    ($real:ty, $vector:ident) => {
        impl HasVector for $real {
            type Vector<S: Simd> = $vector<S>;

            #[inline(always)]
            fn mul_add_lanes<S: Simd>(a: $vector<S>, b: $vector<S>, c: $vector<S>) -> $vector<S> {
                a.mul_add(b, c)
            }
        }
    };
}

has_vector!(f32, f32x16);
has_vector!(f64, f64x8);

pub type Vector<T, S> = <T as HasVector>::Vector<S>;

/// The vector that begins at `start`.
#[inline(always)]
pub fn load<S: Simd, V: SimdBase<S>>(simd: S, values: &[V::Element], start: usize) -> V {
    V::from_slice(simd, &values[start..][..V::LEN])
}

#[inline(always)]
pub fn store<S: Simd, V: SimdBase<S>>(vector: V, values: &mut [V::Element], start: usize) {
    vector.store_slice(&mut values[start..][..V::LEN]);
}

/// `load` for the usual vector.
#[inline(always)]
pub fn load16<S: Simd>(simd: S, values: &[f32], start: usize) -> f32x16<S> {
    load(simd, values, start)
}

/// The number of each lane: 0, 1, 2 and so on.
#[inline(always)]
pub fn lane_numbers<S: Simd>(simd: S) -> u32x16<S> {
    u32x16::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15])
}

/// Limits finite values. The crate's own `clamp` takes more steps, for its care of NaN.
#[inline(always)]
pub fn clip_lanes<S: Simd>(x: f32x16<S>, low: f32, high: f32) -> f32x16<S> {
    x.max(low).min(high)
}

/// sums(n) += Σ taps(k) · samples(n + k·[`HALF`]), for `V` vectors of sums.
///
/// Loads are the cost of a filter, and taps that lie half a vector apart share most of theirs.
#[inline(always)]
pub fn add_spaced_taps<S: Simd, const V: usize, const K: usize>(
    simd: S,
    sums: &mut [f32x16<S>; V],
    taps: [f32; K],
    samples: &[f32],
) {
    let samples = &samples[..V * LANES + (K - 1) * HALF];
    for (k, &tap) in taps.iter().enumerate() {
        for (v, sum) in sums.iter_mut().enumerate() {
            *sum = load16(simd, samples, v * LANES + k * HALF).mul_add(tap, *sum);
        }
    }
}

/// The numbers of the bits that are set in a mask, lowest first.
#[derive(Debug, Clone, Copy, Default)]
pub struct SetBits(pub u64);

impl Iterator for SetBits {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let lowest = (self.0 != 0).then_some(self.0.trailing_zeros() as usize);
        self.0 &= self.0.wrapping_sub(1);
        lowest
    }
}

/// What the tests of the kernels share.
#[cfg(test)]
pub mod testing {
    use super::Level;

    /// Every instruction set that this processor has.
    pub fn levels() -> Vec<Level> {
        let best = Level::new();
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        let narrower = [best.as_sse2().map(Level::Sse2), best.as_avx512().and(best.as_avx2()).map(Level::Avx2)];
        #[cfg(not(any(target_arch = "x86", target_arch = "x86_64")))]
        let narrower: [Option<Level>; 0] = [];
        narrower.into_iter().flatten().chain([best]).collect()
    }

    /// Seeded values from −1 to 1.
    pub fn noise(seed: u32, len: usize) -> Vec<f32> {
        let next = |state: &u32| Some(state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223));
        let states = std::iter::successors(Some(seed.wrapping_mul(0x9e37_79b9)), next).skip(1);
        states.take(len).map(|state| state as i32 as f32 / i32::MAX as f32).collect()
    }

    #[track_caller]
    pub fn assert_close(actual: &[f32], expected: &[f32], tolerance: f32) {
        assert_eq!(actual.len(), expected.len());
        for (index, (actual, expected)) in actual.iter().zip(expected).enumerate() {
            assert!((actual - expected).abs() <= tolerance, "value {index} is {actual}, and should be {expected}");
        }
    }
}
