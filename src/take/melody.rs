//! What is to be sung: one note at a time.

use super::Take;
use super::report::centre_near;
use crate::dsp::notes::align::usual_interval;
use crate::dsp::tuning::{MidiNote, MidiPitch, Tuning};

/// Notes that start within this many seconds are a chord.
const CHORD: f64 = 0.03;
/// A note that lies under a higher one for this share of its length accompanies it. Less is legato.
const COVERED: f64 = 0.75;
/// In the choice of the tune among parts: what words count, a telling name, and each of the first three places in the
/// file. A single line, a singable height and enough notes each count up to 1.
const WORDS_WEIGHT: f64 = 3.0;
const NAME_WEIGHT: f64 = 2.0;
const ORDER_WEIGHT: f64 = 0.06;
const TELLING_NAMES: [&str; 7] = ["melod", "voice", "voc", "vox", "lead", "sing", "sopran"];

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TargetNote {
    pub start: f64,
    pub end: f64,
    pub written: MidiNote,
    /// The semitones from that note to what a recording had. They tell which step of a fine scale is meant.
    pub fraction: f64,
}

impl TargetNote {
    /// The pitch to sing.
    pub fn pitch(&self, tuning: &Tuning) -> MidiPitch {
        match tuning.has_usual_keys() {
            true => tuning.pitch_of_written(self.written),
            false => tuning.nearest_step(self.written.equal_tempered() + self.fraction).pitch,
        }
    }

    /// The same, `octaves` higher.
    #[must_use]
    pub fn raised(self, octaves: i32) -> Self {
        Self { written: self.written.transposed(12 * octaves), ..self }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Melody {
    /// In order, none overlapping the next, and at least one.
    pub notes: Vec<TargetNote>,
    /// The seconds in a beat as it begins, and the time of the last beat that is not after its first note.
    pub beat: f64,
    pub first_beat: f64,
}

impl Melody {
    /// None if the take has no notes. It has no bars, so its usual note stands for the beat.
    pub fn of(take: &Take, tuning: &Tuning) -> Option<Self> {
        let note = |note: &super::HeardNote| {
            let rough = tuning.midi_pitch(note.pitch);
            let written = tuning.written_note(tuning.nearest_step(rough).key);
            // Measured as a report does, so that in a fine scale a recording is on the same steps as itself.
            let centre = centre_near(take, tuning, note.start, note.end, rough);
            TargetNote { start: note.start, end: note.end, written, fraction: centre - written.equal_tempered() }
        };
        let notes = Vec::from_iter(take.notes.iter().map(note));
        let beat = usual_interval(notes.iter().map(|note| note.start));
        Some(Self { first_beat: notes.first()?.start, beat: beat.clamp(0.4, 1.0), notes })
    }

    /// The same, `semitones` higher and `speed` times as fast, with its first beat at the time `first_beat`.
    #[must_use]
    pub fn arranged(&self, semitones: i32, speed: f64, first_beat: f64) -> Self {
        let time = |time: f64| first_beat + (time - self.first_beat) / speed;
        let note = |note: &TargetNote| TargetNote {
            start: time(note.start),
            end: time(note.end),
            written: note.written.transposed(semitones),
            ..*note
        };
        Self { notes: self.notes.iter().map(note).collect(), beat: self.beat / speed, first_beat }
    }

    pub fn end(&self) -> f64 {
        self.notes.last().map_or(0.0, |note| note.end)
    }

    /// The notes that sound at any time from `start` to `end`.
    pub fn within(&self, start: f64, end: f64) -> &[TargetNote] {
        let rest = &self.notes[self.notes.partition_point(|note| note.end < start)..];
        &rest[..rest.partition_point(|note| note.start <= end)]
    }

    /// The top line of notes that may overlap.
    pub fn top_line(mut notes: Vec<TargetNote>) -> Vec<TargetNote> {
        notes.sort_by(|a, b| a.start.total_cmp(&b.start));
        let mut line: Vec<TargetNote> = Vec::new();
        for note in notes {
            match line.last_mut() {
                Some(last) if note.start - last.start < CHORD => {
                    *last = if note.written > last.written { note } else { *last }
                }
                Some(last)
                    if note.written < last.written && last.end - note.start > COVERED * (note.end - note.start) => {}
                Some(last) => {
                    last.end = last.end.min(note.start);
                    line.push(note);
                }
                None => line.push(note),
            }
        }
        line
    }
}

/// One of the voices of a file.
#[derive(Debug, Clone)]
pub struct Part {
    pub name: String,
    pub melody: Melody,
    /// The shares of its notes that are on its top line, and of that line's that come with a syllable.
    pub single: f64,
    pub worded: f64,
}

impl Part {
    /// The index of the one that is likeliest to be the tune.
    pub fn likeliest(parts: &[Self]) -> usize {
        let most = parts.iter().map(|part| part.melody.notes.len()).max().unwrap_or(1) as f64;
        let score = |part: &Self| {
            let notes = &part.melody.notes;
            let name = part.name.to_lowercase();
            let height = notes.iter().map(|note| f64::from(note.written.0)).sum::<f64>() / notes.len() as f64;
            let is_named = TELLING_NAMES.iter().any(|word| name.contains(word)) && !name.contains("back");
            // A tune lies high among the voices, but within a singer's reach.
            let singable = 1.0 - (height - 72.0).abs() / 24.0;
            // A part with a third of the notes of the busiest has enough.
            let busy = (3.0 * notes.len() as f64 / most).min(1.0);
            WORDS_WEIGHT * part.worded + NAME_WEIGHT * f64::from(is_named) + part.single + singable + busy
        };
        // Of parts that are much alike, the tune usually comes first.
        let score = |at: usize| score(&parts[at]) - ORDER_WEIGHT * at.min(3) as f64;
        (0..parts.len()).rev().max_by(|&a, &b| score(a).total_cmp(&score(b))).unwrap_or(0)
    }
}
