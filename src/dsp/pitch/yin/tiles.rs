//! What can be said of each tile of lags without working out its d: how deep d′ can be there, and the sum before it.

use std::hint::black_box;

use super::batch::{Batch, Ticks};
use super::difference::BATCH;
use crate::dsp::Real;
use crate::dsp::simd::{
    Aligned, Fma, HALF, LANES, OnStack, each, fold_halves, greater, lesser, minimum, position, reduce,
};

/// More than the share by which rounding can move a depth.
const ROUNDING: f64 = 1e-5;

#[derive(Debug, Clone)]
pub struct Tiles<T> {
    /// Over the lags before each tile, and before their end: the sums of the shared terms, lane by lane, and of each term
    /// that leaves and enters.
    totals: [Aligned<T>; 3],
    /// For each tile not yet taken, a rank that none of its dips is under.
    floors: Aligned<T>,
    /// For each tile, the least ratio of d′ to d.
    scales: Aligned<T>,
}

impl<T: Real> Tiles<T> {
    pub fn new(window: usize) -> Self {
        let tiles = (window / LANES).next_multiple_of(LANES);
        let [floors, scales] = [tiles; 2].map(Aligned::zeros);
        Self { totals: [(tiles + 1) * LANES; 3].map(Aligned::zeros), floors, scales }
    }

    /// Finds the floors, as `rank` ranks depths.
    #[inline(always)]
    pub fn survey(&mut self, fma: Fma, batch: &Batch<T>, rank: impl Fn(T) -> T) {
        let [shared, leaving, entering] =
            self.totals.each_mut().map(|totals| &mut totals.as_chunks_mut::<LANES>().0[1..]);
        batch.sum_over_lags(fma, [leaving, entering]);
        self.floors.refill(batch.tiles().next_multiple_of(LANES));
        let mut sums = [T::zero(); LANES];
        let rest = T::of((LANES - 1) as f64);
        let OnStack([leasts, mosts]) = &mut OnStack([[[T::zero(); HALF]; 8]; 2]);
        for (group, (floors, tiles)) in
            self.floors.as_chunks_mut::<8>().0.iter_mut().zip(batch.shared().chunks(8)).enumerate()
        {
            for (tile, (&d, (least, most))) in (8 * group..).zip(tiles.iter().zip(leasts.iter_mut().zip(&mut *mosts))) {
                // No tick has a d under the shared terms. Of a term that leaves and the one that replaces it, it has one.
                sums = each(|i| sums[i] + d[i]);
                let all: Ticks<T> = each(|i| sums[i] + greater(leaving[tile][i], entering[tile][i]));
                shared[tile] = sums;
                *least = each(|i| lesser(d[i], d[i + HALF]));
                *most = each(|i| all[i] + all[i + HALF]);
                black_box(());
            }
            let OnStack([least, most]) =
                black_box(OnStack([fold_halves(leasts, lesser), fold_halves(mosts, |a, b| a + b)]));
            let lags: [T; 8] = each(|i| T::of((8 * LANES * group) as f64) + T::of((i * LANES) as f64));
            // The mean of d is greatest at the tile's end, or at its start if all that follows is the least.
            let first: [T; 8] = each(|i| lags[i] / (most[i] - rest * least[i]));
            let last: [T; 8] = each(|i| (lags[i] + rest) / most[i]);
            let scales: [T; 8] = each(|i| T::of(1.0 - ROUNDING) * lesser(lesser(first[i], last[i]), T::max_value()));
            let depths: [T; 8] = each(|i| greater(scales[i] * least[i], T::zero()));
            self.scales[8 * group..][..8].copy_from_slice(&scales);
            let OnStack(ranks): OnStack<[T; 8]> = black_box(OnStack(each(|i| rank(depths[i]))));
            // Silence has no dip.
            *floors = each(|i| if most[i] > T::zero() { ranks[i] } else { T::infinity() });
        }
        self.floors[batch.tiles()..].fill(T::infinity());
    }

    /// Whether any tick's d′ in a tile can be as low as its bar. `rows` are the d of each, from the lag before.
    #[inline(always)]
    pub fn can_reach<const N: usize>(&self, fma: Fma, tile: usize, rows: &[[T; N]; BATCH], bars: Ticks<T>) -> bool {
        let scale = self.scales[tile];
        let mut margins = [T::infinity(); LANES];
        for (row, bar) in black_box(rows).iter().zip(bars) {
            margins = each(|i| lesser(fma.mul_add(scale, row[i + 1], -bar), margins[i]));
            black_box(());
        }
        reduce(margins, lesser) <= T::zero()
    }

    /// The sum of d before a tile.
    #[inline(always)]
    pub fn sums_before(&self, tile: usize) -> Ticks<T> {
        let [shared, leaving, entering] = self.totals.each_ref().map(|totals| &totals.as_chunks::<LANES>().0[tile]);
        let OnStack(sums) = &mut OnStack([T::zero(); BATCH]);
        let mut left = reduce(*shared, |a, b| a + b) + T::min_positive_value();
        let mut entered = T::zero();
        for tick in (0..BATCH).rev() {
            left += leaving[tick];
            sums[tick] = left;
        }
        for tick in 1..BATCH {
            entered += entering[tick - 1];
            sums[tick] += entered;
        }
        *black_box(sums)
    }

    /// Takes the first tile with the lowest floor, and returns it with that floor.
    #[inline(always)]
    pub fn take_lowest(&mut self) -> Option<(usize, T)> {
        let floor = minimum(&self.floors);
        let tile = position(&self.floors, floor)?;
        self.floors[tile] = T::infinity();
        Some((tile, floor))
    }
}
