//! All that an engine is told.

use super::scala::{self, Loaded};
use crate::dsp::tuning::Tuning;
use crate::dsp::{Result, SampleRate};
use crate::engine::{Engine, Settings};

/// It owns its Scala tuning, and so can cross to another thread.
#[derive(Clone, Default, PartialEq)]
pub struct Setup {
    pub settings: Settings,
    pub scala: Loaded,
}

impl Setup {
    pub fn tuning(&self) -> Tuning<'_> {
        self.settings.tuning(scala::in_use(&self.scala))
    }

    pub fn engine(&self, rate: SampleRate, channels: usize) -> Result<Engine> {
        let mut engine = Engine::new(rate, channels, &self.settings)?;
        engine.set_scala(scala::in_use(&self.scala));
        Ok(engine)
    }
}
