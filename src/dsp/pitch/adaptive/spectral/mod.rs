//! Keeps hold of a note that has sunk into noise, by its harmonics in the spectrum.
//!
//! The difference function counts the noise at every frequency, and its window is short. A note that is as weak as the
//! noise leaves no dip that can be trusted, though its harmonics still stand out of a longer spectrum. A step goes through
//! `spectrum`, `posterior`, `features` and `network`.
//!
//! It runs only in noise, and only soon after the dips have given a pitch. So it never finds one in noise or hum alone.

mod features;
mod network;
mod posterior;
mod spectrum;

use super::curves::Curves;
use super::features::ContextFeatures;
use crate::dsp::flush;
use crate::dsp::network::concatenate;
use crate::dsp::simd::*;
use features::Sources;
pub use network::FEATURE_NAMES;
use network::{INPUTS, SpectralDecision, SpectralNet};
use posterior::{Peak, Posterior};
use spectrum::{POINTS_AN_OCTAVE, Spectrum};

const HOPS_A_STEP: u32 = 2;
/// A note is followed after the dips last gave its pitch for this many hops times their mean depth. That is 0.4 s for a note
/// as loud as the noise. The end of a clearer one is harder to miss.
const HOPS_A_DEPTH: f32 = 200.0;
/// It is also over once the level is this far under the recent peak, since then there is too little noise to hide it.
const MAX_FALL_DB: f32 = 22.0;
/// A dip under this depth needs no help.
const CLEAR_DEPTH: f32 = 0.15;
/// It starts when the mean depth of the chosen dip, since the last pitch from a clear one, passes this.
const NOISY_DEPTH: f32 = 0.22;
/// That mean has a time constant of 40 ms, and those of [`LastPitch`] have one of 0.27 s.
const FAST_RATE: f32 = 0.1;
const SLOW_RATE: f32 = 0.015;
/// What each pitch from the dips adds to the probability of its point.
const DIP_PROBABILITY: f32 = 1e-3;

/// What the dips and the pitch network have made of a hop.
#[derive(Debug, Clone, Copy)]
pub struct DipAnswer {
    pub has_pitch: bool,
    /// Of the chosen dip, whether or not it is a pitch. The frequency is in cycles a working sample.
    pub frequency: f32,
    pub depth: f32,
    pub probability: f32,
    pub threshold: f32,
    /// Of the deepest dip, chosen or not.
    pub least_depth: f32,
    pub may_be_hum: bool,
    /// In dB.
    pub level: f32,
    pub peak_level: f32,
}

/// The last hop in which the dips gave a pitch, and means that reach further back than the network's own memory.
#[derive(Debug, Clone, Copy)]
struct LastPitch {
    point: f32,
    level: f32,
    /// In hops.
    age: u32,
    /// The depth of the dip over the hops that had a pitch, and their share of all hops.
    mean_depth: f32,
    share: f32,
}

impl LastPitch {
    const NONE: Self = Self { point: 0.0, level: 0.0, age: u32::MAX, mean_depth: 0.0, share: 0.0 };

    #[inline(always)]
    fn update(&mut self, answer: &DipAnswer) {
        self.age = if answer.has_pitch { 0 } else { self.age.saturating_add(1) };
        self.share = flush(self.share + SLOW_RATE * (f32::from(answer.has_pitch) - self.share));
        if answer.has_pitch {
            self.point = spectrum::point(answer.frequency);
            self.level = answer.level;
            self.mean_depth = flush(self.mean_depth + SLOW_RATE * (answer.depth - self.mean_depth));
        }
    }
}

#[derive(Debug, Clone)]
pub struct SpectralTracker {
    spectrum: Spectrum,
    posterior: Posterior,
    network: SpectralNet,
    last_pitch: LastPitch,
    mean_depth: f32,
    /// How long it has been running. It is 0 while it is not.
    hops: u32,
    /// Of the last step.
    peak: Peak,
    features: [f32; INPUTS],
    decision: SpectralDecision,
}

