//! Notes as the player reads them: transposed and spelt.

use super::prefs::{Names, Prefs};
use crate::dsp::tuning::MidiNote;

/// Each with sharps, and with flats.
const LETTERS: [&str; 2] = ["C C♯ D D♯ E F F♯ G G♯ A A♯ B", "C D♭ D E♭ E F G♭ G A♭ A B♭ B"];
const GERMAN: [&str; 2] = ["C Cis D Dis E F Fis G Gis A Ais H", "C Des D Es E F Ges G As A B H"];
const SOLFEGE: [&str; 2] = ["Do Do♯ Re Re♯ Mi Fa Fa♯ Sol Sol♯ La La♯ Si", "Do Re♭ Re Mi♭ Mi Fa Sol♭ Sol La♭ La Si♭ Si"];

/// Every `note` here is as it sounds. A transposing instrument reads another.
impl Prefs {
    fn as_read(&self, note: MidiNote) -> MidiNote {
        note.transposed(self.transpose.into())
    }

    /// The pitch class that the player reads, in semitones above C.
    pub(super) fn class(&self, note: MidiNote) -> usize {
        self.as_read(note).pitch_class()
    }

    pub(super) fn is_white(&self, note: MidiNote) -> bool {
        ![1, 3, 6, 8, 10].contains(&self.class(note))
    }

    pub(super) fn class_name(&self, note: MidiNote) -> &'static str {
        let names = match self.names {
            Names::Letters => LETTERS,
            Names::German => GERMAN,
            Names::Solfege => SOLFEGE,
        };
        names[usize::from(self.flats)].split(' ').nth(self.class(note)).unwrap_or_default()
    }

    pub(super) fn octave(&self, note: MidiNote) -> i32 {
        self.as_read(note).0.div_euclid(12) - 1
    }

    pub(crate) fn name(&self, note: MidiNote) -> String {
        format!("{}{}", self.class_name(note), self.octave(note))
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
