//! YIN with a window for each lag, and a small network to weigh its dips. `docs/tracker.md` gives the method.

mod context;
mod curves;
mod difference;
mod dips;
mod judge;

use std::f32::consts::TAU;

use super::front_end::HOP;
use super::reading::Estimate;
use super::{Candidate, Evidence, Range, refine};
use crate::dsp::Hz;
use crate::dsp::coarse::log2;
use crate::dsp::simd::{LANES, fused, vectorised};
use context::{CONTEXT_FEATURES, Context};
use curves::Curves;
use difference::{Difference, TILE};
use dips::DipFinder;
use judge::{Judge, Verdict};

#[derive(Debug, Clone)]
pub struct Adaptive {
    rate: f64,
    /// At lag 1, of a sine at the top of the full range.
    highest_difference: f32,
    difference: Difference,
    curves: Curves,
    finder: DipFinder,
    context: Context,
    features: [f32; CONTEXT_FEATURES],
    judge: Judge,
    verdict: Verdict,
    candidates: [Candidate; LANES],
    found: usize,
}

impl Adaptive {
    /// `look_ahead` is the age, in working samples, of the instant to describe.
    pub fn new(rate: f64, look_ahead: usize) -> Self {
        let lags = ((rate / Range::FULL.low().0) as usize + 2).next_multiple_of(TILE);
        Self {
            rate,
            highest_difference: 1.0 - (TAU * (Range::FULL.high().0 / rate) as f32).cos(),
            difference: Difference::new(lags, look_ahead),
            curves: Curves::new(lags),
            finder: DipFinder::new(rate as f32, lags),
            context: Context::NEW,
            features: Default::default(),
            judge: Judge::new(),
            verdict: Verdict::default(),
            candidates: Default::default(),
            found: 0,
        }
    }

    pub fn reset(&mut self) {
        self.difference.reset();
        self.curves.reset();
        self.judge.reset();
        (self.context, self.verdict, self.found) = (Context::NEW, Verdict::default(), 0);
    }

    pub fn evidence(&self) -> Evidence<'_> {
        Evidence {
            cmnd: &self.curves.cmnd,
            held: &self.curves.held,
            rate: Hz(self.rate),
            candidates: &self.candidates[..self.found],
            threshold: self.verdict.threshold.clamp(0.0, 2.0),
        }
    }

    /// What the network was last given, and then what it answered.
    pub fn lesson(&self) -> impl Iterator<Item = f32> {
        let (dips, verdict) = (&self.finder.dips, &self.verdict);
        let lanes = [&dips.found, &dips.octave, &dips.depth, &dips.shift].into_iter().chain(&dips.features);
        lanes
            .flatten()
            .chain(&self.features)
            .chain(&verdict.belief)
            .chain([&verdict.threshold, &verdict.shift])
            .copied()
    }

    /// `power` is that of the hop before the front end filtered it.
    pub fn process(&mut self, hop: &[f32; HOP], power: f32, range: Range) -> Estimate {
        // A function for each stage: in one large one, the compiler gives up on some of the vectors.
        let [heard, newest] = fused(
            #[inline(always)]
            |fma| {
                self.difference.process(fma, hop);
                let powers = self.difference.powers();
                self.curves.process(fma, &self.difference.values, powers[0] + 1e-15);
                powers
            },
        );
        let curve = &*self.difference.values;
        vectorised(
            #[inline(always)]
            || self.finder.process(curve, &self.curves, Context::quiet(heard)),
        );
        let (dips, octaves) = (&self.finder.dips, [range.low(), range.high()].map(|end| log2(end.0 as f32)));
        self.verdict = fused(
            #[inline(always)]
            |fma| {
                self.features = self.context.process([heard, newest, power], curve, dips);
                self.judge.process(fma, dips, &self.features, octaves)
            },
        );

        if self.context.is_plain() {
            self.verdict.threshold = self.verdict.threshold.max(dips::CLEAR);
        }
        let Verdict { belief, lane, threshold, shift } = self.verdict;
        let pitches = dips.period.map(|period| self.rate as f32 / period);
        self.found = 0;
        for (i, belief) in belief.into_iter().enumerate() {
            self.candidates[self.found % LANES] =
                Candidate { pitch: Hz(pitches[i].into()), depth: dips.depth[i], belief };
            self.found += usize::from(dips.found[i] > 0.0);
        }
        let pitch = (dips.found[lane] > 0.0 && dips.depth[lane] < threshold).then(|| {
            let period = refine::over_cycles(curve, refine::bottom(curve, dips.lags[lane], 1.0), 1.0);
            // One lag tells a sine's frequency. For one above the range, every dip that is found is a multiple's.
            let is_above = curve[1] > self.highest_difference;
            Hz(self.rate
                * f64::from(if is_above { (1.0 - curve[1]).max(-1.0).acos() / TAU } else { shift.exp2() / period }))
        });
        Estimate { pitch, confidence: (1.0 - dips.depth[lane]).max(0.0) }
    }
}
