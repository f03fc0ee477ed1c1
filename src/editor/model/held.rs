//! How well a note was held: its mean error and its vibrato.

use super::{History, READING_RATE};
use crate::dsp::spectrum::{Complex, RealFft, Window};
use crate::dsp::tuning::Tuning;
use crate::dsp::{Hz, Seconds};

/// In readings: the shortest note measured, and the most of a long one.
const SHORTEST: usize = 75;
const LONGEST: usize = 750;
/// How far back a note's start is looked for.
const REACH: usize = 60 * READING_RATE as usize;
const VIBRATO_HZ: std::ops::Range<f64> = 3.0..10.0;
/// A vibrato is at least this deep, in cents, and is this share of all that the pitch does.
const LEAST_DEPTH: f64 = 4.0;
const LEAST_SHARE: f64 = 0.4;

#[derive(Debug, Clone, Copy)]
pub struct HeldNote {
    pub key: i32,
    pub duration: Seconds,
    pub mean_cents: f64,
    /// The rate, and the swing to either side in cents.
    pub vibrato: Option<(Hz, f64)>,
}

pub struct NoteMeasurer {
    fft: Option<RealFft<f64>>,
    spectrum: Vec<Complex<f64>>,
}

impl Default for NoteMeasurer {
    fn default() -> Self {
        let fft = RealFft::new(4096).ok();
        Self { spectrum: vec![Complex::default(); fft.as_ref().map_or(0, RealFft::bins)], fft }
    }
}

impl NoteMeasurer {
    /// The held note at a point of the history, or else the last one shortly before it.
    pub fn measure(&mut self, history: &History, number: usize, tuning: &Tuning) -> Option<HeldNote> {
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
        let (mut previous, target) = (0.0, tuning.frequency(key.into())?);
        let error = |at| {
            let cents = history.get(at).and_then(|point| point.pitch()).map(|pitch| pitch.cents_above(target));
            previous = cents.filter(|cents| cents.abs() < 200.0).unwrap_or(previous);
            previous
        };
        let errors: Vec<f64> = (start.max(last.saturating_sub(LONGEST))..=last).map(error).collect();

        // The window plays down the scoop at the start, and the part of a cycle left at either end.
        let weights: Vec<f64> = Window::Hann.symmetric(errors.len()).collect();
        let total: f64 = weights.iter().sum();
        let mean_cents = errors.iter().zip(&weights).map(|(error, weight)| error * weight).sum::<f64>() / total;
        let swing: Vec<f64> =
            errors.iter().zip(&weights).map(|(error, weight)| (error - mean_cents) * weight / total).collect();
        let variance = swing.iter().zip(&errors).map(|(swing, error)| swing * (error - mean_cents)).sum::<f64>();
        let seconds = errors.len() as f64 / READING_RATE;
        let is_vibrato = |&(Hz(rate), depth): &(Hz, f64)| {
            depth > LEAST_DEPTH && 0.5 * depth * depth > LEAST_SHARE * variance && rate * seconds > 2.5
        };
        let duration = Seconds((end - start) as f64 / READING_RATE);
        Some(HeldNote {
            key: key.into(),
            duration,
            mean_cents,
            vibrato: self.strongest_swing(&swing).filter(is_vibrato),
        })
    }

    fn strongest_swing(&mut self, swing: &[f64]) -> Option<(Hz, f64)> {
        let fft = self.fft.as_mut()?;
        fft.forward(swing, &mut self.spectrum).ok()?;
        let bin_hz = READING_RATE / fft.size() as f64;
        let bins = (VIBRATO_HZ.start / bin_hz) as usize..(VIBRATO_HZ.end / bin_hz) as usize;
        let peak = bins.clone().max_by(|&a, &b| self.spectrum[a].norm_sqr().total_cmp(&self.spectrum[b].norm_sqr()))?;
        // A peak at the edge is the skirt of a slow drift.
        (peak > bins.start).then(|| (Hz(peak as f64 * bin_hz), 2.0 * self.spectrum[peak].norm()))
    }
}
