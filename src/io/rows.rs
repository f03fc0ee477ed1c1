//! Readings on an even grid of time, and the files they are written as.

use std::io::{self, Write};

use crate::dsp::Hz;
use crate::dsp::pitch::Reading;
use crate::store::csv::Row;

/// Praat's PitchTier, from the time and pitch of each row that has one.
pub fn write_pitch_tier(points: &[(f64, Hz)], duration: f64, out: &mut (impl Write + ?Sized)) -> io::Result<()> {
    writeln!(out, "File type = \"ooTextFile\"\nObject class = \"PitchTier\"\n")?;
    writeln!(out, "xmin = 0\nxmax = {}\npoints: size = {}", duration.max(1e-6), points.len())?;
    (1..)
        .zip(points)
        .try_for_each(|(n, (time, Hz(hz)))| writeln!(out, "points [{n}]:\n    number = {time:.6}\n    value = {hz:.4}"))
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
