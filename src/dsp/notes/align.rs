//! Which note of a performance is which note of a melody.
//!
//! It is the cheapest path through both, by dynamic programming. Each path carries the tempo and the pitch offset
//! that it has implied so far, so both may be anything, and may drift. Costs are like negative log probabilities. They are
//! counted from that of matching nothing, so a passage costs the same wherever it lies. Pitches are MIDI pitches.
//!
//! A table that would be too large is cut to a band. That follows the best path, and is drawn to the [`anchors`].

use super::anchors::{self, Anchor};
use crate::dsp::median;

/// Each onset is tried against as many notes as keep the table within `MAX_CELLS`, but against at least `MIN_BAND`.
const MAX_CELLS: usize = 2_000_000;
const MIN_BAND: usize = 256;
/// The rhythm is judged from a match that lies at most this many onsets back, and this many notes.
const LOOKBACK_ONSETS: usize = 6;
const LOOKBACK_NOTES: usize = 3;
const MISSED_NOTE_COST: f32 = 2.2;
const ADDED_NOTE_COST: f32 = 1.6;
/// A wrong note in its right place must cost less than one missed and another added.
const WRONG_PITCH_COST: f32 = 2.8;
const WRONG_RHYTHM_COST: f32 = 2.2;
/// A skip costs this for each note beyond `LOOKBACK_NOTES`, up to a limit. So stray sounds are not matched to distant notes.
const SKIP_COST: f32 = 0.5;
const MAX_SKIP_COST: f32 = 6.0;
/// For each note before the first match. Of places that fit equally well, the earliest is meant.
const LATE_START_COST: f32 = 1e-4;
/// An onset of probability p costs this · (1 − p) to match.
const FAINT_ONSET_COST: f32 = 1.0;
/// For each note that is sung at a steady offset from the melody's key, and for each change of octave.
const OFFSET_COST: f32 = 0.3;
const OCTAVE_CHANGE_COST: f32 = 0.8;
/// How far a pitch usually strays, in semitones.
const PITCH_SPREAD: f32 = 0.8;
/// An interval of time usually strays by `TIME_SPREAD` seconds + `TIME_SPREAD_SHARE` of itself.
const TIME_SPREAD: f32 = 0.12;
const TIME_SPREAD_SHARE: f32 = 0.2;
/// The share of the tempo and of the offset that outlives a note.
const MEMORY: f32 = 0.8;
const NO_CELL: u32 = u32::MAX;

/// A note of the melody.
#[derive(Debug, Clone, Copy)]
pub struct Written {
    pub time: f64,
    pub pitch: f32,
}

/// A moment at which a note may have begun.
#[derive(Debug, Clone, Copy)]
pub struct Onset {
    pub time: f64,
    pub probability: f32,
    /// The pitch up to the next onset, and up to the end of the note that this one lies in.
    pub first_pitch: f32,
    pub note_pitch: f32,
}

/// An interval, split into its nearest whole octaves and the semitones that are left.
#[derive(Debug, Clone, Copy)]
pub struct Folded {
    pub octaves: f32,
    pub semitones: f32,
}

pub fn fold(semitones: f32) -> Folded {
    let octaves = (semitones / 12.0).round();
    Folded { octaves, semitones: semitones - 12.0 * octaves }
}

/// error² for a small error, and `limit` for a large one.
fn saturating_square(error: f32, limit: f32) -> f32 {
    limit * error * error / (limit + error * error)
}

/// The best way to have sung the melody up to some note and some onset.
#[derive(Clone, Copy)]
struct Path {
    cost: f32,
    /// Fading sums of the intervals as sung and as written. Their ratio is the tempo.
    sung_seconds: f32,
    written_seconds: f32,
    /// The singer's distance from the melody.
    offset: f32,
    octaves: f32,
    /// Its last match, as onset × the band's width + column, and the note after that.
    cell: u32,
    next_note: u32,
}

impl Path {
    fn plus(self, cost: f32) -> Self {
        Self { cost: self.cost + cost, ..self }
    }

    fn or_cheaper(self, other: Self) -> Self {
        if other.cost < self.cost { other } else { self }
    }

