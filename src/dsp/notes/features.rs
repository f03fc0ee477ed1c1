//! Computes the network's inputs for each frame, which is two readings or 8 ms.
//!
//! Levels are in dB over silence, and pitches are MIDI pitches with A4 at 440 Hz. The scales and offsets in a feature
//! only bring it to about ±1. The weights were trained with them.

use super::bands::Bands;
use super::inputs::{Inputs, LevelFeatures, PitchFeatures, ResidualFeatures};
use super::residual::{Residual, ResidualAnalyser};
use crate::dsp::Hz;
use crate::dsp::coarse::{SILENCE_DB, decibels, decibels_lanes, log2};
use crate::dsp::network::softsign;
use crate::dsp::pitch::{HOP, Reading, Tracker};
use crate::dsp::simd::*;

pub const HOPS_A_FRAME: usize = 2;
const HOPS_A_SPECTRUM: usize = 4;
/// The smoothing coefficients, per frame, of means over about 20, 60 and 200 ms.
const FAST_RATE: f32 = 0.35;
const MEDIUM_RATE: f32 = 0.125;
const SLOW_RATE: f32 = 0.04;
const RATES: [f32; 3] = [FAST_RATE, MEDIUM_RATE, SLOW_RATE];
/// A mean of the pitch stays within this many semitones of it, so that a leap is soon forgotten.
const MAX_OFFSET: f32 = 6.0;
/// No band and no past level counts as lying further than this under the level.
const RANGE_DB: f32 = 50.0;
/// The level counts as lying at most this far under its peak.
const MAX_UNDER_PEAK_DB: f32 = 60.0;
/// The peak is kept at most this far over the level, so that digital silence soon clears it.
const MAX_PEAK_DISTANCE_DB: f32 = 100.0;
/// The peak falls by this in a frame, which is 5 dB a second.
const RELEASE_DB: f32 = 0.04;
/// The hops that are kept, so that the sound can wait for the slowest method's readings.
const QUEUE: usize = 32;
/// The sound that is analysed is this many whole hops ahead of the readings.
const LOOK_AHEAD_HOPS: usize = 2;

/// The two candidates for the pitch of a frame.
#[derive(Debug, Clone, Copy)]
pub struct Pitches {
    pub tracked: Option<f32>,
    pub residual: Option<f32>,
}

#[inline(always)]
pub fn midi_pitch(frequency: Hz) -> f32 {
    69.0 + 12.0 * log2(frequency.0 as f32 / 440.0)
}

/// The samples by which the newest sound that is analysed is ahead of the readings: 10 ms, whatever the method.
pub fn look_ahead(tracker: &Tracker) -> usize {
    (2 * LOOK_AHEAD_HOPS + 1) * tracker.hop() / 2
}

/// What is kept of the first reading of a frame.
#[derive(Debug, Clone, Copy, Default)]
struct FirstHalf {
    band_powers: Lanes,
    confidence: f32,
    is_voiced: bool,
}

#[derive(Debug, Clone)]
pub struct FeatureExtractor {
    /// A ring of the last hops.
    queue: Vec<[f32; HOP]>,
    newest: usize,
    bands: Bands,
    residual_analyser: ResidualAnalyser,
    first_half: FirstHalf,
    residual_history: ResidualHistory,
    pitch_history: PitchHistory,
    level_history: LevelHistory,
    pub inputs: Inputs,
}

impl FeatureExtractor {
    pub fn new() -> Self {
        Self {
            queue: vec![[0.0; HOP]; QUEUE],
            newest: 0,
            bands: Bands::new(),
            residual_analyser: ResidualAnalyser::new(),
            first_half: FirstHalf::default(),
            residual_history: ResidualHistory::default(),
            pitch_history: PitchHistory::default(),
            level_history: LevelHistory::default(),
            inputs: Inputs::default(),
        }
    }

    pub fn reset(&mut self) {
        self.queue.fill([0.0; HOP]);
        self.newest = 0;
        self.bands.reset();
        self.residual_analyser.reset();
        self.residual_history = ResidualHistory::default();
        self.pitch_history = PitchHistory::default();
        self.level_history = LevelHistory::default();
    }

