//! The last ten minutes of pitch. It waits through long pauses, so that a phrase stays in view.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::ops::Range;

use super::{JUMP, READING_RATE};
use crate::dsp::Hz;
use crate::dsp::correction::VOICES;
use crate::dsp::notes::velocity;

use crate::dsp::tuning::Tuning;
use crate::engine::offline::Row;
use crate::engine::telemetry::{Frame, SongTime};
use crate::store::csv::HEADER;
use crate::store::midi::SongNote;

const CAPACITY: usize = 600 * READING_RATE as usize;
const LONGEST_PAUSE: usize = 3 * READING_RATE as usize / 2;

#[derive(Debug, Clone, Copy)]
pub struct Point {
    pub time: f64,
    /// 0 for no pitch.
    hz: f32,
    corrected_hz: f32,
    harmony_hz: [f32; VOICES],
    song_time: Option<SongTime>,
    pub confidence: f32,
    pub level: f32,
    /// The note: as MIDI would send it, until it is over and the whole of it tells.
    pub key: Option<u8>,
}

impl Point {
    pub fn new(time: f64, Frame { reading, key, levels, song_time, .. }: &Frame) -> Self {
        let or_zero = |pitch: Option<Hz>| pitch.map_or(0.0, |pitch| pitch.0 as f32);
        Self {
            time,
            hz: or_zero(reading.pitch()),
            corrected_hz: or_zero(levels.corrected),
            harmony_hz: levels.harmony.map(or_zero),
            song_time: *song_time,
            confidence: reading.confidence(),
            level: reading.level().0 as f32,
            key: *key,
        }
    }

    pub fn pitch(&self) -> Option<Hz> {
        (self.hz > 0.0).then_some(Hz(self.hz.into()))
    }

    pub fn harmony(&self, voice: usize) -> Option<Hz> {
        (self.harmony_hz[voice] > 0.0).then_some(Hz(self.harmony_hz[voice].into()))
    }

    pub fn corrected(&self) -> Option<Hz> {
        (self.corrected_hz > 0.0).then_some(Hz(self.corrected_hz.into()))
    }
}

/// Points are numbered from the first ever, so a number keeps its meaning as old ones leave.
#[derive(Debug, Default)]
pub struct History {
    points: VecDeque<Point>,
    first: usize,
    /// Points that may still be added without a pitch or a note.
    patience: usize,
    /// The end of the last note that is over.
    settled: f64,
    /// The first point since the clock last jumped.
    run: usize,
}

impl History {
    pub fn push(&mut self, point: Point) {
        match (point.pitch().is_some() || point.key.is_some(), self.patience) {
            (true, _) => self.patience = LONGEST_PAUSE,
            (false, 0) => return,
            (false, _) => self.patience -= 1,
        }
        if self.points.len() == CAPACITY {
            self.points.pop_front();
            self.first += 1;
        }
        self.points.push_back(point);
    }

    /// Puts a note that is over, from `start` to `end`, in place of the keys that were heard live since the last.
    pub fn settle(&mut self, key: u8, start: f64, end: f64) {
        let since = std::mem::replace(&mut self.settled, end).min(start);
        let run = self.numbers().end - self.run;
        for point in self.points.iter_mut().rev().take(run).take_while(|point| point.time >= since) {
            // A point is left out between two notes, so that a repeated key shows as two.
            let is_within = (start + 1.5 / READING_RATE..end).contains(&point.time);
            point.key = if is_within { Some(key) } else { point.key.filter(|&live| point.time >= end && live != key) };
        }
    }

    pub fn jump(&mut self) {
        self.run = self.numbers().end;
        self.settled = 0.0;
    }

    /// The points since the clock last jumped, newest first.
    pub fn latest(&self) -> impl Iterator<Item = &Point> {
        self.points.iter().rev().take(self.numbers().end - self.run)
    }

    /// The key, velocity and span of each note. Time starts at the first point, and skips the clock's steps back.
    pub fn notes(&self) -> impl Iterator<Item = (u8, u8, [f64; 2])> {
        let mut notes = Vec::<(u8, u8, [f64; 2])>::new();
        let mut now = 0.0;
        let mut before = None::<&Point>;
        for point in &self.points {
            now += before.map_or(0.0, |before| (point.time - before.time).max(0.0));
            let loudness = velocity(point.level);
            let end = now + 1.0 / READING_RATE;
            match (point.key, notes.last_mut()) {
                (Some(_), Some(note)) if before.is_some_and(|before| before.key == point.key) => {
                    note.1 = note.1.max(loudness);
                    note.2[1] = end;
                }
                (Some(key), _) => notes.push((key, loudness, [now, end])),
                (None, _) => {}
            }
            before = Some(point);
        }
        notes.into_iter()
    }

    /// The notes that were heard while a host's song was playing, in the song's order. Where a passage was played again,
    /// the later pass replaces the earlier.
    pub fn song_notes(&self) -> Vec<SongNote> {
        let points = Vec::from_iter(self.points.iter().filter_map(|point| Some((point.song_time?, point))));
        // In beats. The song may be moved between any two points.
        let slack = |time: SongTime| time.tempo / 60.0 * JUMP;
        let is_same_pass = |(a, earlier): &(SongTime, &Point), (b, later): &(SongTime, &Point)| {
            (a.after(later.time - earlier.time).beat - b.beat).abs() < slack(*b)
        };
        let mut notes = Vec::<SongNote>::new();
        for pass in points.chunk_by(is_same_pass) {
            let [first, last] = [pass[0].0.beat, pass[pass.len() - 1].0.beat];
            notes.retain(|note| note.end <= first || note.start.beat > last);
            for run in pass.chunk_by(|a, b| a.1.key == b.1.key) {
                let velocity = run.iter().map(|(_, point)| velocity(point.level)).fold(1, u8::max);
                let end = run[run.len() - 1].0.after(READING_RATE.recip()).beat;
                notes.extend(run[0].1.key.map(|key| SongNote { key, velocity, start: run[0].0, end }));
            }
        }
        notes.sort_by(|a, b| a.start.beat.total_cmp(&b.start.beat));
        notes
    }

    pub fn numbers(&self) -> Range<usize> {
        self.first..self.first + self.points.len()
    }

    pub fn get(&self, number: usize) -> Option<&Point> {
        self.points.get(number.checked_sub(self.first)?)
    }

    pub fn write_csv(&self, tuning: &Tuning, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "{HEADER}")?;
        let row = |point: &Point| Row {
            time: point.time,
            pitch: point.pitch(),
            confidence: point.confidence,
            level: point.level.into(),
        };
        self.points.iter().try_for_each(|point| row(point).write(tuning, out))
    }
}
