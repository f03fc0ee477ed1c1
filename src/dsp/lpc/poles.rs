use std::f64::consts::{PI, TAU};

use super::power_at;
use crate::dsp::Real;
use crate::dsp::error::{Result, count, length};
use crate::dsp::spectrum::Complex;

/// Simple roots take about ten rounds; repeated ones crawl.
const MAX_ROUNDS: usize = 200;
/// A root has converged once its step is under 1e-12 of its size.
const CONVERGED_STEP_SQUARED: f64 = 1e-24;
/// A root this near the real axis, for its size, is on it. A double root splits by about 1e-8.
const REAL: f64 = 1e-7;

/// A root of A(z) in the upper half plane, or on the negative real axis.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Pole {
    /// Its frequency in radians a sample: above 0, and π for a negative real root.
    pub angle: f64,
    /// Its distance from the origin. The bandwidth is −ln(radius)·fs/π Hz.
    pub radius: f64,
    /// The model's amplitude response K / |A| at that frequency.
    pub magnitude: f64,
}

/// Finds the poles of a model, by the Aberth-Ehrlich iteration.
#[derive(Debug, Clone)]
pub struct PoleFinder {
    roots: Vec<Complex<f64>>,
    poles: Vec<Pole>,
}

impl PoleFinder {
    /// Plans for an order up to 1,024.
    pub fn new(order: usize) -> Result<Self> {
        count("the order", order, 0..=1024)?;
        Ok(Self { roots: vec![Complex::default(); order], poles: Vec::with_capacity(order) })
    }

    /// The poles in rising order of frequency.
    pub fn process<T: Real>(&mut self, model: &[T]) -> Result<&[Pole]> {
        length("the model", model.len(), self.roots.len() + 1)?;
        // Trailing zeros are roots at the origin, which have no frequency.
        let degree = model[1..].iter().rposition(|&a| a != T::zero()).map_or(0, |last| last + 1);
        let roots = &mut self.roots[..degree];
        solve(&model[1..=degree], roots);
        self.poles.clear();
        for root in roots {
            let radius = root.norm();
            let angle = if root.im.abs() > REAL * radius { root.arg() } else { PI * f64::from(root.re < 0.0) };
            if angle > 0.0 {
                self.poles.push(Pole { angle, radius, magnitude: power_at(model, angle).sqrt() });
            }
        }
        self.poles.sort_unstable_by(|a, b| a.angle.total_cmp(&b.angle));
        Ok(&self.poles)
    }
}

/// The roots of zᴹ + a(1)·zᴹ⁻¹ + … + a(M).
fn solve<T: Real>(a: &[T], roots: &mut [Complex<f64>]) {
    let degree = a.len() as f64;
    let radius = a.last().map_or(0.0, |last| last.widen().abs().powf(1.0 / degree));
    for (i, root) in roots.iter_mut().enumerate() {
        // Turned off the real axis: guesses that mirror each other would stay mirrored.
        *root = Complex::from_polar(radius, TAU * i as f64 / degree + 0.4);
    }
    for _ in 0..MAX_ROUNDS {
        let mut settled = true;
        for i in 0..roots.len() {
            let z = roots[i];
            // Horner's rule, for the polynomial and its derivative.
            let mut value = Complex::from(1.0);
            let mut slope = Complex::from(0.0);
            for a in a {
                slope = slope * z + value;
                value = value * z + a.widen();
            }
            let repulsion: Complex<f64> =
                roots.iter().filter(|&&other| other != z).map(|other| (z - other).inv()).sum();
            let step = value / (slope - value * repulsion);
            if step.is_finite() {
                roots[i] -= step;
                settled &= step.norm_sqr() <= CONVERGED_STEP_SQUARED * z.norm_sqr();
            }
        }
        if settled {
            return;
        }
    }
}
