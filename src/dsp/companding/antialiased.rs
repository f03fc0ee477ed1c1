//! The mu-law curve without its aliases.
//!
//! The curve is nearly a square, whose harmonics die away too slowly for oversampling alone. So the oversampled sound is
//! also joined up by straight lines, and each value is the curve's mean along the two lines that meet there, weighted by
//! a triangle (Parker, Zavalishin and Le Bivic, 2016). That is taken from its first two antiderivatives. The dry sound
//! goes through the same filters, so both have the same phase.

use std::sync::LazyLock;

use super::MuLaw;
use crate::dsp::coarse::ln_1p;
use crate::dsp::simd::*;
use crate::dsp::sinc::{minimum_phase, windowed_sinc};
use crate::dsp::spectrum::Window;
use crate::dsp::{Result, plausible};

const OVERSAMPLING: usize = 3;
/// The taps in each phase of the filter.
const TAPS: usize = 2 * HALF;
/// A piece is the most samples that are processed at once, and fills this many vectors.
const VECTORS: usize = 4;
const PIECE: usize = VECTORS * LANES;
/// Along a line shorter than MIN_LINE · (|x| + 1/μ), the curve counts as straight, since rounding would swamp the
/// difference quotients. At that length, both ways of computing it have an error some 100 dB down.
const MIN_LINE: f32 = 0.03;
/// The lines and the triangle dull the treble. Each of the two filters makes up half of that, with these three taps.
const TREBLE_BOOST: [f32; 3] = [-0.085, 1.17, -0.085];

type Kernel = [[f32; TAPS]; OVERSAMPLING];

/// Tap t of phase p is tap t·[`OVERSAMPLING`] + p of the whole. It is slow to design, so that is done once.
static KERNEL: LazyLock<Result<Kernel>> = LazyLock::new(|| {
    const LEN: usize = OVERSAMPLING * TAPS;
    let mut sinc = [0.0; LEN + 2];
    let half_len = (LEN / 2) as f64;
    windowed_sinc(&mut sinc, half_len + 0.5, half_len - 1.0, 0.5 / OVERSAMPLING as f64, Window::Hann);
    let mut whole: [f32; LEN] = std::array::from_fn(|n| sinc[n..].iter().zip(TREBLE_BOOST).map(|(a, b)| a * b).sum());
    minimum_phase(&mut whole)?;
    Ok(std::array::from_fn(|phase| std::array::from_fn(|tap| whole[tap * OVERSAMPLING + phase])))
});

/// The last [`TAPS`] values, and then a piece.
type Row = [f32; TAPS + PIECE];

#[derive(Debug, Clone)]
#[repr(C, align(64))]
struct State {
    input: Row,
    /// Each phase of the oversampled piece.
    upsampled: [[f32; PIECE]; OVERSAMPLING],
    /// For each phase, the result at the point before it.
    shaped: [Row; OVERSAMPLING],
    /// What the last phase has from the line that reaches it.
    arriving: [f32; PIECE],
    /// `upsampled` and `arriving` at the end of the piece before.
    last_upsampled: f32,
    last_arriving: f32,
}

impl State {
    const ZERO: Self = Self {
        input: [0.0; _],
        upsampled: [[0.0; _]; _],
        shaped: [[0.0; _]; _],
        arriving: [0.0; _],
        last_upsampled: 0.0,
        last_arriving: 0.0,
    };
}

/// Samples, with the curve f(u) = ±ln(1 + |u|) at u = μ·x and its antiderivatives over u.
#[derive(Clone, Copy)]
struct Points<S: Simd> {
    x: f32x16<S>,
    curve: f32x16<S>,
    /// F₁ = (1 + |u|)·ln(1 + |u|) − |u|.
    first_integral: f32x16<S>,
    /// F₂ / 6, where F₂ = ±((1 + |u|)·F₁ − u²/2) / 2.
    second_integral: f32x16<S>,
}

impl<S: Simd> Points<S> {
    #[inline(always)]
    fn new(x: f32x16<S>, mu: f32) -> Self {
        let u = x.abs() * mu;
        let log = ln_1p(u);
        let first_integral = u.mul_add(log - 1.0, log);
        let second_integral = u.mul_add(u.mul_add(-0.5, first_integral), first_integral) * (1.0 / 12.0);
        let sign = x.to_bits() & (-0_f32).to_bits();
        Self {
            x,
            curve: f32x16::from_bits(log.to_bits() ^ sign),
            first_integral,
            second_integral: f32x16::from_bits(second_integral.to_bits() ^ sign),
        }
    }

