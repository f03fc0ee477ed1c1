//! The search for the dip of each tick, by branch and bound.
//!
//! A running sum and a search for dips go from lag to lag, which vectors do badly. So each lane here is a tick
//! of a [`Batch`], and all of them walk a tile of lags together. The tiles are walked from the lowest bound up, until none
//! can win. Noise leaves about a tenth of them to work out, and a tone two or three.

use super::batch::{Batch, TILE, Ticks};
use super::best::{BatchBest, Best};
use super::bounds::Bounds;
use super::cmnd::{Dip, normalised};
use super::difference::BATCH;
use crate::dsp::Real;
use crate::dsp::simd::*;

/// No dip lies at a shorter lag.
const FIRST_LAG: usize = 2;
/// The next block sums this many lags beyond the longest that the last batch needed.
const SPARE_LAGS: usize = 3 * TILE;

#[derive(Debug, Clone)]
pub struct Search<T> {
    bounds: Bounds<T>,
    /// In the tiles.
    best: BatchBest<T>,
    /// The threshold by which this batch has been searched, if it has been.
    solved_threshold: Option<T>,
    /// The running sum of d at the end of the tiles.
    sums: Ticks<T>,
    likely_lags: usize,
}

impl<T: Real> Search<T> {
    pub fn new(window: usize) -> Self {
        Self {
            bounds: Bounds::new(window),
            best: BatchBest::none(),
            solved_threshold: None,
            sums: [T::zero(); BATCH],
            likely_lags: usize::MAX,
        }
    }

    /// Has the next tick search anew.
    pub fn restart(&mut self) {
        self.solved_threshold = None;
    }

    /// Gives `batch` a sample, and returns that tick's first dip under `threshold`, or failing that its lowest.
    #[inline(always)]
    pub fn tick<S: Simd>(&mut self, simd: S, batch: &mut Batch<T>, sample: T, threshold: T) -> Option<Dip<T>> {
        batch.tick(simd, sample, self.likely_lags);
        if batch.newest_tick() == 0 || self.solved_threshold != Some(threshold) {
            self.solved_threshold = Some(threshold);
            let all_are_clear = self.search_tiles(simd, batch, threshold);
            if !all_are_clear && batch.widen(simd) {
                self.search_tiles(simd, batch, threshold);
            }
        }
        let mut best = self.best.of_tick(batch.newest_tick());
        let is_clear = best.depth < threshold;
        if !is_clear {
            self.search_longest_lags(simd, batch, threshold, &mut best);
        }
        best.depth.is_finite().then(|| Dip { lag: best.lag.widen() as usize, depth: best.depth })
    }

    /// The lags after the last tile wait for the newest sample, so each tick sees to them by itself.
    #[inline(always)]
    fn search_longest_lags<S: Simd>(&self, simd: S, batch: &Batch<T>, threshold: T, best: &mut Best<T>) {
        let first_lag = (batch.tiles() * TILE).max(FIRST_LAG);
        let row: [T; 2 * TILE] = batch.newest_row(simd, first_lag - 1);
        let d = &row[..=batch.window() - first_lag];
        let sum_before = self.sums[batch.newest_tick()] + if batch.tiles() == 0 { d[0] } else { T::zero() };
        let fma = Fma::of(simd);
        let lower_bound =
            normalised(fma, T::of(first_lag as f64), minimum(simd, &d[1..]), sum_before + sum(simd, &d[1..]));
        if lower_bound < best.depth {
            best.walk(fma, first_lag, sum_before, threshold, d);
        }
    }

    /// Returns whether every tick has a dip under the threshold.
    #[simd]
    fn search_tiles<S: Simd>(&mut self, simd: S, batch: &Batch<T>, threshold: T) -> bool {
        self.bounds.compute(simd, batch, threshold);
        self.best = BatchBest::none();
        let CacheAligned(rows) = &mut CacheAligned([[T::zero(); TILE]; BATCH]);
        while let Some((tile, rank)) = self.bounds.take_lowest(simd)
            && self.best.could_improve(simd, rank, tile * TILE)
        {
            batch.tile_rows(simd, tile, rows);
            let limits = self.best.0.depth.map(|depth| greater(threshold, depth));
            if self.bounds.can_reach(simd, tile, rows, &limits) {
                self.walk_tile(simd, batch, tile, rows, threshold);
            }
        }
        self.sums = self.bounds.sums_before(simd, batch.tiles());

        let all_are_clear = maximum(simd, &self.best.0.depth) < threshold;
        let longest_lag = maximum(simd, &self.best.0.lag).widen() as usize;
        self.likely_lags = if all_are_clear { longest_lag + SPARE_LAGS } else { usize::MAX };
        all_are_clear
    }

