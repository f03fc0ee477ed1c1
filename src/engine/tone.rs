//! The reference tone as a stage.

use super::ramp::Ramp;
use super::stage::Stage;
use super::{CHUNK, Levels, Param, Settings};
use crate::dsp::tuning::{Drone, MidiNote, Tuning};
use crate::dsp::{Db, SampleRate};

#[derive(Debug, Clone)]
pub struct ToneStage {
    rate: SampleRate,
    drone: Drone,
    /// In cycles a sample.
    frequency: Ramp,
    amplitude: Ramp,
}

impl ToneStage {
    pub fn new(rate: SampleRate) -> Self {
        Self { rate, drone: Drone::default(), frequency: Ramp::new(rate), amplitude: Ramp::new(rate) }
    }
}

impl Stage for ToneStage {
    fn set(&mut self, settings: &Settings, tuning: &Tuning) {
        let note = MidiNote(settings.get(Param::ToneNote) as i32);
        let pitch = tuning.hz(tuning.pitch_of_written(note));
        self.frequency.set_target((pitch.0 / self.rate.get()).min(0.5));
        if self.is_idle() {
            self.frequency.finish();
            self.drone = Drone::default();
        }
        let amplitude = Db(settings.get(Param::ToneLevel).into()).amplitude();
        self.amplitude.set_target(if settings.is_on(Param::Tone) { amplitude } else { 0.0 });
    }

    /// The wave starts at 0, so even this makes no click.
    fn reset(&mut self) {
        self.drone = Drone::default();
        self.frequency.finish();
        self.amplitude.finish();
    }

    fn is_idle(&self) -> bool {
        self.amplitude.rests_at(0.0)
    }

    fn process(&mut self, audio: &mut [[f32; CHUNK]], len: usize, _: &mut Levels) {
        for frame in 0..len {
            let wave = self.drone.tick(self.frequency.tick());
            let tone = (self.amplitude.tick() * wave) as f32;
            audio.iter_mut().for_each(|channel| channel[frame] += tone);
        }
    }
}
