//! YIN solved anew at every sample.

mod batch;
mod best;
mod bounds;
pub(super) mod cmnd;
mod difference;
mod search;
pub(super) mod terms;

use super::dip::{descend, is_dip, vertex};
use crate::dsp::Real;
use crate::dsp::error::{Result, count};
use crate::dsp::simd::*;
use batch::Batch;
use cmnd::{Dip, normalise};
use search::Search;

/// The greatest window and tmax.
const MAX_WINDOW: usize = 1 << 15;
/// The value in the paper.
const DEFAULT_THRESHOLD: f64 = 0.1;
/// How far the dip of d may lie from the dip of d′.
const MAX_STEPS: usize = 4;

/// A streaming YIN with all six steps of the paper.
///
/// With window W, tick n forms a solution for the lags τ < W, and the last T are kept:
///
/// 1. d(τ) = Σ (x(j) − x(j + τ))² for j from n − 2W + 1 to n − W. Samples before the first are 0.
/// 2. d′(τ) = τ·d(τ) / Σ d(i) for i from 1 to τ, or 1 where that sum is 0.
/// 3. Its estimate is the first dip of d′ under the threshold, or failing that the lowest dip.
/// 4. When it is the middle one of the T, it searches again within T/5 of the lag of the best of
///    them, and takes what it finds if that is deeper.
/// 5. A parabola through the nearest dip of d gives the period.
///
/// The result does not depend on level, and silence has none. There is **no voicing decision**:
/// noise gives arbitrary frequencies, so look at [`Yin::aperiodicity`] or use a
/// [`Tracker`](super::Tracker). A tick never allocates. It costs O(W) on average, most of it paid at
/// every sixteenth tick, and O(W√W) when step 4 has to search again, as around a change of note.
///
/// ```
/// let mut yin = yinline::dsp::pitch::Yin::<f64>::new(100, 100)?;
/// let last = (0..400).map(|n| yin.tick((0.02 * std::f64::consts::TAU * n as f64).sin())).last();
/// assert!((last.flatten().unwrap() - 0.02).abs() < 1e-5);
/// # Ok::<(), yinline::dsp::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Yin<T = f32> {
    simd_level: Level,
    window: usize,
    threshold: T,
    batch: Batch<T>,
    /// The d and d′ last asked for, in whole vectors.
    d: AlignedVec<T>,
    cmnd: AlignedVec<T>,
    search: Search<T>,
    /// Rings over the T solutions. The depth is infinite where there is no estimate.
    lags: Vec<usize>,
    depths: Vec<T>,
    frequencies: Vec<Option<T>>,
    newest: usize,
    /// The slot of the deepest estimate; of equals, the oldest.
    best: usize,
}

impl<T: Real> Yin<T> {
    /// A detector for periods up to `window` − 2 samples that compares `tmax` solutions, or one
    /// more if that is even. ⌈fs / lowest pitch⌉ + 2 suits both. Neither may exceed 32,768.
    pub fn new(window: usize, tmax: usize) -> Result<Self> {
        count("the window size", window, 4..=MAX_WINDOW)?;
        let span = count("tmax", tmax, 1..=MAX_WINDOW)? | 1;
        Ok(Self {
            simd_level: Level::new(),
            window,
            threshold: T::of(DEFAULT_THRESHOLD),
            batch: Batch::new(window, span),
            d: AlignedVec::zeros(window.next_multiple_of(LANES)),
            cmnd: AlignedVec::zeros(window.next_multiple_of(LANES)),
            search: Search::new(window),
            lags: vec![0; span],
            depths: vec![T::infinity(); span],
            frequencies: vec![None; span],
            newest: 0,
            best: 0,
        })
    }

    /// Forgets all samples and keeps the threshold.
    pub fn reset(&mut self) {
        self.shrink(self.window, self.max_period());
    }

    /// Starts over with sizes no larger than those it was built with, and so without allocating.
    pub(super) fn shrink(&mut self, window: usize, tmax: usize) {
        let span = tmax | 1;
        self.window = window;
        self.batch.restart(window, span);
        self.search.restart();
        self.d.refill(window.next_multiple_of(LANES));
        self.lags.resize(span, 0);
        self.depths.clear();
        self.depths.resize(span, T::infinity());
        self.frequencies.clear();
        self.frequencies.resize(span, None);
        self.newest = 0;
        self.best = 0;
    }

    /// 2W + ⌊T/2⌋: the age in samples of the oldest data behind a result. The middle of that data
    /// is (W + period) / 2 younger.
    pub fn latency(&self) -> usize {
        2 * self.window + self.middle()
    }

    /// W, the number of terms in d and of lags.
    pub fn window_size(&self) -> usize {
        self.window
    }

    /// T, the number of solutions kept: `tmax` made odd.
    pub fn max_period(&self) -> usize {
        self.depths.len()
    }

    /// ⌊T/2⌋, the offset of the solution that [`Self::tick`] reports.
    pub fn middle(&self) -> usize {
        self.max_period() / 2
    }

    /// The depth under which the first dip is taken. It starts at 0.1.
    pub fn threshold(&self) -> T {
        self.threshold
    }

    /// Sets the threshold for solutions formed from now on.
    pub fn set_threshold(&mut self, threshold: T) {
        self.threshold = threshold;
    }

    /// d(τ) for τ < W, of the solution `offset` ticks before the newest. `None` from T on.
    ///
    /// It is summed on demand, at the cost of about √W ticks and without allocating.
    pub fn difference(&mut self, offset: usize) -> Option<&[T]> {
        (offset < self.max_period()).then(|| {
            dispatch!(self.simd_level, simd => self.batch.difference.sum(simd, offset..offset + self.window, &mut self.d));
            &self.d[..self.window]
        })
    }

