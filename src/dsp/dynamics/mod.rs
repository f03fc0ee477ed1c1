//! A feed-forward compressor with no look-ahead, and so no latency.
//!
//! A level goes through the [`Curve`], which says how much reduction is wanted, and then through a
//! [`Detector`], which smooths that in dB.
//!
//! ```
//! use yinline::dsp::dynamics::{Ballistics, Compressor, Curve, Detector};
//! use yinline::dsp::{Db, SampleRate, Seconds};
//!
//! let rate = SampleRate::new(48_000.0)?;
//! let attack = Seconds::from_millis(1.0);
//! let release = Seconds::from_millis(50.0);
//! let ballistics = Ballistics::new(rate, Detector::SmoothDecoupled, attack, release)?;
//! let mut compressor = Compressor::new(Curve::new(Db(-20.0), 4.0, Db(0.0))?, ballistics);
//! let mut block = [1.0_f32; 4800];
//! compressor.process(&mut block);
//! assert!((compressor.reduction().0 - 15.0).abs() < 1e-6);
//! # Ok::<(), yinline::dsp::Error>(())
//! ```

mod compressor;
mod curve;
mod envelope;
mod hold;

pub use compressor::Compressor;
pub use curve::Curve;
pub use envelope::{Ballistics, Detector};
pub(crate) use hold::PeakHold;
