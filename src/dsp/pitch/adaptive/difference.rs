//! The difference function with a window for each lag.
//!
//! Squared differences are summed once, block by block, and each lag weights the blocks its own
//! way. Nothing is ever subtracted, so nothing drifts.

use std::hint::black_box;
use std::ops::Range;

use crate::dsp::pitch::front_end::HOP;
use crate::dsp::pitch::kernel::sum_differences;
use crate::dsp::simd::{Aligned, Fma, LANES, OnStack, each, load};

/// Lags weighted at once.
pub const TILE: usize = 2 * LANES;
/// The finest grain of a window: 2 ms.
const GRAIN: usize = 32;
/// The lags at which the middle and the long band start: 125 and 62 Hz.
const MIDDLE_LAGS: usize = 128;
const LONG_LAGS: usize = 256;
/// The shortest window, in working samples: shorter ones find pitch in noise.
const SHORTEST_WINDOW: f32 = 125.0;
/// A long lag's window, in periods: it must hold a whole cycle to see all of it.
const WINDOW_PERIODS: f32 = 1.25;
/// The share of a window over which each edge fades, so that a pulse does not enter all at once.
const WINDOW_FADE: f32 = 0.15;
/// Windows lie this far, nearly 2 ms, ahead of the instant described. Seen live, that is latency saved.
const LEAD: f32 = 30.0;
/// The level is taken over the grains of these ages, which surround the instant described.
const LEVEL_AGES: Range<usize> = 1..8;
/// Added above and below the line, so that silence gives 1.
const SILENT: f32 = 1e-24;

/// The weight for `lag` of the block of a given age. The window is centred on the instant
/// described, `look_ahead` samples ago, or ends at the newest sample where that does not fit.
fn weight(lag: usize, age: usize, block: usize, look_ahead: usize) -> f32 {
    let len = SHORTEST_WINDOW.hypot(WINDOW_PERIODS * lag as f32);
    let centre = (look_ahead as f32 - LEAD - 0.5 * lag as f32).max(0.5 * len * (1.0 - WINDOW_FADE));
    let inside = 0.5 * len - ((age as f32 + 0.5) * block as f32 - centre).abs();
    (0.5 + inside / (WINDOW_FADE * len).max(block as f32)).clamp(0.0, 1.0)
}

/// A stretch of lags that sums every `STEP`th term, in blocks of `BLOCK` samples.
#[derive(Debug, Clone)]
struct Band<const BLOCK: usize, const STEP: usize> {
    lags: Range<usize>,
    /// A ring with a row of sums for each block.
    sums: Aligned<f32>,
    blocks: usize,
    newest: usize,
    /// For each tile of lags, the weights of each block by age.
    weights: Vec<Aligned<f32>>,
}

impl<const BLOCK: usize, const STEP: usize> Band<BLOCK, STEP> {
    fn new(lags: Range<usize>, look_ahead: usize) -> Self {
        let window = |first: usize| {
            let is_used = |&age: &usize| {
                weight(first + TILE - 1, age, BLOCK, look_ahead) > 0.0 || weight(first, age, BLOCK, look_ahead) > 0.0
            };
            let blocks = (0..4 * lags.end / BLOCK).rfind(is_used).map_or(0, |oldest| oldest + 1);
            let mut weights = Aligned::zeros(blocks * TILE);
            for (at, slot) in weights.iter_mut().enumerate() {
                *slot = weight(first + at % TILE, at / TILE, BLOCK, look_ahead);
            }
            weights
        };
        let weights: Vec<_> = lags.clone().step_by(TILE).map(window).collect();
        let blocks = weights.iter().map(|weights| weights.len() / TILE).max().unwrap_or(0);
        Self { sums: Aligned::zeros(blocks * lags.len()), lags, blocks, newest: 0, weights }
    }

    #[inline(always)]
    fn process(&mut self, fma: Fma, samples: &[f32], energies: &[f32], values: &mut [f32]) {
        let (width, sums) = (self.lags.len(), &mut *self.sums);
        for age in (0..HOP / BLOCK).rev() {
            self.newest = self.newest.checked_sub(1).unwrap_or(self.blocks - 1);
            let (row, x) = (&mut sums[self.newest * width..][..width], &samples[age * BLOCK..]);
            sum_differences::<STEP, false, _>(fma, &x[..BLOCK], &x[self.lags.start..], row);
        }
        let outputs = values[self.lags.clone()].as_chunks_mut::<TILE>().0.iter_mut();
        for (tile, (out, window)) in outputs.zip(&self.weights).enumerate() {
            let ([mut d, mut energy], mut row) = ([[0.0_f32; TILE]; 2], self.newest);
            let lagged = energies[self.lags.start + tile * TILE..].as_chunks::<BLOCK>().0.iter();
            let both = energies.as_chunks::<BLOCK>().0.iter().zip(lagged);
            for (weights, (own, lagged)) in window.as_chunks::<TILE>().0.iter().zip(both) {
                let sum: [f32; TILE] = load(sums, row * width + tile * TILE);
                for i in 0..TILE {
                    d[i] = fma.mul_add(weights[i], sum[i], d[i]);
                    energy[i] = fma.mul_add(weights[i], own[0] + lagged[i], energy[i]);
                }
                row = if row + 1 == self.blocks { 0 } else { row + 1 };
            }
            // Without this barrier the compiler divides four lags at a time.
            let totals = OnStack([d, energy]);
            let OnStack([d, energy]) = black_box(&totals);
            *out = each(|i| (STEP as f32 * d[i] + SILENT) / (energy[i] + SILENT));
        }
    }
}

