//! Mu-law as a stage, crossfaded between its modes.

use super::CHUNK;
use super::params::MuLawMode;
use super::ramp::Ramp;
use super::{Param, Settings};
use crate::dsp::companding::{MuLaw, Quantizer, SmoothCurve, Staircase, g711};
use crate::dsp::simd::Fma;
use crate::dsp::{Result, SampleRate};

const MODES: [MuLawMode; 3] = [MuLawMode::Curve, MuLawMode::Compand, MuLawMode::G711];
const PCM_PEAK: f64 = 32768.0;

/// What the stage does to a sample, apart from time.
#[derive(Debug, Clone, Copy)]
pub struct Shaper {
    law: MuLaw,
    steps: Quantizer,
}

impl Shaper {
    pub fn new(settings: &Settings) -> Result<Self> {
        Ok(Self {
            law: MuLaw::new(settings.get(Param::Mu).into(), 1.0)?,
            // Mid-tread, so that silence stays silent.
            steps: Quantizer::new(settings.get(Param::Bits) as u32, 1.0, Staircase::MidTread)?,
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
                *x = self.steps.quantise(*x);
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
    shaper: Shaper,
    /// ln μ, in which the curve changes evenly.
    log_mu: Ramp,
    /// The share of each of [`MODES`].
    shares: [Ramp; 3],
    /// The curve without aliases, a channel each, and how far that stands in for the plain curve and the dry sound.
    smooth: Vec<SmoothCurve>,
    smoothness: Ramp,
    dry: [f32; CHUNK],
    wet: [f64; CHUNK],
}

impl MuLawStage {
    pub fn new(rate: SampleRate, channels: usize) -> Result<Self> {
        Ok(Self {
            shaper: Shaper::new(&Settings::default())?,
            log_mu: Ramp::new(rate),
            shares: [Ramp::new(rate); 3],
            smooth: vec![SmoothCurve::new()?; channels],
            smoothness: Ramp::new(rate),
            dry: [0.0; CHUNK],
            wet: [0.0; CHUNK],
        })
    }

    pub fn set(&mut self, settings: &Settings) {
        if let Ok(shaper) = Shaper::new(settings) {
            self.shaper = shaper;
        }
        self.log_mu.aim(f64::from(settings.get(Param::Mu)).ln());
        if self.is_idle() {
            self.log_mu.land();
        }
        if self.smoothness.rests_at(0.0) {
            self.smooth.iter_mut().for_each(SmoothCurve::reset);
        }
        let is_curved = settings.mu_law() == MuLawMode::Curve && settings.is_on(Param::MulawMix);
        self.smoothness.aim(is_curved && settings.is_on(Param::Antialias));
        for (share, mode) in self.shares.iter_mut().zip(MODES) {
            share.aim(f32::from(mode == settings.mu_law()) * settings.get(Param::MulawMix) / 100.0);
        }
    }

    pub fn reset(&mut self) {
        self.log_mu.land();
        self.shares.iter_mut().for_each(Ramp::land);
        self.smoothness.land();
        self.smooth.iter_mut().for_each(SmoothCurve::reset);
    }

    pub fn is_idle(&self) -> bool {
        self.shares.iter().chain([&self.smoothness]).all(|share| share.rests_at(0.0))
    }

    #[inline(always)]
    pub fn process(&mut self, fma: Fma, audio: &mut [[f32; CHUNK]], len: usize) {
        let mut start = 0;
        while start < len && !self.is_idle() {
            // While anything moves, a run is one sample.
            let mut shaper = self.shaper;
            let end = if self.log_mu.is_moving() || self.shares.iter().chain([&self.smoothness]).any(Ramp::is_moving) {
                start + 1
            } else {
                len
            };
            if self.log_mu.is_moving() {
                shaper.law = MuLaw::new(self.log_mu.tick().exp(), 1.0).unwrap_or(shaper.law);
            }
            let mut shares = self.shares.each_mut().map(Ramp::tick);
            let smoothness = self.smoothness.tick();
            let dry_share = 1.0 - shares.iter().sum::<f64>();
            let curve_share = shares[0];
            shares[0] *= 1.0 - smoothness;
            let is_only_smooth = smoothness == 1.0 && shares == [0.0; 3];
            for (channel, smooth) in audio.iter_mut().zip(&mut self.smooth) {
                let samples = &mut channel[start..end];
                let dry = &mut self.dry[start..end];
                let wet = &mut self.wet[start..end];
                if !is_only_smooth {
                    dry.copy_from_slice(samples);
                }
                if smoothness > 0.0 {
                    smooth.process(fma, &shaper.law, [dry_share, curve_share], samples);
                }
                if is_only_smooth {
                    continue;
                }
                let smooth_share = smoothness as f32;
                let plain_share = (dry_share * (1.0 - smoothness)) as f32;
                samples
                    .iter_mut()
                    .zip(&*dry)
                    .for_each(|(sample, dry)| *sample = smooth_share * *sample + plain_share * dry);
                for (share, mode) in shares.into_iter().zip(MODES).filter(|&(share, _)| share > 0.0) {
                    wet.iter_mut().zip(&*dry).for_each(|(wet, &dry)| *wet = dry.into());
                    shaper.process(mode, wet);
                    samples.iter_mut().zip(&*wet).for_each(|(sample, wet)| *sample += (share * wet) as f32);
                }
            }
            start = end;
        }
    }
}
