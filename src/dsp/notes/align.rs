//! Which note of a performance is which note of a melody.
//!
//! It is the cheapest path through both, by dynamic programming. Each path carries the tempo and the pitch offset
//! that it has implied so far, so both may be anything, and may drift. Only a band around the best path is kept,
//! so the work grows in step with the length.

use crate::dsp::median;

/// The notes of the melody that are weighed for each onset. A skip over more than half of them is not followed.
const BAND: usize = 256;
/// The rhythm is judged across at most so many onsets, and so many notes.
const REACH: (usize, usize) = (6, 3);
/// The costs of a note left out, of one added, of a wrong pitch, and of a rhythm that makes no sense. A wrong note in
/// its right place must cost less than one left out and another added.
const MISSED: f32 = 2.2;
const ADDED: f32 = 1.6;
const WRONG: f32 = 2.8;
const LOST: f32 = 2.2;
/// What it costs to believe in the faintest onset, to keep an offset from the melody's key, and to change octave.
const FAINT: f32 = 1.0;
const OFFSET: f32 = 0.3;
const LEAP: f32 = 0.8;
/// How far a pitch usually strays, in semitones, and an interval of time: in seconds, plus a share of itself.
const PITCH_SPREAD: f32 = 0.8;
const TIME_SPREAD: (f32, f32) = (0.12, 0.2);
/// The share of the tempo and of the offset that outlives a note.
const MEMORY: f32 = 0.8;

/// A note of the melody. Pitches here are keys with their fractions.
#[derive(Debug, Clone, Copy)]
pub struct Written {
    pub time: f64,
    pub pitch: f32,
}

/// A moment at which a note may have begun.
#[derive(Debug, Clone, Copy)]
pub struct Onset {
    pub time: f64,
    /// From 0 to 1.
    pub belief: f32,
    /// Up to the next onset, and up to the end of the note that it lies in.
    pub pitches: [f32; 2],
}

/// The best way to have sung a certain note at a certain onset.
#[derive(Clone, Copy)]
struct Path {
    cost: f32,
    /// Fading sums of the intervals as sung and as written.
    sung: f32,
    written: f32,
    offset: f32,
    octave: f32,
    /// Where it ends, as onset × [`BAND`] + column.
    cell: u32,
}

const NOWHERE: u32 = u32::MAX;

/// Semitones less their nearest whole octaves, and those octaves.
pub fn fold(semitones: f32) -> (f32, f32) {
    let octaves = (semitones / 12.0).round();
    (semitones - 12.0 * octaves, octaves)
}

/// A square that levels off at `most`.
fn penalty(error: f32, most: f32) -> f32 {
    most * error * error / (most + error * error)
}

impl Path {
    fn plus(self, cost: f32) -> Self {
        Self { cost: self.cost + cost, ..self }
    }

    fn or(self, other: Self) -> Self {
        if other.cost < self.cost { other } else { self }
    }

    /// Goes on by an interval of time.
    fn after(self, sung: f32, written: f32) -> Self {
        let expected = written * self.sung / self.written;
        let error = (sung - expected) / (TIME_SPREAD.0 + TIME_SPREAD.1 * expected);
        // A breath or a pause says little of the tempo.
        let sung = sung.min(2.0 * expected + TIME_SPREAD.0);
        Self { sung: MEMORY * self.sung + sung, written: MEMORY * self.written + written, ..self }
            .plus(penalty(error, LOST))
    }

    /// Takes a note that is so many semitones off, and so many octaves.
    fn singing(self, (error, octave): (f32, f32)) -> Self {
        let strayed = fold(error - self.offset).0;
        let cost = penalty(error / PITCH_SPREAD, WRONG).min(OFFSET + penalty(strayed / PITCH_SPREAD, WRONG));
        // A wrong note has no octave to speak of.
        let octave = if error.abs().min(strayed.abs()) < 1.0 { octave } else { self.octave };
        let leap = if self.cell != NOWHERE && octave != self.octave { LEAP } else { 0.0 };
        Self { offset: self.offset + (1.0 - MEMORY) * strayed, octave, ..self }.plus(cost + leap)
    }
}

