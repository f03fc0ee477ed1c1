//! How the level moves over tenths of a second. A string dies away and hum does not, which tells them apart.

use crate::dsp::coarse::{SILENCE_DB, decibels};
use crate::dsp::simd::clip;

/// The coefficient, per hop, of two one-pole filters in a row on the power. With time constants of 30 ms, they take out
/// the ripple of the lowest notes.
const SMOOTHING_RATE: f32 = 0.125;
/// The coefficient of the mean that the level is compared with, for a time constant of 0.25 s.
const MEAN_RATE: f32 = 0.016;
/// That mean stays this near to the level, so that an attack is soon forgotten.
const MAX_RISE_DB: f32 = 1.5;
/// A level is steady while it stays this near to where it was.
const STEADY_RANGE_DB: f32 = 0.7;
/// Added to the power, it keeps the filters from becoming subnormal in silence.
const MIN_POWER: f32 = 1e-20;

#[derive(Debug, Clone)]
pub struct Trend {
    smoothed_once: f32,
    smoothed_twice: f32,
    /// In dB: the level's mean, how far the level is over that, and where it became steady.
    mean: f32,
    pub rise: f32,
    steady_level: f32,
    pub steady_hops: f32,
}

impl Trend {
    pub const NEW: Self = Self {
        smoothed_once: 0.0,
        smoothed_twice: 0.0,
        mean: SILENCE_DB,
        rise: 0.0,
        steady_level: SILENCE_DB,
        steady_hops: 0.0,
    };

    #[inline(always)]
    pub fn update(&mut self, power: f32) {
        self.smoothed_once += SMOOTHING_RATE * (power + MIN_POWER - self.smoothed_once);
        self.smoothed_twice += SMOOTHING_RATE * (self.smoothed_once - self.smoothed_twice);
        let level = decibels(self.smoothed_twice);
        self.rise = clip(level - self.mean, -MAX_RISE_DB, MAX_RISE_DB);
        self.mean = level - (1.0 - MEAN_RATE) * self.rise;
        self.steady_hops += 1.0;
        if (level - self.steady_level).abs() > STEADY_RANGE_DB {
            self.steady_level = level;
            self.steady_hops = 0.0;
        }
    }
}
