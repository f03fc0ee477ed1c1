use std::fmt;

use crate::dsp::Hz;

const A4_KEY: f64 = 69.0;
pub const SHARPS: [&str; 12] = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];

/// The nearest note to a pitch, and how far off the pitch is.
///
/// It prints in scientific notation with sharps, as `C#4`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Note {
    key: i32,
    cents: f64,
}

impl Note {
    pub(crate) fn new(key: i32, cents: f64) -> Self {
        Self { key, cents }
    }

    /// The equal-tempered note nearest to `pitch` when A4 is `a4`. A [`Tuning`](crate::dsp::tuning::Tuning) gives others.
    pub fn nearest(pitch: Hz, a4: Hz) -> Self {
        let semitones = Self::semitones(pitch, a4);
        let key = semitones.round();
        Self { key: key as i32, cents: 100.0 * (semitones - key) }
    }

    /// The MIDI key with its fraction: 69 + 12·log₂(pitch / a4).
    pub fn semitones(pitch: Hz, a4: Hz) -> f64 {
        A4_KEY + pitch.cents_above(a4) / 100.0
    }

    /// The inverse of [`Self::semitones`].
    pub fn frequency(semitones: f64, a4: Hz) -> Hz {
        Hz(a4.0 * ((semitones - A4_KEY) / 12.0).exp2())
    }

    /// The MIDI key: 60 is middle C, C4.
    pub fn key(self) -> i32 {
        self.key
    }

    /// How sharp the pitch is: from −50 to 50 in equal temperament.
    pub fn cents(self) -> f64 {
        self.cents
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", SHARPS[self.key.rem_euclid(12) as usize], self.key.div_euclid(12) - 1)
    }
}
