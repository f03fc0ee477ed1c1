//! The search for the dip of each tick.
//!
//! A running sum and a search for dips go from lag to lag, which vectors do badly. So each lane here is a tick
//! of a [`Batch`], and all of them walk a tile of lags together. The terms that they share put a floor under d′ in
//! each tile, and the tiles are walked from the lowest floor up until none can win. Noise leaves about a tenth to
//! work out, and a tone two or three.

use std::hint::{black_box, select_unpredictable as select};

use super::batch::{Batch, Ticks};
use super::cmnd::{Dip, normalised};
use super::difference::BATCH;
use super::tiles::Tiles;
use crate::dsp::Real;
use crate::dsp::pitch::kernel::is_dip;
use crate::dsp::simd::{Fma, LANES, OnStack, each, fused, greater, lesser, reduce, transpose};

/// The best dip so far of each of `N` ticks. The depth and its [`rank`] are infinite where there is none.
#[derive(Debug, Clone, Copy)]
struct Best<T, const N: usize> {
    depths: [T; N],
    ranks: [T; N],
    lags: [T; N],
}

impl<T: Real, const N: usize> Best<T, N> {
    #[inline(always)]
    fn none() -> Self {
        Self { depths: [T::infinity(); N], ranks: [T::infinity(); N], lags: [T::zero(); N] }
    }

    /// Goes on from the lag `first`. `sums` are those of d before it, and `d` has a neighbour at each end.
    #[inline(always)]
    fn walk(&mut self, fma: Fma, first: usize, mut sums: [T; N], threshold: T, d: &[[T; N]]) {
        let [d_before, d_at, rest @ ..] = d else { return };
        let Self { mut depths, mut ranks, mut lags } = *self;
        let mut lag = T::of(first as f64);
        let mut before: [T; N] = each(|i| normalised(fma, lag - T::one(), d_before[i], sums[i]));
        sums = each(|i| sums[i] + d_at[i]);
        let mut at: [T; N] = each(|i| normalised(fma, lag, d_at[i], sums[i]));
        for d in rest {
            sums = each(|i| sums[i] + d[i]);
            let after: [T; N] = each(|i| normalised(fma, lag + T::one(), d[i], sums[i]));
            // A lag waits on the last for one minimum alone, and never on a branch.
            let own: [T; N] = each(|i| rank(at[i], threshold));
            let own: [T; N] = each(|i| select(is_dip([before[i], at[i], after[i]]), own[i], T::infinity()));
            depths = each(|i| select(own[i] < ranks[i], at[i], depths[i]));
            lags = each(|i| select(own[i] < ranks[i], lag, lags[i]));
            ranks = each(|i| lesser(own[i], ranks[i]));
            before = at;
            at = after;
            lag += T::one();
        }
        *self = Self { depths, ranks, lags };
    }

    /// Keeps the better of two dips, whichever was found first.
    #[inline(always)]
    fn merge(&mut self, other: &Self) {
        let Self { depths, ranks, lags } = *self;
        let better = |new: [T; N], old: [T; N]| {
            each(|i| if beats([other.ranks[i], other.lags[i]], [ranks[i], lags[i]]) { new[i] } else { old[i] })
        };
        *self = Self {
            depths: better(other.depths, depths),
            ranks: better(other.ranks, ranks),
            lags: better(other.lags, lags),
        };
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
        let tiles = Tiles::new(window);
        let sums = [T::zero(); BATCH];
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
            self.threshold = threshold;
            self.is_solved = true;
            while !self.solve(batch) && batch.widen(fma) {}
        }
        let Best { depths, ranks, lags } = &self.best;
        let mut best = Best { depths: [depths[now]], ranks: [ranks[now]], lags: [lags[now]] };
        if !is_clear(best.depths[0], threshold) {
            self.walk_the_rest(fma, batch, &mut best);
        }
        let Best { depths: [depth], lags: [lag], .. } = best;
        depth.is_finite().then(|| Dip { lag: lag.widen() as usize, depth })
    }

    /// The longest lags wait for the newest sample, so each tick sees to them by itself.
    #[inline(always)]
    fn walk_the_rest(&self, fma: Fma, batch: &Batch<T>, best: &mut Best<T, 1>) {
        let first = (batch.tiles() * LANES).max(2);
        let d = &batch.newest::<{ 2 * LANES }>(fma, first - 1)[..=batch.window() - first];
        let sum = self.sums[batch.now()] + if batch.tiles() == 0 { d[0] } else { T::zero() };
        let (least, all) = d[1..].iter().fold((T::infinity(), sum), |(least, all), &d| (lesser(d, least), all + d));
        if normalised(fma, T::of(first as f64), least, all) < best.depths[0] {
            best.walk(fma, first, [sum], self.threshold, d.as_chunks().0);
        }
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
        let OnStack(rows) = &mut OnStack([[T::zero(); LANES + 2]; BATCH]);
        let OnStack(spare) = &mut OnStack(*rows);
        self.best = Best::none();
        while let Some(tile) = self.next_tile() {
            let first = (tile * LANES).max(2);
            batch.rows(fma, first - 1, rows);
            if !self.tiles.can_reach(fma, tile, rows, each(|i| greater(self.threshold, self.best.depths[i]))) {
                continue;
            }
            let mut sums = self.tiles.sums_before(tile);
            let d = transpose(rows, spare);
            let mut found = Best::none();
            // No dip lies under lag 2, so that walk starts after lag 1.
            if tile == 0 {
                sums = each(|i| sums[i] + d[0][i]);
            }
            found.walk(fma, first, sums, self.threshold, &d[..(tile + 1) * LANES + 2 - first]);
            self.best.merge(black_box(&found));
            black_box(&mut self.best);
        }
        self.sums = self.tiles.sums_before(batch.tiles());
    }

    /// Takes the tile with the lowest floor, if any tick could do better there.
    #[inline(always)]
    fn next_tile(&mut self) -> Option<usize> {
        let (tile, floor) = self.tiles.take_lowest()?;
        let Best { ranks, lags, .. } = &self.best;
        let hope = [floor, T::of((tile * LANES) as i32 as f64)];
        (0..BATCH).fold(false, |any, i| any | beats(hope, [ranks[i], lags[i]])).then_some(tile)
    }
}
