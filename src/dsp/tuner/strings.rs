//! The open strings of an instrument.

use std::fmt;
use std::str::FromStr;

use crate::dsp::tuning::{MidiNote, MidiPitch, Temperament, Tuning, parse_note};

const MAX_STRINGS: usize = 12;
/// The piano's keys, A0 to C8.
const KEYS: std::ops::RangeInclusive<f32> = 21.0..=108.0;

/// A set of strings, in the order that they lie. The default has none.
///
/// It is parsed from an id such as `guitar` or `violin`, or from notes as in `D2 A2 D3`, and prints in the same way.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[cfg_attr(
    feature = "plugin",
    derive(serde::Serialize, serde::Deserialize),
    serde(try_from = "String", into = "String")
)]
pub struct Strings {
    keys: [u8; MAX_STRINGS],
    len: usize,
    /// The string from which the others are tuned in pure fifths or fourths.
    pure_from: Option<u8>,
}

const fn set(keys: &[u8]) -> Strings {
    let mut strings = Strings { keys: [0; MAX_STRINGS], len: keys.len(), pure_from: None };
    strings.keys.split_at_mut(keys.len()).0.copy_from_slice(keys);
    strings
}

const fn pure(keys: &[u8], from: u8) -> Strings {
    Strings { pure_from: Some(from), ..set(keys) }
}

impl Strings {
    pub(super) const MAX_STRINGS: usize = MAX_STRINGS;
    /// The highest fret that [`Self::with_capo`] takes.
    pub const HIGHEST_CAPO: u8 = 12;
    /// Each with its id and its name.
    pub(crate) const NAMED: [(Self, &str, &str); 16] = [
        (set(&[]), "none", "None: any note"),
        (set(&[40, 45, 50, 55, 59, 64]), "guitar", "Guitar"),
        (set(&[38, 45, 50, 55, 59, 64]), "drop-d", "Guitar, drop D"),
        (set(&[38, 45, 50, 55, 57, 62]), "dadgad", "Guitar, DADGAD"),
        (set(&[38, 43, 50, 55, 59, 62]), "open-g", "Guitar, open G"),
        (set(&[39, 44, 49, 54, 58, 63]), "half-step-down", "Guitar, ½ step down"),
        (set(&[35, 40, 45, 50, 55, 59, 64]), "guitar-7", "Guitar, 7 strings"),
        (set(&[28, 33, 38, 43]), "bass", "Bass"),
        (set(&[23, 28, 33, 38, 43]), "bass-5", "Bass, 5 strings"),
        (set(&[67, 60, 64, 69]), "ukulele", "Ukulele"),
        (set(&[55, 62, 69, 76]), "mandolin", "Mandolin"),
        (set(&[67, 50, 55, 59, 62]), "banjo", "Banjo"),
        (pure(&[55, 62, 69, 76], 69), "violin", "Violin"),
        (pure(&[48, 55, 62, 69], 69), "viola", "Viola"),
        (pure(&[36, 43, 50, 57], 57), "cello", "Cello"),
        (pure(&[28, 33, 38, 43], 33), "double-bass", "Double bass"),
    ];

    /// The MIDI keys of the open strings.
    pub fn keys(&self) -> &[u8] {
        &self.keys[..self.len]
    }

    /// The same strings as they sound under a capo. Fret 0 is none.
    #[must_use]
    pub fn with_capo(mut self, fret: u8) -> Self {
        for key in self.keys[..self.len].iter_mut().chain(&mut self.pure_from) {
            *key = key.saturating_add(fret.min(Self::HIGHEST_CAPO));
        }
        self
    }

    /// What the string with this note should be tuned to.
    pub(super) fn pitch(&self, note: MidiNote, tuning: &Tuning) -> MidiPitch {
        let reference = self.pure_from.map_or(note, |key| MidiNote(key.into()));
        let interval = note.0 - reference.0;
        // The steps along the circle of fifths, from −6 to 5. Each is wider than an equal-tempered fifth.
        let fifths = (7 * interval + 6).rem_euclid(12) - 6;
        tuning.pitch_of_written(reference) + f64::from(interval) + f64::from(fifths) * (Temperament::PURE_FIFTH - 7.0)
    }

    /// As `E2 A2 D3`.
    pub(crate) fn notes(&self) -> String {
        Vec::from_iter(self.keys().iter().map(|&key| MidiNote(key.into()).to_string())).join(" ")
    }
}

/// Text that names no set of strings. It prints what would be right.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("give 1 to {MAX_STRINGS} notes from A0 to C8, as in D2 A2 F#3, or one of {}", Strings::NAMED.map(|named| named.1).join(", "))]
#[non_exhaustive]
pub struct ParseStringsError;

impl FromStr for Strings {
    type Err = ParseStringsError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let id = text.trim().to_lowercase().replace([' ', '_'], "-");
        let own = || {
            let key = |name: &str| {
                let key = parse_note(name).map(|note| note.0 as f32).or(name.parse().ok());
                key.filter(|key| KEYS.contains(key)).map(|key| key.round() as u8)
            };
            let keys: Vec<_> = text.replace(',', " ").split_whitespace().map(key).collect::<Option<_>>()?;
            (1..=MAX_STRINGS).contains(&keys.len()).then(|| set(&keys))
        };
        Self::NAMED.iter().find(|named| named.1 == id).map(|named| named.0).or_else(own).ok_or(ParseStringsError)
    }
}

impl fmt::Display for Strings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&Self::NAMED.iter().find(|named| named.0 == *self).map_or(self.notes(), |named| named.1.into()))
    }
}

impl TryFrom<String> for Strings {
    type Error = ParseStringsError;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        text.parse()
    }
}

impl From<Strings> for String {
    fn from(strings: Strings) -> Self {
        strings.to_string()
    }
}
