//! Pitch correction as a stage.

use super::ramp::Ramp;
use super::{CHUNK, Param, Settings};
use crate::dsp::correction::Corrector;
use crate::dsp::pitch::{Reading, Tracker};
use crate::dsp::simd::Fma;
use crate::dsp::tuning::Tuning;
use crate::dsp::{Hz, Result, SampleRate, Seconds};

/// The switch fades what goes into the corrector, and not what comes out: it hears nothing while it is off, so its
/// sound would start abruptly. It fades in with next to no delay and no shift, so that it does not cancel the dry sound.
#[derive(Debug, Clone)]
pub struct CorrectionStage {
    corrector: Corrector,
    share: Ramp,
    is_fading_in: bool,
    /// The samples until the last of what went in has come out.
    draining: usize,
    shares: [f32; CHUNK],
    dry: Vec<[f32; CHUNK]>,
}

impl CorrectionStage {
    pub fn new(rate: SampleRate, channels: usize) -> Result<Self> {
        let corrector = Corrector::new(rate, channels)?;
        Ok(Self {
            corrector,
            share: Ramp::new(rate),
            is_fading_in: false,
            draining: 0,
            shares: [0.0; CHUNK],
            dry: vec![[0.0; CHUNK]; channels],
        })
    }

    pub fn set(&mut self, settings: &Settings) {
        if self.is_idle() && settings.is_on(Param::Correct) {
            self.corrector.reset_undelayed();
            self.is_fading_in = true;
        }
        self.share.aim(settings.get(Param::Correct));
        self.corrector.set_notes(settings.notes());
        self.corrector.set_retune(Seconds::from_millis(settings.get(Param::Retune).into()));
        self.corrector.set_amount(f64::from(settings.get(Param::CorrectAmount)) / 100.0);
    }

    pub fn reset(&mut self) {
        self.share.land();
        self.corrector.reset();
        self.is_fading_in = false;
        self.draining = 0;
    }

    pub fn is_idle(&self) -> bool {
        self.share.rests_at(0.0) && self.draining == 0
    }

    /// Returns the corrected pitch.
    pub fn update(&mut self, reading: &Reading, tracker: &Tracker, tuning: &Tuning) -> Option<Hz> {
        self.is_fading_in &= self.share.is_moving();
        if !self.is_idle() && !self.is_fading_in {
            self.corrector.update(reading, tracker, tuning);
        }
        self.corrector.pitch().filter(|_| !self.share.rests_at(0.0))
    }

    #[inline(always)]
    pub fn process(&mut self, fma: Fma, audio: &mut [[f32; CHUNK]], len: usize) {
        if self.is_idle() {
            return;
        }
        let is_whole = self.share.rests_at(1.0);
        let shares = self.share.fill(&mut self.shares[..len]);
        let since = shares.iter().rev().position(|&share| share > 0.0);
        self.draining =
            since.map_or(self.draining.saturating_sub(len), |since| self.corrector.memory().saturating_sub(since));
        for (wet, dry) in audio.iter_mut().zip(&mut self.dry).filter(|_| !is_whole) {
            for ((wet, dry), share) in wet.iter_mut().zip(dry).zip(shares) {
                *dry = *wet * (1.0 - share);
                *wet *= share;
            }
        }
        self.corrector.process_first(fma, audio, len);
        for (wet, dry) in audio.iter_mut().zip(&self.dry).filter(|_| !is_whole) {
            // Adding 0 would lose the sign of a zero.
            wet.iter_mut().zip(&dry[..len]).for_each(|(wet, dry)| *wet = if *wet == 0.0 { *dry } else { *wet + dry });
        }
    }
}
