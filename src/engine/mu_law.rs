//! Mu-law as a stage, crossfaded between its modes.

use super::params::MuLawMode;
use super::ramp::Ramp;
use super::stage::Stage;
use super::{CHUNK, Levels, Param, Settings};
use crate::dsp::companding::{AntialiasedCurve, MuLaw, Quantizer, Staircase, g711};
use crate::dsp::simd::*;
use crate::dsp::tuning::Tuning;
use crate::dsp::{Result, SampleRate};

const MODES: [MuLawMode; 3] = [MuLawMode::Curve, MuLawMode::Compand, MuLawMode::G711];
const PCM_PEAK: f64 = 32768.0;

/// What the stage does to a sample, apart from time.
#[derive(Debug, Clone, Copy)]
pub struct Shaper {
    law: MuLaw,
    quantizer: Quantizer,
}

impl Shaper {
    pub fn new(settings: &Settings) -> Result<Self> {
        Ok(Self {
            law: MuLaw::new(settings.get(Param::Mu).into(), 1.0)?,
            // Mid-tread, so that silence stays silent.
            quantizer: Quantizer::new(settings.get(Param::Bits) as u32, 1.0, Staircase::MidTread)?,
        })
    }

    /// Each step is a loop of its own: short ones overlap in the processor, and one long one would not.
    #[inline(always)]
    pub fn process(self, mode: MuLawMode, samples: &mut [f64]) {
        if matches!(mode, MuLawMode::Curve | MuLawMode::Compand) {
            for x in samples.iter_mut() {
                *x = self.law.compress(*x);
            }
        }
        if mode == MuLawMode::Compand {
            for x in samples.iter_mut() {
                *x = self.quantizer.quantise(*x);
            }
            for x in samples.iter_mut() {
                *x = self.law.expand(*x);
            }
        }
        if mode == MuLawMode::G711 {
            for x in samples {
                *x = f64::from(g711::decode(g711::encode((*x * PCM_PEAK).round() as i16))) / PCM_PEAK;
            }
        }
    }
}

#[derive(Debug, Clone)]
pub struct MuLawStage {
    simd_level: Level,
    shaper: Shaper,
    /// ln μ, in which the curve changes evenly.
    log_mu: Ramp,
    /// The share of each of [`MODES`].
    shares: [Ramp; 3],
    /// The curve without aliases, a channel each, and how far that stands in for the plain curve and the dry sound.
    antialiased: Vec<AntialiasedCurve>,
    antialias_mix: Ramp,
    dry: [f32; CHUNK],
    wet: [f64; CHUNK],
}

impl MuLawStage {
    pub fn new(rate: SampleRate, channels: usize) -> Result<Self> {
        Ok(Self {
            simd_level: Level::new(),
            shaper: Shaper::new(&Settings::default())?,
            log_mu: Ramp::new(rate),
            shares: [Ramp::new(rate); 3],
            antialiased: vec![AntialiasedCurve::new()?; channels],
            antialias_mix: Ramp::new(rate),
            dry: [0.0; CHUNK],
            wet: [0.0; CHUNK],
        })
    }
}

impl Stage for MuLawStage {
    fn set(&mut self, settings: &Settings, _: &Tuning) {
        if let Ok(shaper) = Shaper::new(settings) {
            self.shaper = shaper;
        }
        self.log_mu.set_target(f64::from(settings.get(Param::Mu)).ln());
        if self.is_idle() {
            self.log_mu.finish();
        }
        if self.antialias_mix.rests_at(0.0) {
            self.antialiased.iter_mut().for_each(AntialiasedCurve::reset);
        }
        let is_curved = settings.mu_law() == MuLawMode::Curve && settings.is_on(Param::MulawMix);
        self.antialias_mix.set_target(is_curved && settings.is_on(Param::Antialias));
        for (share, mode) in self.shares.iter_mut().zip(MODES) {
            share.set_target(f32::from(mode == settings.mu_law()) * settings.get(Param::MulawMix) / 100.0);
        }
    }

    fn reset(&mut self) {
        self.log_mu.finish();
        self.shares.iter_mut().for_each(Ramp::finish);
        self.antialias_mix.finish();
        self.antialiased.iter_mut().for_each(AntialiasedCurve::reset);
    }

    fn is_idle(&self) -> bool {
        self.shares.iter().chain([&self.antialias_mix]).all(|share| share.rests_at(0.0))
    }

    fn process(&mut self, audio: &mut [[f32; CHUNK]], len: usize, _: &mut Levels) {
        let mut start = 0;
        while start < len && !self.is_idle() {
            // The mix can only change between runs of samples, so while it glides a run is one sample.
            let end = if self.is_gliding() { start + 1 } else { len };
            let mix = self.next_mix();
            for (channel, samples) in audio.iter_mut().enumerate() {
                dispatch!(self.simd_level, simd => self.shape(simd, &mix, channel, &mut samples[start..end]));
            }
            start = end;
        }
    }
}

/// What is mixed in one run of samples.
struct Mix {
    shaper: Shaper,
    /// The shares of the input, and of each of [`MODES`].
    dry: f64,
    shares: [f64; 3],
    antialias: f64,
}

impl MuLawStage {
    fn is_gliding(&self) -> bool {
        self.shares.iter().chain([&self.log_mu, &self.antialias_mix]).any(Ramp::is_moving)
    }

    fn next_mix(&mut self) -> Mix {
        let mut shaper = self.shaper;
        if self.log_mu.is_moving() {
            shaper.law = MuLaw::new(self.log_mu.tick().exp(), 1.0).unwrap_or(shaper.law);
        }
        let shares = self.shares.each_mut().map(Ramp::tick);
        Mix { shaper, dry: 1.0 - shares.iter().sum::<f64>(), shares, antialias: self.antialias_mix.tick() }
    }

    /// The antialiased path stands in for both the dry sound and the plain curve, as far as it is mixed in.
    #[inline(always)]
    fn shape<S: Simd>(&mut self, simd: S, mix: &Mix, channel: usize, samples: &mut [f32]) {
        let [curve_share, compand_share, g711_share] = mix.shares;
        let plain_shares = [curve_share * (1.0 - mix.antialias), compand_share, g711_share];
        let is_only_antialiased = mix.antialias == 1.0 && plain_shares == [0.0; 3];
        let input = &mut self.dry[..samples.len()];
        if !is_only_antialiased {
            input.copy_from_slice(samples);
        }
        if mix.antialias > 0.0 {
            self.antialiased[channel].process(simd, &mix.shaper.law, mix.dry, curve_share, samples);
        }
        if is_only_antialiased {
            return;
        }

        let plain_dry_share = (mix.dry * (1.0 - mix.antialias)) as f32;
        for (sample, input) in samples.iter_mut().zip(&*input) {
            *sample = mix.antialias as f32 * *sample + plain_dry_share * input;
        }
        let shaped = &mut self.wet[..samples.len()];
        for (share, mode) in plain_shares.into_iter().zip(MODES).filter(|&(share, _)| share > 0.0) {
            shaped.iter_mut().zip(&*input).for_each(|(shaped, &input)| *shaped = input.into());
            mix.shaper.process(mode, shaped);
            samples.iter_mut().zip(&*shaped).for_each(|(sample, shaped)| *sample += (share * shaped) as f32);
        }
    }
}
