//! The audible path: the stages in their order, and the bypass around them.

use std::ops::Range;

use super::ceiling::CeilingStage;
use super::dynamics::DynamicsStage;
use super::filter::FilterStage;
use super::gain::GainStage;
use super::mu_law::MuLawStage;
use super::ramp::Ramp;
use super::stage::{Hop, Stage};
use super::tone::ToneStage;
use super::voices::VoicesStage;
use super::{CHUNK, Levels, Param, Settings};
use crate::dsp::correction::{KeysDown, VOICES};
use crate::dsp::pitch::{Reading, Tracker};
use crate::dsp::simd::*;
use crate::dsp::tuning::Tuning;
use crate::dsp::{Result, SampleRate};

/// The large ones are boxed, since a host may build the engine on a small stack.
#[derive(Debug, Clone)]
struct Stages {
    voices: Box<VoicesStage>,
    dynamics: Box<DynamicsStage>,
    phone_band: FilterStage<4>,
    mu_law: Box<MuLawStage>,
    dc_filter: FilterStage<1>,
    gain: GainStage,
    tone: ToneStage,
    ceiling: CeilingStage,
}

impl Stages {
    fn new(rate: SampleRate, channels: usize) -> Result<Self> {
        Ok(Self {
            voices: Box::new(VoicesStage::new(rate, channels)?),
            dynamics: Box::new(DynamicsStage::new(rate, channels)?),
            phone_band: FilterStage::phone_band(rate, channels),
            mu_law: Box::new(MuLawStage::new(rate, channels)?),
            dc_filter: FilterStage::dc(rate, channels),
            gain: GainStage::new(rate),
            tone: ToneStage::new(rate),
            ceiling: CeilingStage::new(rate),
        })
    }

    /// The order in which the sound passes them. The pattern has no `..`, so a stage cannot be left out unnoticed.
    fn in_order(&mut self) -> [&mut dyn Stage; 8] {
        let Self { voices, dynamics, phone_band, mu_law, dc_filter, gain, tone, ceiling } = self;
        [voices.as_mut(), dynamics.as_mut(), phone_band, mu_law.as_mut(), dc_filter, gain, tone, ceiling]
    }
}

#[derive(Debug, Clone)]
pub struct Effects {
    simd_level: Level,
    stages: Stages,
    /// The chunk on its way through them, a row for each channel.
    wet: Vec<[f32; CHUNK]>,
    /// The input's share of the output.
    bypass: Ramp,
    dry_shares: [f32; CHUNK],
    levels: Levels,
}

impl Effects {
    pub fn new(rate: SampleRate, channels: usize) -> Result<Self> {
        Ok(Self {
            simd_level: Level::new(),
            stages: Stages::new(rate, channels)?,
            wet: vec![[0.0; CHUNK]; channels],
            bypass: Ramp::new(rate),
            dry_shares: [0.0; CHUNK],
            levels: Levels::default(),
        })
    }

    pub fn set(&mut self, settings: &Settings, tuning: &Tuning) {
        for stage in self.stages.in_order() {
            stage.set(settings, tuning);
        }
        self.bypass.set_target(settings.get(Param::Bypass));
    }

    /// Forgets the audio, and ends every glide at its target.
    pub fn reset(&mut self) {
        for stage in self.stages.in_order() {
            stage.reset();
        }
        self.bypass.finish();
        self.levels = Levels::default();
    }

    pub fn update(&mut self, reading: &Reading, tracker: &Tracker, tuning: &Tuning) {
        let mut hop = Hop { reading, tracker, tuning, corrected: None, harmony: [None; VOICES] };
        for stage in self.stages.in_order() {
            stage.update(&mut hop);
        }
        if !self.bypass.rests_at(1.0) {
            self.levels.corrected = hop.corrected;
            self.levels.harmony = hop.harmony;
        }
    }

    pub fn set_keys(&mut self, keys: &KeysDown, tuning: &Tuning) {
        self.stages.voices.set_keys(keys, tuning);
    }

    pub fn take_levels(&mut self) -> Levels {
        std::mem::take(&mut self.levels)
    }

    /// Processes at most [`CHUNK`] frames in place.
    pub fn process<C: AsMut<[f32]>>(&mut self, channels: &mut [C], frames: Range<usize>) {
        let len = frames.len();
        for channel in channels.iter_mut() {
            let samples = &mut channel.as_mut()[frames.clone()];
            let peak = dispatch!(self.simd_level, simd => sanitise_input(simd, samples));
            self.levels.input = greater(peak, self.levels.input);
        }
        if self.stages.in_order().iter().all(|stage| stage.is_idle()) && !self.bypass.is_moving() {
            self.levels.output = greater(self.levels.input, self.levels.output);
            return;
        }

        let wet = &mut self.wet[..channels.len()];
        for (wet, channel) in wet.iter_mut().zip(channels.iter_mut()) {
            wet[..len].copy_from_slice(&channel.as_mut()[frames.clone()]);
        }
        // The stages run under the bypass too, so that it can end without a click. The meters leave that out.
        let levels = if self.bypass.rests_at(1.0) { &mut Levels::default() } else { &mut self.levels };
        for stage in self.stages.in_order().into_iter().filter(|stage| !stage.is_idle()) {
            stage.process(wet, len, levels);
        }

        let dry_shares = self.bypass.fill(&mut self.dry_shares[..len]);
        for (wet, channel) in wet.iter().zip(channels) {
            let samples = &mut channel.as_mut()[frames.clone()];
            let peak = dispatch!(self.simd_level, simd => mix_output(simd, samples, wet, dry_shares));
            self.levels.output = greater(peak, self.levels.output);
        }
    }
}

/// Hosts reject subnormal output, and NaN would silence everything downstream. Both become 0.
#[inline(always)]
fn sanitise(sample: f32) -> f32 {
    // By way of the magnitude, or the compiler makes this a masked store, which some processors take long over.
    let magnitude = sample.abs();
    let kept = if (f32::MIN_POSITIVE..=f32::MAX).contains(&magnitude) { magnitude } else { 0.0 };
    kept.copysign(sample)
}

/// Returns the peak.
#[simd]
fn sanitise_input<S: Simd>(simd: S, samples: &mut [f32]) -> f32 {
    samples.iter_mut().for_each(|sample| *sample = sanitise(*sample));
    peak(simd, samples)
}

/// Replaces the input by its mix with the wet sound, and returns the peak. A dry share of 1 leaves it as it is, to the bit.
#[simd]
fn mix_output<S: Simd>(simd: S, samples: &mut [f32], wet: &[f32], dry_shares: &[f32]) -> f32 {
    for ((sample, wet), &dry_share) in samples.iter_mut().zip(wet).zip(dry_shares) {
        let mixed = sanitise(wet * (1.0 - dry_share) + *sample * dry_share);
        *sample = if dry_share < 1.0 { mixed } else { *sample };
    }
    peak(simd, samples)
}
