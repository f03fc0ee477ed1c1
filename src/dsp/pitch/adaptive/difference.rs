//! The difference function with a window for each lag.
//!
//! Squared differences are summed once, block by block, and each lag weights the blocks its own
//! way. Nothing is ever subtracted, so nothing drifts.

use crate::dsp::pitch::front_end::HOP;
use crate::dsp::pitch::kernel::add_differences;
use crate::dsp::simd::{Aligned, LANES, load};

/// The grain of a window: 2 ms.
const BLOCK: usize = 32;
/// The shortest window, in working samples: shorter ones find pitch in noise.
const SHORTEST_WINDOW: f32 = 125.0;
/// A long lag's window, in periods: it must hold a whole cycle to see all of it.
const WINDOW_PERIODS: f32 = 1.25;
/// The share of a window over which each edge fades, so that a pulse does not enter all at once.
const WINDOW_FADE: f32 = 0.15;
/// Windows lie this far, nearly 2 ms, ahead of the instant described. Seen live, that is latency saved.
const LEAD: f32 = 30.0;
/// The level is taken over the blocks of these ages, which surround the instant described.
const LEVEL_AGES: std::ops::Range<usize> = 1..8;

#[derive(Debug, Clone)]
pub struct Difference {
    /// The signal, newest first.
    samples: Aligned<f32>,
    /// The energy of the block that starts at each sample.
    energies: Aligned<f32>,
    /// A ring with a row of sums for each block.
    sums: Aligned<f32>,
    blocks: usize,
    newest: usize,
    /// For each vector of lags, the weight of each block by age.
    weights: Vec<Vec<[f32; LANES]>>,
    /// d(τ) over the energy of the two stretches it compares: 0 if they are alike, 1 if unrelated.
    pub values: Aligned<f32>,
}

/// The weight for `lag` of the block of a given age. The window is centred on the instant
/// described, `look_ahead` samples ago, or ends at the newest sample where that does not fit.
fn weight(lag: usize, age: usize, look_ahead: usize) -> f32 {
    let len = SHORTEST_WINDOW.hypot(WINDOW_PERIODS * lag as f32);
    let centre = (look_ahead as f32 - LEAD - 0.5 * lag as f32).max(0.5 * len * (1.0 - WINDOW_FADE));
    let inside = 0.5 * len - ((age as f32 + 0.5) * BLOCK as f32 - centre).abs();
    (0.5 + inside / (WINDOW_FADE * len).max(BLOCK as f32)).clamp(0.0, 1.0)
}

impl Difference {
    /// For `lags`, a multiple of [`LANES`].
    pub fn new(lags: usize, look_ahead: usize) -> Self {
        let window = |first: usize| {
            let ages = (0..4 * lags / BLOCK).map(|age| std::array::from_fn(|i| weight(first + i, age, look_ahead)));
            let mut window: Vec<[f32; LANES]> = ages.collect();
            while window.pop_if(|last| *last == [0.0; LANES]).is_some() {}
            window
        };
        let weights: Vec<_> = (0..lags).step_by(LANES).map(window).collect();
        let blocks = weights.iter().map(Vec::len).max().unwrap_or(0);
        Self {
            samples: Aligned::zeros(HOP + lags),
            energies: Aligned::zeros(blocks * BLOCK + lags),
            sums: Aligned::zeros(blocks * lags),
            blocks,
            newest: 0,
            weights,
            values: Aligned::zeros(lags),
        }
    }

    pub fn reset(&mut self) {
        self.samples.fill(0.0);
        self.energies.fill(0.0);
        self.sums.fill(0.0);
        self.values.fill(1.0);
    }

    /// The level in dB of the band that the tracker hears.
    #[inline(always)]
    pub fn level(&self) -> f32 {
        let energy: f32 = LEVEL_AGES.map(|age| self.energies[age * BLOCK]).sum();
        10.0 * (energy / (LEVEL_AGES.len() * BLOCK) as f32 + 1e-15).log10()
    }

    #[inline(always)]
    pub fn process(&mut self, hop: &[f32; HOP]) {
        self.take_in(hop);
        let lags = self.values.len();
        let (sums, energies) = (&*self.sums, &*self.energies);
        let outputs = self.values.as_chunks_mut::<LANES>().0.iter_mut();
        for (vector, (out, window)) in outputs.zip(&self.weights).enumerate() {
            let lag = vector * LANES;
            // In silence both sums are this alone, which gives 1.
            let [mut d, mut energy] = [[1e-24_f32; LANES]; 2];
            let mut row = self.newest;
            for (age, weights) in window.iter().enumerate() {
                let sum: [f32; LANES] = load(sums, row * lags + lag);
                let lagged: [f32; LANES] = load(energies, age * BLOCK + lag);
                let own = energies[age * BLOCK];
                for i in 0..LANES {
                    d[i] += weights[i] * sum[i];
                    energy[i] += weights[i] * (own + lagged[i]);
                }
                row = if row + 1 == self.blocks { 0 } else { row + 1 };
            }
            *out = std::array::from_fn(|i| d[i] / energy[i]);
        }
    }

    #[inline(always)]
    fn take_in(&mut self, hop: &[f32; HOP]) {
        let lags = self.values.len();
        let (samples, energies) = (&mut *self.samples, &mut *self.energies);
        samples.copy_within(..lags, HOP);
        for (slot, &sample) in samples.iter_mut().zip(hop.iter().rev()) {
            *slot = sample;
        }
        let mut fresh = [0.0; HOP];
        for stretch in samples.array_windows::<HOP>().take(BLOCK) {
            for i in 0..HOP {
                fresh[i] += stretch[i] * stretch[i];
            }
        }
        energies.copy_within(..energies.len() - HOP, HOP);
        energies[..HOP].copy_from_slice(&fresh);
        for age in (0..HOP / BLOCK).rev() {
            self.newest = self.newest.checked_sub(1).unwrap_or(self.blocks - 1);
            let row = &mut self.sums[self.newest * lags..][..lags];
            row.fill(0.0);
            add_differences(&samples[age * BLOCK..], BLOCK, row);
        }
    }
}
