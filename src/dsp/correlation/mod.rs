//! Cross- and autocorrelation: c(k) = Σ a(n + k)·b(n), without wrap-around.
//!
//! If a is b delayed by d, the peak is at k = d. Lag ranges are half-open.
//!
//! ```
//! use yinline::dsp::correlation::{Algorithm, Correlator};
//!
//! let mut correlator = Correlator::<f32>::new(4, 4, -1..3, Algorithm::Cheapest)?;
//! let mut c = [0.0; 4];
//! correlator.process(&[0.0, 0.0, 1.0, 2.0], &[1.0, 2.0, 0.0, 0.0], &mut c)?;
//! assert_eq!(c, [0.0, 0.0, 2.0, 5.0]); // lags −1, 0, 1 and 2
//! # Ok::<(), yinline::dsp::Error>(())
//! ```

mod auto;
mod cross;
#[cfg(feature = "app")]
mod delay;

pub use auto::{Autocorrelator, Normalisation, SpectrumAutocorrelator};
pub use cross::{Algorithm, Correlator, clamp_lags};
#[cfg(feature = "app")]
pub(crate) use delay::{Delay, find_delay};
