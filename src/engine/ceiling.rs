//! A limiter with no look-ahead, as a stage. Its gain falls at once to what the loudest channel allows, is held for a
//! cycle of any voice, and then recovers. A sound that stays under the ceiling is not touched.

use super::ramp::Ramp;
use super::stage::Stage;
use super::{CHUNK, Levels, Param, Settings};
use crate::dsp::simd::greater;
use crate::dsp::tuning::Tuning;
use crate::dsp::{SampleRate, Seconds};

/// −0.3 dBFS, which leaves a little room for the peaks between samples.
const CEILING: f32 = 0.966;
const HOLD: Seconds = Seconds::from_millis(20.0);
const RELEASE: Seconds = Seconds::from_millis(80.0);
/// A peak within this share of the envelope renews the hold, so that a steady note has a steady gain.
const HOLDING_SHARE: f32 = 0.98;
/// The envelope falls from at most this, so that one wild sample does not silence seconds.
const MAX_KEPT: f32 = 100.0;

#[derive(Debug, Clone)]
pub struct CeilingStage {
    hold_len: u32,
    release_pole: f32,
    /// Never under the ceiling.
    envelope: f32,
    hold_left: u32,
    wet: Ramp,
}

impl CeilingStage {
    pub fn new(rate: SampleRate) -> Self {
        let release_pole = (-rate.samples(RELEASE).recip()).exp() as f32;
        Self {
            hold_len: rate.samples(HOLD) as u32,
            release_pole,
            envelope: CEILING,
            hold_left: 0,
            wet: Ramp::new(rate),
        }
    }
}

impl Stage for CeilingStage {
    fn set(&mut self, settings: &Settings, _: &Tuning) {
        if self.is_idle() {
            self.reset();
        }
        self.wet.set_target(settings.get(Param::Ceiling));
    }

    fn reset(&mut self) {
        self.wet.finish();
        self.envelope = CEILING;
        self.hold_left = 0;
    }

    fn is_idle(&self) -> bool {
        self.wet.rests_at(0.0)
    }

    fn process(&mut self, audio: &mut [[f32; CHUNK]], len: usize, _: &mut Levels) {
        for frame in 0..len {
            let peak = audio.iter().fold(0.0, |peak, channel| greater(channel[frame].abs(), peak));
            if peak >= HOLDING_SHARE * self.envelope {
                self.hold_left = self.hold_len;
            } else if self.hold_left > 0 {
                self.hold_left -= 1;
            } else {
                self.envelope = greater(self.release_pole * self.envelope, CEILING);
            }
            let envelope = greater(peak, self.envelope);
            self.envelope = envelope.min(MAX_KEPT);
            let wet = self.wet.tick() as f32;
            if envelope > CEILING {
                let gain = wet * (CEILING / envelope) + (1.0 - wet);
                audio.iter_mut().for_each(|channel| channel[frame] *= gain);
            }
        }
    }
}
