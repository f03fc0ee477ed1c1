//! The sound between two samples, by a windowed sinc whose taps are polynomials in the fraction (Farrow, 1988).
//!
//! So each lane of a vector can have a fraction of its own, with no table to look up. With u = fraction − ½, tap k and
//! its mirror image are even(u²) ± u·odd(u²), and both parts are quadratics.

use std::f64::consts::PI;

use crate::dsp::simd::*;
use crate::dsp::sinc::windowed_sinc;
use crate::dsp::spectrum::Window;

pub const TAPS: usize = 16;
/// The frames that are read at once.
pub const BATCH: usize = HALF;
/// The samples that a batch is read from.
pub const WINDOW: usize = TAPS + BATCH;

/// The coefficients, lowest first.
type Quadratic = [f32; 3];

#[derive(Debug, Clone, Copy)]
struct TapPair {
    even: Quadratic,
    odd: Quadratic,
}

#[derive(Debug, Clone)]
pub struct FarrowInterpolator {
    pairs: [TapPair; TAPS / 2],
}

fn exact_kernel(u: f64) -> [f32; TAPS] {
    let mut kernel = [0.0; TAPS];
    windowed_sinc(&mut kernel, 0.5 * (TAPS - 1) as f64 - u, 0.5 * TAPS as f64, 0.5, Window::Blackman);
    kernel
}

impl FarrowInterpolator {
    pub fn new() -> Self {
        // The taps are exact at Chebyshev's points. Those include the ends, so a whole delay leaves the sound as it is.
        let nodes = [0.0, 1.0, 2.0].map(|n| 0.5 * (n * PI / 5.0).cos());
        let kernels = nodes.map(|u| exact_kernel(u).map(f64::from));
        let squares = nodes.map(|u| u * u);
        let pair = |tap: usize| {
            let even = kernels.map(|kernel| 0.5 * (kernel[tap] + kernel[TAPS - 1 - tap]));
            let odd = std::array::from_fn(|n| (kernels[n][tap] - even[n]) / nodes[n]);
            TapPair { even: quadratic_through(squares, even), odd: quadratic_through(squares, odd) }
        };
        Self { pairs: std::array::from_fn(pair) }
    }

    /// Frame n is sample n + [`TAPS`] / 2 of a window, delayed by its fraction. Two channels share the work on the taps.
    #[inline(always)]
    pub fn read<S: Simd>(&self, fractions: f32x8<S>, channels: [&[f32; WINDOW]; 2]) -> [f32x8<S>; 2] {
        let simd = fractions.simd;
        let u = fractions - 0.5;
        let square = u * u;
        let mut even_sums = [f32x8::splat(simd, 0.0); 2];
        let mut odd_sums = even_sums;
        for (tap, pair) in self.pairs.iter().enumerate() {
            let even = evaluate(pair.even, square);
            let odd = evaluate(pair.odd, square);
            for (channel, window) in channels.into_iter().enumerate() {
                let samples: f32x8<S> = load(simd, window, tap);
                let mirrored: f32x8<S> = load(simd, window, TAPS - 1 - tap);
                even_sums[channel] = even.mul_add(samples + mirrored, even_sums[channel]);
                odd_sums[channel] = odd.mul_add(samples - mirrored, odd_sums[channel]);
            }
        }
        [u.mul_add(odd_sums[0], even_sums[0]), u.mul_add(odd_sums[1], even_sums[1])]
    }
}

#[inline(always)]
fn evaluate<S: Simd>([a, b, c]: Quadratic, x: f32x8<S>) -> f32x8<S> {
    x.mul_add(c, b).mul_add(x, a)
}

/// By Newton's divided differences.
fn quadratic_through([x0, x1, x2]: [f64; 3], [y0, y1, y2]: [f64; 3]) -> Quadratic {
    let first = (y1 - y0) / (x1 - x0);
    let second = ((y2 - y1) / (x2 - x1) - first) / (x2 - x0);
    [y0 - first * x0 + second * x0 * x1, first - second * (x0 + x1), second].map(|coefficient| coefficient as f32)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::testing::{assert_close, levels, noise};

    fn read(level: Level, fractions: [f32; BATCH], windows: [&[f32; WINDOW]; 2]) -> [[f32; BATCH]; 2] {
        let interpolator = FarrowInterpolator::new();
        dispatch!(level, simd => interpolator.read(f32x8::load_array(simd, fractions), windows).map(SimdBase::to_array))
    }

    #[test]
    fn it_equals_a_plain_windowed_sinc() {
        let windows: [[f32; WINDOW]; 2] = [1, 2].map(|seed| noise(seed, WINDOW).try_into().unwrap());
        let fractions = std::array::from_fn(|n| n as f32 / 7.0);
        for level in levels() {
            for (batch, window) in read(level, fractions, windows.each_ref()).iter().zip(&windows) {
                let kernel = |n: usize| exact_kernel(f64::from(fractions[n]) - 0.5);
                let plain = |n: usize| kernel(n).iter().zip(&window[n..]).map(|(tap, x)| tap * x).sum();
                assert_close(batch, &Vec::from_iter((0..BATCH).map(plain)), 1e-3);
            }
        }
    }

    #[test]
    fn a_sine_is_read_at_any_fraction_up_to_12_khz() {
        for (step, first) in (1..=12).flat_map(|khz| (0..8).map(move |first| (khz as f32 * 0.1309, first))) {
            let fractions = std::array::from_fn(|n| (8 * n + first) as f32 / 63.0);
            let sine = std::array::from_fn(|n| (step * n as f32).sin());
            let expected = Vec::from_iter((0..BATCH).map(|n| (step * ((n + TAPS / 2) as f32 - fractions[n])).sin()));
            assert_close(&read(Level::new(), fractions, [&sine; 2])[0], &expected, 5e-4);
        }
    }
}
