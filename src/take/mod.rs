//! A recording as plain data, a melody to hold it against, and the report. The window and `compare` share them.

mod guide;
mod melody;
mod report;

pub use guide::{COUNT_IN, Guide};
pub use melody::{Melody, Part, TargetNote};
pub use report::{Mark, Report};

use crate::dsp::Hz;
use crate::engine::offline::{Analysis, HeardNote, Hint, Row};

/// The seconds between rows, as `yinline pitch` has them.
pub const HOP: f64 = 0.005;

/// A row without its time. An hour of them is 12 MB.
#[derive(Debug, Clone, Copy)]
struct Sample {
    /// 0 for no pitch.
    hz: f64,
    confidence: f32,
    level: f32,
}

#[derive(Debug, Clone, Default)]
pub struct Take {
    samples: Vec<Sample>,
    pub notes: Vec<HeardNote>,
    hints: Vec<Hint>,
    pub duration: f64,
}

impl Take {
    /// Takes over what an analysis at [`HOP`] has found since the last call.
    pub fn gather(&mut self, analysis: &mut Analysis) {
        let sample = |row: Row| Sample {
            hz: row.pitch.map_or(0.0, |pitch| pitch.0),
            confidence: row.confidence,
            level: row.level as f32,
        };
        self.samples.extend(analysis.rows.drain(..).map(sample));
        self.notes.append(&mut analysis.notes);
        self.hints.append(&mut analysis.hints);
        self.duration = analysis.seconds();
    }

    /// Every `stride`th row from `start` to `end`, counted from the take's first.
    pub fn rows(&self, start: f64, end: f64, stride: usize) -> impl Iterator<Item = Row> {
        let index = |time: f64| ((time / HOP).ceil() as usize).min(self.samples.len());
        (index(start).next_multiple_of(stride)..index(end)).step_by(stride).map(|n| {
            let Sample { hz, confidence, level } = self.samples[n];
            Row { time: n as f64 * HOP, pitch: (hz > 0.0).then_some(Hz(hz)), confidence, level: level.into() }
        })
    }

    pub fn all_rows(&self) -> impl Iterator<Item = Row> {
        self.rows(0.0, f64::MAX, 1)
    }
}
