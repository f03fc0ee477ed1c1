//! The length of the very last periods. Lengths are in the tracker's working samples.
//!
//! The tracker knows which period it is, but describes the sound of 10 ms ago. From its period, this descends to the
//! nearest minimum of the distance between the two newest stretches. That distance also tells how well a splice between
//! them will fit.

use crate::dsp::pitch::HOP;
use crate::dsp::simd::*;

/// Two periods of A0, and room to search.
const KEPT: usize = 22 * HOP;
/// A high note is measured over as many periods as fill this.
const MIN_SPAN: f64 = 40.0;
/// The descent may move the lag by one part in this many, which is 1.6 semitones.
const SEARCH_DIVISOR: usize = 10;
/// Two stretches at this distance are not cycles of one note.
const MAX_DISTANCE: f64 = 0.3;
const NEWTON_STEPS: usize = 3;

/// A whole number of periods.
#[derive(Debug, Clone, Copy)]
pub struct Periods {
    pub span: f64,
    count: f64,
}

impl Periods {
    pub fn period(self) -> f64 {
        self.span / self.count
    }
}

#[derive(Debug, Clone)]
pub struct PeriodFinder {
    simd_level: Level,
    /// Oldest first. There is room after the `end`, so they are moved only now and then.
    samples: Vec<f32>,
    end: usize,
}

impl PeriodFinder {
    pub fn new() -> Self {
        Self { simd_level: Level::new(), samples: vec![0.0; 2 * KEPT], end: KEPT }
    }

    pub fn reset(&mut self) {
        self.samples.fill(0.0);
    }

    pub fn push(&mut self, hop: &[f32; HOP]) {
        if self.end == self.samples.len() {
            self.samples.copy_within(KEPT.., 0);
            self.end = KEPT;
        }
        self.samples[self.end..][..HOP].copy_from_slice(hop);
        self.end += HOP;
    }

    /// Oldest first.
    pub fn samples(&self) -> &[f32] {
        &self.samples[self.end - KEPT..self.end]
    }

    /// None if the sound does not repeat near `expected_period`, as after a wrong reading.
    pub fn find(&self, expected_period: f64) -> Option<Periods> {
        let count = (MIN_SPAN / expected_period).ceil();
        let len = (count * expected_period).round() as usize;
        let samples = self.samples();
        let newest = &samples[KEPT.checked_sub(len)?..];
        let energy = dispatch!(self.simd_level, simd => dot(simd, newest, newest));
        let distance_at = |lag: usize| {
            let earlier = &samples[KEPT.checked_sub(lag + len)?..][..len];
            dispatch!(self.simd_level, simd => distance(simd, newest, energy, earlier))
        };

        let mut lag = len;
        let mut before = distance_at(lag - 1)?;
        let mut at = distance_at(lag)?;
        let mut after = distance_at(lag + 1)?;
        while before.min(after) < at {
            if before < after {
                lag -= 1;
                [before, at, after] = [distance_at(lag - 1)?, before, at];
            } else {
                lag += 1;
                [before, at, after] = [at, after, distance_at(lag + 1)?];
            }
            if lag.abs_diff(len) > len / SEARCH_DIVISOR {
                return None;
            }
        }
        let offset = quartic_minimum([distance_at(lag - 2)?, before, at, after, distance_at(lag + 2)?]);
        (at < MAX_DISTANCE).then_some(Periods { span: lag as f64 + offset, count })
    }
}

/// One less the correlation coefficient, which a swell or a decay does not move. `energy` is that of `newest`.
///
/// It is summed as Σ (a − g·b)² / 2Σa² with g² = Σa² / Σb², which keeps its precision near 0.
#[simd]
fn distance<S: Simd>(simd: S, newest: &[f32], energy: f32, earlier: &[f32]) -> Option<f64> {
    let gain = (energy / dot(simd, earlier, earlier)).sqrt();
    let (newest_vectors, newest_rest) = newest.as_chunks::<LANES>();
    let (earlier_vectors, earlier_rest) = earlier.as_chunks::<LANES>();
    let mut sums = f32x16::splat(simd, 0.0);
    for (a, b) in newest_vectors.iter().zip(earlier_vectors) {
        let error = load16(simd, a, 0) - load16(simd, b, 0) * gain;
        sums += error * error;
    }
    let rest = newest_rest.iter().zip(earlier_rest).map(|(a, b)| (a - gain * b).powi(2));
    let squared_error = sums.reduce_sum() + rest.sum::<f32>();
    let distance = 0.5 * f64::from(squared_error) / f64::from(energy);
    distance.is_finite().then_some(distance)
}

/// How far from the middle of five values the quartic through them is lowest. A parabola would be a cent out.
fn quartic_minimum([a, b, c, d, e]: [f64; 5]) -> f64 {
    // The quartic's derivatives at the middle, as central differences.
    let first = (8.0 * (d - b) - (e - a)) / 12.0;
    let second = (16.0 * (b + d) - (a + e) - 30.0 * c) / 12.0;
    let third = 0.5 * (e - a) - (d - b);
    let fourth = a + e - 4.0 * (b + d) + 6.0 * c;
    let mut x = 0.0_f64;
    for _ in 0..NEWTON_STEPS {
        let slope = first + x * (second + x * (third / 2.0 + x * fourth / 6.0));
        let curvature = second + x * (third + x * fourth / 2.0);
        x -= slope / curvature;
    }
    if x.abs() < 1.0 { x } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::testing::{levels, noise};

    #[test]
    fn the_distance_is_one_less_the_plain_correlation_coefficient() {
        let [a, b] = [1, 2].map(|seed| noise(seed, 75));
        let plain_dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
        let expected = 1.0 - plain_dot(&a, &b) / (plain_dot(&a, &a) * plain_dot(&b, &b)).sqrt();
        for level in levels() {
            let found = dispatch!(level, simd => distance(simd, &a, plain_dot(&a, &a), &b)).unwrap();
            assert!((found - f64::from(expected)).abs() < 1e-6);
        }
    }
}
