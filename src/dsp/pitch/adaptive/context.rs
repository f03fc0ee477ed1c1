//! What speaks for all the dips at once: how the level moves, and the colour of the sound.
//!
//! Levels are in dB and rates are a hop's. The network sees only their differences.

use super::dips::Dips;
use super::trend::Trend;
use crate::dsp::coarse::{decibels, log2};
use crate::dsp::network::soften;
use crate::dsp::simd::{clip, each};

pub const CONTEXT_FEATURES: usize = 19;
/// Means of the level over about 12, 40 and 160 ms.
const MEAN_RATES: [f32; 3] = [0.3, 0.1, 0.025];
/// The peak and the floor are forgotten by 2.5 dB a second, and at once as far as they lie beyond this.
const FORGETTING: f32 = 0.01;
const SPAN: f32 = 50.0;
/// Only a sound with a dip whose root is under this sets the peak: a knock must not silence what follows.
const PERIODIC: f32 = 0.45;
/// A buzz is quieter than this.
const LOUDEST_BUZZ: f32 = -30.0;
/// A plain tone has a dip under this root, sinks by less than this against its quickest mean, and is not this far
/// under the input, as what leaks through the front end is. It has been so for this many hops.
const PLAIN_ROOT: f32 = 0.06;
const PLAIN_FALL: f32 = 0.5;
const PLAIN_LOSS: f32 = 30.0;
const PLAIN_HOPS: u32 = 8;
/// A sound within so many dB of the peak is the one in front, and its aperiodic part is the background.
const FOREGROUND: f32 = 6.0;
/// The share that such a hop takes of the background's level, for a time constant of 0.2 s.
const BACKGROUND_RATE: f32 = 0.02;
const SILENCE: f32 = -150.0;

#[derive(Debug, Clone)]
pub struct Context {
    means: [f32; 3],
    peak: f32,
    floor: f32,
    /// The level of what was behind the last loud periodic sound. A rest sinks to it, and a soft note does not.
    background: f32,
    trend: Trend,
    plain: u32,
}

impl Context {
    pub const NEW: Self =
        Self { means: [SILENCE; 3], peak: SILENCE, floor: 0.0, background: SILENCE, trend: Trend::NEW, plain: 0 };

    /// From 0 for a loud sound to 1 for one that may be a buzz.
    #[inline(always)]
    pub fn quiet(power: f32) -> f32 {
        clip(0.1 * (LOUDEST_BUZZ - decibels(power)), 0.0, 1.0)
    }

    /// Whether the sound is a steady tone with no noise, which needs no network to tell that it has a pitch.
    #[inline(always)]
    pub fn is_plain(&self) -> bool {
        self.plain >= PLAIN_HOPS
    }

    /// `powers` are of the band that is heard, at the instant described and in the newest 4 ms, and of the input.
    #[inline(always)]
    pub fn process(&mut self, powers: [f32; 3], difference: &[f32], dips: &Dips) -> [f32; CONTEXT_FEATURES] {
        let [level, newest, whole] = each(|n| decibels(powers[n]));
        let [root, held_root, long_root] = dips.least_roots;
        self.peak = (self.peak - FORGETTING).max(if root < PERIODIC { level } else { SILENCE });
        // Digital silence says nothing of how loud the source is.
        self.peak = self.peak.min(if level > SILENCE + 1.0 { level + SPAN } else { f32::MAX });
        self.floor = (self.floor + FORGETTING).min(self.means[0].max(level)).max(level - SPAN);
        if root < PERIODIC && level > self.peak - FOREGROUND {
            // A dip's depth is the share of the power that does not repeat.
            let aperiodic = level + decibels(root * root + 1e-3);
            self.background = clip(self.background, level - 30.0, level);
            self.background += BACKGROUND_RATE * (aperiodic - self.background);
        }
        let [rise, steady_hops] = self.trend.update(powers[0]);
        let rises: [f32; 3] = each(|n| clip(level - self.means[n], -SPAN, SPAN));
        let is_plain = root < PLAIN_ROOT && rises[0] > -PLAIN_FALL && whole - level < PLAIN_LOSS && !dips.may_be_hum();
        self.plain = if is_plain { self.plain.saturating_add(1) } else { 0 };
        self.means = each(|n| level - (1.0 - MEAN_RATES[n]) * rises[n]);
        [
            clip(level - self.peak, -SPAN, 10.0) / 15.0 + 1.0,
            soften(level - self.peak, 8.0),
            (level - self.floor) / 20.0 - 1.0,
            soften(rises[0], 3.0),
            soften(rises[1], 5.0),
            soften(rises[2], 8.0),
            soften(newest - level, 8.0),
            clip(newest - whole, -60.0, 6.0) / 15.0,
            0.3 * log2(difference[1] + 1e-4) + 1.5,
            0.4 * log2(difference[4] + 1e-3) + 1.0,
            difference[16] - 1.0,
            2.0 * root - 1.0,
            2.0 * held_root - 1.0,
            0.25 * log2(held_root * held_root + 0.002) + 0.5,
            2.0 * long_root - 1.0,
            0.25 * log2(long_root * long_root + 0.002) + 0.5,
            soften(level - self.background, 8.0),
            soften(rise, 0.7),
            soften(steady_hops, 60.0) - 1.0,
        ]
    }
}
