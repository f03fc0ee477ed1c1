//! Tells a voice from an instrument by how much its pitch moves within notes. Intervals are in semitones.

use super::frame::Frame;

/// A voice moves by more than this in a frame, on average.
const VOICE_STEP: f32 = 0.03;
/// A step counts by no more than this, so that the changes between an instrument's notes weigh little.
const MAX_STEP: f32 = 0.1;
/// Only frames in which the tracked pitch has this probability of being the note's are counted.
const MIN_PROBABILITY: f32 = 0.5;
/// The mean forgets over this many counted frames, which is 4 s.
const MEMORY: f32 = 500.0;
/// Until this many have been counted, the sound is taken for an instrument.
const MIN_FRAMES: f32 = 15.0;

#[derive(Debug, Clone, Copy, Default)]
pub struct Performer {
    frames: f32,
    mean_step: f32,
}

impl Performer {
    pub fn update(&mut self, frame: &Frame) {
        if frame.tracked.weight > MIN_PROBABILITY {
            self.frames = (self.frames + 1.0).min(MEMORY);
            self.mean_step += (frame.motion.rise.abs().min(MAX_STEP) - self.mean_step) / self.frames;
        }
    }

    pub fn is_voice(self) -> bool {
        self.frames >= MIN_FRAMES && self.mean_step > VOICE_STEP
    }
}
