//! The normalised difference function, with a window w for each lag:
//!
//! d(τ) = Σ w·(x(j) − x(j + τ))² / Σ w·(x(j)² + x(j + τ)²)
//!
//! It is 0 where the two stretches are alike, and 1 where they are unrelated. Products are summed once, block by block,
//! and each lag weights the blocks in its own way. No sum runs on from block to block, so nothing drifts.
//!
//! Longer lags matter only for notes that vary slowly, so they are summed more coarsely:
//!
//! | Band | Lags | Block | Terms |
//! | --- | --- | --- | --- |
//! | Short | Under 128, which is 125 Hz | 2 ms | All |
//! | Middle | Under 256, which is 62 Hz | 2 ms | Every second |
//! | Long | The rest | 4 ms | Every fourth |

mod band;
mod window;

use std::ops::Range;

use crate::dsp::pitch::front_end::HOP;
use crate::dsp::simd::*;
use band::{Band, Signal};

/// The lags that are computed together.
pub const TILE: usize = 2 * LANES;
/// The shortest block.
const GRAIN: usize = 32;
const FIRST_MIDDLE_LAG: usize = 128;
const FIRST_LONG_LAG: usize = 256;
/// The ages of the grains that surround the instant described.
const CENTRE_AGES: Range<usize> = 1..8;

/// Values, newest first. There is room before the newest, so they are moved only every few hops.
#[derive(Debug, Clone)]
struct History {
    values: AlignedVec<f32>,
    newest: usize,
}

impl History {
    const ROOM: usize = 15 * HOP;

    fn new(len: usize) -> Self {
        Self { values: AlignedVec::zeros(Self::ROOM + len.next_multiple_of(HOP)), newest: 0 }
    }

    #[inline(always)]
    fn values(&self) -> &[f32] {
        &self.values[self.newest..]
    }

    /// Ages all values by a hop, and returns them with the newest hop still to fill.
    #[inline(always)]
    fn advance(&mut self) -> &mut [f32] {
        if self.newest == 0 {
            let kept = self.values.len() - Self::ROOM - HOP;
            self.newest = Self::ROOM + HOP;
            self.values.copy_within(..kept, self.newest);
        }
        self.newest -= HOP;
        &mut self.values[self.newest..]
    }
}

#[derive(Debug, Clone)]
pub struct Difference {
    samples: History,
    /// For each band, the energy of the terms that it takes from a block that starts at each sample.
    short_energies: History,
    middle_energies: History,
    long_energies: History,
    short: Band<GRAIN, 1>,
    middle: Band<GRAIN, 2>,
    long: Band<HOP, 4>,
    values: AlignedVec<f32>,
    /// How many of them are of this hop.
    computed: usize,
    hops: u64,
}

impl Difference {
    /// For a multiple of [`TILE`] lags. The instant to describe is `look_ahead` samples old.
    pub fn new(lags: usize, look_ahead: usize) -> Self {
        let short = Band::new(0..FIRST_MIDDLE_LAG, look_ahead);
        let middle = Band::new(FIRST_MIDDLE_LAG..FIRST_LONG_LAG, look_ahead);
        let long = Band::new(FIRST_LONG_LAG..lags, look_ahead);
        Self {
            samples: History::new(long.span()),
            short_energies: History::new(short.span().max(CENTRE_AGES.end * GRAIN)),
            middle_energies: History::new(middle.span()),
            long_energies: History::new(long.span()),
            short,
            middle,
            long,
            values: AlignedVec::zeros(lags),
            computed: 0,
            hops: 0,
        }
    }

    pub fn reset(&mut self) {
        for history in [&mut self.samples, &mut self.short_energies, &mut self.middle_energies, &mut self.long_energies]
        {
            history.values.fill(0.0);
        }
        self.short.reset();
        self.middle.reset();
        self.long.reset();
        self.values.fill(1.0);
        self.hops = 0;
    }

    /// d(τ). Beyond what [`Self::compute`] was asked for, it is that of an earlier hop.
    #[inline(always)]
    pub fn values(&self) -> &[f32] {
        &self.values
    }

    /// The working samples, newest first. They span the longest lag and its window.
    #[inline(always)]
    pub fn samples(&self) -> &[f32] {
        self.samples.values()
    }

    /// The power around the instant described.
    #[inline(always)]
    pub fn centre_power(&self) -> f32 {
        self.power(CENTRE_AGES)
    }

    #[inline(always)]
    pub fn newest_power(&self) -> f32 {
        self.power(0..HOP / GRAIN)
    }

