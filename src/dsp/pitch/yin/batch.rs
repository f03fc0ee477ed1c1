//! The difference functions of sixteen ticks in a row, as the first of them comes.
//!
//! Their windows share all but sixteen terms. A new term pairs a sample that is W old with later ones, so
//! for all but the longest lags even the terms still to come are known already.

use std::hint::black_box;

use super::difference::{BATCH, Difference, block_of};
use crate::dsp::Real;
use crate::dsp::pitch::kernel::{add_differences, add_term};
use crate::dsp::simd::{Aligned, Fma, LANES, OnStack, each, load};

/// A value for each tick of a batch, or for each of the terms that leave or enter during it.
pub type Ticks<T> = [T; BATCH];

#[derive(Debug, Clone)]
pub struct Batch<T> {
    pub difference: Difference<T>,
    /// The lags that are summed in this block: a clear tone ends the search long before the last.
    reach: usize,
    /// For each batch of the open block, the sum of its shared terms that lie before that block.
    older: Aligned<T>,
    /// The sum of the shared terms, with room to load two vectors from any lag.
    shared: Aligned<T>,
    /// Of the [`LANES`] samples from each recent one on: their mean, and the sum of their squares about it.
    means: Aligned<T>,
    scatters: Aligned<T>,
}

impl<T: Real> Batch<T> {
    /// For lags below `window`, and the last `kept` ticks.
    pub fn new(window: usize, kept: usize) -> Self {
        let [older, shared, means, scatters] = Self::sizes(window).map(Aligned::zeros);
        Self { difference: Difference::new(window, kept), reach: window, older, shared, means, scatters }
    }

    fn sizes(window: usize) -> [usize; 4] {
        let lags = window.next_multiple_of(LANES);
        let block = block_of(window);
        [block / BATCH * lags, lags + 2 * LANES, 2 * window + block + BATCH, 2 * window + block + BATCH]
    }

    /// Starts over. Does not allocate unless the sizes exceed those it was made with.
    pub fn restart(&mut self, window: usize, kept: usize) {
        self.reach = window;
        self.difference.restart(window, kept);
        let buffers = [&mut self.older, &mut self.shared, &mut self.means, &mut self.scatters];
        buffers.into_iter().zip(Self::sizes(window)).for_each(|(buffer, len)| buffer.refill(len));
    }

    #[inline(always)]
    pub fn window(&self) -> usize {
        self.difference.window()
    }

    /// The groups of [`LANES`] lags for which the whole batch is known, with the lag that follows each.
    #[inline(always)]
    pub fn tiles(&self) -> usize {
        self.reach.saturating_sub(BATCH - 1) / LANES
    }

    /// The place of the newest tick in its batch.
    #[inline(always)]
    pub fn now(&self) -> usize {
        self.difference.open_terms() % BATCH
    }

    /// Where the terms that leave begin among the recent samples. Those that enter are W later.
    #[inline(always)]
    fn start(&self) -> usize {
        self.difference.open_terms() - self.now()
    }

    /// `reach` is the number of lags that will likely do.
    #[inline(always)]
    pub fn tick(&mut self, fma: Fma, sample: T, reach: usize) {
        self.difference.tick(fma, sample);
        if self.difference.open_terms() == 0 {
            self.sum_older(fma, reach.min(self.window()));
            let block = block_of(self.window());
            self.means.copy_within(block.., 0);
            self.scatters.copy_within(block.., 0);
        }
        if self.now() == 0 {
            self.sum_shared();
            self.measure_newest(fma);
        }
    }

    /// Takes in all the lags. Returns whether any were missing.
    #[inline(always)]
    pub fn widen(&mut self, fma: Fma) -> bool {
        let was_narrow = self.reach < self.window();
        if was_narrow {
            self.sum_older(fma, self.window());
            self.sum_shared();
        }
        was_narrow
    }

    /// The block's last batch shares the fewest old terms, and each one before it those that leave in the next.
    #[inline(always)]
    fn sum_older(&mut self, fma: Fma, reach: usize) {
        let lags = reach.next_multiple_of(LANES);
        let block = block_of(self.window());
        let age = self.difference.open_terms();
        let last = block / BATCH - 1;
        self.difference.sum(
            fma,
            age..age + self.window().saturating_sub(block),
            &mut self.older[last * lags..][..lags],
        );
        for next in (age / BATCH + 1..=last).rev() {
            let x = &self.difference.recent()[next * BATCH..];
            let own = (next - 1) * lags;
            self.older.copy_within(next * lags..(next + 1) * lags, own);
            add_differences(fma, &x[..BATCH], x, &mut self.older[own..][..lags]);
        }
        self.reach = reach;
    }

