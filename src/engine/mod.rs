//! The one real-time chain, shared by the plugin, the app and the command line.
//!
//! ```text
//! input ─┬─► correction and harmony ─► compressor ─► mu-law ─► gain ─► ceiling ─► output
//!        │       ▲ pitch, keys             ▲ period
//!        └─► pitch tracker ─► notes ─► Listener
//! ```
//!
//! ```
//! use yinline::dsp::SampleRate;
//! use yinline::engine::{Engine, Param, Settings};
//!
//! let settings = Settings::default().with(Param::Output, -6.0);
//! let mut engine = Engine::new(SampleRate::new(48_000.0)?, 1, &settings)?;
//! let mut block = [[0.5_f32; 64]];
//! engine.process(&mut block, &mut ());
//! assert!((block[0][0] - 0.25).abs() < 0.001);
//! # Ok::<(), yinline::dsp::Error>(())
//! ```

mod ceiling;
mod chain;
mod correction;
mod dynamics;
mod effects;
mod event;
mod filter;
mod gain;
mod listener;
mod loudness;
mod mu_law;
mod notes;
#[doc(hidden)]
pub mod offline;
mod params;
mod ramp;
mod stage;
#[doc(hidden)]
pub mod telemetry;
mod tone;
mod voices;

pub use chain::Engine;
pub use event::{Event, TimedEvent};
pub use listener::{Levels, Listener, NoteEvent};
#[cfg(feature = "app")]
pub(crate) use notes::bendable;
pub use params::{Param, ParseError, Settings};
#[cfg(feature = "plugin")]
pub(crate) use {
    mu_law::Shaper,
    params::{Kind, MidiMode, MuLawMode},
};

/// The most frames handled between one stage and the next.
const CHUNK: usize = 256;
