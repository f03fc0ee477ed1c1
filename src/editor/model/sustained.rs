//! How well a note was held: its mean error and its vibrato.

use super::{History, READING_RATE};
use crate::dsp::pitch::vibrato::{Vibrato, VibratoFinder};
use crate::dsp::tuning::{Tuning, TuningKey};
use crate::dsp::{Hz, Seconds};

/// In readings: the shortest note measured, and the most of a long one.
const SHORTEST: usize = 75;
const LONGEST: usize = 750;
/// How far back a note's start is looked for.
const REACH: usize = 60 * READING_RATE as usize;

#[derive(Debug, Clone, Copy)]
pub struct SustainedNote {
    pub key: TuningKey,
    pub duration: Seconds,
    pub mean_cents: f64,
    pub vibrato: Option<Vibrato>,
}

pub struct NoteMeasurer(Option<VibratoFinder>);

impl Default for NoteMeasurer {
    fn default() -> Self {
        Self(VibratoFinder::new(Hz(READING_RATE), LONGEST + 1).ok())
    }
}

impl NoteMeasurer {
    /// The sustained note at a point of the history, or else the last one shortly before it.
    pub fn measure(&mut self, history: &History, number: usize, tuning: &Tuning) -> Option<SustainedNote> {
        let key_at = |number: usize| history.get(number).and_then(|point| point.key);
        let mut from = number;
        let (key, start, end) = loop {
            let inside = (number.saturating_sub(LONGEST)..=from).rfind(|&at| key_at(at).is_some())?;
            let same = |at: &usize| key_at(*at) == key_at(inside);
            let start = (inside.saturating_sub(REACH)..=inside).rev().take_while(same).last()?;
            let end = (inside..inside + REACH).take_while(same).last()?;
            if end - start >= SHORTEST {
                break (key_at(inside)?, start, end);
            }
            from = start.checked_sub(1)?;
        };
        let last = end.min(number.max(start + LONGEST));
        let mut previous = 0.0;
        let target = tuning.frequency(key.into())?;
        let error = |at| {
            let cents = history.get(at).and_then(|point| point.pitch()).map(|pitch| pitch.cents_above(target));
            previous = cents.filter(|cents| cents.abs() < 200.0).unwrap_or(previous);
            previous
        };
        let errors: Vec<f64> = (start.max(last.saturating_sub(LONGEST))..=last).map(error).collect();
        let (mean_cents, vibrato) = self.0.as_mut()?.process(&errors);
        Some(SustainedNote {
            key: TuningKey(key.into()),
            duration: Seconds((end - start) as f64 / READING_RATE),
            mean_cents,
            vibrato,
        })
    }
}
