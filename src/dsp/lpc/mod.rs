//! Linear prediction by the autocorrelation method.
//!
//! A **model** of order M is the M + 1 values K, a(1), …, a(M) of the filter K / A(z), where
//! A(z) = 1 + Σ a(m)·z⁻ᵐ. So a sample is predicted as −Σ a(m)·x(n − m). Silence has a model of zeros.
//!
//! ```
//! use yinline::dsp::lpc::Lpc;
//!
//! let decay: Vec<f64> = (0..200).map(|n| 0.9_f64.powi(n)).collect();
//! let mut model = [0.0; 2];
//! let fit = Lpc::new(200, 1)?.process(&decay, &mut model)?;
//! assert!(fit.is_stable() && (model[0] - 1.0).abs() < 1e-9 && (model[1] + 0.9).abs() < 1e-9);
//! # Ok::<(), yinline::dsp::Error>(())
//! ```

mod cepstrum;
mod envelope;
mod formants;
mod levinson;
mod poles;
mod q15;
mod reverse;
mod waveform;

pub use cepstrum::to_cepstrum;
pub use envelope::{Envelope, power_at};
pub use formants::FormantFinder;
pub use levinson::{Fit, Levinson};
pub use poles::{Pole, PoleFinder};
pub use q15::{Q15Lpc, Scaling};
pub use reverse::ReverseLevinson;
pub use waveform::Lpc;

/// The highest order. The recursions take its square in steps.
pub const MAX_ORDER: usize = 1 << 16;