    #[inline(always)]
    fn sum_shared(&mut self) {
        let lags = self.reach.next_multiple_of(LANES);
        let parts = self.older[self.start() / BATCH * lags..][..lags].iter().zip(self.difference.open_sum());
        self.shared.iter_mut().zip(parts).for_each(|(sum, (&older, &open))| *sum = older + open);
    }

    /// Measures the stretches that the last batch's samples have completed.
    #[inline(always)]
    fn measure_newest(&mut self, fma: Fma) {
        let Some(first) = (self.start() + 2 * self.window() + 1).checked_sub(BATCH + LANES) else { return };
        let x = &self.difference.recent()[first..][..BATCH + LANES - 1];
        let OnStack([means, scatters]) = &mut OnStack([[T::zero(); BATCH]; 2]);
        // Counted from one of the samples, the mean of a constant is exact.
        for later in x.array_windows::<BATCH>().take(black_box(LANES)) {
            *means = each(|i| means[i] + (later[i] - x[i]));
        }
        *means = each(|i| x[i] + means[i] / T::of(LANES as f64));
        for later in x.array_windows::<BATCH>().take(black_box(LANES)) {
            *scatters = each(|i| fma.mul_add(later[i] - means[i], later[i] - means[i], scatters[i]));
        }
        self.means[first..][..BATCH].copy_from_slice(means);
        self.scatters[first..][..BATCH].copy_from_slice(scatters);
    }

    /// The sum of the shared terms, tile by tile.
    #[inline(always)]
    pub fn shared(&self) -> &[[T; LANES]] {
        &self.shared.as_chunks().0[..self.tiles()]
    }

    /// Sums each term that leaves, and each that enters, over the lags up to the end of each tile.
    #[inline(always)]
    pub fn sum_over_lags(&self, fma: Fma, [leaving, entering]: [&mut [Ticks<T>]; 2]) {
        for (first, out) in [(self.start(), leaving), (self.start() + self.window(), entering)] {
            let x: Ticks<T> = load(self.difference.recent(), first);
            let mut sums: Ticks<T> = [T::zero(); BATCH];
            let [means, scatters] = [&self.means, &self.scatters].map(|values| values[first..].as_chunks::<LANES>().0);
            for (out, (&means, &scatters)) in out[..self.tiles()].iter_mut().zip(means.iter().zip(scatters)) {
                let off: Ticks<T> = each(|j| x[j] - means[j]);
                sums = each(|j| sums[j] + fma.mul_add(T::of(LANES as f64), off[j] * off[j], scatters[j]));
                *out = sums;
                black_box(());
            }
        }
    }

    /// d at every tick, for `N` lags from `first_lag` on. Past the lag that follows the last tile, it means nothing.
    #[inline(always)]
    pub fn rows<const N: usize>(&self, fma: Fma, first_lag: usize, rows: &mut [[T; N]; BATCH]) {
        let mut sums = load(&self.shared, first_lag);
        let (x, lagged) = self.terms::<N>(0, first_lag);
        for j in (0..BATCH).rev().take(black_box(BATCH)) {
            sums = add_term(fma, sums, x[j], &lagged[j..]);
            rows[j] = sums;
            black_box(());
        }
        let mut sums = [T::zero(); N];
        let (x, lagged) = self.terms::<N>(self.window(), first_lag);
        for j in (0..BATCH - 1).take(black_box(BATCH)) {
            sums = add_term(fma, sums, x[j], &lagged[j..]);
            rows[j + 1] = each(|i| rows[j + 1][i] + sums[i]);
            black_box(());
        }
    }

    /// The newest d, for `N` lags from `first_lag` on.
    #[inline(always)]
    pub fn newest<const N: usize>(&self, fma: Fma, first_lag: usize) -> [T; N] {
        // A window shorter than a batch shares no terms.
        let now = self.now();
        let end = self.now() + self.window();
        let mut sums = load(&self.shared, first_lag);
        for (first, terms) in [(0, now..end.min(BATCH)), (self.window(), BATCH.saturating_sub(self.window())..now)] {
            let (x, lagged) = self.terms::<N>(first, first_lag);
            for j in terms {
                sums = add_term(fma, sums, x[j], &lagged[j..]);
            }
        }
        // Without this barrier the compiler splits the lanes to suit the code that reads them.
        black_box(OnStack(sums)).0
    }

    /// A batch of samples from the `first` one of its first window, and those that `N` lags pair them with.
    #[inline(always)]
    fn terms<const N: usize>(&self, first: usize, first_lag: usize) -> (&[T], &[T]) {
        let x = &self.difference.recent()[self.start() + first..];
        (&x[..BATCH], &x[first_lag..][..BATCH + N])
    }
}