    /// Takes every fresh reading. At each second one it renews the inputs, and returns the frame's pitches.
    #[simd]
    pub fn process<S: Simd>(&mut self, simd: S, reading: &Reading, tracker: &Tracker) -> Option<Pitches> {
        self.newest = (self.newest + 1) % QUEUE;
        self.queue[self.newest] = *tracker.working_samples();
        let delay = (tracker.latency() / tracker.hop()).saturating_sub(LOOK_AHEAD_HOPS).min(QUEUE - 1);
        let hop = &self.queue[(self.newest + QUEUE - delay) % QUEUE];
        let band_powers = self.bands.process(simd, hop);
        self.residual_analyser.push(hop);
        // The spectral pitch would hold a note that rings on, and so hide the next one's start.
        let pitch = tracker.dip_pitch();
        if !self.newest.is_multiple_of(HOPS_A_FRAME) {
            self.first_half =
                FirstHalf { band_powers: *band_powers, confidence: reading.confidence(), is_voiced: pitch.is_some() };
            return None;
        }

        let Hz(working_rate) = tracker.evidence().rate;
        if self.newest.is_multiple_of(HOPS_A_SPECTRUM) {
            self.residual_history.update(self.residual_analyser.process(simd), working_rate);
        }
        let tracked = pitch.map(midi_pitch);
        let tracked_period = pitch.map(|Hz(pitch)| (working_rate / pitch) as f32);
        let correlation_at_tracked = tracked_period.map_or(0.0, |period| self.residual_analyser.correlation_at(period));
        self.inputs.residual = self.residual_history.features(tracked, correlation_at_tracked);
        self.inputs.pitch = self.pitch_history.update(tracked, reading.confidence(), &self.first_half);
        self.level_history.update(load16(simd, &self.first_half.band_powers, 0), band_powers, &mut self.inputs);
        Some(Pitches { tracked, residual: self.residual_history.pitch })
    }
}

#[derive(Debug, Clone, Default)]
struct ResidualHistory {
    residual: Residual,
    pitch: Option<f32>,
    pitch_step: f32,
}

impl ResidualHistory {
    fn update(&mut self, residual: Residual, working_rate: f64) {
        let pitch = residual.period.map(|period| midi_pitch(Hz(working_rate / f64::from(period))));
        let pitch_step = (pitch.unwrap_or(0.0) - self.pitch.unwrap_or(0.0)).abs();
        *self = Self { residual, pitch, pitch_step };
    }

    #[inline(always)]
    fn features(&self, tracked: Option<f32>, correlation_at_tracked: f32) -> ResidualFeatures {
        let interval = tracked.map(|tracked| self.pitch.unwrap_or(0.0) - tracked);
        ResidualFeatures {
            share: 2.0 * self.residual.share.sqrt() - 1.0,
            flux: 0.4 * log2(self.residual.flux + 0.004) + 1.5,
            clarity: 2.0 * self.residual.clarity - 1.0,
            pitch: self.pitch.map_or(0.0, |pitch| (pitch - 60.0) / 24.0),
            pitch_step: softsign(self.pitch_step, 0.4) - 1.0,
            distance_to_tracked: interval.map_or(1.0, |interval| softsign(interval.abs(), 0.5) - 1.0),
            interval_to_tracked: interval.map_or(0.0, |interval| softsign(interval, 12.0)),
            correlation_at_tracked,
        }
    }
}

#[derive(Debug, Clone, Default)]
struct PitchHistory {
    /// The last tracked pitch, however long ago it was.
    pitch: Option<f32>,
    means: [f32; 3],
}

impl PitchHistory {
    #[inline(always)]
    fn update(&mut self, tracked: Option<f32>, confidence: f32, first_half: &FirstHalf) -> PitchFeatures {
        let mut step = 0.0;
        let mut offsets = [0.0; 3];
        if let Some(pitch) = tracked {
            if let Some(last_pitch) = self.pitch.replace(pitch) {
                step = pitch - last_pitch;
                offsets = self.means.map(|mean| clip(pitch - mean, -MAX_OFFSET, MAX_OFFSET));
            }
            self.means = std::array::from_fn(|n| pitch - (1.0 - RATES[n]) * offsets[n]);
        }
        let [fast, medium, slow] = offsets;
        let log_aperiodicity = |confidence: f32| 0.3 * log2(1.002 - confidence) + 1.3;
        PitchFeatures {
            is_voiced: 2.0 * f32::from(tracked.is_some()) - 1.0,
            was_voiced_earlier: 2.0 * f32::from(first_half.is_voiced) - 1.0,
            confidence: 2.0 * confidence - 1.0,
            log_aperiodicity: log_aperiodicity(confidence),
            earlier_log_aperiodicity: log_aperiodicity(first_half.confidence),
            pitch: self.pitch.map_or(0.0, |pitch| (pitch - 60.0) / 18.0),
            step: softsign(step, 0.25),
            step_size: softsign(step.abs(), 3.0),
            fast_offset: softsign(fast, 0.5),
            medium_offset: softsign(medium, 0.8),
            slow_offset: softsign(slow, 1.0),
            fast_distance: softsign(fast.abs(), 0.3),
            medium_distance: softsign(medium.abs(), 0.6),
            slow_distance: softsign(slow.abs(), 0.8),
        }
    }
}

