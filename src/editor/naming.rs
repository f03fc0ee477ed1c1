//! Notes as the player reads them: transposed, spelt, and placed in a scale.

use super::prefs::{Prefs, Scale};

const SHARPS: [&str; 12] = ["C", "C♯", "D", "D♯", "E", "F", "F♯", "G", "G♯", "A", "A♯", "B"];
const FLATS: [&str; 12] = ["C", "D♭", "D", "E♭", "E", "F", "G♭", "G", "A♭", "A", "B♭", "B"];

/// Each scale with its name and its semitones above the tonic.
pub const SCALES: [(Scale, &str, &[i32]); 9] = [
    (Scale::Chromatic, "chromatic", &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11]),
    (Scale::Major, "major", &[0, 2, 4, 5, 7, 9, 11]),
    (Scale::Minor, "minor", &[0, 2, 3, 5, 7, 8, 10]),
    (Scale::HarmonicMinor, "harmonic minor", &[0, 2, 3, 5, 7, 8, 11]),
    (Scale::Dorian, "dorian", &[0, 2, 3, 5, 7, 9, 10]),
    (Scale::Mixolydian, "mixolydian", &[0, 2, 4, 5, 7, 9, 10]),
    (Scale::MajorPentatonic, "major pentatonic", &[0, 2, 4, 7, 9]),
    (Scale::MinorPentatonic, "minor pentatonic", &[0, 3, 5, 7, 10]),
    (Scale::Blues, "blues", &[0, 3, 5, 6, 7, 10]),
];

/// Every `key` here is a sounding MIDI key.
impl Prefs {
    pub(super) fn class_names(&self) -> [&'static str; 12] {
        if self.flats { FLATS } else { SHARPS }
    }

    fn written(&self, key: i32) -> i32 {
        key + i32::from(self.transpose)
    }

    /// The written pitch class, in semitones above C.
    pub(super) fn class(&self, key: i32) -> usize {
        self.written(key).rem_euclid(12) as usize
    }

    pub(super) fn octave(&self, key: i32) -> i32 {
        self.written(key).div_euclid(12) - 1
    }

    pub(super) fn name(&self, key: i32) -> String {
        format!("{}{}", self.class_names()[self.class(key)], self.octave(key))
    }

    fn degree(&self, key: i32) -> i32 {
        (self.written(key) - i32::from(self.key)).rem_euclid(12)
    }

    pub(super) fn is_in_scale(&self, key: i32) -> bool {
        SCALES[self.scale as usize].2.contains(&self.degree(key))
    }

    /// Whether a grid shows this note as a white key: those of the scale, or with none, the piano's.
    pub(super) fn is_lit(&self, key: i32) -> bool {
        if self.scale == Scale::Chromatic { SHARPS[self.class(key)].len() == 1 } else { self.is_in_scale(key) }
    }

    pub(super) fn is_tonic(&self, key: i32) -> bool {
        self.degree(key) == 0
    }

    pub(super) fn scale_name(&self) -> String {
        format!("{} {}", self.class_names()[usize::from(self.key)], SCALES[self.scale as usize].1)
    }
}

/// A number with its sign, which for a negative one is a true minus. Zero has none.
pub fn signed(value: f64, decimals: usize) -> String {
    let digits = format!("{:.decimals$}", value.abs());
    match digits.contains(|c| ('1'..='9').contains(&c)) {
        true => format!("{}{digits}", if value < 0.0 { '−' } else { '+' }),
        false => digits,
    }
}

/// Minutes and seconds.
pub(crate) fn clock(seconds: f64) -> String {
    format!("{}:{:02}", seconds as u64 / 60, seconds as u64 % 60)
}