/// The median of the seconds from one time to the next, or a likely beat if there are too few.
pub fn usual_interval(times: impl Iterator<Item = f64>) -> f64 {
    median(Vec::from_iter(times).array_windows().map(|[a, b]| b - a)).map_or(0.5, |interval| interval.max(0.01))
}

/// For each note of the melody, the onset at which it was sung. Both must be in order of time.
pub fn align(melody: &[Written], onsets: &[Onset]) -> Vec<Option<usize>> {
    let width = BAND.min(melody.len());
    let start = Path {
        cost: 0.0,
        sung: usual_interval(onsets.iter().filter(|onset| onset.belief == 1.0).map(|onset| onset.time)) as f32,
        written: usual_interval(melody.iter().map(|note| note.time)) as f32,
        offset: 0.0,
        octave: 0.0,
        cell: NOWHERE,
    };
    // The first note of each onset's band, and for each cell the one before it on its path.
    let mut firsts = Vec::with_capacity(onsets.len());
    let mut before = vec![NOWHERE; onsets.len() * BAND];
    // The paths that end at each of the last few onsets.
    let mut recent = vec![vec![start; width]; REACH.0 + 1];
    // The best path of any kind that has dealt with all notes before each of the band's, and with all of them.
    let mut first = 0;
    let mut open = Vec::from_iter((0..=width).map(|notes| start.plus(MISSED * notes as f32)));

    for (at, onset) in onsets.iter().enumerate() {
        let best = (0..=width).min_by(|&a, &b| open[a].cost.total_cmp(&open[b].cost)).unwrap_or(0);
        let shift = best.saturating_sub(width / 2).min(melody.len() - width - first);
        for _ in 0..shift {
            open.push(open[width].plus(MISSED));
            open.remove(0);
        }
        first += shift;
        firsts.push(first);

        let mut row = std::mem::take(&mut recent[at % (REACH.0 + 1)]);
        for (column, note) in melody[first..][..width].iter().enumerate() {
            let errors = onset.pitches.map(|pitch| fold(pitch - note.pitch));
            let error = if errors[0].0.abs() < errors[1].0.abs() { errors[0] } else { errors[1] };
            let mut path = open[column].plus(LOST).singing(error);
            let mut added = 0.0;
            for earlier in (at.saturating_sub(REACH.0)..at).rev() {
                for back in 1..=REACH.1.min(first + column) {
                    let index = first + column - back;
                    let skipped = added + MISSED * (back - 1) as f32;
                    let from = index.checked_sub(firsts[earlier]).and_then(|c| recent[earlier % (REACH.0 + 1)].get(c));
                    if let Some(from) = from.filter(|from| from.cost + skipped < path.cost) {
                        let sung = onset.time - onsets[earlier].time;
                        let written = note.time - melody[index].time;
                        path = path.or(from.plus(skipped).after(sung as f32, written as f32).singing(error));
                    }
                }
                added += ADDED * onsets[earlier].belief;
            }
            before[at * BAND + column] = path.cell;
            row[column] = Path { cell: (at * BAND + column) as u32, ..path.plus(FAINT * (1.0 - onset.belief)) };
        }
        open.iter_mut().for_each(|path| path.cost += ADDED * onset.belief);
        for column in 0..width {
            open[column + 1] = open[column + 1].or(row[column]).or(open[column].plus(MISSED));
        }
        recent[at % (REACH.0 + 1)] = row;
    }

    let mut found = vec![None; melody.len()];
    let cells = std::iter::successors(Some(open[width].cell), |&cell| before.get(cell as usize).copied());
    for cell in cells.take_while(|&cell| cell != NOWHERE).map(|cell| cell as usize) {
        found[firsts[cell / BAND] + cell % BAND] = Some(cell / BAND);
    }
    found
}
