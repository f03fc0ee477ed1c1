//! A fixed filter that can be switched in, as a stage: the telephone's band, and the removal of an offset.

use super::ramp::Ramp;
use super::stage::{Hop, Stage};
use super::{CHUNK, Levels, Param, Settings};
use crate::dsp::simd::*;
use crate::dsp::tuning::Tuning;
use crate::dsp::{Biquad, BiquadState, SampleRate, plausible};

/// The edges of a telephone channel in Hz (ITU-T G.712).
const PHONE_BAND: [f64; 2] = [300.0, 3400.0];
/// Low enough to take under 0.1 dB off A0.
const DC_CUTOFF: f64 = 8.0;

/// `N` second-order sections in series.
#[derive(Debug, Clone)]
pub struct FilterStage<const N: usize> {
    simd_level: Level,
    switch: Param,
    sections: [Biquad; N],
    states: Vec<[BiquadState; N]>,
    /// The chunk, a row for each channel.
    filtered: Vec<[f32; CHUNK]>,
    wet: Ramp,
    wets: [f32; CHUNK],
}

impl FilterStage<4> {
    pub fn phone_band(rate: SampleRate, channels: usize) -> Self {
        let [low, high] = PHONE_BAND.map(|hz| hz / rate.get());
        let [high_pass, low_pass] = [Biquad::high_pass(low), Biquad::low_pass(high)];
        Self::new(Param::PhoneBand, [high_pass, high_pass, low_pass, low_pass], rate, channels)
    }
}

impl FilterStage<1> {
    pub fn dc(rate: SampleRate, channels: usize) -> Self {
        Self::new(Param::DcFilter, [Biquad::high_pass(DC_CUTOFF / rate.get())], rate, channels)
    }
}

impl<const N: usize> FilterStage<N> {
    fn new(switch: Param, sections: [Biquad; N], rate: SampleRate, channels: usize) -> Self {
        let states = vec![[BiquadState::default(); N]; channels];
        let filtered = vec![[0.0; CHUNK]; channels];
        Self { simd_level: Level::new(), switch, sections, states, filtered, wet: Ramp::new(rate), wets: [0.0; CHUNK] }
    }

    #[simd]
    fn filter<S: Simd>(&mut self, simd: S, audio: &mut [[f32; CHUNK]], len: usize) {
        let wets = self.wet.fill(&mut self.wets[..len]);
        for (filtered, channel) in self.filtered.iter_mut().zip(&*audio) {
            filtered.iter_mut().zip(&channel[..len]).for_each(|(slot, &sample)| *slot = plausible(sample));
        }
        let sections = self.sections;
        recur(
            self.states.iter_mut().zip(self.filtered.iter_mut().map(|row| &mut row[..len])),
            #[inline(always)]
            |states, sample| {
                let mut value = f64::from(sample);
                for (section, state) in sections.iter().zip(states) {
                    value = section.tick(Fma::of(simd), state, value);
                }
                value as f32
            },
        );
        for (channel, filtered) in audio.iter_mut().zip(&self.filtered) {
            for ((sample, &filtered), &wet) in channel.iter_mut().zip(filtered).zip(wets) {
                *sample = if wet > 0.0 { wet * filtered + (1.0 - wet) * *sample } else { *sample };
            }
        }
    }
}

impl<const N: usize> Stage for FilterStage<N> {
    fn set(&mut self, settings: &Settings, _: &Tuning) {
        if self.is_idle() {
            self.reset();
        }
        self.wet.set_target(settings.get(self.switch));
    }

    fn reset(&mut self) {
        self.wet.finish();
        self.states.fill([BiquadState::default(); N]);
    }

    fn is_idle(&self) -> bool {
        self.wet.rests_at(0.0)
    }

    fn update(&mut self, _: &mut Hop) {
        if !self.is_idle() {
            self.states.as_flattened_mut().iter_mut().for_each(BiquadState::flush);
        }
    }

    fn process(&mut self, audio: &mut [[f32; CHUNK]], len: usize, _: &mut Levels) {
        dispatch!(self.simd_level, simd => self.filter(simd, audio, len));
    }
}