    /// These points one sample later. The first lane comes from the last of `earlier`.
    #[inline(always)]
    fn delayed(self, earlier: Self) -> Self {
        Self {
            x: earlier.x.slide::<15>(self.x),
            curve: earlier.curve.slide::<15>(self.curve),
            first_integral: earlier.first_integral.slide::<15>(self.first_integral),
            second_integral: earlier.second_integral.slide::<15>(self.second_integral),
        }
    }
}

#[derive(Clone, Copy)]
struct Shape {
    mu: f32,
    /// A sixth of the gain of the dry sound, and of f.
    dry: f32,
    wet: f32,
}

impl Shape {
    /// What a line gives to the point that it leaves, and to the one that it reaches.
    ///
    /// From a to b, with M the mean of F₁ along it, these are (M − F₁(a)) / (b − a) and (F₁(b) − M) / (b − a). For a
    /// straight f they are (2f(a) + f(b)) / 6 and (f(a) + 2f(b)) / 6.
    #[inline(always)]
    fn line<S: Simd>(self, from: Points<S>, to: Points<S>) -> [f32x16<S>; 2] {
        let zero = f32x16::splat(from.x.simd, 0.0);
        let length = to.x - from.x;
        let is_long = length.abs().simd_gt(to.x.abs().mul_add(MIN_LINE, MIN_LINE / self.mu));
        let scale = is_long.select(6.0 / self.mu / length, zero);
        let straight_gain = is_long.select(zero, f32x16::splat(from.x.simd, self.wet));
        let straight_from = straight_gain.mul_add(from.curve, from.x * self.dry);
        let straight_to = straight_gain.mul_add(to.curve, to.x * self.dry);
        let mean_integral = (to.second_integral - from.second_integral) * scale;
        let gain = scale * self.wet;
        [
            (mean_integral - from.first_integral).mul_add(gain, straight_from.mul_add(2.0, straight_to)),
            (to.first_integral - mean_integral).mul_add(gain, straight_to.mul_add(2.0, straight_from)),
        ]
    }
}

/// sums(n) += Σ kernel(t)·row(n − t), over the piece.
#[inline(always)]
fn filter<S: Simd>(simd: S, kernel: &[f32; TAPS], row: &Row, sums: &mut [f32x16<S>; VECTORS]) {
    for t in 0..HALF {
        add_spaced_taps(simd, sums, [kernel[t + HALF], kernel[t]], &row[HALF - t..]);
    }
}

/// One channel. Its filters have minimum phase, and delay the sound by about three samples.
#[derive(Debug, Clone)]
pub struct AntialiasedCurve {
    kernel: Kernel,
    state: Box<State>,
}

impl AntialiasedCurve {
    pub fn new() -> Result<Self> {
        Ok(Self { kernel: (*KERNEL)?, state: Box::new(State::ZERO) })
    }

    pub fn reset(&mut self) {
        *self.state = State::ZERO;
    }

    /// Replaces each sample by `dry` times itself and `wet` times the curve.
    #[simd]
    pub fn process<S: Simd>(&mut self, simd: S, law: &MuLaw, dry: f64, wet: f64, samples: &mut [f32]) {
        let (mu, curve_scale) = law.scales();
        let shape = Shape { mu: mu as f32, dry: (dry / 6.0) as f32, wet: (wet * curve_scale / 6.0) as f32 };
        for piece in samples.chunks_mut(PIECE) {
            self.upsample(simd, piece);
            self.apply_curve(simd, shape, piece.len());
            self.downsample(simd, piece);
        }
    }

    #[inline(always)]
    fn upsample<S: Simd>(&mut self, simd: S, piece: &[f32]) {
        let State { input, upsampled, .. } = &mut *self.state;
        for (slot, &sample) in input[TAPS..].iter_mut().zip(piece) {
            *slot = OVERSAMPLING as f32 * plausible(sample);
        }
        for (kernel, phase) in self.kernel.iter().zip(upsampled) {
            let mut sums = [f32x16::splat(simd, 0.0); VECTORS];
            filter(simd, kernel, input, &mut sums);
            for (sum, slot) in sums.iter().zip(phase.as_chunks_mut().0) {
                sum.store_array(slot);
            }
        }
        store(load16(simd, input, piece.len()), input, 0);
    }

