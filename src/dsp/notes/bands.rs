//! The power in sixteen bands, from a resonator in each lane of a vector.

use std::f32::consts::{PI, TAU};

use crate::dsp::pitch::HOP;
use crate::dsp::simd::{Fma, LANES, Lanes, each};

/// The lowest and the highest band, in cycles a working sample: about 90 and 5,600 Hz.
const LOWEST: f32 = 90.0 / 16_000.0;
const HIGHEST: f32 = 0.35;
/// A band's width as a share of its centre.
const WIDTH: f32 = 0.25;
/// Where the tracker's low-pass filter starts, which the gains undo.
const CORNER: f32 = 1800.0 / 16_000.0;
/// A constant in each resonator, so that none decays into subnormals.
const BIAS: f32 = 1e-12;

#[derive(Debug, Clone)]
pub struct Bands {
    gain: Lanes,
    feedback: [Lanes; 2],
    inputs: [f32; 2],
    outputs: [Lanes; 2],
}

impl Bands {
    pub fn new() -> Self {
        let centre = |i: usize| LOWEST * (HIGHEST / LOWEST).powf(i as f32 / (LANES - 1) as f32);
        let radius = |i: usize| (-PI * WIDTH * centre(i)).exp();
        Self {
            gain: each(|i| 0.5 * (1.0 - radius(i).powi(2)) * (centre(i) / CORNER).powi(2).hypot(1.0)),
            feedback: [each(|i| 2.0 * radius(i) * (TAU * centre(i)).cos()), each(|i| -radius(i).powi(2))],
            inputs: [0.0; 2],
            outputs: [[0.0; LANES]; 2],
        }
    }

    pub fn reset(&mut self) {
        self.inputs = Default::default();
        self.outputs = Default::default();
    }

    /// The mean square of each band over the hop.
    #[inline(always)]
    pub fn process(&mut self, fma: Fma, hop: &[f32; HOP]) -> Lanes {
        let [mut x1, mut x2] = self.inputs;
        let [mut y1, mut y2] = self.outputs;
        let mut sums = [0.0; LANES];
        let gain = self.gain;
        let [a1, a2] = self.feedback;
        for &x in hop {
            let y: Lanes =
                each(|i| fma.mul_add(a1[i], y1[i], fma.mul_add(a2[i], y2[i], fma.mul_add(gain[i], x - x2, BIAS))));
            sums = each(|i| fma.mul_add(y[i], y[i], sums[i]));
            x2 = x1;
            x1 = x;
            y2 = y1;
            y1 = y;
        }
        self.inputs = [x1, x2];
        self.outputs = [y1, y2];
        each(|i| sums[i] / HOP as f32)
    }
}
