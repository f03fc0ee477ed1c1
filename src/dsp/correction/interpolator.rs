//! The sound between two samples, by a windowed sinc whose taps are polynomials in the fraction (Farrow, 1988).
//!
//! So each lane of a vector can have a fraction of its own, with no table to look up.

use std::f64::consts::PI;

use crate::dsp::simd::{Fma, HALF, each};
use crate::dsp::sinc::windowed_sinc;
use crate::dsp::spectrum::Window;

pub const TAPS: usize = 16;
/// The frames that are read at once.
pub const BATCH: usize = HALF;
/// The samples that a batch is read from.
pub const WINDOW: usize = TAPS + BATCH;

type Batch = [f32; BATCH];

/// For the first half of the taps: the even and the odd part about the middle of the interval, each a quadratic in
/// the square of the way from there. The second half is their mirror image.
#[derive(Debug, Clone)]
pub struct FarrowInterpolator([[[f32; 3]; 2]; TAPS / 2]);

impl FarrowInterpolator {
    pub fn new() -> Self {
        // Chebyshev's points with the ends, so that a whole delay is exact.
        let points = [0.0, 1.0, 2.0].map(|n| 0.5 * (n * PI / 5.0).cos());
        let kernels = points.map(|way| {
            let mut kernel = [0.0; TAPS];
            windowed_sinc(&mut kernel, 0.5 * (TAPS - 1) as f64 - way, 0.5 * TAPS as f64, 0.5, Window::Blackman);
            kernel.map(f64::from)
        });
        Self(std::array::from_fn(|tap| {
            let even = [0, 1, 2].map(|n| 0.5 * (kernels[n][tap] + kernels[n][TAPS - 1 - tap]));
            let odd = [0, 1, 2].map(|n| (kernels[n][tap] - even[n]) / points[n]);
            [even, odd].map(|values| quadratic(points.map(|way| way * way), values))
        }))
    }

    /// Frame n is sample n + [`TAPS`] / 2, delayed by its fraction. Two channels share the work on the taps.
    #[inline(always)]
    pub fn read(&self, fma: Fma, fractions: Batch, channels: [&[f32; WINDOW]; 2]) -> [Batch; 2] {
        let way: Batch = each(|n| fractions[n] - 0.5);
        let square: Batch = each(|n| way[n] * way[n]);
        let at = |[a, b, c]: [f32; 3]| each::<BATCH, _>(|n| fma.mul_add(fma.mul_add(c, square[n], b), square[n], a));
        let [mut evens, mut odds] = [[[0.0; BATCH]; 2]; 2];
        let last = TAPS - 1;
        for (tap, &[even, odd]) in self.0.iter().enumerate() {
            let even = at(even);
            let odd = at(odd);
            for (x, (evens, odds)) in channels.iter().zip(evens.iter_mut().zip(&mut odds)) {
                *evens = each(|n| fma.mul_add(even[n], x[tap + n] + x[last - tap + n], evens[n]));
                *odds = each(|n| fma.mul_add(odd[n], x[tap + n] - x[last - tap + n], odds[n]));
            }
        }
        [each(|n| fma.mul_add(way[n], odds[0][n], evens[0][n])), each(|n| fma.mul_add(way[n], odds[1][n], evens[1][n]))]
    }
}

/// The coefficients, lowest first, of the quadratic through three points.
fn quadratic([x0, x1, x2]: [f64; 3], [y0, y1, y2]: [f64; 3]) -> [f32; 3] {
    let slope = (y1 - y0) / (x1 - x0);
    let bend = ((y2 - y1) / (x2 - x1) - slope) / (x2 - x0);
    [y0 - slope * x0 + bend * x0 * x1, slope - bend * (x0 + x1), bend].map(|coefficient| coefficient as f32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sine_is_read_at_any_fraction_up_to_12_khz() {
        let interpolator = FarrowInterpolator::new();
        for (step, first) in (1..=12).flat_map(|khz| (0..8).map(move |first| (khz as f32 * 0.1309, first))) {
            let fractions = each(|n| (8 * n + first) as f32 / 63.0);
            let [read, _] = interpolator.read(Fma::NEVER, fractions, [&each(|n| (step * n as f32).sin()); 2]);
            for (n, (read, fraction)) in read.into_iter().zip(fractions).enumerate() {
                assert!((read - (step * ((n + TAPS / 2) as f32 - fraction)).sin()).abs() < 5e-4, "{step} {fraction}");
            }
        }
    }
}
