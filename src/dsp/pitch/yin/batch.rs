//! The difference functions of sixteen ticks in a row, as the first of them comes.
//!
//! Their windows share all but sixteen terms. With L(j) the terms that leave during the batch and E(j) those that enter,
//! tick t has
//!
//! d(τ) = shared(τ) + Σ L(j, τ) over j ≥ t + Σ E(j, τ) over j < t.
//!
//! A term that enters pairs a sample that is W old with later ones. So for all but the longest lags, even the terms still
//! to come are known already.

use super::difference::{BATCH, Difference, block_len};
use super::terms::{MAX_VECTORS, add_term, add_terms};
use crate::dsp::Real;
use crate::dsp::simd::*;

/// A value for each tick of a batch, or for each of the terms that leave or enter during it.
pub type Ticks<T> = [T; BATCH];

/// The lags in a tile.
pub const TILE: usize = LANES;

#[derive(Debug, Clone)]
pub struct Batch<T> {
    pub difference: Difference<T>,
    /// The lags that are summed in this block: a clear tone ends the search long before the last.
    lags: usize,
    /// For each batch of the open block, the sum of its shared terms that lie before that block.
    older: AlignedVec<T>,
    /// The sum of the shared terms, with room to load two tiles from any lag.
    shared: AlignedVec<T>,
    /// Of the [`TILE`] samples from each recent one on: their mean, and the sum of their squares about it.
    means: AlignedVec<T>,
    scatters: AlignedVec<T>,
}

impl<T: Real> Batch<T> {
    /// For lags below `window`, and the last `kept` ticks.
    pub fn new(window: usize, kept: usize) -> Self {
        let [older, shared, means, scatters] = Self::buffer_lens(window).map(AlignedVec::zeros);
        Self { difference: Difference::new(window, kept), lags: window, older, shared, means, scatters }
    }

    fn buffer_lens(window: usize) -> [usize; 4] {
        let lags = window.next_multiple_of(TILE);
        let recent_samples = 2 * window + block_len(window) + BATCH;
        [block_len(window) / BATCH * lags, lags + 2 * TILE, recent_samples, recent_samples]
    }

    /// Starts over. Does not allocate unless the sizes exceed those it was made with.
    pub fn restart(&mut self, window: usize, kept: usize) {
        self.lags = window;
        self.difference.restart(window, kept);
        let buffers = [&mut self.older, &mut self.shared, &mut self.means, &mut self.scatters];
        for (buffer, len) in buffers.into_iter().zip(Self::buffer_lens(window)) {
            buffer.refill(len);
        }
    }

    #[inline(always)]
    pub fn window(&self) -> usize {
        self.difference.window()
    }

    /// The tiles for which the whole batch is known, with the lag that follows each.
    #[inline(always)]
    pub fn tiles(&self) -> usize {
        self.lags.saturating_sub(BATCH - 1) / TILE
    }

    /// The index of the newest tick in its batch.
    #[inline(always)]
    pub fn newest_tick(&self) -> usize {
        self.difference.open_terms() % BATCH
    }

    /// Where the terms that leave begin among the recent samples.
    #[inline(always)]
    fn first_leaving(&self) -> usize {
        self.difference.open_terms() - self.newest_tick()
    }

    #[inline(always)]
    fn first_entering(&self) -> usize {
        self.first_leaving() + self.window()
    }

    /// `likely_lags` is the number of lags that the search is likely to need.
    #[inline(always)]
    pub fn tick<S: Simd>(&mut self, simd: S, sample: T, likely_lags: usize) {
        self.difference.tick(simd, sample);
        if self.difference.open_terms() == 0 {
            self.sum_older(simd, likely_lags.min(self.window()));
            let block_len = block_len(self.window());
            self.means.copy_within(block_len.., 0);
            self.scatters.copy_within(block_len.., 0);
        }
        if self.newest_tick() == 0 {
            self.sum_shared(simd);
            self.measure_newest_stretches(simd);
        }
    }

    /// Takes in all the lags. Returns whether any were missing.
    #[inline(always)]
    pub fn widen<S: Simd>(&mut self, simd: S) -> bool {
        let was_narrow = self.lags < self.window();
        if was_narrow {
            self.sum_older(simd, self.window());
            self.sum_shared(simd);
        }
        was_narrow
    }

