//! The last ten minutes of pitch. It waits through long pauses, so that a phrase stays in view.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::ops::Range;

use super::READING_RATE;
use crate::dsp::Hz;
use crate::dsp::pitch::Note;
use crate::engine::telemetry::Frame;
use crate::store::csv::{HEADER, Row};

const CAPACITY: usize = 600 * READING_RATE as usize;
const LONGEST_PAUSE: usize = 3 * READING_RATE as usize / 2;

#[derive(Debug, Clone, Copy)]
pub struct Point {
    pub time: f64,
    /// 0 for no pitch.
    hz: f32,
    pub confidence: f32,
    pub level: f32,
    /// The note that was heard, as MIDI would send it.
    pub key: Option<u8>,
}

impl Point {
    pub fn new(time: f64, Frame { reading, key, .. }: &Frame) -> Self {
        let hz = reading.pitch().map_or(0.0, |pitch| pitch.0 as f32);
        Self { time, hz, confidence: reading.confidence(), level: reading.level().0 as f32, key: *key }
    }

    pub fn pitch(&self) -> Option<Hz> {
        (self.hz > 0.0).then_some(Hz(self.hz.into()))
    }

    pub fn semitones(&self, a4: Hz) -> Option<f64> {
        self.pitch().map(|pitch| Note::semitones(pitch, a4))
    }
}

/// Points are numbered from the first ever, so a number keeps its meaning as old ones leave.
#[derive(Debug, Default)]
pub struct History {
    points: VecDeque<Point>,
    first: usize,
    /// Points that may still be added without a pitch.
    patience: usize,
}

impl History {
    pub fn push(&mut self, point: Point) {
        match (point.pitch(), self.patience) {
            (Some(_), _) => self.patience = LONGEST_PAUSE,
            (None, 0) => return,
            (None, _) => self.patience -= 1,
        }
        if self.points.len() == CAPACITY {
            self.points.pop_front();
            self.first += 1;
        }
        self.points.push_back(point);
        self.date_back_a_new_note();
    }

    /// A note is recognised a little after it starts. This gives it the points that led up to it.
    fn date_back_a_new_note(&mut self) {
        let mut newest_first = self.points.iter_mut().rev();
        let Some(&mut Point { key: Some(key), hz, .. }) = newest_first.next() else { return };
        let leads_up = |point: &&mut Point| point.key != Some(key) && (point.hz / hz - 1.0).abs() < 0.035;
        newest_first.take(READING_RATE as usize / 5).take_while(leads_up).for_each(|point| point.key = Some(key));
    }

    pub fn numbers(&self) -> Range<usize> {
        self.first..self.first + self.points.len()
    }

    pub fn get(&self, number: usize) -> Option<&Point> {
        self.points.get(number.checked_sub(self.first)?)
    }

    pub fn write_csv(&self, a4: Hz, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "{HEADER}")?;
        let row = |point: &Point| Row {
            time: point.time,
            pitch: point.pitch(),
            confidence: point.confidence,
            level: point.level.into(),
        };
        self.points.iter().try_for_each(|point| row(point).write(a4, out))
    }
}
