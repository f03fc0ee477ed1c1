//! The difference function with a window for each lag.
//!
//! Products are summed once, block by block, and each lag weights the blocks its own
//! way. No sum runs on from block to block, so nothing drifts.

use std::hint::black_box;
use std::ops::Range;

use crate::dsp::pitch::front_end::HOP;
use crate::dsp::simd::{Aligned, Fma, HALF, LANES, OnStack, add_taps, each, fused, greater, load};

/// Lags weighted at once.
pub const TILE: usize = 2 * LANES;
/// The finest grain of a window: 2 ms.
const GRAIN: usize = 32;
/// The terms of a grain that lie half a vector apart.
const TAPS: usize = GRAIN / HALF;
/// The sparsest band takes every so many terms.
const SPARSEST: usize = 4;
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
    tiles: Vec<Tile>,
    /// The hop at which each pair of tiles was last summed.
    summed: Vec<u64>,
}

type Row = [f32; TILE];

/// The windows of [`TILE`] neighbouring lags.
#[derive(Debug, Clone)]
struct Tile {
    /// Of each block, by age.
    weights: Vec<OnStack<Row>>,
    /// A ring of the blocks' sums.
    sums: Vec<OnStack<Row>>,
    newest: usize,
}

impl Tile {
    #[inline(always)]
    fn push(&mut self, sums: Row) {
        self.newest = self.newest.checked_sub(1).unwrap_or(self.sums.len() - 1);
        self.sums[self.newest].0 = sums;
    }

    /// The weighted sums, and the weighted energies of both sides.
    #[inline(always)]
    fn weigh<const BLOCK: usize>(&self, fma: Fma, own: &[[f32; BLOCK]], lagged: &[[f32; BLOCK]]) -> [Row; 2] {
        let [mut d, mut energy] = [[0.0; TILE]; 2];
        let mut at = self.newest;
        for (OnStack(weights), (own, lagged)) in self.weights.iter().zip(own.iter().zip(lagged)) {
            at = if at < self.sums.len() { at } else { 0 };
            for i in 0..TILE {
                d[i] = fma.mul_add(weights[i], self.sums[at].0[i], d[i]);
                energy[i] = fma.mul_add(weights[i], own[0] + lagged[i], energy[i]);
            }
            at += 1;
        }
        [d, energy]
    }
}

impl<const BLOCK: usize, const STEP: usize> Band<BLOCK, STEP> {
    fn new(lags: Range<usize>, look_ahead: usize) -> Self {
        let tile = |first: usize| {
            let row = |age| OnStack(each(|i| weight(first + i, age, BLOCK, look_ahead)));
            // A window's far end moves one way and then the other with the lag, so it is furthest at an end of the tile.
            let is_used =
                |&age: &usize| [first, first + TILE - 1].iter().any(|&lag| weight(lag, age, BLOCK, look_ahead) > 0.0);
            let blocks = (0..4 * lags.end / BLOCK).rfind(is_used).map_or(1, |oldest| oldest + 1);
            Tile { weights: (0..blocks).map(row).collect(), sums: vec![OnStack([0.0; TILE]); blocks], newest: 0 }
        };
        Self {
            tiles: lags.clone().step_by(TILE).map(tile).collect(),
            summed: vec![0; lags.len().div_ceil(2 * TILE)],
            lags,
        }
    }

    /// The age of the oldest sample that it needs.
    fn span(&self) -> usize {
        self.tiles.iter().map(|tile| tile.sums.len()).max().unwrap_or(0) * BLOCK + self.lags.end
    }

    fn reset(&mut self) {
        self.tiles.iter_mut().for_each(|tile| tile.sums.fill(OnStack([0.0; TILE])));
        self.summed.fill(0);
    }

    /// Σ x(j)·x(j + τ) over a block's terms, for `N` lags.
    #[inline(always)]
    fn block_sums<const N: usize>(fma: Fma, x: &[f32], first_lag: usize) -> [f32; N] {
        let (x, lagged, mut sums) = (&x[..BLOCK], &x[first_lag..][..BLOCK + N], [0.0; N]);
        // The compiler must not know the count: unrolled, this loop no longer fits the registers.
        for turn in 0..black_box(BLOCK / STEP / TAPS) {
            let j = turn * STEP / HALF * GRAIN % BLOCK + turn * STEP % HALF;
            add_taps(fma, &mut sums, each::<TAPS, _>(|k| x[j + k * HALF]), &lagged[j..]);
        }
        sums
    }

    /// Sums the blocks of the hops that the tiles under `lags` have missed, but none that has left their windows since.
    #[inline(always)]
    fn catch_up(&mut self, fma: Fma, samples: &[f32], hops: u64, lags: usize) {
        let firsts = (self.lags.start..lags).step_by(2 * TILE);
        for (first, (pair, summed)) in firsts.zip(self.tiles.chunks_mut(2).zip(&mut self.summed)) {
            let missed = (hops - std::mem::replace(summed, hops)) * (HOP / BLOCK) as u64;
            let longest = pair.iter().map(|tile| tile.sums.len()).max().unwrap_or(0);
            for age in (0..missed.min(longest as u64) as usize).rev() {
                let x = &samples[age * BLOCK..];
                if let [low, high] = pair {
                    let sums: [f32; 2 * TILE] = Self::block_sums(fma, x, first);
                    low.push(load(&sums, 0));
                    high.push(load(&sums, TILE));
                } else {
                    pair[0].push(Self::block_sums(fma, x, first));
                }
            }
        }
    }

