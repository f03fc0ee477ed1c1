//! Hears a new note through the ringing of the one before.
//!
//! Two notes together repeat only at a common multiple of their periods, and that is what the
//! tracker reports. The new note is the dip of its curve that was not there a moment ago. This
//! answers at once, but only for two notes in a simple ratio; `strike` takes longer and does the rest.

use crate::dsp::Hz;
use crate::dsp::pitch::{Candidate, Evidence};

/// The share that each reading has in the memory of the curve.
const MEMORY_RATE: f32 = 0.05;
/// A period that the old note had too lies under this in the memory.
const OLD_DEPTH: f32 = 0.4;
/// A dip is new if it has sunk to this share of what it was, and to this depth.
const NEW_SHARE: f32 = 0.28;
const NEW_DEPTH: f32 = 0.4;
/// How near its pitch must be to a whole multiple of the one heard.
const IN_TUNE: f64 = 0.02;

#[derive(Debug, Clone)]
pub struct Ringing {
    memory: [f32; Evidence::MOST_LAGS],
}

impl Ringing {
    pub fn new() -> Self {
        Self { memory: [1.0; Evidence::MOST_LAGS] }
    }

    pub fn reset(&mut self) {
        self.memory.fill(1.0);
    }

    /// The new note, if `heard` is only what it has in common with the old.
    pub fn process(&mut self, heard: Option<Hz>, evidence: &Evidence<'_>) -> Option<Candidate> {
        let before = |Hz(pitch): Hz| self.memory.get((evidence.rate.0 / pitch + 0.5) as usize).copied().unwrap_or(1.0);
        let new = heard.filter(|&heard| before(heard) < OLD_DEPTH).and_then(|Hz(heard)| {
            let is_new = |dip: &&Candidate| {
                let multiple = dip.pitch.0 / heard;
                multiple > 1.5
                    && (multiple / multiple.round() - 1.0).abs() < IN_TUNE
                    && dip.depth < NEW_DEPTH.min(NEW_SHARE * before(dip.pitch))
            };
            evidence.candidates.iter().find(is_new).copied()
        });
        if new.is_none() {
            for (memory, value) in self.memory.iter_mut().zip(evidence.cmnd) {
                *memory += MEMORY_RATE * (value - *memory);
            }
        }
        new
    }
}
