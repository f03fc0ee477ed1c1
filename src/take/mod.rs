//! A song, a take of it and the report, as plain data. The window and the commands share them.

mod accompaniment;
mod bleed;
mod melody;
mod part;
mod recorded;
mod report;
pub mod round_trip;
mod schedule;
mod song;
mod summary;
mod timeline;
mod timing;
mod warm_up;

pub use accompaniment::{Accompaniment, Mix, Stems};
pub use bleed::Bleed;
pub use melody::{BarLine, Melody, TargetNote};
pub use part::{Note, Part, Syllable, outer_line, plain_name};
pub use report::{Mark, Report};
pub use schedule::{Click, Schedule};
pub use song::{Exercise, MAX_NOTES, Song};
pub use summary::{Advice, Score, interval_in_words};
pub use timeline::{Bar, MAX_BARS, Metre, SAME_BEAT, Tempo, TempoMap, USUAL_BEAT};
pub use warm_up::{VOICES, WarmUp};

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
