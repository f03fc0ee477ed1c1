//! How each note of a melody was sung.

use std::io::{self, Write};

use super::timing::{measure_lateness, place_the_missed};
use super::{HOP, Melody, Take, TargetNote};
use crate::dsp::median;
use crate::dsp::notes::align::{Onset, Written, align, fold};
use crate::dsp::tuning::{MidiPitch, Tuning};
use crate::engine::offline::Hint;

/// The cents within which a sung note counts as on pitch.
pub const ON_PITCH: f64 = 25.0;
/// The seconds within which a note's start counts as on time.
pub const ON_TIME: f64 = 0.1;
/// No note is shorter than this, in seconds.
const SHORTEST: f64 = 0.06;
/// The pitch after a hint is measured over at most this many seconds.
const LONGEST: f64 = 4.0;
/// A hint of probability p counts as an onset of probability ½ · min(p / this, 1). A note that was found counts as 1.
const LIKELY: f32 = 0.4;
/// The semitones from a note's pitch within which its vibrato stays.
const VIBRATO: f64 = 1.5;
/// The tracker tells a note's centre only if it has that pitch for this share of the note. While earlier notes ring, it
/// hears their common period.
const LEAST_SHARE: f64 = 0.2;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sung {
    pub start: f64,
    pub end: f64,
    /// Its centre against the target, without the octaves.
    pub cents: f64,
    /// The seconds by which it began late, against the take's own tempo.
    pub late: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Mark {
    pub target: TargetNote,
    pub sung: Option<Sung>,
    /// The target on the take's clock and in the singer's octave: where it was sung, or should have been.
    pub placed: TargetNote,
}

/// A mark for each note of the melody.
#[derive(Debug, Clone, PartialEq)]
pub struct Report(pub Vec<Mark>);

/// An onset, and the time at which its sound ends.
#[derive(Clone, Copy)]
struct Segment {
    onset: Onset,
    end: f64,
}

/// The notes that were heard, and the fainter hints of more.
fn segments(take: &Take, tuning: &Tuning) -> Vec<Segment> {
    let is_apart_from_notes = |time: f64| {
        let next = take.notes.partition_point(|note| note.start < time - SHORTEST);
        take.notes.get(next).is_none_or(|note| note.start > time + SHORTEST)
    };
    let notes = take.notes.iter().map(|note| Hint { time: note.start, probability: 1.0 });
    let hints = take.hints.iter().filter(|hint| is_apart_from_notes(hint.time));
    let hints = hints.map(|hint| Hint { probability: 0.5 * (hint.probability / LIKELY).min(1.0), ..*hint });
    let mut starts = Vec::from_iter(notes.chain(hints));
    starts.sort_by(|a, b| a.time.total_cmp(&b.time));

    let next_times = starts.iter().skip(1).map(|next| next.time).chain([take.duration]);
    starts.iter().zip(next_times).filter_map(|(&start, next_time)| segment(take, tuning, start, next_time)).collect()
}

/// None for a hint with too little pitched sound after it.
fn segment(take: &Take, tuning: &Tuning, Hint { time, probability }: Hint, next_time: f64) -> Option<Segment> {
    let is_note = probability == 1.0;
    let notes_begun = &take.notes[..take.notes.partition_point(|note| note.start <= time)];
    let within = notes_begun.last().filter(|note| note.end > time);
    let end = match within {
        Some(note) => note.end,
        None => take.rows(time + SHORTEST / 2.0, next_time, 1).take_while(|row| row.pitch.is_some()).last()?.time,
    };
    if !is_note && end - time <= SHORTEST {
        return None;
    }
    let centre_until = |end: f64| median_pitch(pitches(take, tuning, time, end.min(time + LONGEST)));
    let note_pitch = match within {
        Some(note) if is_note => tuning.midi_pitch(note.pitch),
        _ => centre_until(end)?,
    };
    let first_pitch = centre_until(next_time).filter(|_| next_time < end).unwrap_or(note_pitch);
    let onset = Onset { time, probability, first_pitch: first_pitch.0 as f32, note_pitch: note_pitch.0 as f32 };
    Some(Segment { onset, end })
}

fn pitches(take: &Take, tuning: &Tuning, start: f64, end: f64) -> impl Iterator<Item = MidiPitch> {
    take.rows(start, end, 1).filter_map(|row| Some(tuning.midi_pitch(row.pitch?)))
}

fn median_pitch(pitches: impl IntoIterator<Item = MidiPitch>) -> Option<MidiPitch> {
    median(pitches.into_iter().map(|pitch| pitch.0)).map(MidiPitch)
}

/// The centre of a note that is roughly known.
pub(super) fn centre_near(take: &Take, tuning: &Tuning, start: f64, end: f64, rough: MidiPitch) -> MidiPitch {
    let near = Vec::from_iter(pitches(take, tuning, start, end).filter(|&pitch| (pitch - rough).abs() < VIBRATO));
    let is_enough = near.len() as f64 * HOP >= LEAST_SHARE * (end - start);
    median_pitch(near).filter(|_| is_enough).unwrap_or(rough)
}

/// How one note of the melody was sung.
struct Measured {
    note: usize,
    start: f64,
    end: f64,
    /// Over the target, octaves included.
    semitones: f64,
}

/// The end and the centre of the note that starts with `first`. The `later` segments lie before the next note's `limit`.
fn measure(take: &Take, tuning: &Tuning, first: Segment, later: &[Segment], limit: f64) -> (f64, MidiPitch) {
    let start = first.onset.time;
    let cut_short = if limit < first.end { median_pitch(pitches(take, tuning, start, limit)) } else { None };
    let rough = cut_short.unwrap_or(MidiPitch(first.onset.note_pitch.into()));
    // A note may have been heard as several.
    let mut end = first.end;
    for segment in later {
        let is_same_pitch = (MidiPitch(segment.onset.note_pitch.into()) - rough).abs() < 0.5;
        if segment.onset.time < end + HOP && is_same_pitch {
            end = end.max(segment.end);
        }
    }
    let end = end.min(limit);
    (end, centre_near(take, tuning, start, end, rough))
}

impl Report {
    pub fn new(take: &Take, melody: &Melody, tuning: &Tuning) -> Self {
        let written = |note: &TargetNote| Written { time: note.start, pitch: note.pitch(tuning).0 as f32 };
        let written = Vec::from_iter(melody.notes.iter().map(written));
        let segments = segments(take, tuning);
        let onsets = Vec::from_iter(segments.iter().map(|segment| segment.onset));
        let alignment = align(&written, &onsets).into_iter().enumerate();
        let mut matches = alignment.filter_map(|(note, onset)| Some((note, onset?))).peekable();

        let mut measured = Vec::new();
        while let Some((note, first)) = matches.next() {
            let next = matches.peek().map_or(onsets.len(), |&(_, onset)| onset);
            let limit = onsets.get(next).map_or(f64::MAX, |onset| onset.time);
            let (end, centre) = measure(take, tuning, segments[first], &segments[first + 1..next], limit);
            let semitones = centre - MidiPitch(written[note].pitch.into());
            measured.push(Measured { note, start: onsets[first].time, end, semitones });
        }
        let usual_octaves =
            median(measured.iter().map(|sung| fold(sung.semitones as f32).octaves.into())).unwrap_or(0.0);

        let unsung = |&target: &TargetNote| Mark { target, sung: None, placed: target.raised(usual_octaves as i32) };
        let mut marks = Vec::from_iter(melody.notes.iter().map(unsung));
        for Measured { note, start, end, semitones } in measured {
            // The right note in yet another octave is still the right note.
            let error = fold(semitones as f32);
            let octaves = if error.semitones.abs() < 1.0 { error.octaves.into() } else { usual_octaves };
            let mark = &mut marks[note];
            mark.sung = Some(Sung { start, end, cents: 100.0 * (semitones - 12.0 * octaves), late: 0.0 });
            mark.placed = TargetNote { start, end, ..mark.target.raised(octaves as i32) };
        }
        measure_lateness(&mut marks);
        place_the_missed(&mut marks);
        Self(marks)
    }

    /// The semitones from the melody up to the take, if it is in another key, and otherwise 0.
    pub fn find_key(take: &Take, melody: &Melody, tuning: &Tuning) -> i32 {
        let fit = |semitones: i32| {
            let report = Self::new(take, &melody.clone().transposed(semitones), tuning);
            let nearness: f64 = report.sung().map(|(_, sung)| (1.0 - sung.cents.abs() / 100.0).max(0.0)).sum();
            let distances = report.sung().map(|(mark, _)| f64::from(mark.placed.written.0 - mark.target.written.0));
            let octaves = (median(distances).unwrap_or(0.0) / 12.0).round() as i32;
            (nearness, if semitones == 0 { 0 } else { semitones + 12 * octaves })
        };
        // Of keys that fit equally well, the last is taken.
        let keys = [6, 5, -5, 4, -4, 3, -3, 2, -2, 1, -1, 0];
        keys.map(fit).into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, semitones)| semitones)
    }

    /// The same, if most notes are wrong as the melody stands, and would be right in that key.
    pub fn other_key(&self, take: &Take, melody: &Melody, tuning: &Tuning) -> Option<i32> {
        if self.right_share()? > 0.5 {
            return None;
        }
        let semitones = Self::find_key(take, melody, tuning);
        let moved = Self::new(take, &melody.clone().transposed(semitones), tuning);
        (moved.right_share()? > 0.5).then_some(semitones)
    }

    pub fn sung(&self) -> impl Iterator<Item = (&Mark, Sung)> + Clone {
        self.0.iter().filter_map(|mark| Some((mark, mark.sung?)))
    }

    /// Of the notes that were sung, the share that is nearer to its own key than to another.
    pub(super) fn right_share(&self) -> Option<f64> {
        let right = self.sung().filter(|(_, sung)| sung.cents.abs() < 50.0).count();
        Some(self.sung().count()).filter(|&all| all > 0).map(|all| right as f64 / all as f64)
    }

    /// Counts a note as missed if `is_false` holds for its start and end. Returns how many those were.
    pub fn discard(&mut self, is_false: impl Fn(f64, f64) -> bool) -> usize {
        self.0.iter_mut().filter_map(|mark| mark.sung.take_if(|sung| is_false(sung.start, sung.end))).count()
    }

    pub fn write_csv(&self, out: &mut impl Write, with_timing: bool) -> io::Result<()> {
        writeln!(out, "target_s,midi,start_s,end_s,cents{}", if with_timing { ",late_ms" } else { "" })?;
        for Mark { target, sung, .. } in &self.0 {
            // Adding 0 drops the sign of a zero.
            let cells = |sung: Sung| {
                format!("{:.3},{:.3},{:.1}", sung.start, sung.end, (10.0 * sung.cents).round() / 10.0 + 0.0)
            };
            write!(out, "{:.3},{},{}", target.start, target.written.0, sung.map_or(",,".into(), cells))?;
            match sung {
                _ if !with_timing => writeln!(out)?,
                Some(sung) => writeln!(out, ",{}", (1000.0 * sung.late).round() as i64)?,
                None => writeln!(out, ",")?,
            }
        }
        Ok(())
    }
}

impl Mark {
    /// The error in cents, or that it was missed.
    pub fn label(&self) -> String {
        self.sung.map_or("missed".into(), |sung| match sung.cents.round() {
            0.0 => "0 ¢".into(),
            cents => format!("{cents:+} ¢").replace('-', "−"),
        })
    }

    pub fn is_sharp(&self) -> bool {
        self.sung.is_some_and(|sung| sung.cents > 0.0)
    }

    pub fn is_on_time(&self) -> bool {
        self.sung.is_some_and(|sung| sung.late.abs() <= ON_TIME)
    }

    /// "late" or "early", if it was.
    pub fn timing_fault(&self) -> Option<&'static str> {
        self.sung.filter(|_| !self.is_on_time()).map(|sung| if sung.late > 0.0 { "late" } else { "early" })
    }

    pub fn is_on_pitch(&self) -> bool {
        self.sung.is_some_and(|sung| sung.cents.abs() <= ON_PITCH)
    }
}
