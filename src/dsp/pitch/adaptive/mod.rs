//! YIN with a window for each lag, and a small network to weigh its dips. `docs/tracker.md` gives the method.

mod context;
mod curves;
mod difference;
mod dips;
mod network;
mod skipper;
mod trend;

use std::f32::consts::TAU;

use super::front_end::HOP;
use super::kernel::descend;
use super::reading::Estimate;
use super::{Candidate, Evidence, Range, refine};
use crate::dsp::Hz;
use crate::dsp::coarse::log2;
use crate::dsp::simd::{Fma, LANES, clip, fused, vectorised};
use context::{CONTEXT_FEATURES, Context};
use curves::Curves;
use difference::{Difference, TILE};
use dips::DipFinder;
use network::{PitchDecision, PitchNet};
use skipper::{FrameSkipper, Sound};

/// Off the network's threshold. On real recordings it hears a pitch a little too readily at the edges of notes.
const CAUTION: f32 = 0.02;
/// For the chosen dip, a mean curve is followed downhill by one lag for every so many, and counts as lying at most so
/// many octaves away.
const MOST_DESCENT: usize = 4;
const FURTHEST_MEAN: f32 = 0.3;

/// The period of the chosen dip.
#[derive(Debug, Clone, Copy)]
struct Period {
    samples: f32,
    /// The octaves from its pitch to those of the held and the long curve.
    shifts: [f32; 2],
}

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
    network: PitchNet,
    decision: PitchDecision,
    candidates: [Candidate; LANES],
    found: usize,
    skipper: FrameSkipper,
    /// The trainer needs the network to see every hop.
    pub is_teaching: bool,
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
            network: PitchNet::new(),
            decision: PitchDecision::default(),
            candidates: Default::default(),
            found: 0,
            skipper: FrameSkipper::default(),
            is_teaching: false,
        }
    }

    pub fn reset(&mut self) {
        self.difference.reset();
        self.curves.reset();
        self.network.reset();
        self.context = Context::NEW;
        self.decision = Default::default();
        self.found = Default::default();
        self.skipper = Default::default();
    }

    pub fn evidence(&self) -> Evidence<'_> {
        Evidence::new(
            &self.curves.cmnd,
            &self.curves.held,
            Hz(self.rate),
            &self.candidates[..self.found],
            self.decision.threshold.clamp(0.0, 2.0),
        )
    }

    /// What the network was last given, and then what it answered.
    pub fn training_row(&self) -> impl Iterator<Item = f32> {
        let dips = &self.finder.dips;
        let decision = &self.decision;
        let lanes = [&dips.found, &dips.octave, &dips.depth].into_iter().chain(&dips.shifts).chain(&dips.features);
        let answers = decision.belief.iter().chain([&decision.threshold]).chain(&decision.trust);
        lanes.flatten().chain(&self.features).chain(answers).copied()
    }

    /// `power` is that of the hop before the front end filtered it.
    pub fn process(&mut self, hop: &[f32; HOP], power: f32, range: Range) -> Estimate {
        // A function for each stage: in one large one, the compiler gives up on some of the vectors.
        let [heard, newest] = fused(
            #[inline(always)]
            |fma| {
                self.difference.push(fma, hop);
                self.difference.powers()
            },
        );
        let powers = [heard, newest, power];
        fused(
            #[inline(always)]
            |fma| self.follow(fma, powers),
        )
        .unwrap_or_else(|| self.weigh(powers, range))
    }

    /// Goes on from the last verdict, if that still holds.
    #[inline(always)]
    fn follow(&mut self, fma: Fma, powers @ [heard, newest, _]: [f32; 3]) -> Option<Estimate> {
        if self.is_teaching {
            return None;
        }
        let sound = self.skipper.follow(fma, &mut self.difference, newest)?;
        self.curves.skip(heard);
        self.context.process(powers, &self.difference.values, &self.finder.dips);
        let (rise, depth, period) = match sound {
            Sound::Tone(tone) => (tone.rise, tone.depth, Some(Period { samples: tone.period, shifts: tone.shifts })),
            Sound::Rest { .. } => (0.0, self.finder.dips.depth[self.decision.lane], None),
        };
        self.network.skip(rise);
        Some(self.estimate(depth, period))
    }

    /// Shows the network all the dips.
    fn weigh(&mut self, powers @ [heard, ..]: [f32; 3], range: Range) -> Estimate {
        fused(
            #[inline(always)]
            |fma| {
                self.difference.weigh(fma, usize::MAX);
                self.curves.process(fma, &self.difference.values, heard);
            },
        );
        let curve = &*self.difference.values;
        vectorised(
            #[inline(always)]
            || self.finder.process(curve, &self.curves, Context::quiet(heard)),
        );
        let dips = &self.finder.dips;
        let octaves = [range.low(), range.high()].map(|end| log2(end.0 as f32));
        self.decision = fused(
            #[inline(always)]
            |fma| {
                self.features = self.context.process(powers, curve, dips);
                self.network.process(fma, dips, &self.features, octaves)
            },
        );

        self.decision.threshold -= CAUTION;
        if self.context.is_plain() {
            self.decision.threshold = self.decision.threshold.max(dips::CLEAR);
        }
        let PitchDecision { belief, lane, threshold, .. } = self.decision;
        let pitches = dips.period.map(|period| self.rate as f32 / period);
        self.found = 0;
        for (i, belief) in belief.into_iter().enumerate() {
            self.candidates[self.found % LANES] = Candidate::new(Hz(pitches[i].into()), dips.depth[i], belief);
            self.found += usize::from(dips.found[i] > 0.0);
        }
        let period = (dips.found[lane] > 0.0 && dips.depth[lane] < threshold).then(|| self.refine(lane));
        self.skipper.judged(&self.decision, dips, curve, period, heard);
        self.estimate(dips.depth[lane], period)
    }

    fn refine(&self, lane: usize) -> Period {
        let dips = &self.finder.dips;
        let samples = refine::period(&self.difference.values, dips.lags[lane]);
        let shift = |n: usize, mean: &[f32]| {
            // In deep noise the present dip strays so far that the search around it ends on the slope of the mean's.
            let start = dips.mean_lags[n][lane];
            descend(mean, start, start / MOST_DESCENT).map_or(dips.shifts[n][lane], |lag| {
                clip(log2(samples / refine::period(mean, lag).max(1.0)), -FURTHEST_MEAN, FURTHEST_MEAN)
            })
        };
        Period { samples, shifts: [shift(0, &self.curves.held), shift(1, &self.curves.long)] }
    }

    /// From the depth of the chosen dip, and its period if it is a pitch.
    fn estimate(&self, depth: f32, period: Option<Period>) -> Estimate {
        let at_one = self.difference.values[1];
        let cycles = |Period { samples, shifts }| {
            // One lag tells a sine's frequency. For one above the range, every dip that is found is a multiple's.
            if at_one > self.highest_difference {
                (1.0 - at_one).max(-1.0).acos() / TAU
            } else {
                // A period that is measured over several cycles is that much less disturbed by noise.
                self.decision.shift(depth / refine::cycles(samples).max(1) as f32, shifts).exp2() / samples
            }
        };
        let pitch = period.map(|period| Hz(self.rate * f64::from(cycles(period))));
        Estimate { pitch, confidence: (1.0 - depth).max(0.0) }
    }
}
