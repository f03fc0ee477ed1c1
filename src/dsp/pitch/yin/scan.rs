//! The search for the dip of each tick.
//!
//! A running sum and a search for dips go from lag to lag, which vectors do badly. So each lane here is a tick
//! of a [`Batch`], and all of them walk a tile of lags together. The terms that they share put a floor under d′ in
//! each tile, and the tiles are walked from the lowest floor up until none can win. Noise leaves about a tenth to
//! walk, and a tone two or three.

use std::hint::black_box;
use std::ops::Range;

use super::batch::{Batch, Ticks};
use super::cmnd::{Dip, normalised};
use super::difference::BATCH;
use super::tiles::Tiles;
use crate::dsp::Real;
use crate::dsp::pitch::kernel::is_dip;
use crate::dsp::simd::{Fma, HALF, LANES, OnStack, each, fused, greater, reduce};

/// The best dip so far of each of `N` ticks. The depth is infinite where there is none.
#[derive(Debug, Clone, Copy)]
struct Best<T, const N: usize> {
    depths: [T; N],
    lags: [T; N],
}

impl<T: Real, const N: usize> Best<T, N> {
    #[inline(always)]
    fn none() -> Self {
        Self { depths: [T::infinity(); N], lags: [T::zero(); N] }
    }

    /// Goes on through `lags`. `sums` are those of d before them, and `d` counts from the lag just before.
    #[inline(always)]
    fn walk(&mut self, fma: Fma, lags: Range<usize>, mut sums: [T; N], threshold: T, d: impl Fn(usize) -> [T; N]) {
        let (Self { mut depths, lags: mut places }, mut lag) = (*self, T::of(lags.start as f64));
        let [d_before, d_at] = [d(0), d(1)];
        let mut before: [T; N] = each(|i| normalised(fma, lag - T::one(), d_before[i], sums[i]));
        sums = each(|i| sums[i] + d_at[i]);
        let mut at: [T; N] = each(|i| normalised(fma, lag, d_at[i], sums[i]));
        for next in 2..lags.len() + 2 {
            let d = d(next);
            sums = each(|i| sums[i] + d[i]);
            let after: [T; N] = each(|i| normalised(fma, lag + T::one(), d[i], sums[i]));
            let wins =
                |i: usize| is_dip([before[i], at[i], after[i]]) & (at[i] < depths[i]) & !is_clear(depths[i], threshold);
            (depths, places) =
                (each(|i| if wins(i) { at[i] } else { depths[i] }), each(|i| if wins(i) { lag } else { places[i] }));
            (before, at, lag) = (at, after, lag + T::one());
        }
        *self = Self { depths, lags: places };
    }

    /// Keeps the better of two dips, whichever was found first.
    #[inline(always)]
    fn merge(&mut self, other: &Self, threshold: T) {
        for i in 0..N {
            let [own, new] = [&*self, other].map(|best| [best.depths[i], best.lags[i]]);
            let wins = beats([rank(new[0], threshold), new[1]], [rank(own[0], threshold), own[1]]);
            (self.depths[i], self.lags[i]) = (if wins { new[0] } else { own[0] }, if wins { new[1] } else { own[1] });
        }
    }
}

#[inline(always)]
fn is_clear<T: Real>(depth: T, threshold: T) -> bool {
    depth < threshold
}

/// All depths under the threshold rank alike, so that the first of them wins.
#[inline(always)]
fn rank<T: Real>(depth: T, threshold: T) -> T {
    if is_clear(depth, threshold) { T::zero() } else { depth }
}

/// Whether one rank and lag beats another.
#[inline(always)]
fn beats<T: Real>([rank, lag]: [T; 2], [other_rank, other_lag]: [T; 2]) -> bool {
    (rank < other_rank) | ((rank == other_rank) & (lag < other_lag))
}

#[derive(Debug, Clone)]
pub struct Scan<T> {
    tiles: Tiles<T>,
    /// In the tiles, by this threshold.
    best: Best<T, BATCH>,
    threshold: T,
    is_solved: bool,
    /// The sum of d over the tiles.
    sums: Ticks<T>,
    /// The lags that the last batch needed, and a few more.
    reach: usize,
}

