//! From the host's rate to the band and rate at which both methods work.
//!
//! A hop is the most whole input samples that fit in 4 ms, and always becomes [`HOP`] samples. So
//! the working rate is 16 kHz or slightly more, and the resampler's phases repeat exactly.

use super::meter::Meter;
use super::resampler::Resampler;
use crate::dsp::simd::*;
use crate::dsp::{Biquad, BiquadState, SampleRate, flush, plausible_lanes};

/// Working samples in a hop.
pub const HOP: usize = 64;
const HOPS_A_SECOND: f64 = 250.0;

/// Takes out DC, and tilts away rumble and hum. Low notes live on in their harmonics.
const HIGH_PASS_HZ: f64 = 35.0;
/// Upper partials are the least harmonic and the noisiest. The slope is gentle, so a note above
/// this still comes through.
const LOW_PASS_HZ: f64 = 1800.0;

#[derive(Debug, Clone)]
pub struct FrontEnd {
    rate: f64,
    hop: usize,
    /// The resampler's history, this hop, and room to fill its last vector.
    input: AlignedVec<f32>,
    filled: usize,
    resampler: Resampler,
    high_pass: Biquad,
    low_pass: Biquad,
    filter_states: [BiquadState; 2],
    pub meter: Meter,
}

impl FrontEnd {
    pub fn new(input_rate: SampleRate) -> Self {
        let hop = (input_rate.get() / HOPS_A_SECOND) as usize;
        let rate = input_rate.get() * HOP as f64 / hop as f64;
        let resampler = Resampler::new(input_rate, hop);
        Self {
            rate,
            hop,
            input: AlignedVec::zeros(resampler.history_len() + hop.next_multiple_of(LANES)),
            filled: 0,
            resampler,
            high_pass: Biquad::high_pass(HIGH_PASS_HZ / rate),
            low_pass: Biquad::low_pass(LOW_PASS_HZ / rate),
            filter_states: [BiquadState::default(); 2],
            meter: Meter::default(),
        }
    }

    pub fn reset(&mut self) {
        self.input.fill(0.0);
        self.filled = 0;
        self.filter_states = [BiquadState::default(); 2];
        self.meter = Meter::default();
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
        self.resampler.latency()
    }

    /// Input samples still missing from this hop.
    #[inline]
    pub fn room(&self) -> usize {
        self.hop - self.filled
    }

    /// Takes at most [`Self::room`] samples.
    #[inline]
    pub fn push(&mut self, samples: &[f32]) {
        self.input[self.resampler.history_len() + self.filled..][..samples.len()].copy_from_slice(samples);
        self.filled += samples.len();
    }

    /// Turns a full hop into working samples, oldest first.
    #[simd]
    pub fn finish_hop<S: Simd>(&mut self, simd: S, output: &mut [f32; HOP]) {
        let history_len = self.resampler.history_len();
        let input = &mut *self.input;
        for samples in input[history_len..].as_chunks_mut().0 {
            plausible_lanes(f32x16::load_array_ref(simd, samples)).store_array(samples);
        }
        self.meter.push(simd, &input[history_len..][..self.hop]);
        self.resampler.process(simd, input, output);
        input.copy_within(self.hop..self.hop + history_len, 0);
        self.filled = 0;

        let fma = Fma::of(simd);
        let high_pass = self.high_pass;
        let low_pass = self.low_pass;
        recur(
            [(&mut self.filter_states, &mut output[..])].into_iter(),
            #[inline(always)]
            move |[high, low], sample| low_pass.tick(fma, low, high_pass.tick(fma, high, sample.into())) as f32,
        );
        self.filter_states.iter_mut().for_each(BiquadState::flush);
        *output = output.map(flush);
    }
}
