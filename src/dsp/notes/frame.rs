//! What the decoders are told every 8 ms.

use std::ops::Range;

use super::network::Activations;

/// In semitones a frame: a rise that is neither a steady pitch nor a leap.
const CLIMB: Range<f32> = 0.04..0.5;

/// A MIDI pitch with a weight: in a frame, the probability that it is the pitch of the sounding note.
#[derive(Debug, Clone, Copy, Default)]
pub struct WeightedPitch {
    pub pitch: f32,
    pub weight: f32,
}

/// How the tracked pitch is moving.
#[derive(Debug, Clone, Copy, Default)]
pub struct Motion {
    /// In semitones, over this frame and over the one before.
    pub rise: f32,
    pub last_rise: f32,
    /// The frames for which the pitch has been sliding up, as in a scoop.
    pub climbing_frames: usize,
}

impl Motion {
    pub fn then(self, rise: f32) -> Self {
        let climbing_frames = if CLIMB.contains(&rise) { self.climbing_frames + 1 } else { 0 };
        Self { rise, last_rise: self.rise, climbing_frames }
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Frame {
    /// In samples: the time of the newest sound, and the length of a frame.
    pub now: i64,
    pub len: i64,
    /// In dB over the level of the least velocity.
    pub level: f32,
    pub activations: Activations,
    /// The tracker's pitch, where that is heading, and the pitch that the last attack added. One that is missing is all 0.
    pub tracked: WeightedPitch,
    pub predicted: WeightedPitch,
    pub residual: WeightedPitch,
    pub motion: Motion,
}

impl Frame {
    pub fn time_ago(&self, frames: usize) -> i64 {
        self.now - frames as i64 * self.len
    }

    pub fn frames_since(&self, time: i64) -> usize {
        ((self.now - time) / self.len.max(1)).max(0) as usize
    }
}
