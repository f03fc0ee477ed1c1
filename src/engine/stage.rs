//! What the stages of the audible path have in common.

use super::{CHUNK, Levels, Settings};
use crate::dsp::Hz;
use crate::dsp::correction::VOICES;
use crate::dsp::pitch::{Reading, Tracker};
use crate::dsp::tuning::Tuning;

/// What the stages are told at each fresh reading.
pub struct Hop<'a> {
    pub reading: &'a Reading,
    pub tracker: &'a Tracker,
    pub tuning: &'a Tuning<'a>,
    /// Set by correction, for the stages after it.
    pub corrected: Option<Hz>,
    pub harmony: [Option<Hz>; VOICES],
}

pub trait Stage {
    /// Glides to new settings.
    fn set(&mut self, settings: &Settings, tuning: &Tuning);

    /// Forgets the audio, and ends every glide at its target.
    fn reset(&mut self);

    /// Whether the stage would leave the audio as it is.
    fn is_idle(&self) -> bool;

    fn update(&mut self, _hop: &mut Hop) {}

    /// Processes the first `len` frames of each channel in place. It is not called while the stage is idle.
    fn process(&mut self, audio: &mut [[f32; CHUNK]], len: usize, levels: &mut Levels);
}
