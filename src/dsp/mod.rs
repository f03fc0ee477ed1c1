//! The mathematics: no host, window, device or file code.
//!
//! A constructor checks its arguments and allocates. What it returns then runs without allocating:
//! `tick` takes a sample, `process` a block or a frame, and `reset` forgets the past.

mod biquad;
pub(crate) mod coarse;
pub mod companding;
pub mod correction;
pub mod correlation;
mod downmix;
pub mod dynamics;
mod elementary;
mod error;
pub mod features;
pub mod key;
pub mod lpc;
mod network;
pub mod notes;
pub mod pitch;
mod plans;
mod real;
pub(crate) mod simd;
pub(crate) mod sinc;
pub mod spectrum;
pub mod tuner;
pub mod tuning;
mod units;

pub(crate) use biquad::{Biquad, BiquadState};
pub(crate) use downmix::Downmix;
pub(crate) use error::count;
pub use error::{Error, MAX_LEN, Result};
#[cfg(feature = "app")]
pub(crate) use error::{positive, within};
pub use real::Real;
#[cfg(feature = "plugin")]
pub(crate) use real::median;
pub(crate) use real::{flush, plausible, plausible_lanes};
pub use units::{Db, Hz, SampleRate, Seconds};