/// Values in the order of their age. There is room before the newest, so they are moved only every few hops.
#[derive(Debug, Clone)]
struct Sliding {
    values: Aligned<f32>,
    newest: usize,
}

impl Sliding {
    const ROOM: usize = 7 * HOP;

    fn new(len: usize) -> Self {
        Self { values: Aligned::zeros(Self::ROOM + len), newest: 0 }
    }

    /// Ages all by a hop, and returns them with the newest hop to fill.
    #[inline(always)]
    fn advance(&mut self) -> &mut [f32] {
        let len = self.values.len() - Self::ROOM;
        self.newest = self.newest.checked_sub(HOP).unwrap_or_else(|| {
            self.values.copy_within(..len - HOP, Self::ROOM + HOP);
            Self::ROOM
        });
        &mut self.values[self.newest..][..len]
    }
}

#[derive(Debug, Clone)]
pub struct Difference {
    /// The signal, newest first.
    samples: Sliding,
    /// The energy of the grain, and of the hop, that starts at each sample.
    energies: Sliding,
    hop_energies: Sliding,
    /// Longer lags matter only for notes that vary slowly, so they are summed more coarsely.
    bands: (Band<GRAIN, 1>, Band<GRAIN, 2>, Band<HOP, 4>),
    /// d(τ) over the energy of the two stretches it compares: 0 if they are alike, 1 if unrelated.
    pub values: Aligned<f32>,
}

impl Difference {
    /// For `lags`, a multiple of [`TILE`].
    pub fn new(lags: usize, look_ahead: usize) -> Self {
        let (middle, long) = (Band::new(MIDDLE_LAGS..LONG_LAGS, look_ahead), Band::new(LONG_LAGS..lags, look_ahead));
        Self {
            samples: Sliding::new(HOP + lags),
            energies: Sliding::new((middle.blocks * GRAIN + LONG_LAGS).next_multiple_of(HOP)),
            hop_energies: Sliding::new(long.blocks * HOP + lags),
            bands: (Band::new(0..MIDDLE_LAGS, look_ahead), middle, long),
            values: Aligned::zeros(lags),
        }
    }

    pub fn reset(&mut self) {
        let (short, middle, long) = &mut self.bands;
        for buffer in [
            &mut self.samples.values,
            &mut self.energies.values,
            &mut self.hop_energies.values,
            &mut short.sums,
            &mut middle.sums,
            &mut long.sums,
        ] {
            buffer.fill(0.0);
        }
        self.values.fill(1.0);
    }

    /// The power of the band that the tracker hears: at the instant described, and in the newest hop.
    #[inline(always)]
    pub fn powers(&self) -> [f32; 2] {
        let mean = |ages: Range<usize>| {
            ages.clone().map(|age| self.energies.values[self.energies.newest + age * GRAIN]).sum::<f32>()
                / (ages.len() * GRAIN) as f32
        };
        [mean(LEVEL_AGES), mean(0..HOP / GRAIN)]
    }

    #[inline(always)]
    pub fn process(&mut self, fma: Fma, hop: &[f32; HOP]) {
        let (samples, energies) = (self.samples.advance(), self.energies.advance());
        for (slot, &sample) in samples.iter_mut().zip(hop.iter().rev()) {
            *slot = sample;
        }
        let mut fresh = [0.0; HOP];
        for stretch in samples.array_windows::<HOP>().take(GRAIN) {
            for i in 0..HOP {
                fresh[i] = fma.mul_add(stretch[i], stretch[i], fresh[i]);
            }
        }
        energies[..HOP].copy_from_slice(&fresh);
        self.bands.0.process(fma, samples, energies, &mut self.values);
        self.bands.1.process(fma, samples, energies, &mut self.values);
        let hop_energies = self.hop_energies.advance();
        hop_energies[..HOP].copy_from_slice(&each::<HOP>(|i| energies[i] + energies[GRAIN + i]));
        self.bands.2.process(fma, samples, hop_energies, &mut self.values);
    }
}
