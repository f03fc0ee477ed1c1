//! Correction to the scale, as a part of the stage of the voices.

use super::ramp::Ramp;
use super::stage::{Hop, Stage};
use super::{CHUNK, Levels, Param, Settings};
use crate::dsp::correction::Corrector;

use crate::dsp::tuning::Tuning;
use crate::dsp::{Result, SampleRate, Seconds};

/// The switch fades what goes into the corrector, and not what comes out: it has no input while it is off, so its
/// sound would start abruptly. It fades in with next to no delay and no shift, so that it does not cancel the dry sound.
#[derive(Debug, Clone)]
pub struct CorrectionStage {
    corrector: Corrector,
    /// The share of the input that goes through the corrector.
    send: Ramp,
    is_fading_in: bool,
    /// The samples until the last of what went in has come out.
    tail_left: usize,
    sends: [f32; CHUNK],
    dry: Vec<[f32; CHUNK]>,
}

impl CorrectionStage {
    pub fn new(rate: SampleRate, channels: usize) -> Result<Self> {
        Ok(Self {
            corrector: Corrector::new(rate, channels)?,
            send: Ramp::new(rate),
            is_fading_in: false,
            tail_left: 0,
            sends: [0.0; CHUNK],
            dry: vec![[0.0; CHUNK]; channels],
        })
    }
}

impl Stage for CorrectionStage {
    fn set(&mut self, settings: &Settings, _: &Tuning) {
        let is_on = settings.is_on(Param::Correct) && !settings.shifts_by_grains();
        if self.is_idle() && is_on {
            self.corrector.reset_undelayed();
            self.is_fading_in = true;
        }
        self.send.set_target(is_on);
        self.corrector.set_notes(settings.notes());
        self.corrector.set_retune(Seconds::from_millis(settings.get(Param::Retune).into()));
        self.corrector.set_amount(f64::from(settings.get(Param::CorrectAmount)) / 100.0);
    }

    fn reset(&mut self) {
        self.send.finish();
        self.corrector.reset();
        self.is_fading_in = false;
        self.tail_left = 0;
    }

    fn is_idle(&self) -> bool {
        self.send.rests_at(0.0) && self.tail_left == 0
    }

    fn update(&mut self, hop: &mut Hop) {
        self.is_fading_in &= self.send.is_moving();
        if !self.is_idle() && !self.is_fading_in {
            self.corrector.update(hop.reading, hop.tracker, hop.tuning);
        }
        hop.corrected = self.corrector.pitch().filter(|_| !self.send.rests_at(0.0));
    }

    fn process(&mut self, audio: &mut [[f32; CHUNK]], len: usize, _: &mut Levels) {
        let is_fully_on = self.send.rests_at(1.0);
        let sends = self.send.fill(&mut self.sends[..len]);
        self.tail_left = match sends.iter().rev().position(|&send| send > 0.0) {
            Some(since_last_sent) => self.corrector.tail_len().saturating_sub(since_last_sent),
            None => self.tail_left.saturating_sub(len),
        };
        if is_fully_on {
            return self.corrector.process_first(audio, len);
        }

        for (wet, dry) in audio.iter_mut().zip(&mut self.dry) {
            for ((wet, dry), send) in wet.iter_mut().zip(dry).zip(sends) {
                *dry = *wet * (1.0 - send);
                *wet *= send;
            }
        }
        self.corrector.process_first(audio, len);
        for (wet, dry) in audio.iter_mut().zip(&self.dry) {
            for (wet, dry) in wet.iter_mut().zip(&dry[..len]) {
                // Adding 0 would lose the sign of a zero.
                *wet = if *wet == 0.0 { *dry } else { *wet + dry };
            }
        }
    }
}
