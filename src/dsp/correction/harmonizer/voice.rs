//! One voice of the harmony: its timing, its place between the speakers, and its fades.

use super::grain::Source;
use super::psola::{GrainShifter, Shift};
use super::{Piece, VOICES};
use crate::dsp::simd::*;
use crate::dsp::tuning::MidiPitch;
use crate::dsp::{Hz, SampleRate, Seconds};

/// Each voice is late by a time of its own, as singers are. Otherwise they would fuse into one.
const DELAYS_MS: [f64; VOICES] = [15.0, 22.0, 18.5, 26.0];
/// At full spread, from −1 for the left to 1 for the right.
const PANS: [f64; VOICES] = [-1.0, 1.0, 0.5, -0.5];
const FADE: Seconds = Seconds::from_millis(20.0);

#[derive(Debug, Clone)]
pub struct Voice {
    pub shifter: GrainShifter,
    pan: f64,
    fade_step: f32,
    /// The key that it sings, and that key's pitch in the octave that it has chosen.
    pub key: Option<u8>,
    pub target: Option<MidiPitch>,
    pub pitch: Option<Hz>,
    /// For the even and the odd channels.
    wanted_gains: [f32; 2],
    gains: Vec<f32>,
}

impl Voice {
    pub fn new(rate: SampleRate, number: usize, channels: usize) -> Self {
        Self {
            shifter: GrainShifter::new(rate, channels, Seconds::from_millis(DELAYS_MS[number])),
            pan: if channels == 2 { PANS[number] } else { 0.0 },
            fade_step: rate.samples(FADE).recip() as f32,
            key: None,
            target: None,
            pitch: None,
            wanted_gains: [0.0; 2],
            gains: vec![0.0; channels],
        }
    }

    pub fn reset(&mut self) {
        self.fall_silent();
        self.key = None;
        self.gains.fill(0.0);
    }

    fn is_silent(&self) -> bool {
        self.pitch.is_none() && self.gains.iter().all(|&gain| gain == 0.0)
    }

    pub fn sing(&mut self, shift: Shift, pitch: Hz, spread: f64, now: f64) {
        if self.is_silent() {
            self.shifter.restart(now);
        }
        self.shifter.shift = shift;
        self.pitch = Some(pitch);
        // The two gains keep the power, wherever the voice stands.
        self.wanted_gains = [-1.0, 1.0].map(|side| (1.0 + side * spread * self.pan).sqrt() as f32);
    }

    pub fn fall_silent(&mut self) {
        self.pitch = None;
        self.target = None;
        self.wanted_gains = [0.0; 2];
    }

    #[simd]
    pub fn add_to<S: Simd>(&mut self, simd: S, source: Source, sum: &mut [Piece]) {
        if self.is_silent() {
            return;
        }
        let Self { shifter, gains, wanted_gains, fade_step, .. } = self;
        shifter.process(
            simd,
            source,
            #[inline(always)]
            |channel, first, run| {
                let sums = &mut sum[channel][first..];
                gains[channel] = add_faded(run, sums, gains[channel], wanted_gains[channel % 2], *fade_step);
            },
        );
    }
}

/// Adds a run at a gain that moves by `step` a frame until it is `wanted`. Returns the last gain.
#[inline(always)]
fn add_faded(run: &[f32], sums: &mut [f32], mut gain: f32, wanted: f32, step: f32) -> f32 {
    if gain == wanted {
        // No frame waits for the one before, so this loop is vectorised.
        sums.iter_mut().zip(run).for_each(|(sum, sample)| *sum += gain * sample);
        return gain;
    }
    for (sum, sample) in sums.iter_mut().zip(run) {
        gain = clip(wanted, gain - step, gain + step);
        *sum += gain * sample;
    }
    gain
}

/// A voice stays on its key for as long as that is among `keys`. A new key goes to a silent voice if there is one.
pub fn give_out_keys(voices: &mut [Voice], keys: &[u8]) {
    voices.iter_mut().for_each(|voice| _ = voice.key.take_if(|key| !keys.contains(key)));
    for &key in keys {
        if voices.iter().all(|voice| voice.key != Some(key))
            && let Some(voice) =
                voices.iter_mut().filter(|voice| voice.key.is_none()).min_by_key(|voice| !voice.is_silent())
        {
            voice.key = Some(key);
        }
    }
}