    /// Writes this band's part of `values`, from lag `first` as far as they go.
    #[inline(always)]
    fn weigh(&self, fma: Fma, energies: &[f32], first: usize, values: &mut [f32]) {
        let outputs = values.as_chunks_mut::<TILE>().0.iter_mut().skip(self.lags.start / TILE);
        for (number, (out, tile)) in
            outputs.zip(&self.tiles).enumerate().skip(first.saturating_sub(self.lags.start) / TILE)
        {
            let lagged = &energies[self.lags.start + number * TILE..];
            // Without this barrier the compiler divides four lags at a time.
            let totals = OnStack(tile.weigh::<BLOCK>(fma, energies.as_chunks().0, lagged.as_chunks().0));
            let OnStack([products, energy]) = black_box(&totals);
            *out = each(|i| greater(1.0 - 2.0 * products[i] / (energy[i] + SILENT), 0.0));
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
    const ROOM: usize = 15 * HOP;

    fn new(len: usize) -> Self {
        Self { values: Aligned::zeros(Self::ROOM + len), newest: 0 }
    }

    #[inline(always)]
    fn all(&self) -> &[f32] {
        &self.values[self.newest..]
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
    /// For each band, the energy of the terms that it would take from a block that starts at each sample.
    energies: [Sliding; 3],
    /// Longer lags matter only for notes that vary slowly, so they are summed more coarsely.
    bands: (Band<GRAIN, 1>, Band<GRAIN, 2>, Band<HOP, 4>),
    /// d(τ) over the energy of the two stretches it compares: 0 if they are alike, 1 if unrelated.
    pub values: Aligned<f32>,
    /// How many of them are of this hop.
    known: usize,
    hops: u64,
}

impl Difference {
    /// For `lags`, a multiple of [`TILE`].
    pub fn new(lags: usize, look_ahead: usize) -> Self {
        let short = Band::new(0..MIDDLE_LAGS, look_ahead);
        let middle = Band::new(MIDDLE_LAGS..LONG_LAGS, look_ahead);
        let long = Band::new(LONG_LAGS..lags, look_ahead);
        let spans = [short.span().max(LEVEL_AGES.end * GRAIN), middle.span(), long.span()]
            .map(|span| span.next_multiple_of(HOP));
        Self {
            samples: Sliding::new(spans.into_iter().fold(0, usize::max)),
            energies: spans.map(Sliding::new),
            bands: (short, middle, long),
            values: Aligned::zeros(lags),
            known: 0,
            hops: 0,
        }
    }

    pub fn reset(&mut self) {
        for sliding in self.energies.iter_mut().chain([&mut self.samples]) {
            sliding.values.fill(0.0);
        }
        self.bands.0.reset();
        self.bands.1.reset();
        self.bands.2.reset();
        self.values.fill(1.0);
        self.hops = 0;
    }

    /// The power of the band that the tracker hears: at the instant described, and in the newest hop.
    #[inline(always)]
    pub fn powers(&self) -> [f32; 2] {
        let mean = |ages: Range<usize>| {
            ages.clone().map(|age| self.energies[0].all()[age * GRAIN]).sum::<f32>() / (ages.len() * GRAIN) as f32
        };
        [mean(LEVEL_AGES), mean(0..HOP / GRAIN)]
    }

    #[inline(always)]
    pub fn push(&mut self, fma: Fma, hop: &[f32; HOP]) {
        self.hops += 1;
        self.known = 0;
        let samples = self.samples.advance();
        for (slot, &sample) in samples.iter_mut().zip(hop.iter().rev()) {
            *slot = sample;
        }
        // Of every fourth sample in a grain. The others are sums of these.
        let mut combs = [0.0; HOP + GRAIN];
        for stretch in samples.array_windows::<{ HOP + GRAIN }>().take(GRAIN).step_by(SPARSEST) {
            combs = each(|i| fma.mul_add(stretch[i], stretch[i], combs[i]));
        }
        let [short, middle, long] = self.energies.each_mut().map(Sliding::advance);
        middle[..HOP].copy_from_slice(&each::<HOP, _>(|i| combs[i] + combs[i + 2]));
        long[..HOP].copy_from_slice(&each::<HOP, _>(|i| combs[i] + combs[i + GRAIN]));
        short[..HOP].copy_from_slice(&each::<HOP, _>(|i| middle[i] + middle[i + 1]));
    }

    /// Brings at least the first `lags` of the values up to date.
    #[inline(always)]
    pub fn weigh(&mut self, fma: Fma, lags: usize) {
        let first = self.known;
        self.known = lags.min(self.values.len()).next_multiple_of(TILE).max(first);
        // A function of its own: in a larger one, the compiler gives up on some of the vectors.
        fused(
            #[inline(always)]
            |fma| {
                self.bands.0.catch_up(fma, self.samples.all(), self.hops, self.known);
                self.bands.1.catch_up(fma, self.samples.all(), self.hops, self.known);
                self.bands.2.catch_up(fma, self.samples.all(), self.hops, self.known);
            },
        );
        let values = &mut self.values[..self.known];
        self.bands.0.weigh(fma, self.energies[0].all(), first, values);
        self.bands.1.weigh(fma, self.energies[1].all(), first, values);
        self.bands.2.weigh(fma, self.energies[2].all(), first, values);
    }
}
