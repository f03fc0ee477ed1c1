//! What is to be sung: one note at a time, in seconds.

use std::io::{self, Write};
use std::ops::Range;

use super::Syllable;
use crate::dsp::tuning::{MidiNote, MidiPitch, Tuning};

/// Where a song marks no lines of words, one ends at a stop once it has the first of these numbers of letters. Any line
/// ends with its word at the second.
const LINE_LEN: Range<usize> = 14..44;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TargetNote {
    pub start: f64,
    pub end: f64,
    pub written: MidiNote,
    /// In a recording, the semitones from that note to what was sung.
    pub recorded: Option<f64>,
    /// The index of its bar in the song, and that bar's printed number.
    pub bar: usize,
    pub bar_number: u32,
}

/// The pitch to sing. A recording sets its own.
pub(super) fn pitch_of(written: MidiNote, recorded: Option<f64>, tuning: &Tuning) -> MidiPitch {
    match recorded {
        Some(semitones) => written.equal_tempered() + semitones,
        None if tuning.has_usual_keys() => tuning.pitch_of_written(written),
        None => tuning.nearest_step(written.equal_tempered()).pitch,
    }
}

impl TargetNote {
    pub fn pitch(&self, tuning: &Tuning) -> MidiPitch {
        pitch_of(self.written, self.recorded, tuning)
    }

    /// The same, `octaves` higher.
    #[must_use]
    pub fn raised(self, octaves: i32) -> Self {
        Self { written: self.written.transposed(12 * octaves), ..self }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct BarLine {
    pub time: f64,
    pub number: u32,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Melody {
    /// In order, none overlapping the next.
    pub notes: Vec<TargetNote>,
    /// One for each note.
    pub words: Vec<Syllable>,
    pub bars: Vec<BarLine>,
}

impl Melody {
    #[must_use]
    pub fn transposed(mut self, semitones: i32) -> Self {
        self.notes.iter_mut().for_each(|note| note.written = note.written.transposed(semitones));
        self
    }

    /// The same on another clock.
    #[must_use]
    pub fn retimed(mut self, time: impl Fn(f64) -> f64) -> Self {
        self.notes.iter_mut().for_each(|note| [note.start, note.end] = [note.start, note.end].map(&time));
        self.bars.iter_mut().for_each(|bar| bar.time = time(bar.time));
        self
    }

    /// The same so many times, once every `period` seconds.
    #[must_use]
    pub fn repeated(&self, times: usize, period: f64) -> Self {
        let mut all = Self::default();
        for round in (0..times).map(|round| self.clone().retimed(|time| time + round as f64 * period)) {
            all.notes.extend(round.notes);
            all.words.extend(round.words);
            all.bars.extend(round.bars);
        }
        all
    }

    pub fn end(&self) -> f64 {
        self.notes.last().map_or(0.0, |note| note.end)
    }

    /// The indices of the notes that sound at any time from `start` to `end`.
    pub fn within(&self, start: f64, end: f64) -> Range<usize> {
        let first = self.notes.partition_point(|note| note.end < start);
        first..first + self.notes[first..].partition_point(|note| note.start <= end)
    }

    /// The indices of the notes of each line of words. It is empty if there are no words.
    pub fn lines(&self) -> Vec<Range<usize>> {
        let has_marks = self.words.iter().skip(1).any(|syllable| syllable.starts_line);
        let mut lines = Vec::<Range<usize>>::new();
        let mut letters = 0;
        let mut is_full = true;
        for (at, syllable) in self.words.iter().enumerate() {
            if syllable.starts_line || (is_full && !syllable.is_empty()) {
                lines.push(at..at);
                letters = 0;
            }
            if let Some(line) = lines.last_mut() {
                line.end = at + 1;
            }
            if !syllable.is_empty() {
                letters += syllable.text.chars().count();
                let is_at_stop = !has_marks && syllable.text.ends_with([',', '.', ';', ':', '!', '?']);
                is_full = !syllable.word_goes_on && letters >= if is_at_stop { LINE_LEN.start } else { LINE_LEN.end };
            }
        }
        lines
    }

    pub fn write_csv(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "start_s,end_s,midi,bar,lyric")?;
        self.notes.iter().zip(&self.words).try_for_each(|(note, syllable)| {
            let lyric = text_cell(&syllable.printed());
            writeln!(out, "{:.3},{:.3},{},{},{lyric}", note.start, note.end, note.written.0, note.bar_number)
        })
    }
}

/// A cell of CSV that a spreadsheet takes for text, and never for a formula.
fn text_cell(text: &str) -> String {
    let guard = if text.starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    match text.contains([',', ';', '"']) {
        true => format!("\"{guard}{}\"", text.replace('"', "\"\"")),
        false => format!("{guard}{text}"),
    }
}
