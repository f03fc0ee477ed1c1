//! Songs that need no file: a short figure, sung a semitone higher each time until it reaches the top of a range.

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::{Bar, Note, Part, Song, Syllable, Tempo, TempoMap};

const SECONDS_A_BEAT: f64 = 0.6;
/// The beats of the chord before each figure, and of the figure's last note.
const CHORD_BEATS: f64 = 2.0;
const LAST_NOTE_BEATS: f64 = 1.5;
const SOLFA: [&str; 12] = ["do", "", "re", "", "mi", "fa", "", "sol", "", "la", "", "ti"];
/// Comfortable ranges, as the lowest and the highest MIDI key.
pub const VOICES: [(&str, [u8; 2]); 6] = [
    ("Soprano", [60, 79]),
    ("Mezzo-soprano", [57, 76]),
    ("Alto", [55, 74]),
    ("Tenor", [48, 67]),
    ("Baritone", [45, 64]),
    ("Bass", [41, 60]),
];

/// It is stored with takes: add variants, and never rename one.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum WarmUp {
    FiveNotes,
    MajorScale,
    Arpeggio,
    Intervals,
}

impl WarmUp {
    pub const ALL: [Self; 4] = [Self::FiveNotes, Self::MajorScale, Self::Arpeggio, Self::Intervals];

    pub fn name(self) -> &'static str {
        match self {
            Self::FiveNotes => "Five notes",
            Self::MajorScale => "Major scale",
            Self::Arpeggio => "Arpeggio",
            Self::Intervals => "Intervals",
        }
    }

    /// The semitones over the tonic, and the beats of each.
    fn figure(self) -> (&'static [u8], f64) {
        match self {
            Self::FiveNotes => (&[0, 2, 4, 5, 7, 5, 4, 2, 0], 0.5),
            Self::MajorScale => (&[0, 2, 4, 5, 7, 9, 11, 12, 11, 9, 7, 5, 4, 2, 0], 0.5),
            Self::Arpeggio => (&[0, 4, 7, 12, 7, 4, 0], 0.5),
            Self::Intervals => (&[0, 2, 0, 4, 0, 5, 0, 7, 0], 1.0),
        }
    }

    /// A range that is narrower than the figure gets it once, from its lowest key.
    pub fn song(self, [lowest, highest]: [u8; 2]) -> Result<Song> {
        let (steps, step_beats) = self.figure();
        let span = steps.iter().copied().max().unwrap_or(0);
        let last_start = CHORD_BEATS + (steps.len() - 1) as f64 * step_beats;
        let period = 4.0 * ((last_start + LAST_NOTE_BEATS) / 4.0).ceil();
        let mut line = Vec::new();
        let mut chords = Vec::new();
        for (round, tonic) in (lowest..=highest.saturating_sub(span).max(lowest)).map(i32::from).enumerate() {
            let start = round as f64 * period;
            chords.extend([-12, 0, 4, 7].map(|step| Note::new(start, start + CHORD_BEATS - 0.5, tonic + step)));
            for (at, &step) in steps.iter().enumerate() {
                let onset = start + CHORD_BEATS + at as f64 * step_beats;
                let beats = if at + 1 == steps.len() { LAST_NOTE_BEATS } else { step_beats };
                let syllable = Syllable { starts_line: at == 0, ..Syllable::new(SOLFA[usize::from(step % 12)], false) };
                line.push(Note { syllable, ..Note::new(onset, onset + beats, tonic + i32::from(step)) });
            }
        }
        let tempo = TempoMap::new(vec![Tempo { beat: 0.0, seconds_a_beat: SECONDS_A_BEAT }]);
        let parts = vec![Part::of_one_voice("Voice", line), Part::new("Chords", chords, &tempo)];
        let song = Song::new(parts, tempo, |end| Bar::regular(0.0, end, Vec::new()))?;
        Ok(Song { title: self.name().into(), ..song })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_warm_up_fills_every_range_and_never_leaves_it() {
        for warm_up in WarmUp::ALL {
            for (_, range) in VOICES {
                let song = warm_up.song(range).unwrap();
                let keys = || song.parts[Part::likeliest(&song.parts)].line.iter().map(|note| note.written.0 as u8);
                assert_eq!([keys().min(), keys().max()], range.map(Some));
            }
        }
    }
}