impl<T: Real> Scan<T> {
    pub fn new(window: usize) -> Self {
        let (tiles, sums) = (Tiles::new(window), [T::zero(); BATCH]);
        Self { tiles, best: Best::none(), threshold: T::zero(), is_solved: false, sums, reach: usize::MAX }
    }

    /// Has the next tick search anew.
    pub fn restart(&mut self) {
        self.is_solved = false;
    }

    /// Gives `batch` a sample, and returns that tick's first dip under `threshold`, or failing that its lowest.
    #[inline(always)]
    pub fn tick(&mut self, fma: Fma, batch: &mut Batch<T>, sample: T, threshold: T) -> Option<Dip<T>> {
        batch.tick(fma, sample, self.reach);
        let now = batch.now();
        if now == 0 || !self.is_solved || threshold != self.threshold {
            (self.threshold, self.is_solved) = (threshold, true);
            while !self.solve(batch) && batch.widen(fma) {}
        }
        let mut best = Best { depths: [self.best.depths[now]], lags: [self.best.lags[now]] };
        // The longest lags wait for the newest sample, so each tick walks them by itself.
        if !is_clear(best.depths[0], threshold) {
            let lags = (batch.tiles() * LANES).max(2)..batch.window() - 1;
            let d = batch.newest::<{ 2 * LANES }>(fma, lags.start - 1);
            let sum = self.sums[now] + if batch.tiles() == 0 { d[0] } else { T::zero() };
            best.walk(fma, lags, [sum], threshold, |n| [d[n]]);
        }
        let Best { depths: [depth], lags: [lag] } = best;
        depth.is_finite().then(|| Dip { lag: lag.widen() as usize, depth })
    }

    /// Searches the tiles. Returns whether every tick has a dip under the threshold.
    #[inline(always)]
    fn solve(&mut self, batch: &Batch<T>) -> bool {
        // A function for each stage: in one large one, the compiler gives up on some of the vectors.
        fused(
            #[inline(always)]
            |fma| self.tiles.survey(fma, batch, |depth| rank(depth, self.threshold)),
        );
        fused(
            #[inline(always)]
            |fma| self.search(fma, batch),
        );
        let are_clear = is_clear(reduce(self.best.depths, greater), self.threshold);
        self.reach = if are_clear { reduce(self.best.lags, greater).widen() as usize + 3 * LANES } else { usize::MAX };
        are_clear
    }

    #[inline(always)]
    fn search(&mut self, fma: Fma, batch: &Batch<T>) {
        let OnStack(rows) = &mut OnStack([[T::zero(); LANES + HALF]; BATCH]);
        self.best = Best::none();
        while let Some(tile) = self.next_tile() {
            let (lags, mut sums) = ((tile * LANES).max(2)..(tile + 1) * LANES, self.tiles.sums_before(tile));
            batch.rows(fma, lags.start - 1, rows);
            let (rows, mut found) = (&*black_box(&mut *rows), Best::none());
            // No dip lies under lag 2, so that walk starts after lag 1.
            if tile == 0 {
                sums = each(|i| sums[i] + rows[i][0]);
            }
            found.walk(
                fma,
                lags,
                sums,
                self.threshold,
                #[inline(always)]
                |n| each(|i| rows[i][n]),
            );
            self.best.merge(black_box(&found), self.threshold);
            black_box(&mut self.best);
        }
        self.sums = self.tiles.sums_before(batch.tiles());
    }

    /// Takes the tile with the lowest floor, if any tick could do better there.
    #[inline(always)]
    fn next_tile(&mut self) -> Option<usize> {
        let ((tile, floor), Best { depths, lags }) = (self.tiles.take_lowest()?, &self.best);
        let hope = [floor, T::of((tile * LANES) as i32 as f64)];
        (0..BATCH).fold(false, |any, i| any | beats(hope, [rank(depths[i], self.threshold), lags[i]])).then_some(tile)
    }
}
