//! Tells the speakers from the singer, in a take whose microphone could hear them.
//!
//! A room changes the level and the timbre of what the speakers play, but hardly its pitch. No singer follows that as closely.

use super::{Accompaniment, HOP, Mix, Take};
use crate::dsp::Hz;

/// The cents within which a pitch is the speakers'. Where the pitch of the mix moves, its step from one row to the next is
/// added, up to a limit.
const SAME_CENTS: f64 = 3.0;
const MAX_STEP_CENTS: f64 = 10.0;
/// A note is the speakers' if this share of its rows is.
const MIN_SHARE: f64 = 0.7;
/// The seconds for which a tone rings on in a room.
const RING: f64 = 0.1;

pub struct Bleed {
    /// For each row of the take that has a pitch, whether the speakers had the same.
    rows: Vec<Option<bool>>,
}

/// Between two pitches, without whole octaves.
fn cents_apart(a: Hz, b: Hz) -> f64 {
    let octaves = (a.0 / b.0).log2();
    1200.0 * (octaves - octaves.round()).abs()
}

impl Bleed {
    /// `round_starts` are the times in the take at which each round is heard to begin. `mixed` is the analysis of one round
    /// as it was played.
    pub fn new(take: &Take, round_starts: &[f64], played: &Accompaniment, mix: Mix, mixed: &Take) -> Self {
        let mut rows = Vec::from_iter(take.all_rows().map(|row| row.pitch.map(|_| false)));
        for offset in round_starts {
            let mut mark = |[start, end]: [f64; 2], pitch: Hz, tolerance: f64| {
                for row in take.rows(offset + start, offset + end, 1) {
                    if row.pitch.is_some_and(|heard| cents_apart(heard, pitch) < tolerance) {
                        rows[(row.time / HOP).round() as usize] = Some(true);
                    }
                }
            };
            played.audible(mix).for_each(|([start, end], pitch)| mark([start, end + RING], pitch, SAME_CENTS));
            for (last, row) in mixed.all_rows().zip(mixed.all_rows().skip(1)) {
                let Some(pitch) = row.pitch else { continue };
                let step = last.pitch.map_or(0.0, |last| cents_apart(last, pitch).min(MAX_STEP_CENTS));
                mark([row.time - HOP, row.time + HOP], pitch, SAME_CENTS + step);
            }
        }
        Self { rows }
    }

    pub fn holds(&self, start: f64, end: f64) -> bool {
        let [first, last] = [start, end].map(|time| ((time / HOP) as usize).min(self.rows.len()));
        let pitched = self.rows[first..last.max(first)].iter().flatten();
        pitched.clone().filter(|&&is_played| is_played).count() as f64 > MIN_SHARE * pitched.count() as f64
    }
}
