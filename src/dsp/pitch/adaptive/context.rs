//! What speaks for all the dips at once: how the level moves, and the colour of the sound.
//!
//! Levels are in dB and rates are a hop's. The network sees only their differences.

use super::dips::Dips;
use crate::dsp::network::{clip, each, log2};

pub const CONTEXT_FEATURES: usize = 14;
/// Means of the level over about 12, 40 and 160 ms.
const MEAN_RATES: [f32; 3] = [0.3, 0.1, 0.025];
/// The peak and the floor are forgotten by 2.5 dB a second, and at once as far as they lie beyond this.
const FORGETTING: f32 = 0.01;
const SPAN: f32 = 50.0;
/// Only a sound with a dip whose root is under this sets the peak: a knock must not silence what follows.
const PERIODIC: f32 = 0.45;
/// A buzz is quieter than this.
const LOUDEST_BUZZ: f32 = -30.0;
const SILENCE: f32 = -150.0;

#[derive(Debug, Clone)]
pub struct Context {
    means: [f32; 3],
    peak: f32,
    floor: f32,
}

#[inline(always)]
fn decibels(power: f32) -> f32 {
    10.0 * std::f32::consts::LOG10_2 * log2(power + 1e-15)
}

impl Context {
    pub const NEW: Self = Self { means: [SILENCE; 3], peak: SILENCE, floor: 0.0 };

    /// From 0 for a loud sound to 1 for one that may be a buzz.
    #[inline(always)]
    pub fn quiet(power: f32) -> f32 {
        clip(0.1 * (LOUDEST_BUZZ - decibels(power)), 0.0, 1.0)
    }

    /// `powers` are of the band that is heard, at the instant described and in the newest 4 ms, and of the input.
    #[inline(always)]
    pub fn process(&mut self, powers: [f32; 3], difference: &[f32], dips: &Dips) -> [f32; CONTEXT_FEATURES] {
        let [level, newest, whole] = each(|n| decibels(powers[n]));
        let [root, held_root] = dips.least_roots;
        self.peak = (self.peak - FORGETTING).max(if root < PERIODIC { level } else { SILENCE });
        // Digital silence says nothing of how loud the source is.
        self.peak = self.peak.min(if level > SILENCE + 1.0 { level + SPAN } else { f32::MAX });
        self.floor = (self.floor + FORGETTING).min(self.means[0].max(level)).max(level - SPAN);
        let rises: [f32; 3] = each(|n| clip(level - self.means[n], -SPAN, SPAN));
        self.means = each(|n| level - (1.0 - MEAN_RATES[n]) * rises[n]);
        let soft = |db: f32, knee: f32| 2.0 * db / (db.abs() + knee);
        [
            clip(level - self.peak, -SPAN, 10.0) / 15.0 + 1.0,
            soft(level - self.peak, 8.0),
            (level - self.floor) / 20.0 - 1.0,
            soft(rises[0], 3.0),
            soft(rises[1], 5.0),
            soft(rises[2], 8.0),
            soft(newest - level, 8.0),
            clip(newest - whole, -60.0, 6.0) / 15.0,
            0.3 * log2(difference[1] + 1e-4) + 1.5,
            0.4 * log2(difference[4] + 1e-3) + 1.0,
            difference[16] - 1.0,
            2.0 * root - 1.0,
            2.0 * held_root - 1.0,
            0.25 * log2(held_root * held_root + 0.002) + 0.5,
        ]
    }
}
