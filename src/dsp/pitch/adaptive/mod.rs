//! YIN with a window for each lag, and a small network to choose among its dips. `docs/tracker.md` gives the method.
//!
//! A hop goes through `difference`, `curves`, `search`, `dips` and `network`, unless `skipper` finds that it need not.
//! In noise, `spectral` may then give a better pitch.

mod context;
mod curves;
mod difference;
mod dips;
mod features;
mod network;
mod search;
mod skipper;
mod spectral;
mod trend;

use std::f32::consts::TAU;

use super::dip::descend;
use super::front_end::HOP;
use super::reading::Estimate;
use super::{Candidate, Evidence, Range, refine};
use crate::dsp::Hz;
use crate::dsp::coarse::log2;
use crate::dsp::simd::*;
use context::{Context, Powers, quietness};
use curves::Curves;
use difference::{Difference, TILE};
use dips::{CLEAR_DEPTH, DipDescriber, Dips};
use features::ContextFeatures;
pub use network::FEATURE_NAMES;
use network::{PitchDecision, PitchNet};
use search::DipSearch;
use skipper::{FrameSkipper, Stationary};
pub use spectral::FEATURE_NAMES as SPECTRAL_FEATURE_NAMES;
use spectral::{DipAnswer, SpectralTracker};

/// Taken off the network's threshold. On real recordings it finds a pitch a little too readily at the edges of notes.
const THRESHOLD_MARGIN: f32 = 0.02;
/// A dip under this depth is moved towards the mean curves less than the network says, and one under [`CLEAR_DEPTH`]
/// not at all.
const CLEAN_DEPTH: f32 = 0.05;
/// For the chosen dip, a mean curve is descended by at most lag / `DESCENT_DIVISOR` steps, and its minimum counts as
/// lying at most `MAX_MEAN_SHIFT` octaves away.
const DESCENT_DIVISOR: usize = 4;
const MAX_MEAN_SHIFT: f32 = 0.3;

/// The period of the chosen dip.
#[derive(Debug, Clone, Copy)]
struct Period {
    samples: f32,
    /// The octaves from its pitch to those of the short and the long mean.
    short_shift: f32,
    long_shift: f32,
}

#[derive(Debug, Clone)]
pub struct Adaptive {
    rate: f64,
    /// d(1) for a sine at the top of the full range.
    max_d_at_1: f32,
    difference: Difference,
    curves: Curves,
    search: DipSearch,
    describer: Box<DipDescriber>,
    dips: Box<Dips>,
    context: Context,
    context_features: ContextFeatures,
    network: PitchNet,
    decision: PitchDecision,
    /// The one in use.
    threshold: f32,
    candidates: [Candidate; LANES],
    skipper: FrameSkipper,
    pub skips_frames: bool,
    spectral: Box<SpectralTracker>,
    /// What the dips gave for the latest hop, whether or not the spectral pitch took its place.
    pub dip_pitch: Option<Hz>,
}

impl Adaptive {
    /// `look_ahead` is the age, in working samples, of the instant to describe.
    pub fn new(rate: f64, look_ahead: usize) -> Self {
        let longest_period = (rate / Range::FULL.low().0) as usize;
        let lags = (longest_period + 2).next_multiple_of(TILE);
        Self {
            rate,
            max_d_at_1: 1.0 - (TAU * (Range::FULL.high().0 / rate) as f32).cos(),
            difference: Difference::new(lags, look_ahead),
            curves: Curves::new(lags),
            search: DipSearch::new(lags),
            describer: Box::default(),
            dips: Box::default(),
            context: Context::NEW,
            context_features: ContextFeatures::default(),
            network: PitchNet::new(),
            decision: PitchDecision::default(),
            threshold: 0.0,
            candidates: [Candidate::default(); LANES],
            skipper: FrameSkipper::default(),
            skips_frames: true,
            spectral: Box::new(SpectralTracker::new()),
            dip_pitch: None,
        }
    }

