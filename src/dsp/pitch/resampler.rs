//! A polyphase windowed-sinc resampler that turns each hop of input into [`HOP`] samples.

use super::HOP;
use crate::dsp::simd::*;
use crate::dsp::sinc::windowed_sinc;
use crate::dsp::spectrum::Window;
use crate::dsp::{SampleRate, Seconds};

/// Midway between C8, which must pass, and half the working rate.
const CUTOFF_HZ: f64 = 6300.0;
/// In cycles a sample, for an input that is too slow for that.
const MAX_CUTOFF: f64 = 0.47;
/// Half the kernel's length: what that slope needs, and the most latency it may take.
const MIN_REACH: Seconds = Seconds::from_millis(0.66);
const MAX_REACH: Seconds = Seconds::from_millis(2.0);
/// In samples. A slow input needs a steeper filter, to part its top notes from their images.
const MIN_REACH_SAMPLES: usize = 16;
/// Kernels are padded to the first of these, which serves up to 24 kHz, or to a multiple of the second.
const SHORT_TAPS: usize = 2 * LANES;
const LONG_TAPS: usize = 4 * LANES;

#[derive(Debug, Clone)]
pub struct Resampler {
    /// In input samples.
    hop: usize,
    reach: usize,
    taps: usize,
    /// Output n has the kernel n mod `phases`. That is a power of two.
    phases: usize,
    kernels: AlignedVec<f32>,
    /// For each output, before its lanes are added up.
    partial_sums: Box<CacheAligned<[[f32; HALF]; HOP]>>,
}

impl Resampler {
    pub fn new(input_rate: SampleRate, hop: usize) -> Self {
        let wanted_reach = (input_rate.samples(MIN_REACH).ceil() as usize).max(MIN_REACH_SAMPLES);
        let reach = wanted_reach.min(input_rate.samples(MAX_REACH) as usize);
        let taps = if 2 * reach <= SHORT_TAPS { SHORT_TAPS } else { (2 * reach).next_multiple_of(LONG_TAPS) };
        let cutoff = (CUTOFF_HZ / input_rate.get()).min(MAX_CUTOFF);
        // HOP / gcd(HOP, hop).
        let phases = HOP >> hop.trailing_zeros().min(HOP.ilog2());
        let mut kernels = AlignedVec::zeros(phases * taps);
        for (phase, kernel) in kernels.chunks_exact_mut(taps).enumerate() {
            let fraction = ((phase + 1) * hop % HOP) as f64 / HOP as f64;
            windowed_sinc(kernel, (taps - 1 - reach) as f64 + fraction, reach as f64, cutoff, Window::Blackman);
        }
        Self { hop, reach, taps, phases, kernels, partial_sums: Box::new(CacheAligned([[0.0; HALF]; HOP])) }
    }

    /// In input samples.
    pub fn latency(&self) -> usize {
        self.reach
    }

    /// The samples that must precede each hop.
    pub fn history_len(&self) -> usize {
        self.taps
    }

    /// `input` is the history and then the hop.
    #[inline(always)]
    pub fn process<S: Simd>(&mut self, simd: S, input: &[f32], output: &mut [f32; HOP]) {
        if self.hop == HOP {
            self.filter(simd, input, output);
        } else if self.taps == SHORT_TAPS {
            self.resample::<S, { SHORT_TAPS / LANES }>(simd, input, output);
        } else {
            self.resample::<S, { LONG_TAPS / LANES }>(simd, input, output);
        }
    }

    /// At the working rate itself, neighbouring outputs take neighbouring inputs, and so can share a vector.
    #[simd]
    fn filter<S: Simd>(&self, simd: S, input: &[f32], output: &mut [f32; HOP]) {
        let kernel = &self.kernels[..SHORT_TAPS];
        let mut sums = [f32x16::splat(simd, 0.0); HOP / LANES];
        for (first, samples) in input[1..].array_windows::<{ HOP + 3 * HALF }>().take(HALF).enumerate() {
            let taps = [kernel[first], kernel[first + HALF], kernel[first + 2 * HALF], kernel[first + 3 * HALF]];
            add_spaced_taps(simd, &mut sums, taps, samples);
        }
        for (sum, output) in sums.into_iter().zip(output.as_chunks_mut().0) {
            sum.store_array(output);
        }
    }

    /// Each output is a dot product. `V` vectors of taps at a time stay in registers for all the outputs of their phase.
    #[simd]
    fn resample<S: Simd, const V: usize>(&mut self, simd: S, input: &[f32], output: &mut [f32; HOP]) {
        let CacheAligned(partial_sums) = &mut *self.partial_sums;
        for (phase, kernel) in self.kernels.chunks_exact(self.taps).enumerate() {
            for first_tap in (0..self.taps).step_by(V * LANES) {
                let mut taps = [f32x16::splat(simd, 0.0); V];
                for (v, taps) in taps.iter_mut().enumerate() {
                    *taps = load16(simd, kernel, first_tap + v * LANES);
                }
                let mut n = phase;
                let mut start = first_input(phase, self.hop) + first_tap;
                while n < HOP {
                    let samples = &input[start..start + V * LANES];
                    let mut products = taps[0] * load16(simd, samples, 0);
                    for (v, taps) in taps.iter().enumerate().skip(1) {
                        products = taps.mul_add(load16(simd, samples, v * LANES), products);
                    }
                    let (low, high) = products.split();
                    let sums =
                        if first_tap == 0 { low + high } else { low + high + f32x8::load_array(simd, partial_sums[n]) };
                    sums.store_array(&mut partial_sums[n]);
                    n += self.phases;
                    start += self.phases * self.hop / HOP;
                }
            }
        }
        for (rows, output) in partial_sums.as_chunks::<HALF>().0.iter().zip(output.as_chunks_mut().0) {
            let mut sums = [f32x8::splat(simd, 0.0); HALF];
            for (sum, row) in sums.iter_mut().zip(rows) {
                *sum = f32x8::load_array_ref(simd, row);
            }
            sum_of_each(sums).store_array(output);
        }
    }
}

/// Where the samples under the kernel of an output start.
#[inline(always)]
fn first_input(output: usize, hop: usize) -> usize {
    (output + 1) * hop / HOP
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::simd::testing::{assert_close, levels, noise};

    #[test]
    fn it_equals_a_plain_convolution_at_every_kind_of_rate() {
        for rate in [1000, 8000, 16_000, 22_050, 44_100, 48_000, 88_200, 192_000] {
            let mut resampler = Resampler::new(SampleRate::new(rate as f64).unwrap(), rate / 250);
            let input = noise(1, resampler.history_len() + resampler.hop);
            let plain = |(n, kernel): (usize, &[f32])| {
                kernel.iter().zip(&input[first_input(n, resampler.hop)..]).map(|(tap, x)| tap * x).sum()
            };
            let expected = Vec::from_iter((0..HOP).zip(resampler.kernels.chunks(resampler.taps).cycle()).map(plain));
            for level in levels() {
                let mut output = [1.0; HOP];
                dispatch!(level, simd => resampler.process(simd, &input, &mut output));
                assert_close(&output, &expected, 1e-6);
            }
        }
    }
}