    #[inline(always)]
    fn power(&self, ages: Range<usize>) -> f32 {
        let len = ages.len() * GRAIN;
        let energies = &self.short_energies.values()[..ages.end * GRAIN];
        ages.map(|age| energies[age * GRAIN]).sum::<f32>() / len as f32
    }

    /// Takes a hop, oldest first.
    #[simd]
    pub fn push<S: Simd>(&mut self, simd: S, hop: &[f32; HOP]) {
        const VECTORS: usize = HOP / LANES;
        self.hops += 1;
        self.computed = 0;
        let samples = &mut self.samples.advance()[..2 * HOP];
        for v in 0..VECTORS {
            store(load16(simd, hop, HOP - (v + 1) * LANES).reverse(), samples, v * LANES);
        }

        // comb(n) = Σ x(n + 4k)² over a grain. Each round adds a copy that is shifted twice as far, and so doubles the terms.
        let mut comb = [f32x16::splat(simd, 0.0); 2 * VECTORS + 1];
        for (square, x) in comb.iter_mut().zip(samples.as_chunks::<LANES>().0) {
            *square = load16(simd, x, 0) * load16(simd, x, 0);
        }
        for v in 0..2 * VECTORS {
            comb[v] += comb[v].slide::<4>(comb[v + 1]);
        }
        for v in 0..2 * VECTORS {
            comb[v] += comb[v].slide::<8>(comb[v + 1]);
        }
        for v in 0..2 * VECTORS {
            comb[v] += comb[v + 1];
        }

        let short = &mut self.short_energies.advance()[..HOP];
        let middle = &mut self.middle_energies.advance()[..HOP];
        let long = &mut self.long_energies.advance()[..HOP];
        for v in 0..VECTORS {
            let every_second = comb[v] + comb[v].slide::<2>(comb[v + 1]);
            let next_every_second = comb[v + 1] + comb[v + 1].slide::<2>(comb[v + 2]);
            store(every_second + every_second.slide::<1>(next_every_second), short, v * LANES);
            store(every_second, middle, v * LANES);
            store(comb[v] + comb[v + GRAIN / LANES], long, v * LANES);
        }
    }

    /// Brings at least the first `lags` of the values up to date.
    #[inline(always)]
    pub fn compute<S: Simd>(&mut self, simd: S, lags: usize) {
        let lags = self.computed..lags.min(self.values.len()).next_multiple_of(TILE).max(self.computed);
        self.computed = lags.end;
        let signal = |energies| Signal { samples: self.samples.values(), energies, hops: self.hops };
        self.short.compute(simd, &signal(self.short_energies.values()), &lags, &mut self.values);
        self.middle.compute(simd, &signal(self.middle_energies.values()), &lags, &mut self.values);
        self.long.compute(simd, &signal(self.long_energies.values()), &lags, &mut self.values);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::testing::{assert_close, levels, noise};

    const LAGS: usize = 608;
    const LOOK_AHEAD: usize = 149;

    /// The formula at the top of this file, for samples that are newest first.
    fn plain_difference(x: &[f32], lag: usize) -> f32 {
        let (block_len, step) = match lag {
            ..FIRST_MIDDLE_LAG => (GRAIN, 1),
            FIRST_MIDDLE_LAG..FIRST_LONG_LAG => (GRAIN, 2),
            _ => (HOP, 4),
        };
        let mut squared_difference = 0.0;
        let mut energy = 0.0;
        for j in (0..x.len() - lag).step_by(step) {
            let weight = window::weight(lag, j / block_len, block_len, LOOK_AHEAD);
            squared_difference += weight * (x[j] - x[j + lag]).powi(2);
            energy += weight * (x[j].powi(2) + x[j + lag].powi(2));
        }
        squared_difference / energy
    }

    #[test]
    fn it_equals_the_formula_also_after_hops_that_needed_few_lags() {
        let signal = noise(1, 50 * HOP);
        let newest_first = Vec::from_iter(signal.iter().rev().copied());
        let expected = Vec::from_iter((0..LAGS).map(|lag| plain_difference(&newest_first, lag)));
        for level in levels() {
            let mut difference = Difference::new(LAGS, LOOK_AHEAD);
            for (number, hop) in signal.as_chunks().0.iter().enumerate() {
                dispatch!(level, simd => {
                    difference.push(simd, hop);
                    difference.compute(simd, number * 97 % 500);
                });
            }
            dispatch!(level, simd => difference.compute(simd, LAGS));
            assert_close(difference.values(), &expected, 1e-5);
        }
    }
}