    /// d′(τ) for τ < W, of the solution `offset` ticks before the newest, summed likewise.
    pub fn cmnd(&mut self, offset: usize) -> Option<&[T]> {
        self.curves(offset).map(|(_, cmnd)| cmnd)
    }

    /// Both d and d′, for the cost of one.
    pub(super) fn curves(&mut self, offset: usize) -> Option<(&[T], &[T])> {
        self.difference(offset)?;
        dispatch!(self.simd_level, simd => normalise(simd, &self.d, &mut self.cmnd));
        Some((&self.d[..self.window], &self.cmnd[..self.window]))
    }

    /// The frequency of the solution `offset` ticks before the newest, in cycles a sample. A
    /// solution gets it on reaching [`Self::middle`], so newer ones have none.
    pub fn frequency(&self, offset: usize) -> Option<T> {
        (self.middle()..self.max_period()).contains(&offset).then(|| self.frequencies[self.slot(offset)])?
    }

    /// d′ at the estimate of the solution `offset` ticks before the newest: near 0 for a clear tone
    /// and near 1 for noise.
    pub fn aperiodicity(&self, offset: usize) -> Option<T> {
        (offset < self.max_period()).then(|| self.depths[self.slot(offset)]).filter(|depth| depth.is_finite())
    }

    /// Takes a sample and returns the frequency of the middle solution in cycles a sample.
    /// A sample that is not finite counts as 0.
    pub fn tick(&mut self, sample: T) -> Option<T> {
        let sample = if sample.is_normal() { sample } else { T::zero() };
        dispatch!(self.simd_level, simd => {
            self.estimate_newest(simd, sample);
            self.reconsider_middle(simd);
        });
        self.frequencies[self.slot(self.middle())]
    }

    #[inline(always)]
    fn slot(&self, age: usize) -> usize {
        if age <= self.newest { self.newest - age } else { self.newest + self.max_period() - age }
    }

    #[inline(always)]
    fn estimate_newest<S: Simd>(&mut self, simd: S, sample: T) {
        let slot = self.slot(self.max_period() - 1);
        self.newest = slot;
        let dip = self.search.tick(simd, &mut self.batch, sample, self.threshold);
        match dip {
            Some(dip) => {
                let first_lag = dip.lag.saturating_sub(MAX_STEPS + 1);
                let near: [T; LANES] = self.batch.newest_row(simd, first_lag);
                self.keep(slot, dip, frequency(&near[..LANES.min(self.window - first_lag)], first_lag, dip));
            }
            None => self.keep(slot, Dip { lag: 0, depth: T::infinity() }, None),
        }
        if self.best == slot {
            self.best = self.deepest(simd);
        } else if self.depths[slot] < self.depths[self.best] {
            self.best = slot;
        }
    }

    #[simd]
    fn deepest<S: Simd>(&self, simd: S) -> usize {
        let (newer, older) = self.depths.split_at(self.newest + 1);
        let lowest = minimum(simd, &self.depths);
        position(simd, older, lowest)
            .map(|at| newer.len() + at)
            .or_else(|| position(simd, newer, lowest))
            .unwrap_or(self.newest)
    }

    /// The paper's step 6, the best local estimate.
    #[inline(always)]
    fn reconsider_middle<S: Simd>(&mut self, simd: S) {
        let middle = self.slot(self.middle());
        let own_depth = self.depths[middle];
        let best_lag = self.lags[self.best];
        let reach = self.max_period() / 5;
        let lags = best_lag.saturating_sub(reach).max(2)..(best_lag + reach + 1).min(self.window - 1);
        // Nothing is deeper than the lowest dip, and a search that covers the first dip under the
        // threshold finds that again.
        if own_depth <= self.depths[self.best] || own_depth >= self.threshold || lags.contains(&self.lags[middle]) {
            return;
        }
        let age = self.middle();
        let known = (lags.end + MAX_STEPS + 1).min(self.window);
        let d = &mut self.d[..known.next_multiple_of(LANES)];
        self.batch.difference.sum(simd, age..age + self.window, d);
        normalise(simd, d, &mut self.cmnd);
        let cmnd = &self.cmnd;
        // Only a dip under the threshold can beat its own, and the first of those is the one found.
        let found = lags
            .into_iter()
            .find(|&lag| cmnd[lag] < self.threshold && is_dip([cmnd[lag - 1], cmnd[lag], cmnd[lag + 1]]));
        if let Some(dip) = found.map(|lag| Dip { lag, depth: cmnd[lag] }).filter(|dip| dip.depth < own_depth) {
            self.keep(middle, dip, frequency(&self.d[..known], 0, dip));
            if dip.depth <= self.depths[self.best] {
                self.best = self.deepest(simd);
            }
        }
    }

    #[inline(always)]
    fn keep(&mut self, slot: usize, dip: Dip<T>, frequency: Option<T>) {
        self.lags[slot] = dip.lag;
        self.depths[slot] = dip.depth;
        self.frequencies[slot] = frequency;
    }
}

/// The frequency of a dip of d′, from the nearest dip of `d`, which starts at lag `first`.
#[inline(always)]
fn frequency<T: Real>(d: &[T], first: usize, dip: Dip<T>) -> Option<T> {
    let at = descend(d, dip.lag - first, MAX_STEPS)?;
    Some((T::of((first + at) as f64) + vertex([d[at - 1], d[at], d[at + 1]])).recip())
}
