//! The mu-law curve without its aliases.
//!
//! The curve is nearly a square, whose harmonics die away too slowly for oversampling alone. So each oversampled
//! value is also the curve's mean along the way from the last one, taken from its antiderivative (Parker, Zavalishin
//! and Le Bivic, 2016). The dry sound is mixed in between the two filters, so both have the same phase.

use std::ops::Range;
use std::sync::LazyLock;

use super::MuLaw;
use crate::dsp::coarse::ln_1p;
use crate::dsp::simd::{Fma, HALF, LANES, OnStack, add_taps, each, load};
use crate::dsp::sinc::{minimum_phase, windowed_sinc};
use crate::dsp::{Result, plausible};

const FACTOR: usize = 5;
/// Of each phase of the filter.
const TAPS: usize = 3 * HALF;
/// The most samples taken at once, and the vectors that are summed side by side.
const PIECE: usize = 4 * LANES;
/// As a share of the scale on which the curve bends. Either side of it, the error is some 100 dB down.
const SHORTEST_WAY: f32 = 0.02;

/// Tap t of phase p is tap t·[`FACTOR`] + p of the whole. It is slow to design, so that is done once.
static KERNEL: LazyLock<Result<[[f32; TAPS]; FACTOR]>> = LazyLock::new(|| {
    let (mut whole, half) = ([0.0; FACTOR * TAPS], (FACTOR * TAPS / 2) as f64);
    windowed_sinc(&mut whole, half - 0.5, half, 0.5 / FACTOR as f64);
    minimum_phase(&mut whole)?;
    Ok(std::array::from_fn(|phase| each(|t| whole[t * FACTOR + phase])))
});

/// The last [`TAPS`] values, and then a piece.
type Row = [f32; TAPS + PIECE];

/// One channel. Its filters have minimum phase, and delay the sound by about five samples.
#[derive(Debug, Clone)]
pub struct SmoothCurve {
    kernel: [[f32; TAPS]; FACTOR],
    input: Row,
    /// The last oversampled input, and a row of results for each phase.
    last: f32,
    shaped: [Row; FACTOR],
    phases: Box<OnStack<[Phase; FACTOR]>>,
}

/// One phase of a piece: its samples, and at each the curve ±ln(1 + μ·|x|) and μ times the area under it.
/// A vector's room before them takes the sample before the piece.
#[derive(Debug, Clone)]
struct Phase {
    x: [f32; LANES + PIECE],
    value: [f32; LANES + PIECE],
    area: [f32; LANES + PIECE],
}

impl Phase {
    #[inline(always)]
    fn bend(&mut self, fma: Fma, mu: f32, at: Range<usize>) {
        let results = self.value[at.clone()].iter_mut().zip(&mut self.area[at.clone()]);
        for (x, (value, area)) in self.x[at].iter().zip(results) {
            let size = mu * x.abs();
            let log = ln_1p(fma, size);
            (*value, *area) = (log.copysign(*x), fma.mul_add(size, log - 1.0, log));
        }
    }

    #[inline(always)]
    fn points(&self, first: usize) -> impl Iterator<Item = [f32; 3]> {
        self.x[first..]
            .iter()
            .zip(&self.value[first..])
            .zip(&self.area[first..])
            .map(|((x, value), area)| [*x, *value, *area])
    }
}

/// The mean of the samples and of the curve, between two points.
#[inline(always)]
fn means(fma: Fma, mu: f32, [from, from_value, from_area]: [f32; 3], [to, value, area]: [f32; 3]) -> [f32; 2] {
    let way = mu * (to - from);
    let (mean, ends) = ((area - from_area) / way, 0.5 * (value + from_value));
    // Over too short a way that quotient is all rounding, and the curve is straight.
    let is_long = way.abs() > fma.mul_add(SHORTEST_WAY * mu, to.abs(), SHORTEST_WAY);
    [0.5 * (from + to), if is_long { mean } else { ends }]
}

/// out(n) += Σ kernel(t)·row(n − t), over the piece.
#[inline(always)]
fn filter(fma: Fma, kernel: &[f32; TAPS], row: &Row, out: &mut [f32; PIECE]) {
    let mut sums = *out;
    for t in 0..HALF {
        add_taps(fma, &mut sums, [kernel[t + 2 * HALF], kernel[t + HALF], kernel[t]], &row[HALF - t..]);
    }
    *out = sums;
}

impl SmoothCurve {
    pub fn new() -> Result<Self> {
        let phases = Box::new(OnStack([const { Phase { x: [0.0; _], value: [0.0; _], area: [0.0; _] } }; _]));
        Ok(Self { kernel: (*KERNEL)?, input: [0.0; _], last: 0.0, shaped: [[0.0; _]; _], phases })
    }

    pub fn reset(&mut self) {
        (self.input, self.last, self.shaped) = ([0.0; _], 0.0, [[0.0; _]; _]);
    }

    /// Replaces the samples by so much of themselves and so much of the curve.
    #[inline(always)]
    pub fn process(&mut self, fma: Fma, law: &MuLaw, [dry, wet]: [f64; 2], samples: &mut [f32]) {
        let ((mu, scale), OnStack(phases)) = (law.scales(), &mut *self.phases);
        let (mu, dry, wet) = (mu as f32, dry as f32, (wet * scale) as f32);
        for piece in samples.chunks_mut(PIECE) {
            let (len, whole) = (piece.len(), piece.len().next_multiple_of(LANES).min(PIECE));
            self.input[TAPS..].iter_mut().zip(&*piece).for_each(|(slot, &x)| *slot = FACTOR as f32 * plausible(x));
            for (kernel, phase) in self.kernel.iter().zip(&mut *phases) {
                let mut row = [0.0; PIECE];
                filter(fma, kernel, &self.input, &mut row);
                phase.x[LANES..].copy_from_slice(&row);
                phase.bend(fma, mu, LANES..LANES + whole);
            }
            let last = &mut phases[FACTOR - 1];
            (last.x[LANES - 1], self.last) = (self.last, last.x[LANES + len - 1]);
            last.bend(fma, mu, LANES - 1..LANES);
            // Each phase follows the one before it, and the first follows the last of the sample before.
            let mut from = (&phases[FACTOR - 1], LANES - 1);
            for (to, shaped) in phases.iter().zip(&mut self.shaped) {
                let ways = from.0.points(from.1).zip(to.points(LANES));
                for (shaped, (from, to)) in shaped[TAPS..][..whole].iter_mut().zip(ways) {
                    let [straight, curved] = means(fma, mu, from, to);
                    *shaped = fma.mul_add(dry, straight, wet * curved);
                }
                from = (to, LANES);
            }

            let mut out = [0.0; PIECE];
            for (kernel, row) in self.kernel.iter().zip(self.shaped.iter().rev()) {
                filter(fma, kernel, row, &mut out);
            }
            piece.iter_mut().zip(out).for_each(|(sample, out)| *sample = out);
            for row in self.shaped.iter_mut().chain([&mut self.input]) {
                let kept: [f32; TAPS] = load(row, len);
                row[..TAPS].copy_from_slice(&kept);
            }
        }
    }
}
