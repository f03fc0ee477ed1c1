//! The mu-law curve without its aliases.
//!
//! The curve is nearly a square, whose harmonics die away too slowly for oversampling alone. So the oversampled sound is
//! also joined up by straight lines, and each value is the curve's mean along the two lines that meet there, weighted by
//! a triangle (Parker, Zavalishin and Le Bivic, 2016). That is taken from its first two antiderivatives. The dry sound
//! goes through the same filters, so both have the same phase.

use std::sync::LazyLock;

use super::MuLaw;
use crate::dsp::coarse::ln_1p;
use crate::dsp::simd::{Fma, HALF, LANES, add_taps, dot, each, load};
use crate::dsp::sinc::{minimum_phase, windowed_sinc};
use crate::dsp::spectrum::Window;
use crate::dsp::{Result, plausible};

const FACTOR: usize = 3;
/// Of each phase of the filter.
const TAPS: usize = 2 * HALF;
/// The most samples taken at once, and the vectors that are summed side by side.
const PIECE: usize = 4 * LANES;
/// As a share of the scale on which the curve bends. Either side of it, the error is some 100 dB down.
const SHORTEST_WAY: f32 = 0.03;
/// The lines and the triangle dull the treble. Each filter makes up half of that, with three taps.
const BRIGHTENING: [f32; 3] = [-0.085, 1.17, -0.085];

/// Tap t of phase p is tap t·[`FACTOR`] + p of the whole. It is slow to design, so that is done once.
static KERNEL: LazyLock<Result<[[f32; TAPS]; FACTOR]>> = LazyLock::new(|| {
    let mut sinc = [0.0; FACTOR * TAPS + 2];
    let half = (FACTOR * TAPS / 2) as f64;
    windowed_sinc(&mut sinc, half + 0.5, half - 1.0, 0.5 / FACTOR as f64, Window::Hann);
    let mut whole: [f32; FACTOR * TAPS] = each(|n| dot(&sinc[n..], &BRIGHTENING));
    minimum_phase(&mut whole)?;
    Ok(std::array::from_fn(|phase| each(|t| whole[t * FACTOR + phase])))
});

/// The last [`TAPS`] values, and then a piece.
type Row = [f32; TAPS + PIECE];

/// One channel. Its filters have minimum phase, and delay the sound by about three samples.
#[derive(Debug, Clone)]
pub struct AntialiasedCurve {
    kernel: [[f32; TAPS]; FACTOR],
    rows: Box<Rows>,
}

#[derive(Debug, Clone)]
#[repr(C, align(64))]
struct Rows {
    input: Row,
    /// For each phase, the parts of its points.
    points: [[Row; 4]; FACTOR],
    /// What the last phase has from the line before it, and for each phase the result at the point before it.
    arriving: Row,
    shaped: [Row; FACTOR],
}

impl Rows {
    const ZERO: Self = Self { input: [0.0; _], points: [[[0.0; _]; _]; _], arriving: [0.0; _], shaped: [[0.0; _]; _] };
}

/// A sample, the curve ±ln(1 + μ·|x|) there, the area under it, and a sixth of the area under that. The areas are
/// taken over μ·x.
type Point = [f32; 4];

/// The parts of several points. They are worked out side by side, since each takes many steps that wait on each other.
#[inline(always)]
fn bend<const N: usize>(fma: Fma, mu: f32, x: [f32; N]) -> [[f32; N]; 3] {
    let sizes: [f32; N] = each(|n| mu * x[n].abs());
    let logs = ln_1p(fma, sizes);
    let areas: [f32; N] = each(|n| fma.mul_add(sizes[n], logs[n] - 1.0, logs[n]));
    let volume = |n: usize| fma.mul_add(sizes[n], fma.mul_add(-0.5, sizes[n], areas[n]), areas[n]) * (1.0 / 12.0);
    let signed = |n: usize, size: f32| f32::from_bits(size.to_bits() ^ x[n].to_bits() & (-0_f32).to_bits());
    [each(|n| signed(n, logs[n])), areas, each(|n| signed(n, volume(n)))]
}

