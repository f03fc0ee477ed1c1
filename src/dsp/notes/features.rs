//! What the network is shown every second reading, which is every 8 ms.
//!
//! Levels are in dB and pitches in semitones. It sees only differences of level, so the gain does not matter.

use super::bands::Bands;
use super::residual::{Added, Addition};
use crate::dsp::Hz;
use crate::dsp::coarse::{decibels, log2};
use crate::dsp::network::soften;
use crate::dsp::pitch::{HOP, Reading, Tracker};
use crate::dsp::simd::{Fma, LANES, Lanes, clip, each, greater, reduce};

pub const FEATURES: usize = 64;
/// Running means over about 20, 60 and 200 ms.
const MEAN_RATES: [f32; 3] = [0.35, 0.125, 0.04];
/// Nothing counts that lies further than this under the level, or the level under its recent peak.
const SPAN: f32 = 50.0;
/// The peak is forgotten by 5 dB a second.
const FORGETTING: f32 = 0.04;
/// Hops that are kept, so that the sound can wait for the slowest method's readings.
const QUEUE: usize = 32;
const SILENCE: f32 = -150.0;

/// The pitches of a step, with A4 at 440 Hz: the tracker's, and that of what has been added.
#[derive(Debug, Clone, Copy)]
pub struct Step {
    pub tracked: Option<f32>,
    pub residual: Option<f32>,
}

#[inline(always)]
pub fn semitones(pitch: Hz) -> f32 {
    69.0 + 12.0 * log2(pitch.0 as f32 / 440.0)
}

/// The samples by which the sound that is analysed is ahead of the readings: 10 ms, whatever the method.
pub fn look_ahead(tracker: &Tracker) -> usize {
    5 * tracker.hop() / 2
}

#[derive(Debug, Clone, Default)]
struct Past {
    hops: usize,
    /// Of the first hop of this step.
    powers: Lanes,
    confidence: f32,
    was_voiced: bool,
    pitch: Option<f32>,
    pitch_means: [f32; 3],
    addition: Addition,
    residual: f32,
    added_step: f32,
    /// Over silence, so that the default is silence. The bands of the last three steps, and two means.
    bands: [Lanes; 3],
    band_means: [Lanes; 2],
    levels: [f32; 4],
    level_means: [f32; 3],
    peak: f32,
}

#[derive(Debug, Clone)]
pub struct Features {
    queue: Vec<[f32; HOP]>,
    bands: Bands,
    residual: Added,
    past: Past,
    /// Of the last reading, if it made one.
    pub step: Option<Step>,
    pub values: [f32; FEATURES],
}

impl Features {
    pub fn new() -> Self {
        let queue = vec![[0.0; HOP]; QUEUE];
        let past = Past::default();
        Self { queue, bands: Bands::new(), residual: Added::new(), past, step: None, values: [0.0; FEATURES] }
    }

    pub fn reset(&mut self) {
        self.queue.fill([0.0; HOP]);
        self.bands.reset();
        self.residual.reset();
        self.past = Default::default();
        self.step = Default::default();
    }

    #[inline(always)]
    pub fn process(&mut self, fma: Fma, reading: &Reading, tracker: &Tracker) -> Option<Step> {
        let past = &mut self.past;
        past.hops = (past.hops + 1) % QUEUE;
        self.queue[past.hops] = *tracker.working_samples();
        let wait = (tracker.latency() / tracker.hop()).saturating_sub(2).min(QUEUE - 1);
        let hop = &self.queue[(past.hops + QUEUE - wait) % QUEUE];
        let powers = self.bands.process(fma, hop);
        self.residual.push(hop);
        if past.hops % 2 == 1 {
            past.powers = powers;
            past.confidence = reading.confidence();
            past.was_voiced = reading.pitch().is_some();
            self.step = None;
            return None;
        }

        let rate = tracker.evidence().rate;
        let tracked = reading.pitch().map(semitones);
        if past.hops.is_multiple_of(4) {
            past.addition = self.residual.process();
            let residual = past.addition.period.map_or(0.0, |period| semitones(Hz(rate.0 / f64::from(period))));
            past.added_step = (residual - past.residual).abs();
            past.residual = residual;
        }
        let Addition { period, clarity, share, flux } = past.addition;
        let residual = past.residual;
        let of_addition = [
            2.0 * share.sqrt() - 1.0,
            0.4 * log2(flux + 0.004) + 1.5,
            2.0 * clarity - 1.0,
            period.map_or(0.0, |_| (residual - 60.0) / 24.0),
            soften(past.added_step, 0.4) - 1.0,
            tracked.map_or(1.0, |tracked| soften((residual - tracked).abs(), 0.5) - 1.0),
            tracked.map_or(0.0, |tracked| soften(residual - tracked, 12.0)),
            reading.pitch().map_or(0.0, |pitch| self.residual.likeness((rate.0 / pitch.0) as f32)),
        ];
        let of_pitch = past.pitch(tracked, reading.confidence());
        let (of_level, [colour, change]) = past.sound(&powers);
        let mut rest = &mut self.values[..];
        for part in [&colour[..], &change, &of_addition, &of_pitch, &of_level] {
            let (values, later) = rest.split_at_mut(part.len());
            values.copy_from_slice(part);
            rest = later;
        }
        self.step = Some(Step { tracked, residual: period.map(|_| residual) });
        self.step
    }
}

