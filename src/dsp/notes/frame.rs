//! What the network has made of a step, in the terms of the decoders.

use super::network::Activations;

/// A pitch in semitones, and the chance that it is that of the note which is sounding.
#[derive(Debug, Clone, Copy, Default)]
pub struct Vote {
    pub pitch: f32,
    pub weight: f32,
}

/// What the decoders are told of a step of 8 ms.
#[derive(Debug, Clone, Copy, Default)]
pub struct Frame {
    /// The time of the newest sound, and the samples in a step.
    pub now: i64,
    pub step: i64,
    /// In dB over the softest.
    pub level: f32,
    pub activations: Activations,
    /// The tracker's pitch, where it is heading, and the pitch that the last attack added.
    pub tracked: Vote,
    pub predicted: Vote,
    pub residual: Vote,
    /// The steps for which the pitch has been sliding up, as in a scoop.
    pub climb: usize,
    /// The semitones by which it has moved in this step, and in the one before.
    pub rises: [f32; 2],
}

impl Frame {
    pub fn ago(&self, steps: usize) -> i64 {
        self.now - steps as i64 * self.step
    }

    pub fn steps_since(&self, time: i64) -> usize {
        ((self.now - time) / self.step.max(1)).max(0) as usize
    }
}
