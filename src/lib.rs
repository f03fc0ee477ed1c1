//! Live pitch tracking, dynamics and speech analysis.

#![warn(missing_docs)]

pub mod dsp;
pub mod engine;
