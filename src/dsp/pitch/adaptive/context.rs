//! What speaks for all the dips at once: how the level moves, and the colour of the sound.
//!
//! Levels are in dB, and rates are smoothing coefficients per hop. The network sees only differences of level.

use super::dips::Dips;
use super::features::ContextFeatures;
use super::trend::Trend;
use crate::dsp::coarse::{SILENCE_DB, decibels, log2};
use crate::dsp::network::softsign;
use crate::dsp::simd::{clip, greater, lesser};

/// For means of the level over about 12, 40 and 160 ms.
const MEAN_RATES: [f32; 3] = [0.3, 0.1, 0.025];
/// The peak falls and the floor rises by this in a hop, which is 2.5 dB a second.
const RELEASE_DB: f32 = 0.01;
/// No remembered level stays further than this from the present one.
const MAX_DISTANCE_DB: f32 = 50.0;
/// Only a sound whose deepest dip has a root under this sets the peak: a knock must not silence what follows.
const PERIODIC_ROOT: f32 = 0.45;
/// A sound may be a buzz under `MAX_BUZZ_DB`, and fully so from `BUZZ_FADE_DB` lower.
const MAX_BUZZ_DB: f32 = -30.0;
const BUZZ_FADE_DB: f32 = 10.0;
/// A plain tone has a dip with a root under this.
const PLAIN_ROOT: f32 = 0.06;
/// It is less than this under its fastest mean, unlike the tail of a note.
const PLAIN_FALL_DB: f32 = 0.5;
/// It is less than this under the input, unlike what leaks through the front end.
const PLAIN_LOSS_DB: f32 = 30.0;
const PLAIN_HOPS: u32 = 8;
/// A periodic sound within this of the peak is the one in front, and its aperiodic part is the background.
const FOREGROUND_DB: f32 = 6.0;
/// The background follows that part with a time constant of 0.2 s, and from at most `MAX_BACKGROUND_DB` under the level.
const BACKGROUND_RATE: f32 = 0.02;
const MAX_BACKGROUND_DB: f32 = 30.0;
/// The same limit as a share of the power.
const MIN_APERIODIC_SHARE: f32 = 1e-3;

/// The mean squares of a hop.
#[derive(Debug, Clone, Copy)]
pub struct Powers {
    /// Of the working samples, around the instant described and in the newest hop.
    pub centre: f32,
    pub newest: f32,
    /// Of the newest hop before the front end filtered it.
    pub input: f32,
}

/// From 0 for a loud sound to 1 for one that may be a buzz.
#[inline(always)]
pub fn quietness(power: f32) -> f32 {
    clip((MAX_BUZZ_DB - decibels(power)) / BUZZ_FADE_DB, 0.0, 1.0)
}

#[derive(Debug, Clone)]
pub struct Context {
    pub level: f32,
    input_level: f32,
    /// The level's means, and how far it was over each before this hop went into them.
    means: [f32; 3],
    rises: [f32; 3],
    pub peak: f32,
    floor: f32,
    /// The level of what was behind the last loud periodic sound. A rest sinks to it, and a soft note does not.
    background: f32,
    trend: Trend,
    plain_hops: u32,
}

impl Context {
    pub const NEW: Self = Self {
        level: SILENCE_DB,
        input_level: SILENCE_DB,
        means: [SILENCE_DB; 3],
        rises: [0.0; 3],
        peak: SILENCE_DB,
        floor: 0.0,
        background: SILENCE_DB,
        trend: Trend::NEW,
        plain_hops: 0,
    };

    /// Whether the sound is a steady tone with no noise, which needs no network to tell that it has a pitch.
    #[inline(always)]
    pub fn is_plain_tone(&self) -> bool {
        self.plain_hops >= PLAIN_HOPS
    }

    /// Takes every hop. For one that is skipped, `dips` are the last that were found.
    #[inline(always)]
    pub fn update(&mut self, powers: Powers, dips: &Dips) {
        let level = decibels(powers.centre);
        self.level = level;
        self.input_level = decibels(powers.input);
        self.trend.update(powers.centre);

        let is_periodic = dips.least_root < PERIODIC_ROOT;
        self.peak = greater(self.peak - RELEASE_DB, if is_periodic { level } else { SILENCE_DB });
        // Digital silence says nothing of how loud the source is.
        if level > SILENCE_DB + 1.0 {
            self.peak = lesser(self.peak, level + MAX_DISTANCE_DB);
        }
        self.floor = lesser(self.floor + RELEASE_DB, greater(self.means[0], level));
        self.floor = greater(self.floor, level - MAX_DISTANCE_DB);
        if is_periodic && level > self.peak - FOREGROUND_DB {
            // A dip's depth is the share of the power that does not repeat.
            let aperiodic = level + decibels(dips.least_root * dips.least_root + MIN_APERIODIC_SHARE);
            self.background = clip(self.background, level - MAX_BACKGROUND_DB, level);
            self.background += BACKGROUND_RATE * (aperiodic - self.background);
        }

        for ((mean, rise), rate) in self.means.iter_mut().zip(&mut self.rises).zip(MEAN_RATES) {
            *rise = clip(level - *mean, -MAX_DISTANCE_DB, MAX_DISTANCE_DB);
            *mean = level - (1.0 - rate) * *rise;
        }
        let is_plain = dips.least_root < PLAIN_ROOT
            && self.rises[0] > -PLAIN_FALL_DB
            && self.input_level - level < PLAIN_LOSS_DB
            && !dips.may_be_hum;
        self.plain_hops = if is_plain { self.plain_hops.saturating_add(1) } else { 0 };
    }

    /// The scales and offsets only bring each feature to about ±1. The weights were trained with them.
    #[inline(always)]
    pub fn features(&self, powers: Powers, d: &[f32], dips: &Dips) -> ContextFeatures {
        let newest_level = decibels(powers.newest);
        let log_depth = |root: f32| 0.25 * log2(root * root + 0.002) + 0.5;
        let [fast_rise, medium_rise, slow_rise] = self.rises;
        ContextFeatures {
            level_to_peak: clip(self.level - self.peak, -MAX_DISTANCE_DB, 10.0) / 15.0 + 1.0,
            level_near_peak: softsign(self.level - self.peak, 8.0),
            level_to_floor: (self.level - self.floor) / 20.0 - 1.0,
            fast_rise: softsign(fast_rise, 3.0),
            medium_rise: softsign(medium_rise, 5.0),
            slow_rise: softsign(slow_rise, 8.0),
            coming_rise: softsign(newest_level - self.level, 8.0),
            in_band_level: clip(newest_level - self.input_level, -60.0, 6.0) / 15.0,
            log_d_at_1: 0.3 * log2(d[1] + 1e-4) + 1.5,
            log_d_at_4: 0.4 * log2(d[4] + 1e-3) + 1.0,
            d_at_16: d[16] - 1.0,
            least_root: 2.0 * dips.least_root - 1.0,
            least_short_root: 2.0 * dips.least_short_root - 1.0,
            log_least_short_depth: log_depth(dips.least_short_root),
            least_long_root: 2.0 * dips.least_long_root - 1.0,
            log_least_long_depth: log_depth(dips.least_long_root),
            level_to_background: softsign(self.level - self.background, 8.0),
            trend: softsign(self.trend.rise, 0.7),
            steady_time: softsign(self.trend.steady_hops, 60.0) - 1.0,
        }
    }
}