#[derive(Debug, Clone, Default)]
struct LevelHistory {
    /// Of the last frames, newest first.
    recent_bands: [Lanes; 3],
    recent_levels: [f32; 4],
    medium_band_means: Lanes,
    slow_band_means: Lanes,
    means: [f32; 3],
    peak: f32,
}

impl LevelHistory {
    /// Takes the powers of the bands in the two halves of a frame, and writes the features of the bands and the level.
    #[inline(always)]
    fn update<S: Simd>(&mut self, first_half: f32x16<S>, second_half: f32x16<S>, inputs: &mut Inputs) {
        let simd = first_half.simd;
        let first_power = first_half.reduce_sum();
        let second_power = second_half.reduce_sum();
        let true_level = decibels(first_power + second_power) - SILENCE_DB;
        self.peak = greater(self.peak - RELEASE_DB, true_level).min(true_level + MAX_PEAK_DISTANCE_DB);
        let level = greater(true_level, self.peak - MAX_UNDER_PEAK_DB);
        let floor = level - RANGE_DB;

        let bands = (decibels_lanes(first_half + second_half) - SILENCE_DB).max(floor);
        let medium_band_rises = update_band_mean(&mut self.medium_band_means, bands, floor, MEDIUM_RATE);
        let slow_band_rises = update_band_mean(&mut self.slow_band_means, bands, floor, SLOW_RATE);
        // Against the greatest of the last frames, the pulses of a low note are no attacks.
        let mut recent_greatest = f32x16::splat(simd, floor);
        for recent in &self.recent_bands {
            recent_greatest = recent_greatest.max(load16(simd, recent, 0));
        }
        self.recent_bands = [*bands, self.recent_bands[0], self.recent_bands[1]];

        let rises @ [fast_rise, medium_rise, slow_rise] = self.means.map(|mean| level - greater(mean, floor));
        self.means = std::array::from_fn(|n| level - (1.0 - RATES[n]) * rises[n]);
        let recent_level = self.recent_levels.into_iter().fold(floor, greater);
        self.recent_levels = [level, self.recent_levels[0], self.recent_levels[1], self.recent_levels[2]];

        inputs.band_levels = *((bands - level) / 14.0 + 1.5);
        inputs.band_deltas = medium_band_rises.map(|rise| softsign(rise, 6.0));
        inputs.level = LevelFeatures {
            level_to_peak: (level - self.peak) / 15.0 + 1.0,
            fast_rise: softsign(fast_rise, 3.0),
            medium_rise: softsign(medium_rise, 4.0),
            slow_rise: softsign(slow_rise, 6.0),
            rise_over_recent: softsign(level - recent_level, 3.0),
            rise_within_frame: softsign(clip(decibels(second_power) - decibels(first_power), -RANGE_DB, RANGE_DB), 6.0),
            band_attack: softsign((bands - recent_greatest).max(0.0).reduce_sum(), 25.0),
            medium_band_change: softsign(medium_band_rises.abs().reduce_sum(), 50.0) - 1.0,
            slow_band_rise: softsign(slow_band_rises.reduce_sum(), 60.0),
            slow_band_change: softsign(slow_band_rises.abs().reduce_sum(), 60.0) - 1.0,
        };
    }
}

/// Returns how far each band was over its mean.
#[inline(always)]
fn update_band_mean<S: Simd>(means: &mut Lanes, bands: f32x16<S>, floor: f32, rate: f32) -> f32x16<S> {
    let rises = bands - load16(bands.simd, means, 0).max(floor);
    *means = *(bands - rises * (1.0 - rate));
    rises
}
