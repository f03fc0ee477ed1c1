//! How each note of a melody was sung.

use std::io::{self, Write};

use super::{HOP, Melody, Take, TargetNote};
use crate::dsp::median;
use crate::dsp::notes::align::{Onset, Written, align, fold};
use crate::dsp::tuning::Tuning;

/// The cents within which a sung note counts as on pitch.
pub const ON_PITCH: f64 = 25.0;
/// No note is shorter than this, in seconds.
const SHORTEST: f64 = 0.06;
/// So many seconds tell the pitch after a hint, however long the note goes on.
const LONGEST: f64 = 4.0;
/// A hint with this chance is half believed.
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

/// The notes that were heard, and the fainter hints of more, each with the time at which its sound ends.
fn onsets(take: &Take, tuning: &Tuning) -> Vec<(Onset, f64)> {
    let notes = take.notes.iter().map(|note| (note.start, 1.0));
    let is_apart = |time: f64| {
        let next = take.notes.partition_point(|note| note.start < time - SHORTEST);
        take.notes.get(next).is_none_or(|note| note.start > time + SHORTEST)
    };
    let hints = take.hints.iter().filter(|hint| is_apart(hint.time));
    let mut all = Vec::from_iter(notes.chain(hints.map(|hint| (hint.time, 0.5 * (hint.chance / LIKELY).min(1.0)))));
    all.sort_by(|a, b| a.0.total_cmp(&b.0));

    let onset = |(at, &(time, belief)): (usize, &(f64, f32))| {
        let next = all.get(at + 1).map_or(take.duration, |next| next.0);
        let within =
            take.notes[..take.notes.partition_point(|note| note.start <= time)].last().filter(|note| note.end > time);
        let unbroken = || take.rows(time + SHORTEST / 2.0, next, 1).take_while(|row| row.pitch.is_some()).last();
        let end = within
            .map(|note| note.end)
            .or_else(|| Some(unbroken()?.time))
            .filter(|end| belief == 1.0 || end - time > SHORTEST)?;
        let centre = |end: f64| median(places(take, tuning, time, end.min(time + LONGEST)));
        let whole = within.filter(|_| belief == 1.0).map(|note| tuning.place_of(note.pitch)).or_else(|| centre(end))?;
        let first = centre(next).filter(|_| next < end).unwrap_or(whole);
        Some((Onset { time, belief, pitches: [first as f32, whole as f32] }, end))
    };
    all.iter().enumerate().filter_map(onset).collect()
}

fn places(take: &Take, tuning: &Tuning, start: f64, end: f64) -> impl Iterator<Item = f64> {
    take.rows(start, end, 1).filter_map(|row| Some(tuning.place_of(row.pitch?)))
}

/// The centre of a note that is roughly known, in semitones.
pub(super) fn centre_near(take: &Take, tuning: &Tuning, start: f64, end: f64, rough: f64) -> f64 {
    let near = Vec::from_iter(places(take, tuning, start, end).filter(|place| (place - rough).abs() < VIBRATO));
    let is_enough = near.len() as f64 * HOP >= LEAST_SHARE * (end - start);
    median(near).filter(|_| is_enough).unwrap_or(rough)
}