impl SpectralTracker {
    pub fn new() -> Self {
        Self {
            spectrum: Spectrum::new(),
            posterior: Posterior::new(),
            network: SpectralNet::new(),
            last_pitch: LastPitch::NONE,
            mean_depth: 0.0,
            hops: 0,
            peak: Peak::default(),
            features: [0.0; INPUTS],
            decision: SpectralDecision::default(),
        }
    }

    pub fn reset(&mut self) {
        self.last_pitch = LastPitch::NONE;
        self.mean_depth = 0.0;
        self.hops = 0;
    }

    /// Takes every hop, and starts or stops.
    #[inline(always)]
    pub fn update(&mut self, answer: &DipAnswer) {
        self.last_pitch.update(answer);
        let is_clear = answer.has_pitch && answer.depth < CLEAR_DEPTH;
        let is_over = self.last_pitch.age as f32 > HOPS_A_DEPTH * self.last_pitch.mean_depth
            || answer.level < answer.peak_level - MAX_FALL_DB;
        if is_clear || is_over {
            self.mean_depth = 0.0;
            self.hops = 0;
        } else if self.hops > 0 || self.mean_depth > NOISY_DEPTH {
            self.hops = self.hops.wrapping_add(1);
        } else {
            self.mean_depth += FAST_RATE * (answer.depth - self.mean_depth);
        }
    }

    /// Whether this hop needs a [`Self::step`].
    #[inline(always)]
    pub fn is_step_due(&self) -> bool {
        self.hops % HOPS_A_STEP == 1
    }

    /// `samples` are the working samples, newest first.
    #[simd]
    pub fn step<S: Simd>(
        &mut self,
        simd: S,
        samples: &[f32],
        curves: &Curves,
        answer: &DipAnswer,
        context: ContextFeatures,
    ) {
        if self.hops == 1 {
            self.spectrum.restart();
            self.network.restart();
            self.peak.point = self.last_pitch.point;
            self.posterior.restart();
            self.posterior.suggest(self.last_pitch.point, 1.0);
        } else if answer.has_pitch {
            self.posterior.suggest(self.last_pitch.point, DIP_PROBABILITY);
        }
        self.spectrum.process(simd, samples);
        let peak = self.posterior.process(simd, self.spectrum.salience());
        let sources = Sources {
            spectrum: &self.spectrum,
            posterior: &self.posterior,
            curves,
            peak,
            last_peak: std::mem::replace(&mut self.peak, peak),
            answer,
            last_pitch: self.last_pitch,
        };
        self.features = concatenate(&[&sources.features(simd).into_array(), &context.into_array()]);
        self.decision = self.network.process(simd, &self.features);
    }

    /// The pitch in cycles a working sample, if it is to be preferred to the answer of the dips.
    #[inline(always)]
    pub fn frequency(&self, answer: &DipAnswer) -> Option<f32> {
        // With a clear dip in view, the pitch network has had enough to go on. It may have turned down a backing.
        let is_preferred = self.hops > 0 && self.decision.preference > 0.0 && answer.least_depth > CLEAR_DEPTH;
        is_preferred.then(|| spectrum::frequency(self.peak.point + self.decision.shift * POINTS_AN_OCTAVE / 12.0))
    }

    /// If this hop had a step: whether it was the first, the frequencies of the peak and of the last pitch, and the
    /// network's inputs and outputs. `training/spectral.py` reads this layout.
    pub fn training_row(&self, rate: f32) -> Option<impl Iterator<Item = f32>> {
        let [peak, last_pitch] =
            [self.peak.point, self.last_pitch.point].map(|point| rate * spectrum::frequency(point));
        let outputs = [self.decision.preference, self.decision.shift];
        let row = [f32::from(self.hops == 1), peak, last_pitch].into_iter().chain(self.features).chain(outputs);
        self.is_step_due().then_some(row)
    }
}
