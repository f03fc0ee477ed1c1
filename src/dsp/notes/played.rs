//! A note, as both decoders give it.

use crate::dsp::tuning::{MidiPitch, Tuning};

/// The level at which velocity reaches its least. Full scale gives the most.
pub const SOFTEST_DB: f32 = -60.0;

/// The velocity of a note whose peak has this level in dBFS.
pub fn velocity(level: f32) -> u8 {
    (127.0 * (1.0 - level / SOFTEST_DB)).clamp(1.0, 127.0) as u8
}

/// A note that was played or sung. Times count samples as [`Reading::time`](crate::dsp::pitch::Reading::time) does.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct PlayedNote {
    /// The MIDI key.
    pub key: u8,
    /// From 1 to 127.
    pub velocity: u8,
    /// When it began.
    pub start: i64,
    /// When it ended. For one that is still sounding, this is its start.
    pub end: i64,
    /// Its centre, as an equal-tempered key with its fraction.
    pub semitones: f32,
}

impl PlayedNote {
    /// `level` is in dB over the softest.
    pub(super) fn new(semitones: f32, level: f32, start: i64, end: i64) -> Self {
        let velocity = velocity(level + SOFTEST_DB);
        Self { key: semitones.round().clamp(0.0, 127.0) as u8, velocity, start, end, semitones }
    }

    /// The same with the nearest key of a tuning, which has the transcriber's A4.
    #[must_use]
    pub fn in_tuning(self, tuning: &Tuning) -> Self {
        let step = tuning.within_midi().nearest_step(MidiPitch(self.semitones.into()));
        Self { key: step.key.0.clamp(0, 127) as u8, ..self }
    }
}
