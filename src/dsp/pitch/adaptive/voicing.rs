//! How shallow a dip may be and still count as a pitch. Levels are in dB.

use super::path::Path;

/// The threshold for a sound near its recent peak.
const THRESHOLD: f32 = 0.47;
/// Breaths, reverberation and hum lie well under the notes around them. Beyond this far under the
/// peak, each decibel lowers the threshold by the slope.
const FREE_DROP: f32 = 15.0;
const DROP_SLOPE: f32 = 0.04;
/// A tone this clean has a pitch however quiet it is.
const LEAST_THRESHOLD: f32 = 0.05;
/// How much of the peak is forgotten at each hop.
const PEAK_FALL: f32 = 0.016 * 1.0;
/// The peak counts as at most this far up, so that one bang is not remembered for long.
const MOST_DROP: f32 = 40.0 * 1.0;
/// A sound that is dying fast rings at its resonances, not at its pitch: the threshold lost for
/// each decibel that the last 8 ms lie under the 12 ms before, up to the limit.
const FALL_SLOPE: f32 = 0.0135;
const MOST_FALL: f32 = 12.0 * 1.0;
/// What a long steady note adds, so that a string is followed as it sinks into the noise.
const STEADY_GAIN: f32 = 0.17;
const STEADY_LEAST: f32 = 0.1 * 1.0;
const ROUGH_GAIN: f32 = 0.4;
const BACK_COST: f32 = 0.1;
const BACK_RATE: f32 = 0.02;
const BACK_SPAN: f32 = 8.0;
const STALE_RATE: f32 = 0.01;

#[derive(Debug, Clone)]
pub struct Voicing {
    peak: f32,
    background: f32,
    stale: f32,
}

impl Voicing {
    pub fn new() -> Self {
        Self { peak: f32::MIN, background: -80.0, stale: 0.0 }
    }

    /// `steadiness` runs from 0, for a new or moving pitch, to 1.
    #[inline(always)]
    pub fn threshold(&mut self, level: f32, fall: f32, path: &Path) -> f32 {
        let steadiness = path.steadiness;
        if path.voiced {
            self.stale *= 0.9;
        } else {
            self.background += BACK_RATE * (level.max(-90.0) - self.background);
            self.stale += STALE_RATE * (1.0 - self.stale);
        }
        let extra = ROUGH_GAIN * path.roughness
            - BACK_COST * self.stale * (1.0 - (level - self.background) / BACK_SPAN).clamp(0.0, 1.0);
        self.peak = (self.peak - PEAK_FALL).max(level);
        if level > -120.0 {
            self.peak = self.peak.min(level + MOST_DROP);
        }
        let drop = (self.peak - level - FREE_DROP).max(0.0);
        let threshold =
            THRESHOLD + extra + STEADY_GAIN * steadiness - DROP_SLOPE * drop - FALL_SLOPE * fall.clamp(0.0, MOST_FALL);
        threshold.max(LEAST_THRESHOLD + STEADY_LEAST * steadiness)
    }
}
