//! Pitch by the YIN method of de Cheveigné and Kawahara.
//!
//! | Use | For |
//! | --- | --- |
//! | [`Tracker`] | Live pitch in Hz with voicing, confidence and level, at any sample rate |
//! | [`Yin`] | The paper's six steps, solved anew at every sample |
//! | [`FrameYin`], [`yin_frame`] | One estimate for one frame |
//!
//! ```
//! use yinline::dsp::pitch::{Note, Range, Tracker};
//! use yinline::dsp::{Hz, SampleRate};
//!
//! let mut tracker = Tracker::new(SampleRate::new(48_000.0)?, Range::VOICE)?;
//! let mut heard = None;
//! for n in 0..4800 {
//!     let sample = (std::f32::consts::TAU * 220.0 * n as f32 / 48_000.0).sin();
//!     heard = tracker.tick(sample).pitch().map(|pitch| Note::nearest(pitch, Hz(440.0)));
//! }
//! assert_eq!(heard.map(|note| note.to_string()).as_deref(), Some("A3"));
//! # Ok::<(), yinline::dsp::Error>(())
//! ```

mod adaptive;
mod classic;
mod dip;
mod frame;
mod front_end;

mod meter;
mod note;
mod range;
mod reading;
mod refine;
mod resampler;
mod tracker;
#[cfg(feature = "plugin")]
pub(crate) mod vibrato;
mod yin;

pub(crate) use dip::vertex;
pub use frame::{FrameYin, yin_frame};
pub(crate) use front_end::HOP;
pub use note::Note;
pub(crate) use note::SHARPS;
pub use range::Range;
pub use reading::{Candidate, Evidence, NoPitch, Reading};
pub use tracker::{Method, Tracker};
pub use yin::Yin;
