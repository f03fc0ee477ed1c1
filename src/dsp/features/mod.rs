//! Speech features: perceptual linear prediction (PLP) with RASTA, and plain LPC, with their cepstra.
//!
//! [`Extractor`] runs a whole pipeline on a stream. The stages in [`plp`] can be used alone.
//! Samples are expected at **16-bit scale**, ±32768, or the dither swamps them.
//!
//! ```
//! use yinline::dsp::SampleRate;
//! use yinline::dsp::features::{Extractor, Feature, Options};
//!
//! let signal: Vec<f64> = (0..2000).map(|n| 8000.0 * (0.2 * n as f64).sin()).collect();
//! let mut extractor = Extractor::new(SampleRate::new(16_000.0)?, Feature::Plp, &Options::default())?;
//! let rows = extractor.extract(&signal)?;
//! assert_eq!(rows.len(), 18 * 13); // frames × coefficients
//! # Ok::<(), yinline::dsp::Error>(())
//! ```

mod extractor;
mod options;
pub mod plp;
mod shaping;

pub use extractor::Extractor;
pub use options::{Feature, Options};
pub use shaping::{PreEmphasis, lifter, normalise};
