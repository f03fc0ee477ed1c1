//! The best dip of d in each half octave, and the nearest minima of the mean curves. Each half octave has a lane.
//!
//! The search is on packed costs: the bits of a cost of 0 or more, with a lag in place of the lowest. As integers they
//! have the order of the costs, so one minimum finds both the cost and its lag.

use super::curves::Curves;
use crate::dsp::simd::*;

const LAG_MASK: u32 = 0x3ff;
const NO_DIP: u32 = u32::MAX;
/// No dip is sought at a shorter lag, which is half the working rate.
const FIRST_LAG: usize = 2;
/// A minimum of a mean curve is sought within lag / `REACH_DIVISOR`, and at most `MAX_REACH` lags, of the dip.
const REACH_DIVISOR: usize = 8;
const MAX_REACH: usize = 7;
/// From index [`LANES`] − n on, this leaves the first n packed costs of a vector and turns the others into [`NO_DIP`].
const TAIL_MASKS: [[u32; LANES]; 2] = [[0; LANES], [NO_DIP; LANES]];

#[derive(Debug, Clone, Default)]
#[repr(C, align(64))]
pub struct DipLags {
    /// Of the dip in d. A half octave with no dip has its first lag.
    pub in_difference: [u32; LANES],
    pub in_short_mean: [u32; LANES],
    pub in_long_mean: [u32; LANES],
    /// A bit for each half octave that has a dip.
    pub found: u64,
}

#[derive(Debug, Clone)]
pub struct DipSearch {
    /// The first lag of each half octave, and the end of the last.
    edges: [u32; LANES + 1],
    /// For each lag, and one vector more.
    packed_costs: AlignedVec<u32>,
}

impl DipSearch {
    pub fn new(lags: usize) -> Self {
        let ratio = (lags - 1) as f32 / FIRST_LAG as f32;
        let edge = |lane: usize| (FIRST_LAG as f32 * ratio.powf(lane as f32 / LANES as f32)).round() as u32;
        Self { edges: std::array::from_fn(edge), packed_costs: AlignedVec::zeros(lags + LANES) }
    }

    #[simd]
    pub fn process<S: Simd>(&mut self, simd: S, d: &[f32], curves: &Curves, lags: &mut DipLags) {
        self.pack_costs(simd, d, curves);
        let packed_costs = &*self.packed_costs;
        let mut least = [u32x8::splat(simd, NO_DIP); LANES];
        for (least, &[start, end]) in least.iter_mut().zip(self.edges.array_windows()) {
            *least = fold(least_in(simd, &packed_costs[start as usize..], (end - start) as usize));
        }
        let best = minima(least);
        let is_found = best.simd_ne(NO_DIP);
        lags.found = is_found.to_bitmask();
        is_found.select(best & LAG_MASK, load(simd, &self.edges, 0)).store_array(&mut lags.in_difference);
        minima_near(simd, curves.short_mean.padded(), &lags.in_difference).store_array(&mut lags.in_short_mean);
        minima_near(simd, curves.long_mean.padded(), &lags.in_difference).store_array(&mut lags.in_long_mean);
    }

    /// A dip costs 2·d + the short mean + the long mean, so that in noise the one that lasts is chosen.
    #[inline(always)]
    fn pack_costs<S: Simd>(&mut self, simd: S, d: &[f32], curves: &Curves) {
        let d = d.as_chunks::<LANES>().0;
        let short_mean = &curves.short_mean.padded().as_chunks().0[..d.len()];
        let long_mean = &curves.long_mean.padded().as_chunks().0[..d.len()];
        let packed_costs = &mut self.packed_costs.as_chunks_mut().0[..d.len()];
        let mut lags = lane_numbers(simd);
        let mut previous = f32x16::splat(simd, 0.0);
        for v in 0..d.len() {
            let at = f32x16::load_array_ref(simd, &d[v]);
            let before = previous.slide::<15>(at);
            // The very last lag gets a wrong neighbour, but lies in no half octave.
            let after = at.slide::<1>(f32x16::load_array_ref(simd, &d[(v + 1).min(d.len() - 1)]));
            let is_dip = before.simd_ge(at) & at.simd_lt(after);
            let cost = at.mul_add(2.0, f32x16::load_array_ref(simd, &short_mean[v]))
                + f32x16::load_array_ref(simd, &long_mean[v]);
            is_dip.select(pack(cost, lags), u32x16::splat(simd, NO_DIP)).store_array(&mut packed_costs[v]);
            previous = at;
            lags += LANES as u32;
        }
    }
}

