//! From the host's rate to the band and rate at which both methods work.
//!
//! A hop is the most whole input samples that fit in 4 ms, and always becomes [`HOP`] samples. So
//! the working rate is 16 kHz or slightly more, and the resampler's phases repeat exactly.

use std::hint::black_box;

use super::meter::Meter;
use crate::dsp::simd::{Aligned, Fma, HALF, LANES, OnStack, add_taps, each, fold_halves, load, recur};
use crate::dsp::sinc::windowed_sinc;
use crate::dsp::spectrum::Window;
use crate::dsp::{Biquad, BiquadState, SampleRate, Seconds, flush, plausible};

/// Working samples in a hop.
pub const HOP: usize = 64;
const HOPS_A_SECOND: f64 = 250.0;

/// Midway between C8, which must pass, and half the working rate.
const RESAMPLER_CUTOFF_HZ: f64 = 6300.0;
/// Half the resampler's length: what that slope needs, and the most latency it may take.
const SHORTEST_REACH: Seconds = Seconds::from_millis(0.66);
const LONGEST_REACH: Seconds = Seconds::from_millis(2.0);

/// Takes out DC, and tilts away rumble and hum. Low notes live on in their harmonics.
const HIGH_PASS_HZ: f32 = 35.0;
/// Upper partials are the least harmonic and the noisiest. The slope is gentle, so a note above
/// this still comes through.
const LOW_PASS_HZ: f32 = 1800.0;

/// Taps taken at once, which is all of them at 44.1 and 48 kHz. Up to 24 kHz, half as many will do.
const STRIDE: usize = 4 * LANES;

#[derive(Debug, Clone)]
pub struct FrontEnd {
    rate: f64,
    hop: usize,
    reach: usize,
    /// The input: `taps` samples of the past, then this hop.
    input: Aligned<f32>,
    filled: usize,
    taps: usize,
    /// One kernel for each distinct phase.
    kernels: Aligned<f32>,
    high_pass: Biquad,
    low_pass: Biquad,
    memories: [BiquadState; 2],
    pub meter: Meter,
}

impl FrontEnd {
    pub fn new(input_rate: SampleRate) -> Self {
        let fs = input_rate.get();
        let hop = (fs / HOPS_A_SECOND) as usize;
        let rate = fs * HOP as f64 / hop as f64;
        // A slow input needs a steeper filter, to part its top notes from their images.
        let reach = (input_rate.samples(SHORTEST_REACH).ceil() as usize)
            .max(LANES)
            .min(input_rate.samples(LONGEST_REACH) as usize);
        let cutoff = (RESAMPLER_CUTOFF_HZ / fs).min(0.47);
        let taps = if 2 * reach <= STRIDE / 2 { STRIDE / 2 } else { (2 * reach).next_multiple_of(STRIDE) };
        let phases = HOP >> hop.trailing_zeros().min(HOP.ilog2());
        let mut kernels = Aligned::zeros(phases * taps);
        for (phase, kernel) in kernels.chunks_exact_mut(taps).enumerate() {
            let centre = (taps - 1 - reach) as f64 + ((phase + 1) * hop % HOP) as f64 / HOP as f64;
            windowed_sinc(kernel, centre, reach as f64, cutoff, Window::Blackman);
        }
        Self {
            rate,
            hop,
            reach,
            input: Aligned::zeros(taps + hop),
            filled: 0,
            taps,
            kernels,
            high_pass: Biquad::high_pass(f64::from(HIGH_PASS_HZ) / rate),
            low_pass: Biquad::low_pass(f64::from(LOW_PASS_HZ) / rate),
            memories: Default::default(),
            meter: Meter::default(),
        }
    }

    pub fn reset(&mut self) {
        self.input.fill(0.0);
        self.filled = 0;
        self.memories = Default::default();
        self.meter = Default::default();
    }

    /// The working rate in Hz.
    pub fn rate(&self) -> f64 {
        self.rate
    }

    /// Input samples in a hop.
    pub fn hop(&self) -> usize {
        self.hop
    }

    /// The resampler's delay in input samples.
    pub fn latency(&self) -> usize {
        self.reach
    }

    /// Input samples still missing from this hop.
    #[inline]
    pub fn room(&self) -> usize {
        self.hop - self.filled
    }

    /// Takes at most [`Self::room`] samples.
    #[inline]
    pub fn push(&mut self, samples: &[f32]) {
        self.input[self.taps + self.filled..][..samples.len()].copy_from_slice(samples);
        self.filled += samples.len();
    }

    /// Turns a full hop into working samples, oldest first.
    #[inline(always)]
    pub fn finish_hop(&mut self, fma: Fma) -> [f32; HOP] {
        let input = &mut *self.input;
        // Adding 0 keeps the compiler from a masked store, which some processors take long over.
        input[self.taps..].iter_mut().for_each(|sample| *sample = plausible(*sample + 0.0));
        self.meter.push(&input[self.taps - 1..]);
        let mut out = match self.taps {
            _ if self.hop == HOP => self.filter(fma),
            ..STRIDE => self.resample::<{ STRIDE / 2 }>(fma),
            _ => self.resample::<STRIDE>(fma),
        };
        self.input.copy_within(self.hop.., 0);
        self.filled = 0;

        let high_pass = self.high_pass;
        let low_pass = self.low_pass;
        recur(
            [(&mut self.memories, &mut out[..])].into_iter(),
            #[inline(always)]
            move |[high, low], sample| low_pass.tick(fma, low, high_pass.tick(fma, high, sample.into())) as f32,
        );
        self.memories.iter_mut().for_each(BiquadState::flush);
        each(|n| flush(out[n]))
    }

    /// At the working rate itself, neighbouring outputs take neighbouring inputs, and so can share a vector.
    #[inline(always)]
    fn filter(&self, fma: Fma) -> [f32; HOP] {
        let kernel = &self.kernels[..STRIDE / 2];
        let mut out = [0.0; HOP];
        for first in 0..black_box(HALF) {
            add_taps(
                fma,
                &mut out,
                each::<{ STRIDE / LANES }, _>(|k| kernel[first + k * HALF]),
                &self.input[1 + first..],
            );
        }
        out
    }

    /// With `N` taps at a time, which stay in registers for all the samples of their phase.
    #[inline(always)]
    fn resample<const N: usize>(&self, fma: Fma) -> [f32; HOP] {
        let OnStack(sums) = &mut OnStack([[0.0; HALF]; HOP]);
        let mut out = [0.0; HOP];
        let phases = self.kernels.len() / self.taps;
        for (phase, kernel) in self.kernels.chunks_exact(self.taps).enumerate() {
            for (part, &kernel) in kernel.as_chunks::<N>().0.iter().enumerate() {
                let input = &self.input[part * N..];
                let mut n = phase;
                while n < HOP {
                    let samples: [f32; N] = load(input, (n + 1) * self.hop / HOP);
                    let mut both = [sums[n], [0.0; HALF]];
                    for (k, first) in (0..N).step_by(HALF).enumerate() {
                        both[k % 2] = each(|i| fma.mul_add(kernel[first + i], samples[first + i], both[k % 2][i]));
                    }
                    sums[n] = each(|i| both[0][i] + both[1][i]);
                    n += phases;
                }
            }
        }
        for (out, sums) in out.as_chunks_mut().0.iter_mut().zip(sums.as_chunks().0) {
            *out = fold_halves(sums, |a, b| a + b);
        }
        out
    }
}
