//! The length of the very last cycles.
//!
//! The tracker knows which period it is, but tells of 10 ms ago. Its guess is followed downhill on the difference
//! between the newest two stretches, which is also just how well a splice between them will fit.

use crate::dsp::pitch::HOP;
use crate::dsp::simd::{dot, sum_over, vectorised};

/// Two periods of A0, and room to search.
const KEPT: usize = 22 * HOP;
/// A high note is measured over as many periods as fill this.
const SHORTEST_SPAN: f64 = 40.0;
/// Two stretches that differ by this are not cycles of one note.
const UNLIKE: f64 = 0.3;

/// In working samples.
#[derive(Debug, Clone, Copy)]
pub struct Cycle {
    pub period: f64,
    /// The whole number of periods that was measured.
    pub span: f64,
}

#[derive(Debug, Clone)]
pub struct Cycles {
    /// Oldest first. There is room after the `end`, so they are moved only now and then.
    samples: Vec<f32>,
    end: usize,
}

impl Cycles {
    pub fn new() -> Self {
        Self { samples: vec![0.0; 2 * KEPT], end: KEPT }
    }

    pub fn reset(&mut self) {
        self.samples.fill(0.0);
    }

    /// Gives none if the sound does not repeat near the period `guess`, as after a wrong reading.
    pub fn process(&mut self, hop: &[f32; HOP], guess: Option<f64>) -> Option<Cycle> {
        if self.end == self.samples.len() {
            self.samples.copy_within(KEPT.., 0);
            self.end = KEPT;
        }
        self.samples[self.end..][..HOP].copy_from_slice(hop);
        self.end += HOP;
        let samples = &self.samples[self.end - KEPT..self.end];
        let periods = (SHORTEST_SPAN / guess?).ceil();
        let guess = (periods * guess?).round() as usize;
        let newest = &samples[KEPT.checked_sub(guess)?..];
        let energy = dot(newest, newest);
        let unlikeness = |lag: usize| {
            let earlier = &samples[KEPT.checked_sub(lag + guess)?..][..guess];
            unlikeness(newest, energy, earlier)
        };
        let mut lag = guess;
        let mut d = [unlikeness(lag - 1)?, unlikeness(lag)?, unlikeness(lag + 1)?];
        while d[0].min(d[2]) < d[1] {
            (lag, d) = match d[0] < d[2] {
                true => (lag - 1, [unlikeness(lag - 2)?, d[0], d[1]]),
                false => (lag + 1, [d[1], d[2], unlikeness(lag + 2)?]),
            };
            if lag.abs_diff(guess) > guess / 10 {
                return None;
            }
        }
        let span = lag as f64 + bottom([unlikeness(lag - 2)?, d[0], d[1], d[2], unlikeness(lag + 2)?]);
        (d[1] < UNLIKE).then_some(Cycle { period: span / periods, span })
    }
}

/// One less the correlation coefficient, which a swell or a decay does not move.
fn unlikeness(newest: &[f32], energy: f32, earlier: &[f32]) -> Option<f64> {
    let difference = vectorised(
        #[inline(always)]
        || {
            let gain = (energy / dot(earlier, earlier)).sqrt();
            sum_over(newest, earlier, |a, b| (a - gain * b) * (a - gain * b))
        },
    );
    Some(0.5 * f64::from(difference) / f64::from(energy)).filter(|value| value.is_finite())
}

/// How far from the middle of five values the quartic through them is lowest. A parabola would be a cent out.
fn bottom([a, b, c, d, e]: [f64; 5]) -> f64 {
    let slope = (8.0 * (d - b) - (e - a)) / 12.0;
    let bend = (16.0 * (b + d) - (a + e) - 30.0 * c) / 12.0;
    let third = 0.5 * (e - a) - (d - b);
    let fourth = a + e - 4.0 * (b + d) + 6.0 * c;
    let offset = (0..3).fold(0.0, |x: f64, _| {
        x - (slope + x * (bend + x * (third / 2.0 + x * fourth / 6.0))) / (bend + x * (third + x * fourth / 2.0))
    });
    if offset.abs() < 1.0 { offset } else { 0.0 }
}
