//! The pitch and the notes of a recording, on its own clock.

use super::{Grid, Row};
use crate::dsp::Hz;
use crate::dsp::notes::{PlayedNote, Transcriber};
use crate::dsp::pitch::{Evidence, Note, Range, Reading};
use crate::engine::{Engine, Listener, Settings};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct HeardNote {
    pub start: f64,
    pub end: f64,
    pub key: u8,
    pub velocity: u8,
    /// Its centre.
    pub pitch: Hz,
}

/// A moment at which a note may have begun, whether or not one was found there.
#[derive(Debug, Clone, Copy)]
pub struct Hint {
    pub time: f64,
    pub probability: f32,
}

/// Two ends that leave no pitch between them.
pub struct EmptyRange([Hz; 2]);

impl EmptyRange {
    /// The names `fmin` and `fmax` are written after `prefix`.
    pub fn explain(&self, prefix: &str) -> String {
        let [Hz(low), Hz(high)] = self.0;
        let Hz(least) = Range::FULL.low();
        let Hz(most) = Range::FULL.high();
        format!(
            "no pitch lies from {low} to {high} Hz; put {prefix}fmin under {prefix}fmax, within {least} to {most} Hz"
        )
    }
}

/// The settings' range with either end moved. One beyond the tracker's reach counts as the end of it.
pub fn range(settings: &Settings, low: Option<Hz>, high: Option<Hz>) -> Result<Range, EmptyRange> {
    let within = |Hz(hz)| Hz(hz.clamp(Range::FULL.low().0, Range::FULL.high().0));
    let low = low.map_or(settings.range().low(), within);
    let high = high.map_or(settings.range().high(), within);
    Range::new(low, high).ok().filter(|_| low < high).ok_or(EmptyRange([low, high]))
}

/// Plays the silence that brings out the readings and notes of the last instants, and ends the note.
pub fn flush(engine: &mut Engine, listener: &mut impl Listener) {
    let tail = engine.tracker().latency() + Transcriber::latency(engine.tracker());
    engine.process(&mut vec![vec![0.0; tail]; engine.channels()], listener);
    engine.release(listener);
}

#[derive(Default)]
struct Found {
    readings: Vec<Reading>,
    notes: Vec<PlayedNote>,
    hints: Vec<(i64, f32)>,
}

impl Listener for Found {
    fn reading(&mut self, _: usize, reading: &Reading, _: &Evidence<'_>) {
        self.readings.push(*reading);
    }

    fn played(&mut self, note: &PlayedNote) {
        self.notes.push(*note);
    }

    fn hint(&mut self, time: i64, probability: f32) {
        self.hints.push((time, probability));
    }
}

/// What it finds piles up in its public fields, until it is taken.
pub struct Analysis {
    engine: Engine,
    grid: Grid,
    frames: usize,
    wants_notes: bool,
    pub rows: Vec<Row>,
    pub notes: Vec<HeardNote>,
    pub hints: Vec<Hint>,
}

impl Analysis {
    /// With a row every `hop` seconds.
    pub fn new(engine: Engine, hop: f64) -> Self {
        Self {
            engine,
            grid: Grid::new(hop),
            frames: 0,
            wants_notes: true,
            rows: Vec::new(),
            notes: Vec::new(),
            hints: Vec::new(),
        }
    }

    /// The same for the rows alone, which is faster.
    pub fn of_pitch(engine: Engine, hop: f64) -> Self {
        Self { wants_notes: false, ..Self::new(engine, hop) }
    }

    /// The length of what it has been given.
    pub fn seconds(&self) -> f64 {
        self.frames as f64 / self.engine.rate().get()
    }

    /// Takes a vector a channel, which it may overwrite.
    pub fn process(&mut self, planes: &mut [Vec<f32>]) {
        let mut found = Found::default();
        self.frames += planes.first().map_or(0, Vec::len);
        match self.wants_notes {
            true => self.engine.process(planes, &mut found),
            false => self.engine.track(planes, &mut found),
        }
        self.keep(found);
    }

    pub fn finish(&mut self) {
        let mut found = Found::default();
        flush(&mut self.engine, &mut found);
        self.keep(found);
    }

    fn keep(&mut self, found: Found) {
        let rate = self.engine.rate().get();
        let length = self.seconds();
        let a4 = self.engine.settings().a4();
        for reading in found.readings {
            self.rows.extend(self.grid.rows(reading.time() as f64 / rate, reading).filter(|row| row.time < length));
        }
        let seconds = |time: i64| (time as f64 / rate).clamp(0.0, length);
        let heard = |PlayedNote { key, velocity, start, end, semitones }| HeardNote {
            start: seconds(start),
            end: seconds(end),
            key,
            velocity,
            pitch: Note::frequency(semitones.into(), a4),
        };
        self.notes.extend(found.notes.into_iter().map(heard).filter(|note| note.end > note.start));
        self.hints.extend(found.hints.into_iter().map(|(time, probability)| Hint { time: seconds(time), probability }));
    }
}
