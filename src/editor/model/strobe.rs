//! A strobe: the phase of each of a note's first partials against the same multiple of a target.
//!
//! A partial that is off turns once for each beat. Phase adds up, so time shows an error however small.

use std::f64::consts::TAU;

use crate::dsp::spectrum::Complex;
use crate::dsp::{Hz, SampleRate, flush};

const PARTIALS: usize = 4;
/// Each partial is picked out by `POLES` one-pole filters. They cut at `WIDTH` times the target, which parts it from
/// the next, and at most at `WIDEST`, where a screen could no longer show the beats.
const POLES: usize = 3;
const WIDTH: f64 = 0.15;
const WIDEST: Hz = Hz(20.0);

#[derive(Debug, Clone, Default)]
pub struct Strobe {
    target: Hz,
    /// Of the target, in turns.
    phase: f64,
    filters: [[Complex<f64>; POLES]; PARTIALS],
}

impl Strobe {
    /// Another target starts it afresh.
    pub fn process(&mut self, samples: &[f32], rate: SampleRate, target: Hz) {
        // The target comes from a pitch and its error, so it is the same only to within rounding.
        if (target.0 - self.target.0).abs() > 1e-9 * target.0 {
            *self = Self { target, ..Self::default() };
        }
        let share = 1.0 - (-TAU * (WIDTH * target.0).min(WIDEST.0) / rate.get()).exp();
        for &sample in samples {
            let back = Complex::cis(-TAU * self.phase);
            let mut shifted = Complex::from(f64::from(sample));
            self.phase = (self.phase + target.0 / rate.get()).fract();
            for poles in &mut self.filters {
                shifted *= back;
                poles.iter_mut().fold(shifted, |input, pole| {
                    *pole += (input - *pole) * share;
                    *pole
                });
            }
        }
        for pole in self.filters.as_flattened_mut() {
            *pole = Complex::new(flush(pole.re), flush(pole.im));
        }
    }

    /// The amplitude and the phase of each.
    pub fn partials(&self) -> [Complex<f64>; PARTIALS] {
        self.filters.map(|poles| 2.0 * poles[POLES - 1])
    }
}