    #[inline(always)]
    fn apply_curve<S: Simd>(&mut self, simd: S, shape: Shape, len: usize) {
        let state = &mut *self.state;
        let mut earlier_last = Points::new(f32x16::splat(simd, state.last_upsampled), shape.mu);
        let mut earlier_arriving = f32x16::splat(simd, state.last_arriving);
        for n in (0..len.min(PIECE)).step_by(LANES) {
            let first = Points::new(load16(simd, &state.upsampled[0], n), shape.mu);
            let middle = Points::new(load16(simd, &state.upsampled[1], n), shape.mu);
            let last = Points::new(load16(simd, &state.upsampled[2], n), shape.mu);
            // The first phase follows the last of the sample before.
            let [leaving_last, arriving_first] = shape.line(last.delayed(earlier_last), first);
            let [leaving_first, arriving_middle] = shape.line(first, middle);
            let [leaving_middle, arriving_last] = shape.line(middle, last);
            store(leaving_last + earlier_arriving.slide::<15>(arriving_last), &mut state.shaped[0], TAPS + n);
            store(arriving_first + leaving_first, &mut state.shaped[1], TAPS + n);
            store(arriving_middle + leaving_middle, &mut state.shaped[2], TAPS + n);
            store(arriving_last, &mut state.arriving, n);
            earlier_last = last;
            earlier_arriving = arriving_last;
        }
        state.last_upsampled = state.upsampled[2][len - 1];
        state.last_arriving = state.arriving[len - 1];
    }

    #[inline(always)]
    fn downsample<S: Simd>(&mut self, simd: S, piece: &mut [f32]) {
        let mut sums = [f32x16::splat(simd, 0.0); VECTORS];
        for (kernel, row) in self.kernel.iter().zip(self.state.shaped.iter_mut().rev()) {
            filter(simd, kernel, row, &mut sums);
            store(load16(simd, row, piece.len()), row, 0);
        }
        let output = sums.map(SimdBase::to_array);
        piece.copy_from_slice(&output.as_flattened()[..piece.len()]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::testing::{assert_close, levels, noise};

    #[test]
    fn it_equals_plain_filters_around_a_numerical_integral() {
        const STEPS: usize = 2000;
        let law = MuLaw::new(255.0, 1.0).unwrap();
        let input = noise(1, 150);
        let kernel = AntialiasedCurve::new().unwrap().kernel;
        let convolve = |x: &[f32], n: usize| -> f32 {
            (0..=n.min(OVERSAMPLING * TAPS - 1)).map(|t| kernel[t % OVERSAMPLING][t / OVERSAMPLING] * x[n - t]).sum()
        };
        let stuffed = Vec::from_iter(input.iter().flat_map(|x| [3.0 * x, 0.0, 0.0]));
        let points = Vec::from_iter([0.0; 2].into_iter().chain((0..stuffed.len()).map(|n| convolve(&stuffed, n))));
        let mean_towards = |at: f32, neighbour: f32| -> f64 {
            let shares = (0..STEPS).map(|step| (step as f64 + 0.5) / STEPS as f64);
            let x = |share: f64| f64::from(at) + share * f64::from(neighbour - at);
            let curve = |x: f64| (255.0 * x.abs()).ln_1p().copysign(x) / 256_f64.ln();
            shares.map(|share| (1.0 - share) * (0.3 * x(share) + 0.7 * curve(x(share)))).sum::<f64>() / STEPS as f64
        };
        let triangle = |&[before, at, after]: &[f32; 3]| (mean_towards(at, before) + mean_towards(at, after)) as f32;
        let shaped = Vec::from_iter(points.array_windows().map(triangle));
        let expected = Vec::from_iter((0..input.len()).map(|n| convolve(&shaped, OVERSAMPLING * n + 2)));
        for level in levels() {
            let mut curve = AntialiasedCurve::new().unwrap();
            let mut output = input.clone();
            for block in output.chunks_mut(70) {
                dispatch!(level, simd => curve.process(simd, &law, 0.3, 0.7, block));
            }
            assert_close(&output, &expected, 1e-3);
        }
    }
}
