//! Which note to pull to. Pitches are in semitones, and times are in hops of 4 ms.
//!
//! It is the nearest allowed note, with hysteresis. A hysteresis of h keeps the present note until the pitch has gone
//! (1 + h) / 2 of the way to the next. Where notes are over a semitone apart, h is in semitones.

use super::vibrato::Vibrato;
use crate::dsp::tuning::{NoteSet, Tuning};

/// For the pitch of the instant. It grows towards this as age / (age + `HALF_GROWN`), so that a note which the voice
/// only passes through is let go at the halfway point.
const INSTANT_HYSTERESIS: f64 = 0.7;
const HALF_GROWN: f64 = 25.0;
/// With a retune time of 0, each change of note is heard as a step, so the hysteresis starts from this. It is divided by one
/// more than the retune time.
const FIRST_HYSTERESIS: f64 = 0.3;
/// For the centre of the pitch, which is its mean or the middle of its vibrato.
const CENTRE_HYSTERESIS: f64 = 0.2;
/// The time constant of that mean.
const MEAN_HOPS: f64 = 16.0;

#[derive(Debug, Clone, Copy, Default)]
pub struct Target {
    note: Option<f64>,
    /// The hops since the note was chosen.
    age: f64,
    /// Of the pitch since then.
    mean: f64,
    vibrato: Vibrato,
}

impl Target {
    /// Takes the pitch of a hop and the retune time, and returns the note.
    pub fn select(&mut self, sung: f64, tuning: &Tuning, notes: NoteSet, retune_hops: f64) -> f64 {
        self.mean += (sung - self.mean) / (self.age + 1.0).min(MEAN_HOPS);
        let vibrato_centre = self.vibrato.update(sung);
        self.mean = vibrato_centre.unwrap_or(self.mean);
        let pitch = vibrato_centre.unwrap_or(sung);
        let nearest = tuning.nearest_step(pitch, notes).place;

        let note = match self.note {
            Some(present) if present != nearest => {
                // The scale or the tuning may have changed under it.
                let present = tuning.nearest_step(present, notes).place;
                let has_left = |pitch: f64, hysteresis: f64| {
                    (pitch - present).abs() - (pitch - nearest).abs() > hysteresis * (present - nearest).abs().min(1.0)
                };
                let first = FIRST_HYSTERESIS / (1.0 + retune_hops);
                let hysteresis = first + (INSTANT_HYSTERESIS - first) * self.age / (self.age + HALF_GROWN);
                if has_left(pitch, hysteresis) || has_left(self.mean, CENTRE_HYSTERESIS) { nearest } else { present }
            }
            _ => nearest,
        };
        self.age = if self.note == Some(note) { self.age + 1.0 } else { 0.0 };
        self.note = Some(note);
        note
    }
}