    /// Takes the seconds from the last matched note to this one, as sung and as written.
    fn with_interval(self, sung: f32, written: f32) -> Self {
        let expected = written * self.sung_seconds / self.written_seconds;
        let error = (sung - expected) / (TIME_SPREAD + TIME_SPREAD_SHARE * expected);
        // A breath or a pause says little of the tempo.
        let sung = sung.min(2.0 * expected + TIME_SPREAD);
        Self {
            cost: self.cost + saturating_square(error, WRONG_RHYTHM_COST),
            sung_seconds: MEMORY * self.sung_seconds + sung,
            written_seconds: MEMORY * self.written_seconds + written,
            ..self
        }
    }

    /// Takes a note that is sung with this error.
    fn with_pitch_error(self, error: Folded) -> Self {
        let from_offset = fold(error.semitones - self.offset).semitones;
        let cost_in_key = saturating_square(error.semitones / PITCH_SPREAD, WRONG_PITCH_COST);
        let cost_at_offset = OFFSET_COST + saturating_square(from_offset / PITCH_SPREAD, WRONG_PITCH_COST);
        // A wrong note has no octave to speak of.
        let is_right = error.semitones.abs().min(from_offset.abs()) < 1.0;
        let octaves = if is_right { error.octaves } else { self.octaves };
        let octave_cost = if self.cell != NO_CELL && octaves != self.octaves { OCTAVE_CHANGE_COST } else { 0.0 };
        let offset = self.offset + (1.0 - MEMORY) * from_offset;
        Self { offset, octaves, ..self }.plus(cost_in_key.min(cost_at_offset) + octave_cost)
    }
}

/// The median of the seconds from one time to the next, or a likely beat if there are too few.
fn usual_interval(times: impl Iterator<Item = f64>) -> f64 {
    let times = Vec::from_iter(times);
    let intervals = times.array_windows().map(|[earlier, later]| later - earlier);
    median(intervals).map_or(0.5, |interval| interval.max(0.01))
}

/// For each note of the melody, the onset at which it was sung. Both must be in order of time.
pub fn align(melody: &[Written], onsets: &[Onset]) -> Vec<Option<usize>> {
    let mut table = Table::new(melody, onsets);
    for onset in 0..onsets.len() {
        table.move_band(onset);
        table.add_row(onset);
    }
    table.backtrack()
}

/// A row for each onset, and a column for each note in that onset's band.
struct Table<'a> {
    melody: &'a [Written],
    onsets: &'a [Onset],
    width: usize,
    anchors: Vec<Anchor>,
    /// The path that has matched nothing.
    start: Path,
    /// The first note of each row's band.
    band_starts: Vec<usize>,
    /// For each cell, the match before it on its path.
    predecessors: Vec<u32>,
    /// A ring of the last rows: the paths that end in a match at each cell.
    recent_rows: Vec<Vec<Path>>,
    /// The best path of any kind that has dealt with all notes before each column, and before the end of the band.
    frontier: Vec<Path>,
}

impl<'a> Table<'a> {
    fn new(melody: &'a [Written], onsets: &'a [Onset]) -> Self {
        let width = (MAX_CELLS / onsets.len().max(1)).max(MIN_BAND).min(melody.len());
        let certain_onsets = onsets.iter().filter(|onset| onset.probability == 1.0);
        let start = Path {
            cost: 0.0,
            sung_seconds: usual_interval(certain_onsets.map(|onset| onset.time)) as f32,
            written_seconds: usual_interval(melody.iter().map(|note| note.time)) as f32,
            offset: 0.0,
            octaves: 0.0,
            cell: NO_CELL,
            next_note: 0,
        };
        Self {
            melody,
            onsets,
            width,
            anchors: if width < melody.len() { anchors::find(melody, onsets) } else { Vec::new() },
            start,
            band_starts: Vec::with_capacity(onsets.len()),
            predecessors: vec![NO_CELL; onsets.len() * width],
            recent_rows: vec![vec![start; width]; LOOKBACK_ONSETS + 1],
            frontier: vec![start; width + 1],
        }
    }

