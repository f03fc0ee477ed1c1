//! The reference tone as a stage.

use super::ramp::Ramp;
use super::{Param, Settings};
use crate::dsp::tuning::{Drone, Tuning};
use crate::dsp::{Db, SampleRate};

#[derive(Debug, Clone)]
pub struct ToneStage {
    rate: SampleRate,
    drone: Drone,
    /// In cycles a sample.
    step: Ramp,
    amplitude: Ramp,
}

impl ToneStage {
    pub fn new(rate: SampleRate) -> Self {
        Self { rate, drone: Drone::default(), step: Ramp::new(rate), amplitude: Ramp::new(rate) }
    }

    pub fn set(&mut self, settings: &Settings, tuning: &Tuning) {
        let pitch = tuning.at_place(tuning.namesake(settings.get(Param::ToneNote) as i32));
        self.step.aim((pitch.0 / self.rate.get()).min(0.5));
        if self.is_idle() {
            self.step.land();
            self.drone = Drone::default();
        }
        self.amplitude
            .aim(f64::from(settings.get(Param::Tone)) * Db(settings.get(Param::ToneLevel).into()).amplitude());
    }

    /// The wave starts at 0, so even this makes no click.
    pub fn reset(&mut self) {
        self.drone = Drone::default();
        self.step.land();
        self.amplitude.land();
    }

    pub fn is_idle(&self) -> bool {
        self.amplitude.rests_at(0.0)
    }

    #[inline(always)]
    pub fn fill<'a>(&mut self, samples: &'a mut [f32]) -> &'a [f32] {
        if self.is_idle() {
            // Adding this leaves even the sign of a zero.
            samples.fill(-0.0);
        } else {
            samples.fill_with(|| (self.amplitude.tick() * self.drone.tick(self.step.tick())) as f32);
        }
        samples
    }
}
