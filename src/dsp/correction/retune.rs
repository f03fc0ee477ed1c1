//! The shift: a one-pole filter on the voice's error, so that what the voice does faster than the retune time survives.

use crate::dsp::flush;

/// After a change of note the time constant starts at this share of the retune time, and grows by a hop in each hop.
/// The shift is then a running mean of the new note's error, and short notes are in tune before they end.
const FIRST_SHARE: f64 = 0.4;
/// The most that the shift moves in a hop, as a share of the interval between the notes or of a semitone. A step to the next
/// note within one hop tears the cycle in which it falls.
const MOST_STEP: f64 = 0.5;
/// In semitones. No scale needs more, and the head could not keep up with it.
const MOST_SHIFT: f64 = 6.0;

#[derive(Debug, Clone, Copy, Default)]
pub struct Retune {
    note: Option<f64>,
    /// The hops since the voice came from another note. None for the first of a phrase, whose scoop is left alone.
    age: Option<f64>,
    /// The filter's output, and the same with its steps limited. Both are in semitones.
    error: f64,
    shift: f64,
    /// The semitones between this note and the one before.
    interval: f64,
}

impl Retune {
    /// `hops` is the retune time.
    pub fn update(&mut self, sung: f64, note: f64, hops: f64) {
        if let Some(before) = self.note.replace(note).filter(|&before| before != note) {
            self.interval = (note - before).abs();
            // The last note's error says nothing of this one's.
            self.error = 0.0;
            self.age = Some(0.0);
        }
        let time_constant = self.age.map_or(hops, |age| hops.min(FIRST_SHARE * hops + age));
        let error = (note - sung).clamp(-MOST_SHIFT, MOST_SHIFT);
        self.error = flush(error + (-1.0 / time_constant).exp() * (self.error - error));
        let most_step = MOST_STEP * self.interval.max(1.0);
        self.shift += (self.error - self.shift).clamp(-most_step, most_step);
        self.age = self.age.map(|age| age + 1.0);
    }

    /// In semitones.
    pub fn shift(&self) -> f64 {
        self.shift
    }
}
