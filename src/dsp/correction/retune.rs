//! The shift: a one-pole filter on the voice's error, so that what the voice does faster than the retune time survives.
//! Intervals are in semitones, and times in hops of 4 ms.

use crate::dsp::flush;
use crate::dsp::tuning::MidiPitch;

/// After a change of target, the time constant is min(retune time, this share of it + the hops since).
/// The shift is then a running mean of the new note's error, and short notes are in tune before they end.
const INITIAL_SHARE: f64 = 0.4;
/// The most that the shift moves in a hop, as a share of the interval between the last two targets, or of a semitone.
/// A step to the next note within one hop tears the cycle in which it falls.
const MAX_SLEW: f64 = 0.5;
/// No scale needs a larger shift, and the shifter could not keep up with one.
const MAX_SHIFT: f64 = 6.0;

#[derive(Debug, Clone, Copy, Default)]
pub struct Retune {
    target: Option<MidiPitch>,
    /// From the target before.
    interval: f64,
    /// The hops since the target changed. None for the first note of a phrase, whose scoop is left alone.
    age: Option<f64>,
    smoothed_error: f64,
    /// The smoothed error with its slew limited.
    shift: f64,
}

impl Retune {
    pub fn smooth(&mut self, sung: MidiPitch, target: MidiPitch, retune_hops: f64) {
        if let Some(previous) = self.target.replace(target)
            && previous != target
        {
            self.interval = (target - previous).abs();
            // The last note's error says nothing of this one's.
            self.smoothed_error = 0.0;
            self.age = Some(0.0);
        }
        let time_constant = self.age.map_or(retune_hops, |age| retune_hops.min(INITIAL_SHARE * retune_hops + age));
        let pole = (-1.0 / time_constant).exp();
        let error = (target - sung).clamp(-MAX_SHIFT, MAX_SHIFT);
        self.smoothed_error = flush(error + pole * (self.smoothed_error - error));
        let max_step = MAX_SLEW * self.interval.max(1.0);
        self.shift += (self.smoothed_error - self.shift).clamp(-max_step, max_step);
        self.age = self.age.map(|age| age + 1.0);
    }

    pub fn shift(&self) -> f64 {
        self.shift
    }
}
