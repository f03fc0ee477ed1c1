//! From many values to one. No value may be NaN, except in a sum.

use fearless_simd::prelude::*;

use super::{HALF, Vector, f32x8, greater, lesser, load, simd};
use crate::dsp::Real;

/// Σ a(n)·b(n) over the shorter slice. It is not fused, so every instruction set gives the same bits.
#[inline(always)]
pub fn dot<S: Simd, T: Real>(simd: S, a: &[T], b: &[T]) -> T {
    let width = Vector::<T, S>::LEN;
    let len = a.len().min(b.len());
    // Two sums, so that an addition need not wait for the last.
    let mut even = Vector::<T, S>::splat(simd, T::zero());
    let mut odd = even;
    for (a, b) in a[..len].chunks_exact(2 * width).zip(b[..len].chunks_exact(2 * width)) {
        even += load::<S, Vector<T, S>>(simd, a, 0) * load::<S, Vector<T, S>>(simd, b, 0);
        odd += load::<S, Vector<T, S>>(simd, a, width) * load::<S, Vector<T, S>>(simd, b, width);
    }
    let mut done = len - len % (2 * width);
    if done + width <= len {
        even += load::<S, Vector<T, S>>(simd, a, done) * load::<S, Vector<T, S>>(simd, b, done);
        done += width;
    }
    a[done..len].iter().zip(&b[done..len]).fold((even + odd).reduce_sum(), |sum, (&a, &b)| sum + a * b)
}

#[inline(always)]
pub fn sum<S: Simd, T: Real>(simd: S, values: &[T]) -> T {
    let mut sums = Vector::<T, S>::splat(simd, T::zero());
    let mut chunks = values.chunks_exact(Vector::<T, S>::LEN);
    for chunk in &mut chunks {
        sums += Vector::<T, S>::from_slice(simd, chunk);
    }
    chunks.remainder().iter().fold(sums.reduce_sum(), |sum, &value| sum + value)
}

/// Infinity if there are no values.
#[inline(always)]
pub fn minimum<S: Simd, T: Real>(simd: S, values: &[T]) -> T {
    let mut least = Vector::<T, S>::splat(simd, T::infinity());
    let mut chunks = values.chunks_exact(Vector::<T, S>::LEN);
    for chunk in &mut chunks {
        least = least.min(Vector::<T, S>::from_slice(simd, chunk));
    }
    chunks.remainder().iter().fold(least.reduce_min(), |least, &value| lesser(value, least))
}

/// Minus infinity if there are no values.
#[inline(always)]
pub fn maximum<S: Simd, T: Real>(simd: S, values: &[T]) -> T {
    let mut greatest = Vector::<T, S>::splat(simd, T::neg_infinity());
    let mut chunks = values.chunks_exact(Vector::<T, S>::LEN);
    for chunk in &mut chunks {
        greatest = greatest.max(Vector::<T, S>::from_slice(simd, chunk));
    }
    chunks.remainder().iter().fold(greatest.reduce_max(), |greatest, &value| greater(value, greatest))
}

/// The greatest magnitude.
#[inline(always)]
pub fn peak<S: Simd, T: Real>(simd: S, values: &[T]) -> T {
    let mut greatest = Vector::<T, S>::splat(simd, T::zero());
    let mut chunks = values.chunks_exact(Vector::<T, S>::LEN);
    for chunk in &mut chunks {
        greatest = greatest.max(Vector::<T, S>::from_slice(simd, chunk).abs());
    }
    chunks.remainder().iter().fold(greatest.reduce_max(), |greatest, &value| greater(value.abs(), greatest))
}

/// The first index of a value.
#[simd]
pub fn position<S: Simd, T: Real>(simd: S, values: &[T], wanted: T) -> Option<usize> {
    let mut start = 0;
    for chunk in values.chunks_exact(Vector::<T, S>::LEN) {
        let matches = Vector::<T, S>::from_slice(simd, chunk).simd_eq(Vector::<T, S>::splat(simd, wanted)).to_bitmask();
        if matches != 0 {
            return Some(start + matches.trailing_zeros() as usize);
        }
        start += chunk.len();
    }
    values[start..].iter().position(|&value| value == wanted).map(|index| start + index)
}

/// The sum of each of eight vectors, in the lanes of one. Three rounds of adding neighbours take fewer steps than eight
/// reductions.
#[inline(always)]
pub fn sum_of_each<S: Simd>([a, b, c, d, e, f, g, h]: [f32x8<S>; HALF]) -> f32x8<S> {
    #[inline(always)]
    fn pairs<S: Simd>(first: f32x8<S>, second: f32x8<S>) -> f32x8<S> {
        first.unzip_low(second) + first.unzip_high(second)
    }
    pairs(pairs(pairs(a, b), pairs(c, d)), pairs(pairs(e, f), pairs(g, h)))
}

/// The same for the minimum of each.
#[inline(always)]
pub fn minimum_of_each<S: Simd, V: SimdBase<S>>([a, b, c, d, e, f, g, h]: [V; HALF]) -> V {
    #[inline(always)]
    fn pairs<S: Simd, V: SimdBase<S>>(first: V, second: V) -> V {
        first.unzip_low(second).min(first.unzip_high(second))
    }
    const { assert!(V::LEN == HALF) };
    pairs(pairs(pairs(a, b), pairs(c, d)), pairs(pairs(e, f), pairs(g, h)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::dispatch;
    use crate::dsp::simd::testing::{assert_close, levels, noise};

    fn compare_with_plain_loops<T: Real>() {
        for (level, len) in levels().into_iter().flat_map(|level| (0..70).map(move |len| (level, len))) {
            let [a, b] = [1, 2].map(|seed| Vec::from_iter(noise(seed, len).into_iter().map(|x| T::of(x.into()))));
            let plain = [
                a.iter().zip(&b).fold(T::zero(), |sum, (&a, &b)| sum + a * b),
                a.iter().fold(T::zero(), |sum, &a| sum + a),
                a.iter().fold(T::zero(), |peak, a| peak.max(a.abs())),
            ];
            let vector = dispatch!(level, simd => [dot(simd, &a, &b), sum(simd, &a), peak(simd, &a)]);
            assert_close(&vector.map(|x| x.widen() as f32), &plain.map(|x| x.widen() as f32), 1e-5);
            let least = a.iter().copied().fold(T::infinity(), T::min);
            assert!(dispatch!(level, simd => minimum(simd, &a)) == least);
            assert!(dispatch!(level, simd => maximum(simd, &a)) == a.iter().copied().fold(T::neg_infinity(), T::max));
            assert_eq!(dispatch!(level, simd => position(simd, &a, least)), a.iter().position(|&a| a == least));
        }
    }

    #[test]
    fn reductions_of_any_length_equal_plain_loops() {
        compare_with_plain_loops::<f32>();
        compare_with_plain_loops::<f64>();
    }

    #[test]
    fn eight_vectors_are_reduced_each_to_its_own_lane() {
        let values = noise(3, HALF * HALF);
        let plain_sums = Vec::from_iter(values.chunks(HALF).map(|row| row.iter().sum()));
        let plain_minima = Vec::from_iter(values.chunks(HALF).map(|row| row.iter().copied().fold(1.0, f32::min)));
        for level in levels() {
            let [sums, minima] = dispatch!(level, simd => {
                let rows = std::array::from_fn(|row| load(simd, &values, row * HALF));
                [sum_of_each(rows).to_array(), minimum_of_each(rows).to_array()]
            });
            assert_close(&sums, &plain_sums, 1e-6);
            assert_close(&minima, &plain_minima, 0.0);
        }
    }
}
