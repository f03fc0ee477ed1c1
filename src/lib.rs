//! A live pitch tracker with notes, tunings, correction, a compressor and a mu-law stage, on a library for FFT,
//! correlation and linear prediction.
//!
//! - [`dsp`] is the mathematics. Each routine is planned once, and then runs without allocating.
//! - [`engine`] is the real-time chain that the plugin, the app and the command line all run.
//!
//! With `default-features = false` the crate is these two alone, and needs no system library.
//!
//! ```
//! use yinline::dsp::pitch::{Note, Range, Tracker};
//! use yinline::dsp::{Hz, SampleRate};
//!
//! let mut tracker = Tracker::new(SampleRate::new(48_000.0)?, Range::VOICE)?;
//! let sine = (0..4800).map(|n| (n as f32 * 220.0 / 48_000.0 * std::f32::consts::TAU).sin());
//! let pitch = sine.map(|sample| tracker.tick(sample)).last().and_then(|reading| reading.pitch());
//! assert_eq!(pitch.map(|pitch| Note::nearest(pitch, Hz(440.0)).to_string()).as_deref(), Some("A3"));
//! # Ok::<(), yinline::dsp::Error>(())
//! ```

#![warn(missing_docs)]

#[cfg(feature = "app")]
mod app;
#[cfg(feature = "app")]
#[doc(hidden)]
pub mod cli;
pub mod dsp;
#[cfg(feature = "plugin")]
#[doc(hidden)]
pub mod editor;
pub mod engine;
#[cfg(feature = "app")]
mod io;
#[cfg(feature = "plugin")]
mod lettering;
#[cfg(feature = "plugin")]
mod plugin;
#[cfg(feature = "plugin")]
mod store;
#[cfg(feature = "app")]
mod take;

#[cfg(all(test, feature = "plugin"))]
#[path = "../tests/common/heap.rs"]
mod heap;
#[cfg(all(test, feature = "plugin"))]
#[path = "../tests/common/signal.rs"]
mod signal;