    #[simd]
    fn walk_tile<S: Simd>(&mut self, simd: S, batch: &Batch<T>, tile: usize, rows: &[[T; TILE]; BATCH], threshold: T) {
        let fma = Fma::of(simd);
        let first_lag = tile * TILE;
        let CacheAligned(columns) = &mut CacheAligned([[T::zero(); BATCH]; TILE + 2]);
        let [before, within @ .., after] = &mut *columns;
        transpose(simd, rows, within);
        batch.lag_column(fma, first_lag + TILE, after);
        let mut sums = self.bounds.sums_before(simd, tile);
        if tile == 0 {
            sums.iter_mut().zip(within[FIRST_LAG - 1]).for_each(|(sum, d)| *sum += d);
            self.best.walk(simd, FIRST_LAG, &sums, threshold, &columns[FIRST_LAG..]);
        } else {
            batch.lag_column(fma, first_lag - 1, before);
            self.best.walk(simd, first_lag, &sums, threshold, columns);
        }
    }
}

/// Square by square, each as wide as a vector. Interleaving the two halves of its n rows log₂ n times transposes it.
#[inline(always)]
fn transpose<S: Simd, T: Real>(simd: S, rows: &[[T; TILE]; BATCH], columns: &mut [Ticks<T>; TILE]) {
    let width = Vector::<T, S>::LEN;
    for first_row in (0..BATCH).step_by(width) {
        for first_column in (0..TILE).step_by(width) {
            let mut square = [Vector::<T, S>::splat(simd, T::zero()); LANES];
            for n in 0..width {
                square[n] = load(simd, &rows[first_row + n], first_column);
            }
            for _ in 0..width.ilog2() {
                let last = square;
                for n in 0..width / 2 {
                    (square[2 * n], square[2 * n + 1]) = last[n].interleave(last[n + width / 2]);
                }
            }
            for n in 0..width {
                store(square[n], &mut columns[first_column + n], first_row);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::pitch::dip::is_dip;
    use crate::dsp::simd::testing::{levels, noise};

    const WINDOW: usize = 90;
    const THRESHOLD: f64 = 0.1;

    /// The depth of YIN's dip, from every lag of the window that starts at `x`.
    fn plain_depth(x: &[f64]) -> Option<f64> {
        let d = Vec::from_iter((0..WINDOW).map(|lag| (0..WINDOW).map(|j| (x[j] - x[j + lag]).powi(2)).sum::<f64>()));
        let cmnd = Vec::from_iter((1..WINDOW).map(|lag| lag as f64 * d[lag] / d[..=lag].iter().sum::<f64>()));
        let mut depths = cmnd.array_windows().filter(|&&around| is_dip(around)).map(|around| around[1]);
        let lowest = depths.clone().reduce(f64::min);
        depths.find(|&depth| depth < THRESHOLD).or(lowest)
    }

    fn compare_with_a_full_search<T: Real>() {
        // A tone that sinks into noise.
        let sample = |(n, noise): (usize, f32)| (0.21 * n as f64).sin() + f64::from(noise) * n as f64 / 300.0;
        let x = Vec::from_iter(noise(1, 700).into_iter().enumerate().map(sample));
        for level in levels() {
            let mut batch = Batch::<T>::new(WINDOW, 1);
            let mut search = Search::new(WINDOW);
            for (n, &sample) in x.iter().enumerate() {
                let dip = dispatch!(level, simd => search.tick(simd, &mut batch, T::of(sample), T::of(THRESHOLD)));
                if let Some(start) = (n + 1).checked_sub(2 * WINDOW) {
                    assert!((dip.unwrap().depth.widen() - plain_depth(&x[start..]).unwrap()).abs() < 1e-4, "tick {n}");
                }
            }
        }
    }

    #[test]
    fn the_bounds_lose_no_dip_that_a_full_search_finds() {
        compare_with_a_full_search::<f32>();
        compare_with_a_full_search::<f64>();
    }
}
