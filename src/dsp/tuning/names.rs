//! The twelve notes by name, and sets of them.

use super::MidiNote;

/// Some of the twelve notes, in every octave.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct NoteSet(pub(crate) u16);

impl NoteSet {
    /// All twelve.
    pub const ALL: Self = Self(0xfff);
    pub(crate) const NONE: Self = Self(0);

    /// The notes of these MIDI keys.
    pub fn of(keys: impl IntoIterator<Item = i32>) -> Self {
        Self(keys.into_iter().fold(0, |bits, key| bits | 1 << key.rem_euclid(12)))
    }

    /// Whether the note of this MIDI key is among them.
    pub fn contains(self, key: i32) -> bool {
        self.0 >> key.rem_euclid(12) & 1 == 1
    }
}

/// The semitones above C of a name such as `F#`, `bb`, `E♭`, `A flat` or `H`, and what follows it.
fn split_name(text: &str) -> Option<(i32, String)> {
    let text = text.trim().to_lowercase();
    let mut letters = text.chars();
    let natural = match letters.next()? {
        'c' => 0,
        'd' => 2,
        'e' => 4,
        'f' => 5,
        'g' => 7,
        'a' => 9,
        'b' | 'h' => 11,
        _ => return None,
    };
    let rest = letters.as_str().trim_start();
    let signs = [("#", 1), ("♯", 1), ("sharp", 1), ("-sharp", 1), ("b", -1), ("♭", -1), ("flat", -1), ("-flat", -1)];
    let (rest, shift) =
        signs.iter().find_map(|&(sign, shift)| Some((rest.strip_prefix(sign)?, shift))).unwrap_or((rest, 0));
    Some((natural + shift, rest.trim().into()))
}

/// A name with no octave, from 0 for C to 11.
pub fn parse_pitch_class(text: &str) -> Option<i32> {
    split_name(text).filter(|(_, rest)| rest.is_empty()).map(|(class, _)| class.rem_euclid(12))
}

/// A name with its octave, such as `Bb3`.
pub fn parse_note(text: &str) -> Option<MidiNote> {
    let (class, octave) = split_name(text)?;
    let octave = i32::from(octave.parse::<i8>().ok()?);
    Some(MidiNote(class + 12 * (octave + 1)))
}
