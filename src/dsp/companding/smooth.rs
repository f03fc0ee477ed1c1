//! The mu-law curve without its aliases.
//!
//! The curve is nearly a square, whose harmonics die away too slowly for oversampling alone. So each oversampled
//! value is also the curve's mean along the way from the last one, taken from its antiderivative (Parker, Zavalishin
//! and Le Bivic, 2016). The dry sound is mixed in between the two filters, so both have the same phase.

use std::sync::LazyLock;

use super::MuLaw;
use crate::dsp::coarse::ln_1p;
use crate::dsp::simd::{Fma, HALF, LANES, add_taps, each, load};
use crate::dsp::sinc::{minimum_phase, windowed_sinc};
use crate::dsp::spectrum::Window;
use crate::dsp::{Result, plausible};

const FACTOR: usize = 5;
/// Of each phase of the filter.
const TAPS: usize = 2 * HALF;
/// The most samples taken at once, and the vectors that are summed side by side.
const PIECE: usize = 4 * LANES;
/// As a share of the scale on which the curve bends. Either side of it, the error is some 100 dB down.
const SHORTEST_WAY: f32 = 0.02;

/// Tap t of phase p is tap t·[`FACTOR`] + p of the whole. It is slow to design, so that is done once.
static KERNEL: LazyLock<Result<[[f32; TAPS]; FACTOR]>> = LazyLock::new(|| {
    let (mut whole, half) = ([0.0; FACTOR * TAPS], (FACTOR * TAPS / 2) as f64);
    windowed_sinc(&mut whole, half - 0.5, half, 0.5 / FACTOR as f64, Window::Hann);
    minimum_phase(&mut whole)?;
    Ok(std::array::from_fn(|phase| each(|t| whole[t * FACTOR + phase])))
});

/// The last [`TAPS`] values, and then a piece.
type Row = [f32; TAPS + PIECE];

/// One channel. Its filters have minimum phase, and delay the sound by about five samples.
#[derive(Debug, Clone)]
pub struct SmoothCurve {
    kernel: [[f32; TAPS]; FACTOR],
    rows: Box<Rows>,
}

#[derive(Debug, Clone)]
#[repr(C, align(64))]
struct Rows {
    input: Row,
    /// For each phase, the oversampled input and what becomes of it.
    phases: [Row; FACTOR],
    shaped: [Row; FACTOR],
    /// The curve's values and areas in the first and the last phase.
    first: [Row; 2],
    last: [Row; 2],
}

impl Rows {
    const ZERO: Self = Self {
        input: [0.0; _],
        phases: [[0.0; _]; _],
        shaped: [[0.0; _]; _],
        first: [[0.0; _]; _],
        last: [[0.0; _]; _],
    };
}

/// μ times a sample, the curve ±ln(1 + μ·|x|) there, and the area under it.
type Point = [f32; 3];

/// The parts of several points. They are worked out side by side, since each takes many steps that wait on each other.
#[inline(always)]
fn points<const N: usize>(fma: Fma, x: [f32; N]) -> [[f32; N]; 3] {
    let logs = ln_1p(fma, each::<N>(|n| x[n].abs()));
    let values = each(|n| f32::from_bits(logs[n].to_bits() | x[n].to_bits() & (-0_f32).to_bits()));
    [x, values, each(|n| fma.mul_add(x[n].abs(), logs[n] - 1.0, logs[n]))]
}

/// So much of the sum of two points, and so much of the curve's mean between them.
#[inline(always)]
fn mean(fma: Fma, [dry, wet]: [f32; 2], [from, from_value, from_area]: Point, [to, value, area]: Point) -> f32 {
    // Over too short a way the quotient is all rounding, and the curve is straight.
    let is_long = (to - from).abs() > fma.mul_add(SHORTEST_WAY, to.abs(), SHORTEST_WAY);
    let curved = if is_long { (area - from_area) / (to - from) } else { 0.5 * (value + from_value) };
    fma.mul_add(dry, from + to, wet * curved)
}

/// out(n) += Σ kernel(t)·row(n − t), over the piece.
#[inline(always)]
fn filter(fma: Fma, kernel: &[f32; TAPS], row: &Row, out: &mut [f32; PIECE]) {
    let mut sums = *out;
    for t in 0..HALF {
        add_taps(fma, &mut sums, [kernel[t + HALF], kernel[t]], &row[HALF - t..]);
    }
    *out = sums;
}

impl SmoothCurve {
    pub fn new() -> Result<Self> {
        Ok(Self { kernel: (*KERNEL)?, rows: Box::new(Rows::ZERO) })
    }

    pub fn reset(&mut self) {
        *self.rows = Rows::ZERO;
    }

    /// Replaces the samples by so much of themselves and so much of the curve.
    #[inline(always)]
    pub fn process(&mut self, fma: Fma, law: &MuLaw, [dry, wet]: [f64; 2], samples: &mut [f32]) {
        let ((mu, scale), Rows { input, phases, shaped, first, last }) = (law.scales(), &mut *self.rows);
        let (mu, shares) = (mu as f32, [(0.5 * dry / mu) as f32, (wet * scale) as f32]);
        for piece in samples.chunks_mut(PIECE) {
            let (len, whole) = (piece.len(), piece.len().div_ceil(LANES).min(PIECE / LANES) * LANES);
            input[TAPS..].iter_mut().zip(&*piece).for_each(|(slot, &x)| *slot = FACTOR as f32 * plausible(x));
            for (kernel, phase) in self.kernel.iter().zip(&mut *phases) {
                let mut row = [0.0; PIECE];
                filter(fma, kernel, input, &mut row);
                phase[TAPS..].copy_from_slice(&row);
            }
            // Each phase follows the one before it, and the first follows the last of the sample before.
            [_, [last[0][TAPS - 1]], [last[1][TAPS - 1]]] = points(fma, [mu * phases[FACTOR - 1][TAPS - 1]]);
            for n in (0..whole).map(|n| TAPS + n) {
                let [x, values, areas] = points(fma, each::<FACTOR>(|phase| mu * phases[phase][n]));
                let point = |phase: usize| [x[phase], values[phase], areas[phase]];
                ([_, first[0][n], first[1][n]], [_, last[0][n], last[1][n]]) = (point(0), point(FACTOR - 1));
                for phase in 1..FACTOR {
                    shaped[phase][n] = mean(fma, shares, point(phase - 1), point(phase));
                }
            }
            for n in (0..whole).map(|n| TAPS + n) {
                let from = [mu * phases[FACTOR - 1][n - 1], last[0][n - 1], last[1][n - 1]];
                shaped[0][n] = mean(fma, shares, from, [mu * phases[0][n], first[0][n], first[1][n]]);
            }

            let mut out = [0.0; PIECE];
            for (kernel, row) in self.kernel.iter().zip(shaped.iter().rev()) {
                filter(fma, kernel, row, &mut out);
            }
            piece.iter_mut().zip(out).for_each(|(sample, out)| *sample = out);
            for row in shaped.iter_mut().chain([&mut *input, &mut phases[FACTOR - 1]]) {
                let kept: [f32; TAPS] = load(row, len);
                row[..TAPS].copy_from_slice(&kept);
            }
        }
    }
}
