//! A band of lags whose products are summed at the same grain. Samples and energies are newest first.

use std::ops::Range;

use super::window::weight;
use super::{GRAIN, TILE};
use crate::dsp::pitch::front_end::HOP;
use crate::dsp::simd::*;

/// Added to an energy, so that silence gives d = 1.
const SILENT_ENERGY: f32 = 1e-24;
const TILE_VECTORS: usize = TILE / LANES;

/// A value for each lag of a tile.
type Row = CacheAligned<[f32; TILE]>;

/// [`TILE`] neighbouring lags.
#[derive(Debug, Clone)]
struct Tile {
    /// The ages of the blocks that any of their windows holds, and of those that all hold with a weight of 1.
    ages: Range<usize>,
    flat_ages: Range<usize>,
    /// The other ages, with their weights.
    edge_ages: Vec<usize>,
    edge_weights: Vec<Row>,
    /// Σ x(j)·x(j + τ) of each block: a ring, in which older blocks follow the newest.
    products: Vec<Row>,
    newest: usize,
}

impl Tile {
    fn new(first_lag: usize, block_len: usize, look_ahead: usize) -> Self {
        let weights = |age| CacheAligned(std::array::from_fn(|i| weight(first_lag + i, age, block_len, look_ahead)));
        let is_used = |row: &Row| row.0.iter().any(|&weight| weight > 0.0);
        let is_flat = |row: &Row| row.0 == [1.0; TILE];
        // The instant described lies within every window, so the first unused block after a used one ends them.
        let first = (0..).find(|&age| is_used(&weights(age))).unwrap_or(0);
        let rows = Vec::from_iter((first..).map(weights).take_while(is_used));
        let flat_start = first + rows.iter().position(is_flat).unwrap_or(0);
        let flat_ages = flat_start..flat_start + rows.iter().filter(|row| is_flat(row)).count();
        let ages = first..first + rows.len();
        let (edge_ages, edge_weights) = ages.clone().zip(rows).filter(|(_, row)| !is_flat(row)).unzip();
        Self { products: vec![Row::default(); ages.end], newest: 0, ages, flat_ages, edge_ages, edge_weights }
    }

    #[inline(always)]
    fn push<S: Simd>(&mut self, products: &[f32x16<S>]) {
        self.newest = self.newest.checked_sub(1).unwrap_or(self.products.len() - 1);
        for (vector, slot) in products.iter().zip(self.products[self.newest].0.as_chunks_mut().0) {
            vector.store_array(slot);
        }
    }

    #[inline(always)]
    fn products_at(&self, age: usize) -> &[f32; TILE] {
        let slot = self.newest + age;
        &self.products[if slot < self.products.len() { slot } else { slot - self.products.len() }].0
    }

    /// d(τ) = 1 − 2·Σ w·products / Σ w·(own energy + lagged energy). The energies come in blocks, from the newest
    /// sample on and from this tile's first lag on.
    #[inline(always)]
    fn difference<S: Simd, const BLOCK: usize>(
        &self,
        simd: S,
        own: &[[f32; BLOCK]],
        lagged: &[[f32; BLOCK]],
        output: &mut [f32; TILE],
    ) {
        let own = &own[..self.ages.end];
        let lagged = &lagged[..self.ages.end];
        let mut products = [f32x16::splat(simd, 0.0); TILE_VECTORS];
        let mut energies = products;
        let mut own_energy = SILENT_ENERGY;
        for age in self.flat_ages.clone() {
            let block_products = self.products_at(age);
            own_energy += own[age][0];
            for v in 0..TILE_VECTORS {
                products[v] += load16(simd, block_products, v * LANES);
                energies[v] += load16(simd, &lagged[age], v * LANES);
            }
        }
        for (&age, weights) in self.edge_ages.iter().zip(&self.edge_weights) {
            let block_products = self.products_at(age);
            for v in 0..TILE_VECTORS {
                let weights = load16(simd, &weights.0, v * LANES);
                products[v] = weights.mul_add(load16(simd, block_products, v * LANES), products[v]);
                energies[v] = weights.mul_add(load16(simd, &lagged[age], v * LANES) + own[age][0], energies[v]);
            }
        }
        for v in 0..TILE_VECTORS {
            let half_correlation = products[v] / (energies[v] + own_energy);
            store(half_correlation.mul_add(-2.0, 1.0).max(0.0), output, v * LANES);
        }
    }
}

/// Lags that take every `STEP`th term, in blocks of `BLOCK` samples.
#[derive(Debug, Clone)]
pub struct Band<const BLOCK: usize, const STEP: usize> {
    lags: Range<usize>,
    tiles: Vec<Tile>,
    /// Tiles are summed in pairs. This is the last hop that each pair has summed.
    summed_hops: Vec<u64>,
    /// The first of each group of terms that lie half a vector apart. As data, it keeps the compiler from unrolling
    /// their loop, which would then not fit in the registers.
    group_starts: Vec<usize>,
}

