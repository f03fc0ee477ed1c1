//! How shallow a dip may be and still count as a pitch. Levels are in dB, and rates are a hop's.

use super::habits::Habits;

/// The threshold for a clean source near its recent peak.
const THRESHOLD: f32 = 0.44;
/// What a steady note adds, so that a string is followed as it sinks into the noise.
const STEADY_GAIN: f32 = 0.4;
/// The share of the source's usual depth that is added, for a hoarse voice or a noisy room.
const ROUGH_GAIN: f32 = 0.65;
/// Breaths and hum lie well under the notes around them. Beyond this far under the peak, each
/// decibel lowers the threshold by the slope.
const FREE_DROP: f32 = 18.0;
const DROP_SLOPE: f32 = 0.08;
/// A tone this clean has a pitch however quiet it is, unless it is a tail.
const LEAST_THRESHOLD: f32 = 0.05;
/// The peak is forgotten by 2.5 dB a second, and at once as far as it lies more than this above.
const PEAK_FALL: f32 = 0.01;
const MOST_DROP: f32 = 45.0;
/// Reverberation is as periodic as the note was, but dies much faster than a string. While the
/// level sinks like that, each decibel beyond this far under the peak costs the slope.
const TAIL_DROP: f32 = 7.0;
const TAIL_SLOPE: f32 = 0.008;
/// Sinking is how far the level trails a copy that follows it down at this rate. A tail starts at
/// the first figure, about 80 dB a second, and counts in full from the second.
const SINK_RATE: f32 = 0.24;
const LEAST_SINK: f32 = 1.0;
const FULL_SINK: f32 = 2.7;
/// Digital silence says nothing of how loud the source is.
const SILENCE: f32 = -120.0;

#[derive(Debug, Clone)]
pub struct Voicing {
    peak: f32,
    trailing: f32,
}

impl Voicing {
    pub fn new() -> Self {
        Self { peak: SILENCE, trailing: SILENCE }
    }

    #[inline(always)]
    pub fn threshold(&mut self, level: f32, habits: &Habits) -> f32 {
        self.peak -= PEAK_FALL;
        // Only a note sets the peak: a cough or a knock must not silence what follows.
        if habits.is_sounding() {
            self.peak = self.peak.max(level);
        }
        self.peak = self.peak.clamp(SILENCE, if level > SILENCE { level + MOST_DROP } else { f32::MAX });
        self.trailing = (self.trailing + SINK_RATE * (level - self.trailing)).max(level);

        let beyond = |free: f32| (self.peak - level - free).max(0.0);
        let sinking = ((self.trailing - level - LEAST_SINK) / (FULL_SINK - LEAST_SINK)).clamp(0.0, 1.0);
        let near_peak = THRESHOLD + STEADY_GAIN * habits.steadiness + ROUGH_GAIN * habits.roughness;
        (near_peak - DROP_SLOPE * beyond(FREE_DROP)).max(LEAST_THRESHOLD) - TAIL_SLOPE * beyond(TAIL_DROP) * sinking
    }
}
