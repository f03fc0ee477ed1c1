//! The cumulative mean normalised difference, and the search for its dip.

use std::ops::Range;

use crate::dsp::Real;
use crate::dsp::pitch::kernel::{accumulate, is_dip};
use crate::dsp::simd::{Aligned, LANES, lesser, reduce};

/// Lags normalised between looks for a dip. A clear tone ends the search early.
const SEGMENT: usize = 16 * LANES;

#[derive(Debug, Clone, Copy)]
pub struct Dip<T> {
    pub lag: usize,
    pub depth: T,
}

/// d′(τ) = τ·d(τ) / Σ d(i) over i ≤ τ, or 1 where that sum is 0.
#[inline(always)]
pub fn normalised<T: Real>(lag: T, difference: T, sum: T) -> T {
    if sum > T::zero() { lag * difference / sum } else { T::one() }
}

/// Room to compute d′.
#[derive(Debug, Clone)]
pub struct Cmnd<T> {
    lags: Aligned<T>,
    quads: Aligned<T>,
    sums: Aligned<T>,
    values: Aligned<T>,
}

impl<T: Real> Cmnd<T> {
    pub fn new(lags: usize) -> Self {
        let zeros = || Aligned::zeros(lags.next_multiple_of(LANES));
        let mut ramp = zeros();
        for (lag, value) in ramp.iter_mut().enumerate() {
            *value = T::of(lag as f64);
        }
        Self { lags: ramp, quads: zeros(), sums: zeros(), values: zeros() }
    }

    /// d′ for every lag of `d`, which is padded to whole vectors.
    #[inline(always)]
    pub fn of(&mut self, d: &[T]) -> &[T] {
        self.extend(d, 0..d.len());
        &self.values[..d.len()]
    }

    /// Among `lags`, the first dip under `threshold`, or failing that the lowest.
    #[inline(always)]
    pub fn search(&mut self, d: &[T], lags: Range<usize>, threshold: T) -> Option<Dip<T>> {
        let (mut lowest, mut lowest_at) = (T::infinity(), 0..0);
        for start in (0..=lags.end).step_by(SEGMENT) {
            let end = (start + SEGMENT).min(d.len());
            self.extend(d, start..end);
            // A dip is known only once the lag after it is.
            let known = lags.start.max(start.saturating_sub(1))..lags.end.min(end - 1);
            if known.is_empty() {
                continue;
            }
            let depth = self.lowest_dip(known.clone());
            if depth < threshold {
                return self.first_dip(known, |depth| depth < threshold);
            } else if depth < lowest {
                (lowest, lowest_at) = (depth, known);
            }
        }
        self.first_dip(lowest_at, |depth| depth <= lowest)
    }

    #[inline(always)]
    fn extend(&mut self, d: &[T], lags: Range<usize>) {
        accumulate(d, lags.clone(), &mut self.quads, &mut self.sums);
        let inputs = self.lags[lags.clone()].iter().zip(&d[lags.clone()]).zip(&self.sums[lags.clone()]);
        for (value, ((&lag, &d), &sum)) in self.values[lags].iter_mut().zip(inputs) {
            *value = normalised(lag, d, sum);
        }
    }

    #[inline(always)]
    fn lowest_dip(&self, lags: Range<usize>) -> T {
        let depth = |around: [T; 3]| if is_dip(around) { around[1] } else { T::infinity() };
        let values = &self.values[lags.start - 1..=lags.end];
        let Some(last) = values.last_chunk::<{ LANES + 2 }>() else {
            return values.array_windows().map(|&around| depth(around)).fold(T::infinity(), lesser);
        };
        // The last vector overlaps the one before, which a minimum does not mind.
        let mut lowest: [T; LANES] = std::array::from_fn(|i| depth([last[i], last[i + 1], last[i + 2]]));
        for v in values.array_windows::<{ LANES + 2 }>().step_by(LANES) {
            for i in 0..LANES {
                lowest[i] = lesser(depth([v[i], v[i + 1], v[i + 2]]), lowest[i]);
            }
        }
        reduce(lowest, lesser)
    }

    #[inline(always)]
    fn first_dip(&self, lags: Range<usize>, deep: impl Fn(T) -> bool) -> Option<Dip<T>> {
        let values = &*self.values;
        let skipped = values[lags.clone()].as_chunks::<LANES>().0.iter();
        let skipped = skipped.take_while(|chunk| !chunk.iter().fold(false, |any, &v| any | deep(v))).count();
        (lags.start + skipped * LANES..lags.end)
            .find(|&lag| deep(values[lag]) && is_dip([values[lag - 1], values[lag], values[lag + 1]]))
            .map(|lag| Dip { lag, depth: values[lag] })
    }
}
