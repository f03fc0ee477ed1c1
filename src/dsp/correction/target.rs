//! Which note to pull to. Times are in hops of 4 ms.
//!
//! It is the nearest allowed note, with hysteresis. A hysteresis of h keeps the present note until the pitch has gone
//! (1 + h) / 2 of the way to the next. Where notes are over a semitone apart, h is in semitones.

use super::vibrato::Vibrato;
use crate::dsp::tuning::{MidiPitch, NoteSet, Tuning};

/// For the pitch of the instant, h = h₀ + (`FINAL_HYSTERESIS` − h₀) · age / (age + `HALF_GROWN_HOPS`).
/// So a note that the voice only passes through is let go near the halfway point.
const FINAL_HYSTERESIS: f64 = 0.7;
const HALF_GROWN_HOPS: f64 = 25.0;
/// h₀ = this / (1 + retune time). With a retune time of 0, each change of note is heard as a step, and must not flutter.
const INITIAL_HYSTERESIS: f64 = 0.3;
/// For the centre of the pitch, which is its mean or the middle of its vibrato.
const CENTRE_HYSTERESIS: f64 = 0.2;
/// The time constant of that mean.
const MEAN_HOPS: f64 = 16.0;

#[derive(Debug, Clone, Copy, Default)]
pub struct TargetSelector {
    current_target: Option<MidiPitch>,
    /// The hops since it was chosen.
    age: f64,
    /// Of the pitch since then.
    centre: MidiPitch,
    vibrato: Vibrato,
}

impl TargetSelector {
    pub fn select(&mut self, sung: MidiPitch, tuning: &Tuning, notes: NoteSet, retune_hops: f64) -> MidiPitch {
        self.centre += (sung - self.centre) / (self.age + 1.0).min(MEAN_HOPS);
        let vibrato_centre = self.vibrato.update(sung);
        self.centre = vibrato_centre.unwrap_or(self.centre);
        let pitch = vibrato_centre.unwrap_or(sung);
        let nearest = tuning.nearest_step_among(pitch, notes).pitch;

        let target = match self.current_target {
            Some(current) if current != nearest => {
                // The scale or the tuning may have changed under it.
                let current = tuning.nearest_step_among(current, notes).pitch;
                let has_left = has_crossed(pitch, current, nearest, self.hysteresis(retune_hops))
                    || has_crossed(self.centre, current, nearest, CENTRE_HYSTERESIS);
                if has_left { nearest } else { current }
            }
            _ => nearest,
        };
        self.age = if self.current_target == Some(target) { self.age + 1.0 } else { 0.0 };
        self.current_target = Some(target);
        target
    }

    fn hysteresis(&self, retune_hops: f64) -> f64 {
        let initial = INITIAL_HYSTERESIS / (1.0 + retune_hops);
        initial + (FINAL_HYSTERESIS - initial) * self.age / (self.age + HALF_GROWN_HOPS)
    }
}

/// Whether a pitch has gone far enough from one note towards another.
fn has_crossed(pitch: MidiPitch, from: MidiPitch, to: MidiPitch, hysteresis: f64) -> bool {
    let lead = (pitch - from).abs() - (pitch - to).abs();
    lead > hysteresis * (from - to).abs().min(1.0)
}
