//! The output gain and Mute as a stage.

use super::ramp::Ramp;
use super::stage::Stage;
use super::{CHUNK, Levels, Param, Settings};
use crate::dsp::tuning::Tuning;
use crate::dsp::{Db, SampleRate};

#[derive(Debug, Clone)]
pub struct GainStage {
    gain: Ramp,
    gains: [f32; CHUNK],
}

impl GainStage {
    pub fn new(rate: SampleRate) -> Self {
        Self { gain: Ramp::new(rate), gains: [0.0; CHUNK] }
    }
}

impl Stage for GainStage {
    fn set(&mut self, settings: &Settings, _: &Tuning) {
        let gain = Db(settings.get(Param::Output).into()).amplitude();
        self.gain.set_target(if settings.is_on(Param::Mute) { 0.0 } else { gain });
    }

    fn reset(&mut self) {
        self.gain.finish();
    }

    fn is_idle(&self) -> bool {
        self.gain.rests_at(1.0)
    }

    fn process(&mut self, audio: &mut [[f32; CHUNK]], len: usize, _: &mut Levels) {
        let gains = self.gain.fill(&mut self.gains[..len]);
        for channel in audio {
            channel.iter_mut().zip(gains).for_each(|(sample, gain)| *sample *= gain);
        }
    }
}
