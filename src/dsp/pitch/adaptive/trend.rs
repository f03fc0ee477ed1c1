//! How the level moves over tenths of a second. A string dies away and hum does not, which tells them apart.

use crate::dsp::coarse::decibels;
use crate::dsp::simd::clip;

/// The share that a hop takes of each of two means of the power in a row, for time constants of 30 ms.
/// They take out the ripple of the lowest notes.
const SMOOTHING_RATE: f32 = 0.125;
/// The share that a hop takes of the mean that the level is compared with, for a time constant of 0.25 s.
const MEAN_RATE: f32 = 0.016;
/// That mean stays within so many dB of the level, so that an attack is soon forgotten.
const MOST_RISE: f32 = 1.5;
/// A level is steady while it stays within so many dB of where it was.
const STEADY_RANGE: f32 = 0.7;

#[derive(Debug, Clone)]
pub struct Trend {
    powers: [f32; 2],
    /// In dB.
    mean: f32,
    steady_level: f32,
    steady_hops: f32,
}

impl Trend {
    pub const NEW: Self = Self { powers: [0.0; 2], mean: -150.0, steady_level: -150.0, steady_hops: 0.0 };

    /// Takes the power of a hop. Returns the dB by which the level is over its mean, and the hops that it has been steady.
    #[inline(always)]
    pub fn update(&mut self, power: f32) -> [f32; 2] {
        // The offset keeps the means from becoming subnormal in silence.
        self.powers[0] += SMOOTHING_RATE * (power + 1e-20 - self.powers[0]);
        self.powers[1] += SMOOTHING_RATE * (self.powers[0] - self.powers[1]);
        let level = decibels(self.powers[1]);
        let rise = clip(level - self.mean, -MOST_RISE, MOST_RISE);
        self.mean = level - (1.0 - MEAN_RATE) * rise;
        self.steady_hops += 1.0;
        if (level - self.steady_level).abs() > STEADY_RANGE {
            self.steady_level = level;
            self.steady_hops = 0.0;
        }
        [rise, self.steady_hops]
    }
}
