//! The one type that every reader fills, and the choice of what to sing from it.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use super::melody::BarLine;
use super::timeline::SAME_BEAT;
use super::{Bar, Melody, Note, Part, Syllable, TargetNote, TempoMap};

pub const MAX_NOTES: usize = 500_000;
const MAX_HOURS: f64 = 24.0;

#[derive(Debug, Clone, Default)]
pub struct Song {
    /// Empty if the file has none.
    pub title: String,
    /// At least one has notes.
    pub parts: Vec<Part>,
    pub tempo: TempoMap,
    /// At least one.
    pub bars: Vec<Bar>,
    /// A recording that starts at beat 0.
    pub backing: Option<PathBuf>,
    /// Whether the bars are the music's, and not only equal lengths of time.
    pub has_pulse: bool,
    /// What was wrong with the file, but did not stop the reading.
    pub warnings: Vec<String>,
}

/// What is sung of a song, and how. It is stored with takes: add fields, and never rename one.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Exercise {
    /// Indices into the song's parts and bars. Both bars are sung.
    pub part: usize,
    pub bars: [usize; 2],
    pub semitones: i32,
    /// In per cent.
    pub tempo: u32,
    pub loops: bool,
}

impl Exercise {
    pub const TEMPOS: std::ops::RangeInclusive<u32> = 25..=200;
    pub const SEMITONES: std::ops::RangeInclusive<i32> = -24..=24;

    pub fn speed(&self) -> f64 {
        f64::from(self.tempo) / 100.0
    }

    /// The nearest that this song allows. Its file may have changed.
    #[must_use]
    pub fn within(self, song: &Song) -> Self {
        let [first, last] = self.bars.map(|bar| bar.min(song.bars.len() - 1));
        Self {
            part: self.part.min(song.parts.len() - 1),
            bars: [first, last.max(first)],
            semitones: self.semitones.clamp(*Self::SEMITONES.start(), *Self::SEMITONES.end()),
            tempo: self.tempo.clamp(*Self::TEMPOS.start(), *Self::TEMPOS.end()),
            ..self
        }
    }
}

impl Song {
    /// `bars` is given the beat at which the last note ends.
    pub fn new(parts: Vec<Part>, tempo: TempoMap, bars: impl FnOnce(f64) -> Result<Vec<Bar>>) -> Result<Self> {
        let notes = || parts.iter().flat_map(|part| &part.all_notes);
        ensure!(notes().next().is_some(), "it has no notes; choose a song with a melody");
        ensure!(notes().count() <= MAX_NOTES, "it has over {MAX_NOTES} notes; export fewer parts");
        let is_in_time = |beat: f64| tempo.seconds(beat).abs() <= 3600.0 * MAX_HOURS;
        let too_long = format!("it lasts over {MAX_HOURS} hours; check its tempo, or export a part of it");
        ensure!(notes().all(|note| is_in_time(note.start) && is_in_time(note.end)), too_long);
        let bars = bars(notes().map(|note| note.end).fold(0.0, f64::max))?;
        ensure!(bars.last().is_some_and(|last| is_in_time(last.end)), too_long);
        Ok(Self { parts, tempo, bars, has_pulse: true, ..Self::default() })
    }

    /// For notes that have only times. Give them in beats of [`TempoMap::default`].
    pub fn without_pulse(name: &str, notes: Vec<Note>) -> Result<Self> {
        let part = Part::of_one_voice(name, notes);
        let first = part.line.first().map_or(0.0, |note| note.start);
        let song = Self::new(vec![part], TempoMap::default(), |end| Bar::regular(first, end, Vec::new()))?;
        Ok(Self { has_pulse: false, ..song })
    }

    /// The index of the bar that holds a beat.
    pub fn bar_at(&self, beat: f64) -> usize {
        self.bars.partition_point(|bar| bar.start < beat + SAME_BEAT).saturating_sub(1)
    }

    /// All of a part as it is written, from the bar of its first note to that of its last.
    pub fn whole(&self, part: usize) -> Exercise {
        let line = &self.parts[part].line;
        let first = line.first().map_or(0, |note| self.bar_at(note.start));
        let last = line.last().map_or(0, |note| self.bar_at(note.start.max(note.end - 2.0 * SAME_BEAT)));
        Exercise { part, bars: [first, last], semitones: 0, tempo: 100, loops: false }
    }

    /// The indices of the bars from the first time that `first` is sung, to the end of the next `last`.
    pub fn bars_numbered(&self, first: u32, last: u32) -> Option<[usize; 2]> {
        let start = self.bars.iter().position(|bar| bar.number == first)?;
        let reached = start + self.bars[start..].iter().position(|bar| bar.number == last)?;
        // A bar that is split, as at a repeat sign, has one number for both halves.
        let is_split = |at: usize| self.bars.get(at).is_some_and(|bar| bar.number == last && bar.downbeat < bar.start);
        Some([start, reached + usize::from(is_split(reached + 1))])
    }

    /// On the song's own clock, whatever the exercise's tempo.
    pub fn melody(&self, exercise: &Exercise) -> Melody {
        let [first, last] = exercise.bars;
        let line = &self.parts[exercise.part].line;
        let notes = line.iter().filter(|note| (first..=last).contains(&self.bar_at(note.start)));
        let target = |note: &Note| {
            let bar = self.bar_at(note.start);
            TargetNote {
                start: self.tempo.seconds(note.start),
                end: self.tempo.seconds(note.end.min(self.bars[last].end).max(note.start)),
                written: note.written.transposed(exercise.semitones),
                recorded: note.recorded,
                bar,
                bar_number: self.bars[bar].number,
            }
        };
        let bar_line = |bar: &Bar| BarLine { time: self.tempo.seconds(bar.start), number: bar.number };
        Melody {
            notes: notes.clone().map(target).collect(),
            words: notes.map(|note| note.syllable.clone()).collect(),
            bars: self.bars[first..=last].iter().map(bar_line).collect(),
        }
    }

    /// A choral score often prints the words once. This gives them to each part that has none, where its notes start with
    /// those of the part that has most.
    pub fn share_words(&mut self) {
        let Some(source) = self.parts.iter().max_by_key(|part| part.syllables()).map(|part| part.line.clone()) else {
            return;
        };
        let syllable_at = |beat: f64| {
            let next = source.get(source.partition_point(|note| note.start < beat - SAME_BEAT));
            next.filter(|note| note.start < beat + SAME_BEAT)
                .map_or_else(Syllable::default, |note| note.syllable.clone())
        };
        for part in self.parts.iter_mut().filter(|part| part.syllables() == 0) {
            part.line.iter_mut().for_each(|note| note.syllable = syllable_at(note.start));
        }
    }
}