impl Report {
    pub fn new(take: &Take, melody: &Melody, tuning: &Tuning) -> Self {
        let written = |note: &TargetNote| Written { time: note.start, pitch: note.place(tuning) as f32 };
        let written = Vec::from_iter(melody.notes.iter().map(written));
        let (onsets, ends): (Vec<_>, Vec<_>) = onsets(take, tuning).into_iter().unzip();
        let found = align(&written, &onsets);
        let pairs = Vec::from_iter(found.iter().enumerate().filter_map(|(note, onset)| Some((note, (*onset)?))));

        // Each as its note, its span and its semitones over the target.
        let measure = |(at, &(note, first)): (usize, &(usize, usize))| {
            let next = pairs.get(at + 1).map_or(onsets.len(), |next| next.1);
            let Onset { time: start, pitches, .. } = onsets[first];
            let mut end = ends[first];
            let limit = onsets.get(next).map_or(f64::MAX, |onset| onset.time);
            let rough = if limit < end { median(places(take, tuning, start, limit)) } else { None };
            let rough = rough.unwrap_or(pitches[1].into());
            // A note may have been heard as several.
            for (onset, &its_end) in onsets[first + 1..next].iter().zip(&ends[first + 1..]) {
                if onset.time < end + HOP && (f64::from(onset.pitches[1]) - rough).abs() < 0.5 {
                    end = end.max(its_end);
                }
            }
            let end = end.min(limit);
            (note, start, end, centre_near(take, tuning, start, end, rough) - f64::from(written[note].pitch))
        };
        let measured = Vec::from_iter(pairs.iter().enumerate().map(measure));
        let usual = median(measured.iter().map(|sung| fold(sung.3 as f32).1.into())).unwrap_or(0.0);

        let unsung = |&target: &TargetNote| Mark { target, sung: None, placed: target.raised(usual as i32) };
        let mut marks = Vec::from_iter(melody.notes.iter().map(unsung));
        for (note, start, end, semitones) in measured {
            // The right note in yet another octave is still the right note.
            let (error, own) = fold(semitones as f32);
            let octaves = if error.abs() < 1.0 { own.into() } else { usual };
            let mark = &mut marks[note];
            mark.sung = Some(Sung { start, end, cents: 100.0 * (semitones - 12.0 * octaves) });
            mark.placed = TargetNote { start, end, ..mark.target.raised(octaves as i32) };
        }
        place_the_missed(&mut marks);
        Self(marks)
    }

    /// A line or two for the singer. `name` gives a key's name, and `clock` a time's.
    pub fn summary(&self, name: impl Fn(i32) -> String, clock: impl Fn(f64) -> String) -> String {
        let sung = Vec::from_iter(self.0.iter().filter_map(|mark| Some((mark.placed, mark.sung?.cents))));
        let Some(&(worst, cents)) = sung.iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())) else {
            return "None of the melody's notes was heard.".into();
        };
        let side = |cents: f64| format!("{:.0} cents {}", cents.abs(), if cents < 0.0 { "flat" } else { "sharp" });
        let good = sung.iter().filter(|(_, cents)| cents.abs() <= ON_PITCH).count();
        let mut text = format!("{good} of {} notes on pitch", self.0.len());
        if sung.len() < self.0.len() {
            text += &format!(", {} missed", self.0.len() - sung.len());
        }
        if let Some(lean) = median(sung.iter().map(|sung| sung.1)).filter(|lean| lean.abs() >= 10.0) {
            text += &format!(", {} on the whole", side(lean));
        }
        match cents.abs() < 1.0 {
            true => text + ".",
            false => format!("{text}. Furthest off: {} at {}, {}.", name(worst.key), clock(worst.start), side(cents)),
        }
    }

    pub fn write_csv(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "target_s,midi,start_s,end_s,cents")?;
        self.0.iter().try_for_each(|Mark { target, sung, .. }| {
            // Adding 0 drops the sign of a zero.
            let cells = |sung: Sung| {
                format!("{:.3},{:.3},{:.1}", sung.start, sung.end, (10.0 * sung.cents).round() / 10.0 + 0.0)
            };
            writeln!(out, "{:.3},{},{}", target.start, target.key, sung.map_or(",,".into(), cells))
        })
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

    pub fn is_on_pitch(&self) -> bool {
        self.sung.is_some_and(|sung| sung.cents.abs() <= ON_PITCH)
    }
}

/// Spreads each run of missed notes between its sung neighbours, or at the take's tempo where it has but one.
fn place_the_missed(marks: &mut [Mark]) {
    let anchors = Vec::from_iter(marks.iter().filter_map(|mark| Some((mark.target.start, mark.sung?.start))));
    let (Some(&first), Some(&last)) = (anchors.first(), anchors.last()) else { return };
    let slope = |a: (f64, f64), b: (f64, f64)| if b.0 > a.0 { (b.1 - a.1) / (b.0 - a.0) } else { 1.0 };
    for Mark { target, placed, .. } in marks.iter_mut().filter(|mark| mark.sung.is_none()) {
        let (from, slope) = match anchors.partition_point(|anchor| anchor.0 < target.start) {
            0 => (first, slope(first, last)),
            next if next == anchors.len() => (last, slope(first, last)),
            next => (anchors[next - 1], slope(anchors[next - 1], anchors[next])),
        };
        [placed.start, placed.end] = [target.start, target.end].map(|time| from.1 + slope * (time - from.0));
    }
}