#[inline(always)]
fn pack<S: Simd>(costs: f32x16<S>, lags: u32x16<S>) -> u32x16<S> {
    costs.to_bits() & !LAG_MASK | lags
}

/// Turns all but the first `len` packed costs into [`NO_DIP`].
#[inline(always)]
fn keep_first<S: Simd>(packed_costs: u32x16<S>, len: usize) -> u32x16<S> {
    packed_costs | load::<S, u32x16<S>>(packed_costs.simd, TAIL_MASKS.as_flattened(), LANES - len)
}

/// A vector whose least lane is the least of the first `len` packed costs.
#[inline(always)]
fn least_in<S: Simd>(simd: S, packed_costs: &[u32], len: usize) -> u32x16<S> {
    let (vectors, rest) = packed_costs[..len].as_chunks::<LANES>();
    let mut least = keep_first(load(simd, packed_costs, len - rest.len()), rest.len());
    for vector in vectors {
        least = least.min(u32x16::load_array_ref(simd, vector));
    }
    least
}

/// Half as many lanes, with the same minimum.
#[inline(always)]
fn fold<S: Simd>(values: u32x16<S>) -> u32x8<S> {
    let (low, high) = values.split();
    low.min(high)
}

/// The minimum of each vector, in the lanes of one.
#[inline(always)]
fn minima<S: Simd>(vectors: [u32x8<S>; LANES]) -> u32x16<S> {
    let halves = vectors.as_chunks().0;
    minimum_of_each(halves[0]).combine(minimum_of_each(halves[1]))
}

/// The lag of a mean curve's least value near each of `lags`.
#[simd]
fn minima_near<S: Simd>(simd: S, padded_mean: &[f32], lags: &[u32; LANES]) -> u32x16<S> {
    let lags = u32x16::load_array_ref(simd, lags);
    let reaches = (lags >> REACH_DIVISOR.ilog2()).min(MAX_REACH as u32);
    let starts = lags - reaches;
    // The last lag has no neighbour after it.
    let ends = (lags + reaches + 1).min((padded_mean.len() - LANES - 1) as u32);
    let lens = ends - starts;
    let mut least = [u32x8::splat(simd, NO_DIP); LANES];
    for (least, (&start, &len)) in least.iter_mut().zip(starts.iter().zip(lens.iter())) {
        let packed_costs = pack(load16(simd, padded_mean, start as usize), lane_numbers(simd));
        *least = fold(keep_first(packed_costs, len as usize % LANES));
    }
    starts + (minima(least) & LAG_MASK)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::pitch::dip::is_dip;
    use crate::dsp::simd::testing::{levels, noise};

    /// The first lag with the least cost, of which only the bits that are packed count.
    fn cheapest(lags: impl Iterator<Item = usize>, cost: impl Fn(usize) -> f32) -> Option<usize> {
        lags.min_by_key(|&lag| cost(lag).to_bits() & !LAG_MASK)
    }

    #[test]
    fn it_finds_what_a_plain_search_does() {
        const LAGS: usize = 608;
        for level in levels() {
            let mut curves = Curves::new(LAGS);
            let mut search = DipSearch::new(LAGS);
            let mut found = DipLags::default();
            for seed in 1..20 {
                let d = Vec::from_iter(noise(seed, LAGS).iter().map(|x| 1.0 + x));
                dispatch!(level, simd => {
                    curves.update(simd, &d, 1.0);
                    search.process(simd, &d, &curves, &mut found);
                });
                let short_mean = curves.short_mean.values();
                let long_mean = curves.long_mean.values();
                for (lane, &[start, end]) in search.edges.map(|edge| edge as usize).array_windows().enumerate() {
                    let dips = (start..end).filter(|&lag| is_dip([d[lag - 1], d[lag], d[lag + 1]]));
                    let best = cheapest(dips, |lag| 2.0 * d[lag] + short_mean[lag] + long_mean[lag]);
                    assert_eq!(found.found >> lane & 1 == 1, best.is_some());
                    let lag = best.unwrap_or(start);
                    assert_eq!(found.in_difference[lane] as usize, lag);
                    let reach = (lag / REACH_DIVISOR).min(MAX_REACH);
                    let near = |mean: &[f32]| cheapest(lag - reach..(lag + reach + 1).min(LAGS - 1), |lag| mean[lag]);
                    assert_eq!(Some(found.in_short_mean[lane] as usize), near(short_mean));
                    assert_eq!(Some(found.in_long_mean[lane] as usize), near(long_mean));
                }
            }
        }
    }
}
