//! The power in sixteen bands, from a resonator in each lane of a vector:
//!
//! y(n) = gain·(x(n) − x(n − 2)) + 2r·cos ω·y(n − 1) − r²·y(n − 2), with r = exp(−π·bandwidth).

use std::f32::consts::{PI, TAU};

use crate::dsp::pitch::HOP;
use crate::dsp::simd::*;

/// The lowest and the highest centre, in cycles a working sample: about 90 and 5,600 Hz.
const LOWEST: f32 = 90.0 / 16_000.0;
const HIGHEST: f32 = 0.35;
/// A band's width as a share of its centre.
const WIDTH: f32 = 0.25;
/// The cutoff of the tracker's low-pass filter, which the gains undo.
const LOW_PASS_CUTOFF: f32 = 1800.0 / 16_000.0;
/// A constant input to each resonator, so that none decays into subnormals.
const BIAS: f32 = 1e-12;

#[derive(Debug, Clone)]
pub struct Bands {
    gains: Lanes,
    feedback: [Lanes; 2],
    /// The last two, newest first.
    inputs: [f32; 2],
    outputs: [Lanes; 2],
}

impl Bands {
    pub fn new() -> Self {
        let centres: Lanes =
            std::array::from_fn(|band| LOWEST * (HIGHEST / LOWEST).powf(band as f32 / (LANES - 1) as f32));
        let radius = |centre: f32| (-PI * WIDTH * centre).exp();
        let low_pass_loss = |centre: f32| (centre / LOW_PASS_CUTOFF).powi(2).hypot(1.0);
        Self {
            gains: centres.map(|centre| 0.5 * (1.0 - radius(centre).powi(2)) * low_pass_loss(centre)),
            feedback: [
                centres.map(|centre| 2.0 * radius(centre) * (TAU * centre).cos()),
                centres.map(|centre| -radius(centre).powi(2)),
            ],
            inputs: [0.0; 2],
            outputs: [[0.0; LANES]; 2],
        }
    }

    pub fn reset(&mut self) {
        self.inputs = [0.0; 2];
        self.outputs = [[0.0; LANES]; 2];
    }

    /// The mean square of each band over the hop.
    #[simd]
    pub fn process<S: Simd>(&mut self, simd: S, hop: &[f32; HOP]) -> f32x16<S> {
        let gains = load16(simd, &self.gains, 0);
        let a1 = load16(simd, &self.feedback[0], 0);
        let a2 = load16(simd, &self.feedback[1], 0);
        let [mut x1, mut x2] = self.inputs;
        let mut y1 = load16(simd, &self.outputs[0], 0);
        let mut y2 = load16(simd, &self.outputs[1], 0);
        let mut energies = f32x16::splat(simd, 0.0);
        for &x in hop {
            let y = a1.mul_add(y1, a2.mul_add(y2, gains.mul_add(x - x2, BIAS)));
            energies = y.mul_add(y, energies);
            [x1, x2] = [x, x1];
            [y1, y2] = [y, y1];
        }
        self.inputs = [x1, x2];
        self.outputs = [*y1, *y2];
        energies / HOP as f32
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::testing::{levels, noise};

    #[test]
    fn each_lane_equals_a_plain_resonator() {
        let x = [vec![0.0; 2], noise(1, 2 * HOP)].concat();
        for level in levels() {
            let mut bands = Bands::new();
            let powers = x[2..].as_chunks().0.iter().map(|hop| dispatch!(level, simd => *bands.process(simd, hop)));
            let powers = Vec::from_iter(powers)[1];
            for (band, power) in powers.into_iter().enumerate() {
                let mut y = vec![0.0; 2];
                for n in 2..x.len() {
                    let feedback = bands.feedback[0][band] * y[n - 1] + bands.feedback[1][band] * y[n - 2];
                    y.push(bands.gains[band] * (x[n] - x[n - 2]) + feedback);
                }
                let expected = y[2 + HOP..].iter().map(|y| y * y).sum::<f32>() / HOP as f32;
                assert!((power / expected - 1.0).abs() < 1e-3, "band {band}");
            }
        }
    }
}
