//! Readings on an even grid of time.

use crate::dsp::Hz;
use crate::dsp::pitch::Reading;

#[derive(Debug, Clone, Copy)]
pub struct Row {
    pub time: f64,
    pub pitch: Option<Hz>,
    pub confidence: f32,
    pub level: f64,
}

/// Makes a row every `hop` seconds from the nearest reading, so that no row waits for more than half
/// a reading's step beyond the tracker's latency.
pub struct Grid {
    hop: f64,
    next: u64,
    previous: Option<(f64, Option<Hz>)>,
}

impl Grid {
    pub fn new(hop: f64) -> Self {
        Self { hop, next: 0, previous: None }
    }

    /// The time of the next row.
    pub fn time(&self) -> f64 {
        self.next as f64 * self.hop
    }

    /// The rows that a reading of the instant `time` completes.
    pub fn rows(&mut self, time: f64, reading: Reading) -> impl Iterator<Item = Row> {
        let (earlier, before) = self.previous.replace((time, reading.pitch())).unwrap_or((time, None));
        let reach = 0.5 * (time - earlier).min(0.004);
        std::iter::from_fn(move || {
            let at = Some(self.time()).filter(|&at| at <= time + reach)?;
            self.next += 1;
            let pitch = match (before, reading.pitch()) {
                // Between two readings of one note, the line through them is nearer the truth.
                (Some(Hz(from)), Some(Hz(to))) if earlier < at && at < time && (to / from - 1.0).abs() < 0.1 => {
                    Some(Hz(to + (from - to) * (time - at) / (time - earlier)))
                }
                (_, pitch) => pitch,
            };
            Some(Row { time: at, pitch, confidence: reading.confidence(), level: reading.level().0 })
        })
    }
}