impl<const BLOCK: usize, const STEP: usize> Band<BLOCK, STEP> {
    pub fn new(lags: Range<usize>, look_ahead: usize) -> Self {
        let tiles = Vec::from_iter(lags.clone().step_by(TILE).map(|first| Tile::new(first, BLOCK, look_ahead)));
        let group_starts = (0..BLOCK).step_by(STEP).filter(|term| term % GRAIN < HALF).collect();
        Self { summed_hops: vec![0; tiles.len().div_ceil(2)], tiles, lags, group_starts }
    }

    /// The number of samples that it looks back over.
    pub fn span(&self) -> usize {
        self.tiles.iter().map(|tile| tile.ages.end).max().unwrap_or(0) * BLOCK + self.lags.end
    }

    pub fn reset(&mut self) {
        self.tiles.iter_mut().for_each(|tile| tile.products.fill(Row::default()));
        self.summed_hops.fill(0);
    }

    /// Writes d for this band's part of `lags`, whose ends are multiples of [`TILE`]. `hops` counts the hops so far.
    #[inline(always)]
    pub fn compute<S: Simd>(&mut self, simd: S, signal: &Signal, lags: &Range<usize>, d: &mut [f32]) {
        let tile_of = |lag: usize| (lag.clamp(self.lags.start, self.lags.end) - self.lags.start) / TILE;
        let tiles = tile_of(lags.start)..tile_of(lags.end);
        if !tiles.is_empty() {
            self.sum_new_blocks(simd, signal, tiles.start / 2..tiles.end.div_ceil(2));
            self.apply_windows(simd, signal.energies, tiles, d);
        }
    }

    /// Sums the blocks that have come since each pair was last needed, but none that has already left its windows.
    #[simd]
    fn sum_new_blocks<S: Simd>(&mut self, simd: S, signal: &Signal, pairs: Range<usize>) {
        for pair in pairs {
            let new_blocks = (signal.hops - self.summed_hops[pair]) * (HOP / BLOCK) as u64;
            self.summed_hops[pair] = signal.hops;
            let first_lag = self.lags.start + 2 * pair * TILE;
            match &mut self.tiles[2 * pair..] {
                [low, high, ..] => {
                    for age in (0..new_blocks.min(low.ages.end.max(high.ages.end) as u64) as usize).rev() {
                        let samples = &signal.samples[age * BLOCK..];
                        let products: [_; 2 * TILE_VECTORS] =
                            block_products::<S, BLOCK, _>(simd, &self.group_starts, samples, first_lag);
                        low.push(&products[..TILE_VECTORS]);
                        high.push(&products[TILE_VECTORS..]);
                    }
                }
                [last] => {
                    for age in (0..new_blocks.min(last.ages.end as u64) as usize).rev() {
                        let samples = &signal.samples[age * BLOCK..];
                        last.push(&block_products::<S, BLOCK, TILE_VECTORS>(
                            simd,
                            &self.group_starts,
                            samples,
                            first_lag,
                        ));
                    }
                }
                [] => {}
            }
        }
    }

    #[simd]
    fn apply_windows<S: Simd>(&self, simd: S, energies: &[f32], tiles: Range<usize>, d: &mut [f32]) {
        let outputs = &mut d[self.lags.start..].as_chunks_mut::<TILE>().0[tiles.clone()];
        for (number, output) in tiles.zip(outputs) {
            let lagged = &energies[self.lags.start + number * TILE..];
            self.tiles[number].difference::<S, BLOCK>(simd, energies.as_chunks().0, lagged.as_chunks().0, output);
        }
    }
}

/// What a band is computed from.
pub struct Signal<'a> {
    pub samples: &'a [f32],
    /// The energy of the terms that the band takes from a block that starts at each sample.
    pub energies: &'a [f32],
    /// The number of hops so far.
    pub hops: u64,
}

/// Σ x(j)·x(j + τ) over the terms of the block that `samples` starts with, for `V` vectors of lags.
#[inline(always)]
fn block_products<S: Simd, const BLOCK: usize, const V: usize>(
    simd: S,
    group_starts: &[usize],
    samples: &[f32],
    first_lag: usize,
) -> [f32x16<S>; V] {
    let x = &samples[..BLOCK];
    let lagged = &samples[first_lag..][..BLOCK + V * LANES];
    let mut sums = [f32x16::splat(simd, 0.0); V];
    for &start in group_starts {
        // The mask changes nothing, but shows the compiler that the group lies within the block.
        let j = start & (BLOCK - GRAIN + HALF - 1);
        add_spaced_taps(simd, &mut sums, [x[j], x[j + HALF], x[j + 2 * HALF], x[j + 3 * HALF]], &lagged[j..]);
    }
    sums
}