impl Past {
    #[inline(always)]
    fn pitch(&mut self, tracked: Option<f32>, confidence: f32) -> [f32; 14] {
        let mut step = 0.0;
        let mut offsets = [0.0; 3];
        if let Some(pitch) = tracked {
            let before = self.pitch.replace(pitch);
            step = before.map_or(0.0, |before| pitch - before);
            offsets = each(|n| before.map_or(0.0, |_| clip(pitch - self.pitch_means[n], -6.0, 6.0)));
            self.pitch_means = each(|n| pitch - (1.0 - MEAN_RATES[n]) * offsets[n]);
        }
        [
            2.0 * f32::from(tracked.is_some()) - 1.0,
            2.0 * f32::from(self.was_voiced) - 1.0,
            2.0 * confidence - 1.0,
            0.3 * log2(1.002 - confidence) + 1.3,
            0.3 * log2(1.002 - self.confidence) + 1.3,
            self.pitch.map_or(0.0, |pitch| (pitch - 60.0) / 18.0),
            soften(step, 0.25),
            soften(step.abs(), 3.0),
            soften(offsets[0], 0.5),
            soften(offsets[1], 0.8),
            soften(offsets[2], 1.0),
            soften(offsets[0].abs(), 0.3),
            soften(offsets[1].abs(), 0.6),
            soften(offsets[2].abs(), 0.8),
        ]
    }

    /// How the level moves, and each band against the level and against its own past.
    #[inline(always)]
    fn sound(&mut self, powers: &Lanes) -> ([f32; 10], [Lanes; 2]) {
        let sum = |lanes: Lanes| reduce(lanes, |a, b| a + b);
        let [first, second] = [sum(self.powers), sum(*powers)];
        let own = decibels(first + second) - SILENCE;
        self.peak = greater(self.peak - FORGETTING, own).min(own + 2.0 * SPAN);
        let level = greater(own, self.peak - SPAN - 10.0);
        let floor = level - SPAN;
        let bands: Lanes = each(|i| greater(decibels(self.powers[i] + powers[i]) - SILENCE, floor));
        let [fast, slow] = self.band_means;
        let [fast, slow]: [Lanes; 2] =
            [each(|i| bands[i] - greater(fast[i], floor)), each(|i| bands[i] - greater(slow[i], floor))];
        // Against the greatest of the last steps, the pulses of a low note are no attacks.
        let [a, b, c] = self.bands;
        let attack: Lanes = each(|i| greater(bands[i] - greater(greater(a[i], b[i]), greater(c[i], floor)), 0.0));
        self.bands = [bands, a, b];
        self.band_means = [
            each(|i| bands[i] - (1.0 - MEAN_RATES[1]) * fast[i]),
            each(|i| bands[i] - (1.0 - MEAN_RATES[2]) * slow[i]),
        ];

        let rises: [f32; 3] = each(|n| level - greater(self.level_means[n], floor));
        self.level_means = each(|n| level - (1.0 - MEAN_RATES[n]) * rises[n]);
        let [a, b, c, d] = self.levels;
        self.levels = [level, a, b, c];
        let of_level = [
            (level - self.peak) / 15.0 + 1.0,
            soften(rises[0], 3.0),
            soften(rises[1], 4.0),
            soften(rises[2], 6.0),
            soften(level - a.max(b).max(c).max(d).max(floor), 3.0),
            soften(clip(decibels(second) - decibels(first), -SPAN, SPAN), 6.0),
            soften(sum(attack), 25.0),
            soften(sum(each(|i| fast[i].abs())), 50.0) - 1.0,
            soften(sum(slow), 60.0),
            soften(sum(each(|i| slow[i].abs())), 60.0) - 1.0,
        ];
        const { assert!(2 * LANES + 8 + 14 + 10 == FEATURES) };
        (of_level, [each(|i| (bands[i] - level) / 14.0 + 1.5), each(|i| soften(fast[i], 6.0))])
    }
}