    /// The block's last batch shares the fewest old terms. Each one before it also has those that leave in the next.
    #[simd]
    fn sum_older<S: Simd>(&mut self, simd: S, lags: usize) {
        self.lags = lags;
        let row_len = lags.next_multiple_of(TILE);
        let block_len = block_len(self.window());
        let age = self.difference.open_terms();
        let last_batch = block_len / BATCH - 1;
        let ages = age..age + self.window().saturating_sub(block_len);
        self.difference.sum(simd, ages, &mut self.older[last_batch * row_len..][..row_len]);
        for batch in (age / BATCH..last_batch).rev() {
            let next = batch + 1;
            self.older.copy_within(next * row_len..(next + 1) * row_len, batch * row_len);
            let x = &self.difference.recent()[next * BATCH..];
            add_terms(simd, &x[..BATCH], x, &mut self.older[batch * row_len..][..row_len]);
        }
    }

    #[simd]
    fn sum_shared<S: Simd>(&mut self, _simd: S) {
        let row_len = self.lags.next_multiple_of(TILE);
        let older = &self.older[self.first_leaving() / BATCH * row_len..][..row_len];
        for ((shared, &older), &open) in self.shared.iter_mut().zip(older).zip(self.difference.open_sum()) {
            *shared = older + open;
        }
    }

    /// Finds the mean and the scatter of the stretches that the last batch's samples have completed.
    #[simd]
    fn measure_newest_stretches<S: Simd>(&mut self, simd: S) {
        let Some(first) = (self.first_entering() + self.window() + 1).checked_sub(BATCH + TILE) else { return };
        let x = &self.difference.recent()[first..][..BATCH + TILE - 1];
        for lane in (0..BATCH).step_by(Vector::<T, S>::LEN) {
            let zero = Vector::<T, S>::splat(simd, T::zero());
            // Counted from one of the samples, the mean of a constant is exact.
            let origin: Vector<T, S> = load(simd, x, lane);
            let mut sum = zero;
            for offset in 0..TILE {
                sum += load::<S, Vector<T, S>>(simd, x, lane + offset) - origin;
            }
            let mean = origin + sum * Vector::<T, S>::splat(simd, T::of(1.0 / TILE as f64));
            let mut scatter = zero;
            for offset in 0..TILE {
                let deviation = load::<S, Vector<T, S>>(simd, x, lane + offset) - mean;
                scatter = T::mul_add_lanes::<S>(deviation, deviation, scatter);
            }
            store(mean, &mut self.means, first + lane);
            store(scatter, &mut self.scatters, first + lane);
        }
    }

    /// The sum of the shared terms, tile by tile.
    #[inline(always)]
    pub fn shared(&self) -> &[[T; TILE]] {
        &self.shared.as_chunks().0[..self.tiles()]
    }

    /// Sums each term that leaves, and each that enters, over the lags up to the end of each tile.
    ///
    /// Over one tile, Σ (x − y)² = [`TILE`]·(x − mean y)² + scatter y.
    #[inline(always)]
    pub fn sum_over_lags<S: Simd>(&self, simd: S, leaving: &mut [Ticks<T>], entering: &mut [Ticks<T>]) {
        let tile_len = Vector::<T, S>::splat(simd, T::of(TILE as f64));
        for (first, totals) in [(self.first_leaving(), leaving), (self.first_entering(), entering)] {
            let means = self.means[first..].as_chunks::<TILE>().0;
            let scatters = self.scatters[first..].as_chunks::<TILE>().0;
            for lane in (0..BATCH).step_by(Vector::<T, S>::LEN) {
                let x: Vector<T, S> = load(simd, self.difference.recent(), first + lane);
                let mut sum = Vector::<T, S>::splat(simd, T::zero());
                for (total, (means, scatters)) in totals[..self.tiles()].iter_mut().zip(means.iter().zip(scatters)) {
                    let deviation = x - load::<S, Vector<T, S>>(simd, means, lane);
                    sum += T::mul_add_lanes::<S>(
                        tile_len,
                        deviation * deviation,
                        load::<S, Vector<T, S>>(simd, scatters, lane),
                    );
                    store(sum, total, lane);
                }
            }
        }
    }

