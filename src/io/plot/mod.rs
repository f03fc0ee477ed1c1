//! A pitch track as a picture, over the notes of a melody if there is one.

mod drawing;
mod text;

pub use drawing::{Drawing, escaped};
use drawing::{SIZE, Shape};

use crate::dsp::Hz;

use crate::dsp::tuning::{MidiNote, MidiPitch, Tuning, TuningKey};
use crate::take::Mark;

const LEFT: f64 = 56.0;
const RIGHT: f64 = SIZE[0] - 70.0;
const TOP: f64 = 44.0;
const BOTTOM: f64 = SIZE[1] - 36.0;

pub struct Plot<'a> {
    pub title: &'a str,
    /// The time and pitch of the rows that have one, on a grid of `hop` seconds.
    pub points: &'a [(f64, Hz)],
    pub hop: f64,
    pub duration: f64,
    pub tuning: &'a Tuning<'a>,
    pub marks: &'a [Mark],
}

/// A drawing, with the seconds and the MIDI pitches that it spans.
struct Canvas {
    shapes: Vec<(Shape, u32)>,
    duration: f64,
    low: f64,
    high: f64,
}

impl Plot<'_> {
    pub fn draw(&self) -> Drawing {
        let sung = self.points.iter().map(|&(time, pitch)| (time, self.tuning.midi_pitch(pitch)));
        let pitches = sung
            .clone()
            .map(|(_, pitch)| pitch)
            .chain(self.marks.iter().map(|mark| mark.placed.pitch(self.tuning)))
            .map(|pitch| pitch.0);
        let low = pitches.clone().reduce(f64::min).unwrap_or(57.0);
        let high = pitches.reduce(f64::max).unwrap_or(69.0);
        let margin = (0.5 * (12.0 - (high - low))).max(1.5);
        let title = Shape::Text { text: self.title.into(), at: [LEFT, 27.0], anchor: 0.0, size: 16.0 };
        let shapes = vec![(Shape::Block([0.0, 0.0, SIZE[0], SIZE[1]]), 0xffffff), (title, 0x141820)];
        let mut canvas = Canvas { shapes, duration: self.duration.max(0.01), low: low - margin, high: high + margin };
        canvas.rows(self.tuning);
        canvas.times();
        canvas.marks(self.marks, self.tuning);
        canvas.line(sung, self.hop);
        Drawing(canvas.shapes)
    }
}

impl Canvas {
    fn x(&self, time: f64) -> f64 {
        LEFT + (RIGHT - LEFT) * time / self.duration
    }

    fn y(&self, pitch: MidiPitch) -> f64 {
        BOTTOM - (BOTTOM - TOP) * (pitch.0 - self.low) / (self.high - self.low)
    }

    fn label(&mut self, text: String, at: [f64; 2], anchor: f64) {
        self.shapes.push((Shape::Text { text, at, anchor, size: 12.0 }, 0x566070));
    }

    fn rows(&mut self, tuning: &Tuning) {
        for note in (self.low.ceil() as i32..=self.high.floor() as i32).map(MidiNote) {
            let tuned = tuning.pitch_of_key(TuningKey(note.0)).filter(|_| tuning.has_usual_keys());
            let pitch = tuned.unwrap_or(note.equal_tempered());
            let y = self.y(pitch);
            let has_room = self.high - self.low < 34.0;
            let (colour, is_named) = match note.pitch_class() {
                0 => (0xb4bcc8, true),
                7 => (0xdde1e8, true),
                2 | 4 | 5 | 9 | 11 => (0xdde1e8, has_room),
                _ => (0xf1f3f6, false),
            };
            self.shapes.push((Shape::Line(vec![[LEFT, y], [RIGHT, y]], 1.0), colour));
            if is_named {
                self.label(note.to_string(), [LEFT - 8.0, y + 4.0], 1.0);
                self.label(format!("{:.0} Hz", tuning.hz(pitch).0), [RIGHT + 8.0, y + 4.0], 0.0);
            }
        }
    }

    fn times(&mut self) {
        let decade = 10_f64.powf((self.duration / 12.0).log10().floor());
        let step = [1.0, 2.0, 5.0].map(|n| n * decade).into_iter().find(|step| self.duration / step <= 12.0);
        let step = step.unwrap_or(10.0 * decade);
        for time in (0..=(self.duration / step) as u32).map(|n| f64::from(n) * step) {
            let x = self.x(time);
            self.shapes.push((Shape::Line(vec![[x, TOP], [x, BOTTOM]], 1.0), 0xe8ebf0));
            self.label(format!("{} s", time as f32), [x, BOTTOM + 20.0], 0.5);
        }
    }

    fn marks(&mut self, marks: &[Mark], tuning: &Tuning) {
        let seen = 0.0..self.duration;
        for mark in marks.iter().filter(|mark| seen.contains(&mark.placed.start)) {
            let [left, right] = [mark.placed.start, mark.placed.end.min(self.duration)].map(|time| self.x(time));
            let [top, bottom] = [0.5, -0.5].map(|edge| self.y(mark.placed.pitch(tuning) + edge));
            let block = Shape::Block([left, top, right, bottom]);
            let outline = vec![[left, top], [right, top], [right, bottom], [left, bottom], [left, top]];
            self.shapes.push(match mark.sung {
                None => (Shape::Line(outline, 1.0), 0xc2334d),
                Some(_) if mark.is_on_pitch() => (block, 0xbfeedb),
                Some(_) => (block, if mark.is_sharp() { 0xffd2ab } else { 0xb5d4ff }),
            });
            if right - left > 26.0 || (marks.len() < 100 && !mark.is_on_pitch()) {
                self.label(
                    mark.label(),
                    [0.5 * (left + right), if mark.is_sharp() { bottom + 13.0 } else { top - 4.0 }],
                    0.5,
                );
            }
        }
    }

    fn line(&mut self, points: impl Iterator<Item = (f64, MidiPitch)>, hop: f64) {
        let mut runs = Vec::<Vec<[f64; 2]>>::new();
        let mut last_time = f64::MIN;
        let mut last_pitch = MidiPitch::default();
        for (time, pitch) in points {
            let point = [self.x(time), self.y(pitch)];
            let is_joined = time - last_time < 1.5 * hop && (pitch - last_pitch).abs() < 3.0;
            last_time = time;
            last_pitch = pitch;
            match runs.last_mut().filter(|_| is_joined) {
                // Points that nobody could tell apart are left out, which keeps a long file's picture small.
                Some(run) if run.last().is_some_and(|[x, y]| (point[0] - x).hypot(point[1] - y) < 0.7) => {}
                Some(run) => run.push(point),
                None => runs.push(vec![point]),
            }
        }
        self.shapes.extend(runs.into_iter().map(|run| (Shape::Line(run, 2.0), 0x0b7f8c)));
    }
}