/// What a line gives to the point that it leaves and to the one that it reaches: so much of six times the sound's
/// weighted mean, and so much of the curve's.
#[inline(always)]
fn line(fma: Fma, mu: f32, [dry, wet]: [f32; 2], from: Point, to: Point) -> [f32; 2] {
    let [start, start_value, start_area, start_volume] = from;
    let [end, end_value, end_area, end_volume] = to;
    // Over too short a way the quotients are all rounding, and the curve is as straight as the sound.
    let is_long = (end - start).abs() > fma.mul_add(SHORTEST_WAY, end.abs(), SHORTEST_WAY / mu);
    let (scale, straight) = if is_long { (6.0 / mu / (end - start), 0.0) } else { (0.0, wet) };
    let [start, end] = [fma.mul_add(straight, start_value, dry * start), fma.mul_add(straight, end_value, dry * end)];
    let mean_area = (end_volume - start_volume) * scale;
    [
        fma.mul_add(mean_area - start_area, wet * scale, fma.mul_add(2.0, start, end)),
        fma.mul_add(end_area - mean_area, wet * scale, fma.mul_add(2.0, end, start)),
    ]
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

impl AntialiasedCurve {
    pub fn new() -> Result<Self> {
        Ok(Self { kernel: (*KERNEL)?, rows: Box::new(Rows::ZERO) })
    }

    pub fn reset(&mut self) {
        *self.rows = Rows::ZERO;
    }

    /// Replaces the samples by so much of themselves and so much of the curve.
    #[inline(always)]
    pub fn process(&mut self, fma: Fma, law: &MuLaw, dry: f64, wet: f64, samples: &mut [f32]) {
        let (mu, scale) = law.scales();
        let Rows { input, points, arriving, shaped } = &mut *self.rows;
        let mu = mu as f32;
        let shares = [dry, wet * scale].map(|share| (share / 6.0) as f32);
        for piece in samples.chunks_mut(PIECE) {
            let len = piece.len();
            let whole = piece.len().div_ceil(LANES).min(PIECE / LANES) * LANES;
            input[TAPS..].iter_mut().zip(&*piece).for_each(|(slot, &x)| *slot = FACTOR as f32 * plausible(x));
            for (kernel, [x, ..]) in self.kernel.iter().zip(&mut *points) {
                let mut row = [0.0; PIECE];
                filter(fma, kernel, input, &mut row);
                x[TAPS..].copy_from_slice(&row);
            }
            for n in (0..whole).map(|n| TAPS + n) {
                let parts = bend(fma, mu, each::<FACTOR, _>(|phase| points[phase][0][n]));
                for (phase, [_, value, area, volume]) in points.iter_mut().enumerate() {
                    [value[n], area[n], volume[n]] = each(|part| parts[part][phase]);
                }
            }
            // The first phase follows the last of the sample before.
            let [x, value, area, volume] = &mut points[FACTOR - 1];
            [[value[TAPS - 1]], [area[TAPS - 1]], [volume[TAPS - 1]]] = bend(fma, mu, [x[TAPS - 1]]);
            let point = |phase: usize, n: usize| each(|part| points[phase][part][n]);
            for n in (0..whole).map(|n| TAPS + n) {
                let [leaving_last, arriving_first] = line(fma, mu, shares, point(2, n - 1), point(0, n));
                let [leaving_first, arriving_middle] = line(fma, mu, shares, point(0, n), point(1, n));
                let [leaving_middle, arriving_last] = line(fma, mu, shares, point(1, n), point(2, n));
                shaped[0][n] = leaving_last;
                arriving[n] = arriving_last;
                shaped[1][n] = arriving_first + leaving_first;
                shaped[2][n] = arriving_middle + leaving_middle;
            }
            shaped[0][TAPS..].iter_mut().zip(&arriving[TAPS - 1..]).for_each(|(shaped, arriving)| *shaped += arriving);

            let mut out = [0.0; PIECE];
            for (kernel, row) in self.kernel.iter().zip(shaped.iter().rev()) {
                filter(fma, kernel, row, &mut out);
            }
            piece.iter_mut().zip(out).for_each(|(sample, out)| *sample = out);
            for row in shaped.iter_mut().chain([&mut *input, &mut points[FACTOR - 1][0], &mut *arriving]) {
                let kept: [f32; TAPS] = load(row, len);
                row[..TAPS].copy_from_slice(&kept);
            }
        }
    }
}