    /// d over a tile, with a row for each tick.
    #[inline(always)]
    pub fn tile_rows<S: Simd>(&self, simd: S, tile: usize, rows: &mut [[T; TILE]; BATCH]) {
        let (leaving, leaving_lagged) = self.terms::<TILE>(self.first_leaving(), tile * TILE);
        let (entering, entering_lagged) = self.terms::<TILE>(self.first_entering(), tile * TILE);
        for lane in (0..TILE).step_by(Vector::<T, S>::LEN) {
            let mut sum = [load(simd, &self.shared, tile * TILE + lane)];
            for j in (0..BATCH).rev() {
                add_term(simd, &mut sum, leaving[j], &leaving_lagged[j + lane..]);
                store(sum[0], &mut rows[j], lane);
            }
            let mut sum = [Vector::<T, S>::splat(simd, T::zero())];
            for j in 0..BATCH - 1 {
                add_term(simd, &mut sum, entering[j], &entering_lagged[j + lane..]);
                store(load::<S, Vector<T, S>>(simd, &rows[j + 1], lane) + sum[0], &mut rows[j + 1], lane);
            }
        }
    }

    /// d at one lag, for each tick. It has the same bits as [`Self::tile_rows`], so that the tiles on both sides of a
    /// dip agree about it.
    #[inline(always)]
    pub fn lag_column(&self, fma: Fma, lag: usize, column: &mut Ticks<T>) {
        let (leaving, leaving_lagged) = self.terms::<1>(self.first_leaving(), lag);
        let (entering, entering_lagged) = self.terms::<1>(self.first_entering(), lag);
        let mut sum = self.shared[lag];
        for j in (0..BATCH).rev() {
            let difference = leaving[j] - leaving_lagged[j];
            sum = fma.mul_add(difference, difference, sum);
            column[j] = sum;
        }
        let mut sum = T::zero();
        for j in 0..BATCH - 1 {
            let difference = entering[j] - entering_lagged[j];
            sum = fma.mul_add(difference, difference, sum);
            column[j + 1] += sum;
        }
    }

    /// The newest tick's d, for `N` lags from `first_lag` on.
    #[inline(always)]
    pub fn newest_row<S: Simd, const N: usize>(&self, simd: S, first_lag: usize) -> [T; N] {
        let width = Vector::<T, S>::LEN;
        let sums = &mut [Vector::<T, S>::splat(simd, T::zero()); MAX_VECTORS][..N / width];
        let shared = &self.shared[first_lag..][..N];
        for (v, sum) in sums.iter_mut().enumerate() {
            *sum = load(simd, shared, v * width);
        }
        // A window that is shorter than a batch shares no terms, and has fewer than all that are left to leave.
        let tick = self.newest_tick();
        let still_in = tick..(tick + self.window()).min(BATCH);
        let already_in = BATCH.saturating_sub(self.window())..tick;
        for (first, terms) in [(self.first_leaving(), still_in), (self.first_entering(), already_in)] {
            let (x, lagged) = self.terms::<N>(first, first_lag);
            for j in terms {
                add_term(simd, sums, x[j], &lagged[j..]);
            }
        }
        let mut row = [T::zero(); N];
        for (v, &sum) in sums.iter().enumerate() {
            store(sum, &mut row, v * width);
        }
        row
    }

    /// A batch of recent samples from `first` on, and those that `N` lags from `first_lag` on pair them with.
    #[inline(always)]
    fn terms<const N: usize>(&self, first: usize, first_lag: usize) -> (&[T], &[T]) {
        let x = &self.difference.recent()[first..];
        (&x[..BATCH], &x[first_lag..][..BATCH + N])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::testing::{assert_close, levels, noise};

    #[test]
    fn a_tile_equals_its_plain_columns_and_each_ticks_own_sum() {
        const WINDOW: usize = 70;
        let x = noise(1, 12 * BATCH + BATCH);
        for level in levels() {
            let mut batch = Batch::new(WINDOW, 1);
            let mut rows = [[0.0; TILE]; BATCH];
            let mut column = [0.0; BATCH];
            dispatch!(level, simd => {
                x[..12 * BATCH].iter().for_each(|&sample| batch.tick(simd, sample, WINDOW));
                batch.tile_rows(simd, 2, &mut rows);
                batch.lag_column(Fma::of(simd), 2 * TILE + 5, &mut column);
            });
            assert_eq!(rows.map(|row| row[5]), column);
            for (tick, row) in rows.iter().enumerate() {
                let terms = &x[12 * BATCH + tick - 2 * WINDOW..];
                let plain = |lag: usize| (0..WINDOW).map(|j| (terms[j] - terms[j + lag]).powi(2)).sum();
                assert_close(row, &Vec::from_iter((2 * TILE..3 * TILE).map(plain)), 1e-4);
            }
        }
    }
}