    /// Chooses a row's band, so that the best path lies no further on than its middle. It only ever moves forward.
    fn move_band(&mut self, row: usize) {
        let last_start = self.band_starts.last().copied().unwrap_or(0);
        let cost = |column: &usize| self.frontier[*column].cost + MISSED_NOTE_COST * *column as f32;
        let best = (0..=self.width).min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or(0);
        let following = (last_start + best).saturating_sub(self.width / 2);

        // It never passes the next anchor, and reaches that from a quarter of its width before.
        let quarter = self.width / 4;
        let next = self.anchors.get(self.anchors.partition_point(|anchor| anchor.onset < row));
        let latest = next.map_or(usize::MAX, |next| next.note.saturating_sub(quarter));
        let near = next.filter(|next| next.onset < row + quarter);
        let earliest = near.map_or(0, |near| near.note.saturating_sub(3 * quarter));
        let start = following.clamp(earliest, latest).min(self.melody.len() - self.width).max(last_start);

        let passed_all = self.frontier[self.width];
        self.frontier.drain(..(start - last_start).min(self.width));
        self.frontier.resize(self.width + 1, passed_all);
        self.band_starts.push(start);
    }

    fn add_row(&mut self, row: usize) {
        let probability = self.onsets[row].probability;
        // A match saves a missed note and an added one.
        let cost = FAINT_ONSET_COST * (1.0 - probability) - MISSED_NOTE_COST - ADDED_NOTE_COST * probability;
        let slot = row % self.recent_rows.len();
        for column in 0..self.width {
            let path = self.best_match(row, column);
            let cell = row * self.width + column;
            self.predecessors[cell] = path.cell;
            let next_note = (self.band_starts[row] + column + 1) as u32;
            self.recent_rows[slot][column] = Path { cell: cell as u32, next_note, ..path.plus(cost) };
        }
        for column in 0..self.width {
            let matched = self.recent_rows[slot][column];
            self.frontier[column + 1] = self.frontier[column].or_cheaper(self.frontier[column + 1]).or_cheaper(matched);
        }
    }

    /// The cheapest path on which the onset of `row` is the note of `column`.
    fn best_match(&self, row: usize, column: usize) -> Path {
        let onset = self.onsets[row];
        let note = self.band_starts[row] + column;
        let first_error = fold(onset.first_pitch - self.melody[note].pitch);
        let note_error = fold(onset.note_pitch - self.melody[note].pitch);
        let error = if first_error.semitones.abs() < note_error.semitones.abs() { first_error } else { note_error };

        let far = self.frontier[column];
        let skipped = note.saturating_sub(far.next_note as usize + LOOKBACK_NOTES);
        let after_a_skip = far.plus((SKIP_COST * skipped as f32).min(MAX_SKIP_COST) + LATE_START_COST * skipped as f32);
        let first = self.start.plus(LATE_START_COST * note as f32);
        let mut best = first.or_cheaper(after_a_skip).plus(WRONG_RHYTHM_COST).with_pitch_error(error);
        for earlier_row in (row.saturating_sub(LOOKBACK_ONSETS)..row).rev() {
            for notes_back in 1..=LOOKBACK_NOTES.min(note) {
                let Some(earlier) = self.matched(earlier_row, note - notes_back) else { continue };
                if earlier.cost < best.cost {
                    let sung = onset.time - self.onsets[earlier_row].time;
                    let written = self.melody[note].time - self.melody[note - notes_back].time;
                    best = best.or_cheaper(earlier.with_interval(sung as f32, written as f32).with_pitch_error(error));
                }
            }
        }
        best
    }

    /// The path that matches a note at a recent row, if the note was in that row's band.
    fn matched(&self, row: usize, note: usize) -> Option<&Path> {
        self.recent_rows[row % self.recent_rows.len()].get(note.checked_sub(self.band_starts[row])?)
    }

    fn backtrack(&self) -> Vec<Option<usize>> {
        let mut onsets_of_notes = vec![None; self.melody.len()];
        let mut cell = self.frontier[self.width].cell;
        while cell != NO_CELL {
            let row = cell as usize / self.width;
            let column = cell as usize % self.width;
            onsets_of_notes[self.band_starts[row] + column] = Some(row);
            cell = self.predecessors[cell as usize];
        }
        onsets_of_notes
    }
}
