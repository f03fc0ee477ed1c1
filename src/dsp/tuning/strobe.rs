//! A strobe: the phase of each of a note's first partials against the same multiple of a target.
//!
//! A partial that is off turns once for each beat. Phase adds up, so time shows an error however small.

use std::collections::VecDeque;
use std::f64::consts::TAU;

use crate::dsp::spectrum::Complex;
use crate::dsp::{Hz, SampleRate, Seconds, flush};

const PARTIALS: usize = 4;
/// Each partial is picked out by so many one-pole filters. They cut at this share of the target, which parts it from
/// the next, and at most where a screen could no longer show the beats.
const POLES: usize = 3;
const WIDTH: f64 = 0.15;
const WIDEST: Hz = Hz(20.0);
/// The phases are kept this often. The error is their slope over the least to the most of these steps.
const STEP: Seconds = Seconds::from_millis(5.0);
const LEAST_STEPS: usize = 60;
const MOST_STEPS: usize = 240;
/// A note is held if the two halves of that time agree to so many cents.
const STEADY_CENTS: f64 = 0.4;
/// The lowest partial is measured that has this share of the strongest. A stiff string's upper ones are sharp.
const AUDIBLE: f64 = 0.15;

#[derive(Debug, Clone, Default)]
pub struct Strobe {
    target: Hz,
    /// Of the target, in turns.
    phase: f64,
    filters: [[Complex<f64>; POLES]; PARTIALS],
    /// Samples since the last step.
    waited: usize,
    /// The turns of each partial at each step, oldest first, and the seconds in a step.
    turns: VecDeque<[f64; PARTIALS]>,
    step: f64,
}

impl Strobe {
    /// Another target starts it afresh.
    pub fn process(&mut self, samples: impl Iterator<Item = f32>, rate: SampleRate, target: Hz) {
        let samples_a_step = rate.samples(STEP).ceil();
        if (target, samples_a_step / rate.get()) != (self.target, self.step) {
            *self = Self { target, step: samples_a_step / rate.get(), ..Self::default() };
        }
        let share = 1.0 - (-TAU * (WIDTH * target.0).min(WIDEST.0) / rate.get()).exp();
        for sample in samples {
            let (back, mut shifted) = (Complex::cis(-TAU * self.phase), Complex::from(f64::from(sample)));
            self.phase = (self.phase + target.0 / rate.get()).fract();
            for poles in &mut self.filters {
                shifted *= back;
                poles.iter_mut().fold(shifted, |input, pole| {
                    *pole += (input - *pole) * share;
                    *pole
                });
            }
            self.waited = (self.waited + 1) % samples_a_step as usize;
            if self.waited == 0 {
                self.keep();
            }
        }
    }

    fn keep(&mut self) {
        self.filters
            .as_flattened_mut()
            .iter_mut()
            .for_each(|pole| *pole = Complex::new(flush(pole.re), flush(pole.im)));
        let (before, partials) = (self.turns.back().copied().unwrap_or_default(), self.partials());
        self.turns.drain(..self.turns.len().saturating_sub(MOST_STEPS - 1));
        self.turns.push_back(std::array::from_fn(|k| {
            let turn = partials[k].arg() / TAU;
            turn + (before[k] - turn).round()
        }));
    }

    /// The amplitude and the phase of each.
    pub fn partials(&self) -> [Complex<f64>; PARTIALS] {
        self.filters.map(|poles| 2.0 * poles[POLES - 1])
    }

    /// How sharp the note is, over the longest time for which it has been held.
    pub fn cents(&self) -> Option<f64> {
        let amplitudes = self.partials().map(Complex::norm);
        let k = amplitudes.iter().position(|&own| own > 0.0 && amplitudes.iter().all(|other| own > AUDIBLE * other))?;
        let cents =
            |steps: &[f64]| Hz(self.target.0 + slope(steps) / self.step / (k + 1) as f64).cents_above(self.target);
        let turns = Vec::from_iter(self.turns.iter().map(|turns| turns[k]));
        let spans = [MOST_STEPS, MOST_STEPS / 2, LEAST_STEPS].map(|len| turns.rchunks_exact(len).next());
        let is_held = |span: &&[f64]| {
            let (earlier, later) = span.split_at(span.len() / 2);
            (cents(earlier) - cents(later)).abs() < STEADY_CENTS
        };
        spans.into_iter().flatten().find(is_held).map(cents)
    }
}

/// Of the least-squares line, for each step.
fn slope(values: &[f64]) -> f64 {
    let len = values.len() as f64;
    let moment: f64 =
        (0..).zip(values).map(|(n, value)| (f64::from(n) - 0.5 * (len - 1.0)) * (value - values[0])).sum();
    12.0 * moment / (len * (len * len - 1.0))
}
