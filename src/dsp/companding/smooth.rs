//! The mu-law curve without its aliases.
//!
//! The curve is nearly a square, whose harmonics die away too slowly for oversampling alone. So each oversampled
//! value is also the curve's mean along the way from the last one, taken from its antiderivative (Parker, Zavalishin
//! and Le Bivic, 2016). The dry sound is mixed in between the two filters, so both have the same phase.

use super::MuLaw;
use crate::dsp::coarse::ln_1p;
use crate::dsp::simd::{Fma, LANES, Lanes, each, load};
use crate::dsp::sinc::{minimum_phase, windowed_sinc};
use crate::dsp::{Result, plausible};

const FACTOR: usize = 5;
/// Of each phase of the filter.
const TAPS: usize = 24;
/// The most samples taken at once, and the vectors that are summed side by side.
const PIECE: usize = 4 * LANES;
/// As a share of the scale on which the curve bends. Either side of it, the error is some 100 dB down.
const SHORTEST_WAY: f32 = 0.02;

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

/// Samples, and at each the curve ±ln(1 + μ·|x|) and μ times the area under it.
struct Point {
    x: Lanes,
    value: Lanes,
    area: Lanes,
}

impl Point {
    #[inline(always)]
    fn of(x: Lanes, mu: f32) -> Self {
        let log: Lanes = each(|i| ln_1p(mu * x[i].abs()));
        Self { x, value: each(|i| log[i].copysign(x[i])), area: each(|i| mu * x[i].abs() * (log[i] - 1.0) + log[i]) }
    }

    #[inline(always)]
    fn mean_since(&self, from: &Self, mu: f32) -> Lanes {
        each(|i| {
            let way = mu * (self.x[i] - from.x[i]);
            let (mean, ends) = ((self.area[i] - from.area[i]) / way, 0.5 * (self.value[i] + from.value[i]));
            // Over too short a way that quotient is all rounding, and the curve is straight.
            if way.abs() > SHORTEST_WAY * (1.0 + mu * self.x[i].abs()) { mean } else { ends }
        })
    }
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
        let (mu, scale) = law.scales();
        let (mu, dry, wet) = (mu as f32, dry as f32, (wet * scale) as f32);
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
            let mut before = [self.last; PIECE];
            before[1..].copy_from_slice(&rows[FACTOR - 1][..PIECE - 1]);
            for first in (0..len).step_by(LANES) {
                let mut from = Point::of(load(&before, first), mu);
                for (row, shaped) in rows.iter().zip(&mut self.shaped) {
                    let to = Point::of(load(row, first), mu);
                    let curved = to.mean_since(&from, mu);
                    let mixed: Lanes = each(|i| dry * 0.5 * (from.x[i] + to.x[i]) + wet * curved[i]);
                    shaped[TAPS + first..][..LANES].copy_from_slice(&mixed);
                    from = to;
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