    pub fn reset(&mut self) {
        self.difference.reset();
        self.curves.reset();
        *self.describer = DipDescriber::default();
        *self.dips = Dips::default();
        self.context = Context::NEW;
        self.network.reset();
        self.decision = PitchDecision::default();
        self.threshold = 0.0;
        self.skipper = FrameSkipper::default();
        self.spectral.reset();
        self.dip_pitch = None;
    }

    pub fn evidence(&self) -> Evidence<'_> {
        let candidates = &self.candidates[..self.dips.lags.found.count_ones() as usize];
        let threshold = self.threshold.clamp(0.0, 2.0);
        Evidence::new(&self.curves.cmnd, self.curves.short_mean.values(), Hz(self.rate), candidates, threshold)
    }

    /// What the network was last given, and then what it answered. `training/pitch.py` reads this layout.
    pub fn training_row(&self) -> impl Iterator<Item = f32> {
        let dips = &*self.dips;
        let found = (0..LANES).map(|lane| f32::from(dips.is_found(lane)));
        let of_dips =
            [&dips.octave, &dips.depth, &dips.short_shift, &dips.long_shift].into_iter().chain(&dips.features);
        let inputs = found.chain(of_dips.flatten().copied()).chain(self.context_features.into_array());
        let PitchDecision { probabilities, threshold, short_trust, long_trust, .. } = self.decision;
        inputs.chain(probabilities).chain([threshold, short_trust, long_trust])
    }

    /// The same for the spectral network, if it ran in this hop.
    pub fn spectral_training_row(&self) -> Option<impl Iterator<Item = f32>> {
        self.spectral.training_row(self.rate as f32)
    }

    /// `input_power` is that of the hop before the front end filtered it.
    #[simd]
    pub fn process<S: Simd>(&mut self, simd: S, hop: &[f32; HOP], input_power: f32, range: Range) -> Estimate {
        self.difference.push(simd, hop);
        let powers = Powers {
            centre: self.difference.centre_power(),
            newest: self.difference.newest_power(),
            input: input_power,
        };
        let skipped = if self.skips_frames { self.try_skip(simd, powers) } else { None };
        let answer = match skipped {
            Some(answer) => answer,
            None => self.infer(simd, powers, range),
        };
        self.spectral.update(&answer);
        if self.spectral.is_step_due() {
            let context = self.context.features(powers, self.difference.values(), &self.dips);
            self.spectral.step(simd, self.difference.samples(), &self.curves, &answer, context);
        }
        let in_hz = |frequency: f32| Hz(self.rate * f64::from(frequency));
        let spectral_pitch = self.spectral.frequency(&answer).map(in_hz).filter(|&pitch| range.contains(pitch));
        self.dip_pitch = answer.has_pitch.then(|| in_hz(answer.frequency));
        Estimate { pitch: spectral_pitch.or(self.dip_pitch), confidence: (1.0 - answer.depth).max(0.0) }
    }

    /// Goes on from the last decision, if that still holds.
    #[inline(always)]
    fn try_skip<S: Simd>(&mut self, simd: S, powers: Powers) -> Option<DipAnswer> {
        let tone = match *self.skipper.try_skip(simd, &mut self.difference, powers.newest)? {
            Stationary::Tone(tone) => Some(tone),
            Stationary::Rest { .. } => None,
        };
        self.curves.skip(powers.centre);
        self.context.update(powers, &self.dips);
        self.network.skip(simd, tone.map_or(0.0, |tone| tone.rise));
        let depth = tone.map_or(self.dips.depth[self.decision.lane], |tone| tone.depth);
        Some(self.answer(depth, tone.map(|tone| tone.period)))
    }

    /// Shows the network all the dips.
    #[simd]
    fn infer<S: Simd>(&mut self, simd: S, powers: Powers, range: Range) -> DipAnswer {
        self.difference.compute(simd, usize::MAX);
        let d = self.difference.values();
        self.curves.update(simd, d, powers.centre);
        self.search.process(simd, d, &self.curves, &mut self.dips.lags);
        self.describer.process(simd, self.rate as f32, d, &self.curves, quietness(powers.centre), &mut self.dips);
        self.context.update(powers, &self.dips);
        self.context_features = self.context.features(powers, d, &self.dips);
        let octaves = log2(range.low().0 as f32)..=log2(range.high().0 as f32);
        self.decision = self.network.process(simd, &self.dips, self.context_features, &octaves);
        self.threshold = self.decision.threshold - THRESHOLD_MARGIN;
        if self.context.is_plain_tone() {
            self.threshold = self.threshold.max(CLEAR_DEPTH);
        }

        let pitches = self.rate as f32 / load16(simd, &self.dips.period, 0);
        for (candidate, lane) in self.candidates.iter_mut().zip(SetBits(self.dips.lags.found).map(|lane| lane % LANES))
        {
            *candidate =
                Candidate::new(Hz(pitches[lane].into()), self.dips.depth[lane], self.decision.probabilities[lane]);
        }
        let lane = self.decision.lane;
        let depth = self.dips.depth[lane];
        let period = (self.dips.is_found(lane) && depth < self.threshold).then(|| self.refine(lane));
        let decision = PitchDecision { threshold: self.threshold, ..self.decision };
        self.skipper.restart(simd, &decision, &self.dips, d, period, powers.centre);
        self.answer(depth, period)
    }

    fn refine(&self, lane: usize) -> Period {
        let dips = &*self.dips;
        let samples = refine::period(self.difference.values(), dips.lags.in_difference[lane] as usize);
        // In deep noise the present dip strays so far that the search around it ends on a slope of the mean.
        let shift_to = |mean: &[f32], start: u32| {
            let lag = descend(mean, start as usize, start as usize / DESCENT_DIVISOR)?;
            let mean_period = refine::period(mean, lag).max(1.0);
            Some(clip(log2(samples / mean_period), -MAX_MEAN_SHIFT, MAX_MEAN_SHIFT))
        };
        let short_shift = shift_to(self.curves.short_mean.values(), dips.lags.in_short_mean[lane]);
        let long_shift = shift_to(self.curves.long_mean.values(), dips.lags.in_long_mean[lane]);
        Period {
            samples,
            short_shift: short_shift.unwrap_or(dips.short_shift[lane]),
            long_shift: long_shift.unwrap_or(dips.long_shift[lane]),
        }
    }

    /// From the depth of the chosen dip, and its period if it is a pitch.
    fn answer(&self, depth: f32, period: Option<Period>) -> DipAnswer {
        let lane = self.decision.lane;
        DipAnswer {
            has_pitch: period.is_some(),
            frequency: period.map_or(self.dips.period[lane].max(1.0).recip(), |period| self.frequency(depth, period)),
            depth,
            probability: self.decision.probabilities[lane],
            threshold: self.threshold,
            least_depth: self.dips.least_root * self.dips.least_root,
            may_be_hum: self.dips.may_be_hum,
            level: self.context.level,
            peak_level: self.context.peak,
        }
    }

    /// In cycles a working sample.
    fn frequency(&self, depth: f32, period: Period) -> f32 {
        // For a sine, d(1) = 1 − cos ω. If it is above the range, every dip that is found is that of a multiple.
        let d_at_1 = self.difference.values()[1];
        if d_at_1 > self.max_d_at_1 {
            return (1.0 - d_at_1).max(-1.0).acos() / TAU;
        }
        // A period that is measured over several cycles is that much less disturbed by noise.
        let depth_per_cycle = depth / refine::cycles(period.samples).max(1) as f32;
        let noisiness = clip((depth_per_cycle - CLEAR_DEPTH) / (CLEAN_DEPTH - CLEAR_DEPTH), 0.0, 1.0);
        let shift = self.decision.short_trust * period.short_shift + self.decision.long_trust * period.long_shift;
        (noisiness * shift).exp2() / period.samples
    }
}
