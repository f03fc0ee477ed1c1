//! The audible path: correction, compressor, mu-law, output gain, reference tone and bypass.

use std::ops::Range;

use super::CHUNK;
use super::correction::CorrectionStage;
use super::dynamics::DynamicsStage;
use super::mu_law::MuLawStage;
use super::ramp::Ramp;
use super::tone::ToneStage;
use super::{Levels, Param, Settings};
use crate::dsp::pitch::{Reading, Tracker};
use crate::dsp::simd::{Fma, fused, greater, peak};
use crate::dsp::tuning::Tuning;
use crate::dsp::{Db, Result, SampleRate};

#[derive(Debug, Clone)]
pub struct Effects {
    /// The chunk on its way through, a row a channel.
    wet: Vec<[f32; CHUNK]>,
    correction: CorrectionStage,
    dynamics: DynamicsStage,
    mu_law: MuLawStage,
    gain: Ramp,
    tone: ToneStage,
    bypass: Ramp,
    levels: Levels,
    scratch: [[f32; CHUNK]; 3],
}

/// Hosts reject subnormal output, and NaN would silence everything downstream.
#[inline(always)]
fn clean(sample: f32) -> f32 {
    // By way of the magnitude, or the compiler makes this a masked store, which some processors take long over.
    let size = sample.abs();
    let kept = if (f32::MIN_POSITIVE..=f32::MAX).contains(&size) { size } else { 0.0 };
    kept.copysign(sample)
}

/// With a `dry` share of 1, this is the input to the bit.
#[inline(always)]
fn mix(input: f32, wet: f32, dry: f32) -> f32 {
    let mixed = clean(wet * (1.0 - dry) + input * dry);
    if dry < 1.0 { mixed } else { input }
}

impl Effects {
    pub fn new(rate: SampleRate, channels: usize) -> Result<Self> {
        Ok(Self {
            wet: vec![[0.0; CHUNK]; channels],
            correction: CorrectionStage::new(rate, channels)?,
            dynamics: DynamicsStage::new(rate, channels)?,
            mu_law: MuLawStage::new(rate, channels)?,
            gain: Ramp::new(rate),
            tone: ToneStage::new(rate),
            bypass: Ramp::new(rate),
            levels: Levels::default(),
            scratch: [[0.0; CHUNK]; 3],
        })
    }

    pub fn set(&mut self, settings: &Settings, tuning: &Tuning) {
        self.correction.set(settings);
        self.dynamics.set(settings);
        self.mu_law.set(settings);
        self.gain.aim(if settings.is_on(Param::Mute) {
            0.0
        } else {
            Db(settings.get(Param::Output).into()).amplitude()
        });
        self.tone.set(settings, tuning);
        self.bypass.aim(settings.get(Param::Bypass));
    }

    /// Forgets the audio and lands every ramp.
    pub fn reset(&mut self) {
        self.correction.reset();
        self.dynamics.reset();
        self.mu_law.reset();
        self.gain.land();
        self.tone.reset();
        self.bypass.land();
        self.levels = Levels::default();
    }

    pub fn update(&mut self, reading: &Reading, tracker: &Tracker, tuning: &Tuning) {
        let corrected = self.correction.update(reading, tracker, tuning);
        self.dynamics.update(corrected.or(reading.pitch()));
        self.levels.corrected = corrected.filter(|_| !self.bypass.rests_at(1.0));
    }

    pub fn take_levels(&mut self) -> Levels {
        std::mem::take(&mut self.levels)
    }

    pub fn process<C: AsMut<[f32]>>(&mut self, channels: &mut [C], frames: Range<usize>) {
        fused(
            #[inline(always)]
            |fma| self.run(fma, channels, frames),
        );
    }

    #[inline(always)]
    fn run<C: AsMut<[f32]>>(&mut self, fma: Fma, channels: &mut [C], frames: Range<usize>) {
        for channel in channels.iter_mut() {
            let samples = &mut channel.as_mut()[frames.clone()];
            samples.iter_mut().for_each(|sample| *sample = clean(*sample));
            self.levels.input = greater(peak(samples), self.levels.input);
        }
        let are_idle =
            self.correction.is_idle() && self.dynamics.is_idle() && self.mu_law.is_idle() && self.tone.is_idle();
        if are_idle && self.gain.rests_at(1.0) && !self.bypass.is_moving() {
            self.levels.output = greater(self.levels.input, self.levels.output);
            return;
        }

        let wet = &mut self.wet[..channels.len()];
        for (wet, channel) in wet.iter_mut().zip(channels.iter_mut()) {
            wet[..frames.len()].copy_from_slice(&channel.as_mut()[frames.clone()]);
        }
        self.correction.process(fma, wet, frames.len());
        let reduction = self.dynamics.process(fma, wet, frames.len());
        if !self.bypass.rests_at(1.0) {
            self.levels.reduction.0 = greater(reduction.0, self.levels.reduction.0);
        }
        self.mu_law.process(fma, wet, frames.len());

        // Mostly nothing moves, and only the gain is left to apply.
        let is_plain = self.tone.is_idle() && self.bypass.rests_at(0.0) && !self.gain.is_moving();
        let [gains, drys, tones] = self.scratch.each_mut().map(|row| &mut row[..frames.len()]);
        let moving = (!is_plain).then(|| (self.gain.fill(gains), self.bypass.fill(drys), self.tone.fill(tones)));
        for (wet, channel) in wet.iter().zip(channels) {
            let samples = &mut channel.as_mut()[frames.clone()];
            let pairs = samples.iter_mut().zip(wet);
            if let Some((gains, drys, tones)) = moving {
                for ((sample, &wet), ((&gain, &tone), &dry)) in pairs.zip(gains.iter().zip(tones).zip(drys)) {
                    *sample = mix(*sample, wet * gain + tone, dry);
                }
            } else {
                let gain = self.gain.value() as f32;
                pairs.for_each(|(sample, wet)| *sample = mix(*sample, wet * gain, 0.0));
            }
            self.levels.output = greater(peak(samples), self.levels.output);
        }
    }
}
