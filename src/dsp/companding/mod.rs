//! The mu-law curve, uniform quantisers and the G.711 telephone codec.
//!
//! ```
//! use yinline::dsp::companding::{MuLaw, Quantizer, Staircase};
//!
//! let law = MuLaw::new(255.0, 1.0)?;
//! let steps = Quantizer::new(8, 1.0, Staircase::MidTread)?;
//! let code = steps.encode(law.compress(0.01));
//! let heard: f64 = law.expand(steps.decode(code));
//! assert!((heard - 0.01).abs() < 0.0005); // plain 8-bit steps are 0.008 apart
//! # Ok::<(), yinline::dsp::Error>(())
//! ```

mod antialiased;
pub mod g711;
mod mu_law;
mod quantizer;

pub(crate) use antialiased::AntialiasedCurve;
pub use mu_law::MuLaw;
pub use quantizer::{Quantizer, Staircase};
