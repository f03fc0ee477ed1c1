//! What the tuner shows through a recording.

use crate::dsp::SampleRate;
use crate::dsp::pitch::{Evidence, Reading};
use crate::dsp::tuner::{Readout, Strings, Tuner};
use crate::dsp::tuning::Scala;
use crate::engine::{Engine, Listener, Settings};

/// A time, and what is shown once the sound up to then has been heard.
pub type ReadoutRow = (f64, Option<Readout>);

struct Watcher {
    tuner: Tuner,
    settings: Settings,
    scala: Option<Scala>,
    hop: f64,
    samples: u64,
    rows_made: u64,
    rows: Vec<ReadoutRow>,
}

impl Listener for Watcher {
    fn samples(&mut self, samples: &[f32], rate: SampleRate) {
        self.tuner.process(samples, rate);
        self.samples += samples.len() as u64;
        let times = (self.rows_made..).map(|row| row as f64 * self.hop);
        for time in times.take_while(|time| (time * rate.get()).round() < self.samples as f64) {
            self.rows.push((time, self.tuner.readout().ok()));
            self.rows_made += 1;
        }
    }

    fn reading(&mut self, _: usize, reading: &Reading, _: &Evidence<'_>) {
        self.tuner.update(reading, &self.settings.tuning(self.scala.as_ref()));
    }
}

pub struct Readouts {
    engine: Engine,
    watcher: Watcher,
}

impl Readouts {
    /// With a row every `hop` seconds.
    pub fn new(engine: Engine, strings: &Strings, hop: f64) -> Self {
        let mut tuner = Tuner::new();
        tuner.set_strings(strings, &engine.tuning());
        let settings = *engine.settings();
        let scala = engine.scala().cloned();
        Self { engine, watcher: Watcher { tuner, settings, scala, hop, samples: 0, rows_made: 0, rows: Vec::new() } }
    }

    /// Takes a vector a channel, and returns the rows that lie within it.
    pub fn process(&mut self, planes: &mut [Vec<f32>]) -> impl Iterator<Item = ReadoutRow> {
        self.engine.track(planes, &mut self.watcher);
        self.watcher.rows.drain(..)
    }
}
