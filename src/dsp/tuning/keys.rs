//! Three numbers that all look like a MIDI key, as three types that cannot be mixed.
//!
//! | Type | Is | Example, in 31 equal steps from C4 |
//! | --- | --- | --- |
//! | [`TuningKey`] | An index into a tuning | Key 70 is ten steps over C4 |
//! | [`MidiPitch`] | A pitch | That key sounds at 63.87 |
//! | [`MidiNote`] | A written note | A player calls it E4, which is 64 |

use std::fmt;
use std::ops::{Add, AddAssign, Sub};

use crate::dsp::Hz;
use crate::dsp::pitch::Note;

/// 69 + 12·log₂(frequency / A4). The difference of two is an interval in equal-tempered semitones.
#[derive(Debug, Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct MidiPitch(pub f64);

impl MidiPitch {
    pub fn of(frequency: Hz, a4: Hz) -> Self {
        Self(Note::semitones(frequency, a4))
    }

    pub fn hz(self, a4: Hz) -> Hz {
        Note::frequency(self.0, a4)
    }

    /// In equal temperament.
    #[cfg(feature = "plugin")]
    pub fn nearest_note(self) -> MidiNote {
        MidiNote(self.0.round() as i32)
    }

    pub fn midpoint(self, other: Self) -> Self {
        Self(0.5 * (self.0 + other.0))
    }
}

impl Sub for MidiPitch {
    type Output = f64;

    fn sub(self, other: Self) -> f64 {
        self.0 - other.0
    }
}

impl Add<f64> for MidiPitch {
    type Output = Self;

    fn add(self, semitones: f64) -> Self {
        Self(self.0 + semitones)
    }
}

impl Sub<f64> for MidiPitch {
    type Output = Self;

    fn sub(self, semitones: f64) -> Self {
        Self(self.0 - semitones)
    }
}

impl AddAssign<f64> for MidiPitch {
    fn add_assign(&mut self, semitones: f64) {
        self.0 += semitones;
    }
}

/// A note as it is written and named, whatever the tuning. Middle C is 60, and it prints as `C4`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct MidiNote(pub i32);

impl MidiNote {
    pub fn equal_tempered(self) -> MidiPitch {
        MidiPitch(self.0.into())
    }

    /// The semitones above C, from 0 to 11.
    #[cfg(feature = "plugin")]
    pub fn pitch_class(self) -> usize {
        self.0.rem_euclid(12) as usize
    }

    #[cfg(feature = "plugin")]
    #[must_use]
    pub fn transposed(self, semitones: i32) -> Self {
        Self(self.0 + semitones)
    }
}

impl fmt::Display for MidiNote {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Note::new(self.0, 0.0).fmt(f)
    }
}

/// The number of a key in a tuning. Each is one step of the scale above the last, however large that step is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct TuningKey(pub i32);

/// A key of a tuning, with its pitch.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ScaleStep {
    pub key: TuningKey,
    pub pitch: MidiPitch,
}

/// The steps next to a pitch. A step that has exactly that pitch counts as below it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Neighbours {
    pub below: Option<ScaleStep>,
    pub above: Option<ScaleStep>,
}

impl Neighbours {
    /// Takes `step` as a neighbour of `pitch` if it is nearer than the present one on its side.
    pub(super) fn consider(&mut self, step: ScaleStep, pitch: MidiPitch) {
        let lowest = self.below.map_or(MidiPitch(f64::NEG_INFINITY), |below| below.pitch);
        let highest = self.above.map_or(MidiPitch(f64::INFINITY), |above| above.pitch);
        if step.pitch <= lowest || step.pitch >= highest {
            return;
        }
        let side = if step.pitch > pitch { &mut self.above } else { &mut self.below };
        *side = Some(step);
    }

    /// A tie goes to the lower.
    pub(super) fn nearer(self, pitch: MidiPitch) -> Option<ScaleStep> {
        match (self.below, self.above) {
            (Some(below), Some(above)) if above.pitch - pitch < pitch - below.pitch => Some(above),
            (below, above) => below.or(above),
        }
    }
}
