//! The mu-law curve without its aliases.
//!
//! The curve is nearly a square, whose harmonics die away too slowly for oversampling alone. So each oversampled
//! value is also the curve's mean along the way from the last one, taken from its antiderivative (Parker, Zavalishin
//! and Le Bivic, 2016). The dry sound is mixed in between the two filters, so both have the same phase.

use super::MuLaw;
use crate::dsp::simd::{Fma, LANES, each, load};
use crate::dsp::sinc::{minimum_phase, windowed_sinc};
use crate::dsp::{Result, plausible};

const FACTOR: usize = 5;
/// Of each phase of the filter.
const TAPS: usize = 24;
/// The most samples taken at once, and the vectors that are summed side by side.
const PIECE: usize = 4 * LANES;

/// The last [`TAPS`] values, and then a piece.
type Row = [f32; TAPS + PIECE];

/// One channel. Its filters have minimum phase, and delay the sound by about five samples.
#[derive(Debug, Clone)]
pub struct SmoothCurve {
    /// Tap t of phase p is tap t·[`FACTOR`] + p of the whole.
    kernel: [[f32; TAPS]; FACTOR],
    input: Row,
    /// The last oversampled input, and a row of results for each phase.
    last: f32,
    shaped: [Row; FACTOR],
}

/// out(n) += Σ kernel(t)·row(n − t), over the piece.
#[inline(always)]
fn filter(fma: Fma, kernel: &[f32; TAPS], row: &Row, out: &mut [f32; PIECE]) {
    let mut sums = *out;
    for (t, &weight) in kernel.iter().enumerate() {
        let samples: [f32; PIECE] = load(row, TAPS - t);
        for i in 0..PIECE {
            sums[i] = fma.mul_add(weight, samples[i], sums[i]);
        }
        // Without this barrier the compiler vectorises across the taps.
        std::hint::black_box(());
    }
    *out = sums;
}

impl SmoothCurve {
    pub fn new() -> Result<Self> {
        let (mut whole, half) = ([0.0; FACTOR * TAPS], (FACTOR * TAPS / 2) as f64);
        windowed_sinc(&mut whole, half - 0.5, half, 0.5 / FACTOR as f64);
        minimum_phase(&mut whole)?;
        let kernel = std::array::from_fn(|phase| each(|t| whole[t * FACTOR + phase]));
        Ok(Self { kernel, input: [0.0; _], last: 0.0, shaped: [[0.0; _]; _] })
    }

    pub fn reset(&mut self) {
        (self.input, self.last, self.shaped) = ([0.0; _], 0.0, [[0.0; _]; _]);
    }

    /// Replaces the samples by so much of themselves and so much of the curve.
    #[inline(always)]
    pub fn process(&mut self, fma: Fma, law: &MuLaw, [dry, wet]: [f64; 2], samples: &mut [f64]) {
        for piece in samples.chunks_mut(PIECE) {
            let (len, mut rows) = (piece.len(), [[0.0; PIECE]; FACTOR]);
            self.input[TAPS..]
                .iter_mut()
                .zip(&*piece)
                .for_each(|(slot, &x)| *slot = FACTOR as f32 * plausible(x as f32));
            for (kernel, row) in self.kernel.iter().zip(&mut rows) {
                filter(fma, kernel, &self.input, row);
            }
            // Each phase follows the one before it, and the first follows the last of the sample before.
            let (mut values, mut areas) = ([[0.0; PIECE + 1]; FACTOR], [[0.0; PIECE + 1]; FACTOR]);
            let whole = len.next_multiple_of(LANES);
            for phase in 0..FACTOR {
                for n in 0..whole {
                    (values[phase][n + 1], areas[phase][n + 1]) = law.with_area(rows[phase][n].into());
                }
            }
            (values[FACTOR - 1][0], areas[FACTOR - 1][0]) = law.with_area(self.last.into());
            let mut before = [self.last; PIECE];
            before[1..].copy_from_slice(&rows[FACTOR - 1][..PIECE - 1]);
            for phase in 0..FACTOR {
                let (earlier, at, from) =
                    if phase == 0 { (FACTOR - 1, 0, &before) } else { (phase - 1, 1, &rows[phase - 1]) };
                for n in 0..whole {
                    let (a, b) = (f64::from(from[n]), f64::from(rows[phase][n]));
                    let mean = (areas[phase][n + 1] - areas[earlier][n + at]) / (b - a);
                    // Over too short a way that quotient is all rounding, and the curve is straight.
                    let ends = 0.5 * (values[phase][n + 1] + values[earlier][n + at]);
                    let curved = if (b - a).abs() > 1e-6 * (1.0 + a.abs()) { mean } else { ends };
                    self.shaped[phase][TAPS + n] = (dry * 0.5 * (a + b) + wet * curved) as f32;
                }
            }
            self.last = rows[FACTOR - 1][len - 1];

            let mut out = [0.0; PIECE];
            for (kernel, row) in self.kernel.iter().zip(self.shaped.iter().rev()) {
                filter(fma, kernel, row, &mut out);
            }
            piece.iter_mut().zip(out).for_each(|(sample, out)| *sample = out.into());
            for row in self.shaped.iter_mut().chain([&mut self.input]) {
                let kept: [f32; TAPS] = load(row, len);
                row[..TAPS].copy_from_slice(&kept);
            }
        }
    }
}
