//! The difference function of any recent tick, summed without a subtraction that could leave residue.
//!
//! Terms are grouped in blocks of about 2√W, and each whole block is summed once. The d of a tick is
//! then some whole blocks and a few single terms at each end. So it is never negative, is exactly 0
//! in silence, and owes nothing to samples outside its window.

use std::ops::Range;

use super::terms::add_terms;
use crate::dsp::Real;

use crate::dsp::simd::*;

/// The ticks that are solved together. A block is a whole number of these.
pub const BATCH: usize = LANES;

#[derive(Debug, Clone)]
pub struct Difference<T> {
    window: usize,
    block: usize,
    /// The past blocks kept: those of the newest window, and of the older ones that may be asked for.
    blocks: usize,
    /// Term j is (x(j) − x(j + τ))². Block k starts at term k·`block`, and the last one is open.
    samples: AlignedVec<T>,
    /// A ring of the sums of past blocks, in whole vectors.
    sums: AlignedVec<T>,
    oldest_sum: usize,
    /// The sum of the open block's whole batches.
    open: AlignedVec<T>,
    open_terms: usize,
}

/// The terms in a block.
pub fn block_len(window: usize) -> usize {
    (2 * window.isqrt()).next_multiple_of(BATCH)
}

impl<T: Real> Difference<T> {
    /// For lags below `window`, and the last `kept` ticks.
    pub fn new(window: usize, kept: usize) -> Self {
        let samples = AlignedVec::zeros(0);
        let sums = AlignedVec::zeros(0);
        let open = AlignedVec::zeros(window.next_multiple_of(LANES));
        let mut this = Self { window, block: 0, blocks: 0, samples, sums, oldest_sum: 0, open, open_terms: 0 };
        this.restart(window, kept);
        // A smaller window has shorter blocks, and may need more of them. This leaves room for any.
        this.samples = AlignedVec::zeros(this.samples.len() + this.block);
        this.sums = AlignedVec::zeros(2 * this.sums.len());
        this.restart(window, kept);
        this
    }

    /// Starts over. Does not allocate unless the sizes exceed those it was made with.
    pub fn restart(&mut self, window: usize, kept: usize) {
        self.window = window;
        self.block = block_len(window);
        self.blocks = (window + kept).div_ceil(self.block);
        self.oldest_sum = 0;
        self.open_terms = 0;
        self.samples.refill((self.blocks + 1) * self.block + window + 3 * LANES);
        self.open.refill(window.next_multiple_of(LANES));
        self.sums.refill(self.blocks * self.open.len());
    }

    #[inline(always)]
    pub fn window(&self) -> usize {
        self.window
    }

    /// The ticks since a block was closed.
    #[inline(always)]
    pub fn open_terms(&self) -> usize {
        self.open_terms
    }

    #[inline(always)]
    pub fn open_sum(&self) -> &[T] {
        &self.open
    }

    /// The samples, from the first term of the window that ended as the last block was closed.
    #[inline(always)]
    pub fn recent(&self) -> &[T] {
        &self.samples[self.blocks * self.block - self.window..]
    }

    #[inline(always)]
    pub fn tick<S: Simd>(&mut self, simd: S, sample: T) {
        let end = self.blocks * self.block + self.open_terms + 1;
        self.samples[end - 1 + self.window] = sample;
        self.open_terms += 1;
        if self.open_terms.is_multiple_of(BATCH) {
            let x = &self.samples[end - BATCH..];
            add_terms(simd, &x[..BATCH], x, &mut self.open);
        }
        if self.open_terms == self.block {
            self.sums[self.oldest_sum * self.open.len()..][..self.open.len()].copy_from_slice(&self.open);
            self.open.fill(T::zero());
            self.samples.copy_within(self.block.., 0);
            self.oldest_sum = (self.oldest_sum + 1) % self.blocks;
            self.open_terms = 0;
        }
    }

    /// Writes the sum of the terms of these ages, for whole vectors of lags. The newest term is of age 0.
    #[simd]
    pub fn sum<S: Simd>(&self, simd: S, ages: Range<usize>, d: &mut [T]) {
        let now = self.blocks * self.block + self.open_terms;
        let block = self.block;
        let start = now - ages.end;
        let end = now - ages.start;
        let whole = start.div_ceil(block)..end / block;
        d.fill(T::zero());
        let sums = |number: usize| &self.sums[(self.oldest_sum + number) % self.blocks * self.open.len()..];
        let mut numbers = whole.clone();
        // Four at a time, since it is storing that takes long.
        while numbers.len() >= 4 {
            let rows = [0, 1, 2, 3].map(|n| &sums(numbers.start + n)[..d.len()]);
            for (lag, d) in d.iter_mut().enumerate() {
                *d += (rows[0][lag] + rows[1][lag]) + (rows[2][lag] + rows[3][lag]);
            }
            numbers.start += 4;
        }
        for number in numbers {
            d.iter_mut().zip(sums(number)).for_each(|(d, &sum)| *d += sum);
        }
        let covered = if whole.is_empty() { start..start } else { whole.start * block..whole.end * block };
        for singles in [start..covered.start, covered.end..end] {
            add_terms(simd, &self.samples[singles.clone()], &self.samples[singles.start..], d);
        }
    }
}
