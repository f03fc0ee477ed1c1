//! The difference function of any recent tick, summed without a subtraction that could leave residue.
//!
//! Terms are grouped in blocks of about 2√W, and each whole block is summed once. The d of a tick is
//! then some whole blocks and a few single terms at each end. So it is never negative, is exactly 0
//! in silence, and owes nothing to samples outside its window.

use crate::dsp::Real;
use crate::dsp::pitch::kernel::add_differences;
use crate::dsp::simd::{Aligned, Fma, LANES};

#[derive(Debug, Clone)]
pub struct Difference<T> {
    window: usize,
    block: usize,
    /// The past blocks kept: those of the newest window, and of the older ones that may be asked for.
    blocks: usize,
    /// Term j is (x(j) − x(j + τ))². Block k starts at term k·`block`, and the last one is open.
    samples: Aligned<T>,
    /// A ring of the sums of past blocks, in whole vectors.
    sums: Aligned<T>,
    oldest_sum: usize,
    open_terms: usize,
}

impl<T: Real> Difference<T> {
    /// For lags below `window`, and the last `kept` ticks.
    pub fn new(window: usize, kept: usize) -> Self {
        let (samples, sums) = (Aligned::zeros(0), Aligned::zeros(0));
        let mut this = Self { window, block: 0, blocks: 0, samples, sums, oldest_sum: 0, open_terms: 0 };
        this.restart(window, kept);
        // With room for a smaller shape that rounds less kindly.
        this.samples = Aligned::zeros(this.samples.len() + this.block);
        this.sums = Aligned::zeros(2 * this.sums.len());
        this.restart(window, kept);
        this
    }

    /// Starts over. Does not allocate unless the sizes exceed those it was made with.
    pub fn restart(&mut self, window: usize, kept: usize) {
        (self.window, self.block) = (window, 2 * window.isqrt());
        (self.blocks, self.oldest_sum, self.open_terms) = ((window + kept).div_ceil(self.block), 0, 0);
        self.samples.refill((self.blocks + 1) * self.block + window + LANES);
        self.sums.refill(self.blocks * self.stride());
    }

    /// The window, rounded up to whole vectors.
    #[inline(always)]
    pub fn stride(&self) -> usize {
        self.window.next_multiple_of(LANES)
    }

    /// Returns whether a block has just been closed, which is when [`Self::sum`] costs least.
    #[inline(always)]
    pub fn tick(&mut self, fma: Fma, sample: T) -> bool {
        let (open, stride) = (self.blocks * self.block, self.stride());
        self.samples[open + self.open_terms + self.window] = sample;
        self.open_terms += 1;
        if self.open_terms == self.block {
            let (sum, x) = (&mut self.sums[self.oldest_sum * stride..][..stride], &self.samples[open..]);
            sum.fill(T::zero());
            add_differences(fma, &x[..self.block], x, sum);
            self.samples.copy_within(self.block.., 0);
            (self.oldest_sum, self.open_terms) = ((self.oldest_sum + 1) % self.blocks, 0);
        }
        self.open_terms == 0
    }

    /// Writes d of `age` ticks ago, for whole vectors of lags from `first_lag` on.
    #[inline(always)]
    pub fn sum(&self, fma: Fma, age: usize, first_lag: usize, d: &mut [T]) {
        let end = self.blocks * self.block + self.open_terms - age;
        let (start, block) = (end - self.window, self.block);
        let whole = start.div_ceil(block)..end / block;
        d.fill(T::zero());
        for number in whole.clone() {
            let sums = &self.sums[(self.oldest_sum + number) % self.blocks * self.stride() + first_lag..];
            d.iter_mut().zip(sums).for_each(|(d, &sum)| *d += sum);
        }
        let (head, tail) = if whole.is_empty() { (start, start) } else { (whole.start * block, whole.end * block) };
        for singles in [start..head, tail..end] {
            add_differences(fma, &self.samples[singles.clone()], &self.samples[singles.start + first_lag..], d);
        }
    }
}
