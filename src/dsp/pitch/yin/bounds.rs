//! A lower bound on d′ in each tile of lags, for all ticks of a batch, without working out their d.
//!
//! In the tile from lag a to lag b, every tick has d(τ) ≥ m, the least sum of the shared terms. Of a term that leaves and
//! the one that replaces it, a tick has just one. So its running sum at b is at most M, which takes the greater of each
//! such pair. Its running sum at τ is then at most M − (b − τ)·m, and
//!
//! d′(τ) ≥ scale·d(τ) ≥ scale·m, where scale = min(a / (M − (b − a)·m), b / M).

use super::batch::{Batch, TILE, Ticks};
use super::best::rank_lanes;
use super::difference::BATCH;
use crate::dsp::Real;
use crate::dsp::simd::*;

/// More than the share by which rounding can move a depth.
const ROUNDING: f64 = 1e-5;

#[derive(Debug, Clone)]
pub struct Bounds<T> {
    /// A row for each tile and one for their end, summed over the lags before it. The shared terms are summed lane by
    /// lane, and the others term by term.
    shared_totals: AlignedVec<T>,
    leaving_totals: AlignedVec<T>,
    entering_totals: AlignedVec<T>,
    /// For each tile: m, M and the scale.
    least_shared: AlignedVec<T>,
    greatest_sums: AlignedVec<T>,
    scales: AlignedVec<T>,
    /// For each tile that has not been taken, a rank that none of its dips is under.
    ranks: AlignedVec<T>,
}

impl<T: Real> Bounds<T> {
    pub fn new(window: usize) -> Self {
        let tiles = (window / TILE).next_multiple_of(LANES);
        let rows = || AlignedVec::zeros((tiles + 1) * BATCH);
        let values = || AlignedVec::zeros(tiles);
        Self {
            shared_totals: rows(),
            leaving_totals: rows(),
            entering_totals: rows(),
            least_shared: values(),
            greatest_sums: values(),
            scales: values(),
            ranks: values(),
        }
    }

    #[simd]
    pub fn compute<S: Simd>(&mut self, simd: S, batch: &Batch<T>, threshold: T) {
        self.sum_tiles(simd, batch);
        self.ranks.refill(batch.tiles().next_multiple_of(LANES));
        let width = Vector::<T, S>::LEN;
        let zero = Vector::<T, S>::splat(simd, T::zero());
        let tile_span = Vector::<T, S>::splat(simd, T::of((TILE - 1) as f64));
        let mut first_lags = Vector::<T, S>::from_fn(simd, |tile| T::of((tile * TILE) as f64));
        for tile in (0..batch.tiles()).step_by(width) {
            let least: Vector<T, S> = load(simd, &self.least_shared, tile);
            let greatest_sum: Vector<T, S> = load(simd, &self.greatest_sums, tile);
            let at_first = first_lags / (greatest_sum - tile_span * least);
            let at_last = (first_lags + tile_span) / greatest_sum;
            let scale = at_first.min_precise(at_last).min_precise(Vector::<T, S>::splat(simd, T::max_value()));
            let scale = scale * Vector::<T, S>::splat(simd, T::of(1.0 - ROUNDING));
            let rank = rank_lanes::<S, T>(simd, (scale * least).max_precise(zero), threshold);
            // Silence has no dip.
            let rank = greatest_sum.simd_gt(zero).select(rank, Vector::<T, S>::splat(simd, T::infinity()));
            store(scale, &mut self.scales, tile);
            store(rank, &mut self.ranks, tile);
            first_lags += Vector::<T, S>::splat(simd, T::of((width * TILE) as f64));
        }
        self.ranks[batch.tiles()..].fill(T::infinity());
    }

    /// Fills in the totals, m and M.
    #[inline(always)]
    fn sum_tiles<S: Simd>(&mut self, simd: S, batch: &Batch<T>) {
        let width = Vector::<T, S>::LEN;
        let tiles = batch.tiles();
        let shared_totals = &mut self.shared_totals.as_chunks_mut::<TILE>().0[1..][..tiles];
        let leaving = &mut self.leaving_totals.as_chunks_mut().0[1..][..tiles];
        let entering = &mut self.entering_totals.as_chunks_mut().0[1..][..tiles];
        let least_shared = &mut self.least_shared[..tiles];
        let greatest_sums = &mut self.greatest_sums[..tiles];
        batch.sum_over_lags(simd, leaving, entering);
        // A tile is one vector of `f32`, or two of `f64`.
        let totals = &mut [Vector::<T, S>::splat(simd, T::zero()); 2][..TILE / width];
        for (tile, shared) in batch.shared().iter().enumerate() {
            let mut least: Vector<T, S> = load(simd, shared, 0);
            let mut greatest_sum = Vector::<T, S>::splat(simd, -T::zero());
            for (v, total) in totals.iter_mut().enumerate() {
                let shared: Vector<T, S> = load(simd, shared, v * width);
                let leaving: Vector<T, S> = load(simd, &leaving[tile], v * width);
                let entering: Vector<T, S> = load(simd, &entering[tile], v * width);
                *total += shared;
                store(*total, &mut shared_totals[tile], v * width);
                least = least.min(shared);
                greatest_sum += *total + leaving.max(entering);
            }
            least_shared[tile] = least.reduce_min();
            greatest_sums[tile] = greatest_sum.reduce_sum();
        }
    }

    /// Whether any tick's d′ in a tile can be as low as that tick's limit. `rows` are the d of each tick.
    #[inline(always)]
    pub fn can_reach<S: Simd>(&self, simd: S, tile: usize, rows: &[[T; TILE]; BATCH], limits: &Ticks<T>) -> bool {
        let scale = Vector::<T, S>::splat(simd, self.scales[tile]);
        let mut reaches = <Vector<T, S> as SimdBase<S>>::Mask::splat(simd, false);
        for (row, &limit) in rows.iter().zip(limits) {
            for lane in (0..TILE).step_by(Vector::<T, S>::LEN) {
                reaches |=
                    (scale * load::<S, Vector<T, S>>(simd, row, lane)).simd_le(Vector::<T, S>::splat(simd, limit));
            }
        }
        reaches.any_true()
    }

    /// Each tick's running sum of d before a tile.
    #[inline(always)]
    pub fn sums_before<S: Simd>(&self, simd: S, tile: usize) -> Ticks<T> {
        let leaving = &self.leaving_totals.as_chunks::<BATCH>().0[tile];
        let entering = &self.entering_totals.as_chunks::<BATCH>().0[tile];
        let mut sums = [T::zero(); BATCH];
        let mut still_in = sum(simd, &self.shared_totals.as_chunks::<TILE>().0[tile]) + T::min_positive_value();
        for tick in (0..BATCH).rev() {
            still_in += leaving[tick];
            sums[tick] = still_in;
        }
        let mut already_in = T::zero();
        for tick in 1..BATCH {
            already_in += entering[tick - 1];
            sums[tick] += already_in;
        }
        sums
    }

    /// Takes the first tile with the lowest rank, and returns it with that rank.
    #[inline(always)]
    pub fn take_lowest<S: Simd>(&mut self, simd: S) -> Option<(usize, T)> {
        let rank = minimum(simd, &self.ranks);
        let tile = position(simd, &self.ranks, rank)?;
        self.ranks[tile] = T::infinity();
        Some((tile, rank))
    }
}
